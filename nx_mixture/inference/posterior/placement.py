"""From q over the blocks of a search to q over groups, for the nodes that it left out too."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import softmax

from ...parameters.membership import (
    NEGLIGIBLE,
    Membership,
    held_fixed,
    indicator,
    leaning,
    likeliest,
    row_numbers,
)
from ...parameters.numbering import core_among, numbers
from ...runtime.arrays import Array
from ..problem.data import Data
from ..problem.problem import Problem
from ..search.descent import Candidate
from ..terms.attributes import Prior

_LIKELIEST = 8  # blocks that are stored for a node that its attributes alone place


def _normalised(table: sparse.csr_array) -> sparse.csr_array:
    """The table without negligible entries, and with rows that add up to 1."""
    table = table.astype(float).tocsr().sorted_indices()
    table.data[table.data < NEGLIGIBLE] = 0
    table.eliminate_zeros()
    table.data /= table.sum(axis=1)[row_numbers(table)]
    return table


def for_all_nodes(problem: Problem, q: sparse.csr_array, prior: Prior) -> sparse.csr_array:
    """Each node's probability of each block, or an empty row if nothing speaks of it."""
    place = np.full(len(problem.all_sets), -1)
    place[problem.rows] = np.arange(problem.n)
    if (place < 0).any():
        rows, kinds, table = _by_attributes(problem, q, prior, np.flatnonzero(place < 0))
        place[rows], q = problem.n + kinds, sparse.vstack([q, table], format="csr")
    return _normalised(indicator(place, q.shape[0]) @ q)


def _by_attributes(
    problem: Problem, q: sparse.csr_array, prior: Prior, rows: Array
) -> tuple[Array, Array, sparse.csr_array]:
    """Place the `rows` that the search left out by their attributes, where those tell anything.

    Returns those that can be placed, the kind of each, and each kind's probabilities.
    """
    attributes, sizes = problem.attributes, q.sum(axis=0)
    useful = [k for k in range(1, len(attributes.weights)) if prior.gains[k] > 0]
    facts = np.column_stack([*(problem.all_attributes[k] for k in useful), problem.all_sets])
    rows = rows[facts[rows, :-1].any(1)]
    kinds, inverse = np.unique(facts[rows], axis=0, return_inverse=True)
    sets = kinds[:, -1:]
    in_set = (indicator(problem.set_of, len(problem.sets)).T @ q).toarray() > 0
    fields = np.where(in_set, np.log1p(sizes), -np.inf)[sets[:, 0]]
    for k, codes in zip(useful, kinds.T, strict=False):
        span = attributes.spans[k]
        same = (codes[:, None] == attributes.codes[k]) & (sets == attributes.sets[k])
        values = indicator(attributes.values[:, k] - span.start, span.stop - span.start)
        members = (values.T @ q).toarray()
        shares = (members + prior.pseudo[span, None]) / (sizes + prior.concentration[k])
        fields += attributes.weights[k] * same.any(1)[:, None] * np.log(shares)[same.argmax(1)]
    if len(fields):
        fields[fields < np.sort(fields, axis=1)[:, -_LIKELIEST:][:, :1]] = -np.inf
        fields = softmax(fields, axis=1)
    return rows, inverse.ravel(), sparse.csr_array(fields)


def membership(
    blocks: sparse.csr_array, problem: Problem, best: Candidate, data: Data, told: int | None
) -> tuple[Membership, bool]:
    """q over the first set's groups, from the (n, blocks) probabilities of the data's rows.

    Also whether they are tiers around a core, from which they are then numbered outward.
    """
    own = np.arange(best.labels[problem.sets[0]].max() + 1)
    groups = own[~best.keystones[own]]
    into = np.searchsorted(groups, _group_of(problem, best)[own])
    labels = np.append(into, -1)[likeliest(blocks)]
    table = leaning(blocks[:, own] @ indicator(into, len(groups)), labels)
    if not (problem.degree_corrected or data.two_mode):
        A = sum(data.matrices[1:], data.matrices[0])
        if core_among(labels, A, len(groups)) is not None:
            return numbered(table, data, told, A.sum(axis=0) + A.sum(axis=1)), True
    return numbered(table, data, told), False


def numbered(
    table: sparse.csr_array, data: Data, told: int | None = None, degrees: Any = None
) -> Membership:
    """q with the groups in their final order; see `numbers`."""
    labels = likeliest(table)
    fixed = np.full(table.shape[1], -1)
    if data.known is not None:
        held = (data.known >= 0) & (labels >= 0)
        fixed[labels[held]] = data.known[held]
    most = max(table.shape[1], told or data.fewest_groups(None))
    retired = 0 if data.earlier is None or told else data.earlier.shape[1]
    order = numbers(
        labels, table.sum(axis=0), fixed, data.earlier_labels, retired + most, retired, degrees
    )
    table = (table @ indicator(order, max(most, order.max() + 1))).sorted_indices()
    table = held_fixed(table, data.known)
    return Membership.of(table, table.sum(axis=0) / table.sum())


def _group_of(problem: Problem, best: Candidate) -> Array:
    """The block whose group each block joins: itself, unless it holds keystones.

    Those join the group whose θ suits their own links best.
    """
    keystones = best.keystones
    into = np.arange(best.n_blocks)
    if keystones.any():
        members = indicator(best.labels, best.n_blocks)
        views = map(problem.links.matrix, range(problem.links.views))
        cells = np.array([(members.T @ A @ members).toarray() for A in views])
        theta = (cells + 1 / best.n_blocks) / (cells.sum(2, keepdims=True) + 1)
        fit = np.einsum("sxt,srt->xr", cells[:, keystones], np.log(theta))
        into[keystones] = np.where(keystones, -np.inf, fit).argmax(1)
    return into


def attribute_odds(problem: Problem, prior: Prior, q: Membership) -> tuple[Array, ...]:
    """For each attribute, ln Pr(code | group) with a row per code; zeros if it tells nothing."""
    rows, tables = problem.rows[problem.sets[0]], []
    placed = q.table[rows]
    for k, column in enumerate(problem.all_attributes[1:], 1):
        counts = (indicator(column[rows], column.max() + 1).T @ placed).toarray()
        kappa, frequency = prior.concentration[k], counts.sum(1, keepdims=True) / len(rows)
        odds = (counts / (frequency + (frequency == 0)) + kappa) / (counts.sum(0) + kappa)
        tables.append(np.log(odds) * (frequency > 0) * prior.weights[k] * (prior.gains[k] > 0))
    return tuple(tables)
