"""From the blocks of a search to a probability for every node, those left out included."""

import numpy as np
from scipy import sparse
from scipy.special import softmax

from ...parameters.membership import Membership, indicator, likeliest
from ...runtime.arrays import LANES, Array
from ..problem.problem import Problem
from ..search.contest import Division
from ..terms import objective

_LEAD = 1e-3  # of probability, by which a label that is kept stays ahead: more than rounding
_NEGLIGIBLE = 1e-12  # a probability that is not worth storing


def block_table(problem: Problem, found: Division, keep_all: bool) -> sparse.csr_array:
    """Each node's probability of each block, or an empty row if nothing speaks of it."""
    run, c = found.run, len(found.run.counts.sizes)
    q = _with_members(problem, found, keep_all)
    parts = [(problem.rows, run.blocks, q)]
    left = np.ones(len(problem.columns[0]), bool)
    left[problem.rows] = False
    if left.any():
        parts.append(_by_traits(problem, found, np.flatnonzero(left)))
    rows, blocks, q = (np.concatenate(x) if parts[1:] else x[0] for x in zip(*parts, strict=True))
    stored = q > _NEGLIGIBLE
    lengths, values = np.einsum("ik->i", stored, dtype=np.int64), q[stored].astype(float)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    values /= np.repeat(np.add.reduceat(values, starts[:-1]), lengths)
    starts = np.pad(starts, (0, len(left) - len(rows)), mode="edge")
    table = sparse.csr_array((values, blocks[stored], starts), shape=(len(left), c))
    if left.any() or (np.diff(rows) < 0).any():
        place = np.full(len(left), len(left) - 1)  # an empty row, if any is needed
        place[rows] = np.arange(len(rows))
        table = table[place]
    return table


def _with_members(problem: Problem, found: Division, keep_all: bool) -> Array:
    """q, leaning toward the hard labels as far as is needed for every block to have members.

    Without evidence for groups, propagation blurs them all; the hard labels are then still the
    best split into that many.
    """
    run, hard = found.run, found.rung.labels
    kept, labels = np.full(problem.n, found.blurred), run.labels
    while keep_all:
        sizes = np.bincount(np.where(kept, hard, labels), minlength=len(run.counts.sizes))
        if sizes.all():
            break
        kept |= sizes[hard] == 0
    if not kept.any():
        return run.q
    rows, q = np.flatnonzero(kept), run.q.copy()
    absent = rows[~(run.blocks[rows] == hard[rows, None]).any(1)]
    run.blocks[absent, -1], q[absent, -1] = hard[absent], 0
    own = (run.blocks[rows] == hard[rows, None]).argmax(1)
    q[rows, own] = np.where(labels[rows] == hard[rows], q[rows, own], q[rows].max(1)) + _LEAD
    return q


def _by_traits(problem: Problem, found: Division, rows: Array) -> tuple[Array, Array, Array]:
    """The likeliest blocks of fragments by their degrees, and of silent nodes by attributes."""
    traits, counts, score = problem.traits, found.run.counts, found.run.terms
    useful = [k for k in range(1, len(traits.weights)) if score.traits[k] > 0]
    facts = np.stack([problem.columns[k][rows] for k in [0, *useful]], axis=1)
    rows, facts = rows[facts.any(1)], facts[facts.any(1)]
    second = rows >= problem.size
    kinds, examples, inverse = np.unique(
        2 * facts + second[:, None], axis=0, return_index=True, return_inverse=True
    )
    by_value = np.log(counts.traits + score.prior.pseudo[:, None])
    fields = np.tile(np.log(counts.sizes + 1), (len(kinds), 1))
    for k, codes in zip([0, *useful], kinds.T, strict=True):
        seen = traits.codes[k]
        if k == 0:  # a degree that the search never met is read as the nearest that it did
            logs = problem.degree_logs
            met = logs[:, problem.rows[np.unique(traits.values[:, 0], return_index=True)[1]]]
            apart = abs(np.sqrt(logs[:, rows[examples], None]) - np.sqrt(met[:, None])).sum(0)
            values = np.where(codes[:, None] % 2 == seen % 2, apart, np.inf).argmin(1)
            tells = codes > 1
        else:
            values = np.minimum(np.searchsorted(seen, codes), len(seen) - 1)
            tells = seen[values] == codes
        told = by_value[traits.spans[k]][values] - np.log(
            counts.sizes + score.prior.concentration[k]
        )
        fields += traits.weights[k] * tells[:, None] * told
    fields[(kinds[:, :1] % 2 == 1) != (np.arange(len(counts.sizes)) >= counts.first)] = -np.inf
    fields = np.pad(fields, ((0, 0), (0, LANES)), constant_values=-np.inf)
    blocks = np.argsort(-fields, axis=1, kind="stable")[:, :LANES]
    q = softmax(np.take_along_axis(fields, blocks, 1), axis=1) if len(rows) else blocks * 0.0
    return rows, blocks[inverse.ravel()], q[inverse.ravel()]


def groups_of(problem: Problem, found: Division, table: sparse.csr_array) -> Array:
    """The block whose group each block joins: itself, unless it holds keystones or nobody."""
    counts, c = found.run.counts, table.shape[1]
    labels = likeliest(table)[problem.rows]
    spare = found.rung.keystones | (np.bincount(labels, minlength=c) == 0)
    into = np.arange(c)
    if spare.any():
        rates = objective.rates(counts, found.run.terms.prior, problem.links.opposite)
        theta = np.log(rates / rates.sum(2, keepdims=True))
        fit = np.einsum("sxt,srt->xr", counts.links[:, spare], theta)
        second = into >= counts.first
        fit[spare | (second != second[spare, None])] = -np.inf
        into[spare] = fit.argmax(1)
    return into


def pins_of(problem: Problem, table: sparse.csr_array) -> Array:
    """The known group that each block holds, or -1."""
    pins, held = np.full(table.shape[1], -1), problem.known >= 0
    pins[likeliest(table[problem.rows[held]])] = problem.known[held]
    return pins


def hints(problem: Problem, found: Division, q: Membership) -> tuple[Array, ...]:
    """For each attribute, ln Pr(code | group) with a row per code; zeros if it tells nothing."""
    traits, score, rows = problem.traits, found.run.terms, problem.rows[: problem.first]
    tables = []
    for k, column in enumerate(problem.columns[1:], 1):
        counts = (indicator(column[rows], column.max() + 1).T @ q.table[rows]).toarray()
        kappa, frequency = score.prior.concentration[k], counts.sum(1, keepdims=True) / len(rows)
        odds = (counts / (frequency + (frequency == 0)) + kappa) / (counts.sum(0) + kappa)
        tables.append(np.log(odds) * (frequency > 0) * traits.weights[k] * (score.traits[k] > 0))
    return tuple(tables)
