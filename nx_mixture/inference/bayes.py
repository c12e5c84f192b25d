"""The default estimator, from its data to its estimate."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..parameters.membership import Membership, held_fixed, indicator, leaning, likeliest
from ..parameters.numbering import numbers
from ..parameters.profile import ways
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from . import degrees
from .description import described_later
from .driver import search
from .posterior import placement
from .posterior.sampling import Posterior
from .problem.data import Data
from .problem.posing import problem_of
from .problem.problem import Problem
from .problem.weights import read_weights
from .settings import Estimate, Settings
from .terms.attributes import prior_given

# Nats in favour of taking the degrees as given, since no one law fits every smooth spread.
_PRIOR_ODDS = 10.0


def most_evident(data: Data, settings: Settings, team: Team) -> Estimate:
    """Fit by the default estimator."""
    data, reading = read_weights(data.without_loops(), settings.weight_reading)
    if not any(A.nnz for A in data.matrices):
        return _unlinked(data, settings)
    if settings.degree_corrected is None:
        problem, found, handicap = _by_either_null_model(data, reading, settings, team)
    else:
        problem = _posed(data, reading, settings, settings.degree_corrected)
        found, handicap = _searched(problem, settings, team), 0.0
    estimate = _estimate(data, settings, problem.asked, found)
    if handicap:  # so that the score is against the better of the two single groups
        scores = {
            k: value - handicap if k > 1 else 0.0 for k, value in (estimate.scores or {}).items()
        }
        estimate = replace(estimate, score=found.best.score - handicap, scores=scores)
    return replace(estimate, reading=reading)


def _posed(data: Data, reading: str | None, settings: Settings, corrected: bool) -> Problem:
    asked = settings.direction, settings.counts, settings.known, settings.earlier
    return problem_of(data, reading, *asked, corrected)


def _searched(problem: Problem, settings: Settings, team: Team) -> Posterior:
    possible = replace(settings, counts=_possible_counts(problem.asked, settings.counts))
    return search(problem, possible, np.random.default_rng(settings.seed), team)


def _by_either_null_model(
    data: Data, reading: str | None, settings: Settings, team: Team
) -> tuple[Problem, Posterior, float]:
    """The model with more evidence, and the nats that put its score on the corrected scale."""
    corrected = _posed(data, reading, settings, True)
    found = _searched(corrected, settings, team)
    in_classes, smooth = degrees.screened(corrected)
    if found.count > degrees.MOST_CLASSES:  # so many groups may account for the classes already
        in_classes -= max(prior_given(corrected.asked, found.q).gains[0], 0)
    # Told a count that nothing else supports, a split by degree says more than an arbitrary one.
    unsupported = settings.counts is not None and found.count > 1 and found.best.score <= 0
    if in_classes <= max(smooth, 0) and not (unsupported and smooth > 0):
        return corrected, found, 0.0
    uncorrected = _posed(data, reading, settings, False)
    other = _searched(uncorrected, settings, team)
    handicap = degrees.smooth_evidence(corrected, uncorrected)
    handicap = max(handicap - degrees.slack(uncorrected, other.best.labels), 0)
    rival = found.best.score + degrees.slack(corrected, found.best.labels) + _PRIOR_ODDS
    if other.count > 1 and other.best.score > (0 if unsupported else handicap + rival):
        return uncorrected, other, handicap
    return corrected, found, 0.0


def _possible_counts(problem: Problem, counts: tuple[int, ...] | None) -> tuple[int, ...] | None:
    """There cannot be more groups with members than nodes to fill them."""
    if counts is None:
        return None
    known = problem.known[problem.sets[0]]
    room = int(np.count_nonzero(known < 0)) + len(np.unique(known[known >= 0]))
    return tuple(sorted({min(count, room) for count in counts}))


def _estimate(data: Data, settings: Settings, problem: Problem, found: Posterior) -> Estimate:
    """Number the groups, and place the nodes that the search left out."""
    n, q, score = data.n, found.q, found.scores[found.count]
    scores = dict(sorted(found.scores.items()))
    if settings.counts:
        scores = {count: scores[min(count, max(scores))] for count in settings.counts}
    prior, into = prior_given(problem, q), placement.groups_of(problem, found.best)
    blocks, pins = placement.for_all_nodes(problem, q, prior), placement.known_groups(problem, q)
    rows, columns = blocks[:n], blocks[-data.matrices[0].shape[1] :]
    first = np.bincount(q[problem.sets[0]].indices, minlength=len(into)) > 0
    told = max(scores, key=scores.__getitem__) if settings.counts else 1
    membership = _membership(rows, np.where(first, into, -1), pins, settings, told)
    facts: dict[str, Any] = {
        "n_iter": found.n_iter,
        "converged": found.converged,
        "score": score,
    }
    data, used, contrasts = data.owned(), ways(settings.direction, data.directed), None
    if problem.weight_scores is not None:
        contrasts = described_later(_evened(data, problem, used), used, membership, columns)[0]

    alike = not problem.degree_corrected and len(problem.sets) == 1

    def other() -> Estimate:
        plain = replace(settings, counts=None, known=None, init="auto")
        q = _membership(columns, np.where(first, -1, into), pins, plain, 1)
        described = described_later(data.transposed(), [0], q, rows)
        return Estimate(q, q.guessed, *described, scores={len(q.pi): score}, **facts)

    return Estimate(
        membership,
        np.diff(rows.indptr) == 0,
        *described_later(data, used, membership, columns, alike),
        scores=scores,
        gains=tuple(np.maximum(prior.gains[1:], 0).tolist()),
        attribute_odds=placement.attribute_odds(problem, prior, membership),
        contrasts=contrasts,
        degree_corrected=problem.degree_corrected,
        other=Lazy(other) if data.two_mode and problem.degree_corrected else None,
        **facts,
    )


def _evened(data: Data, problem: Problem, used: list[int]) -> Data:
    """The data with each weight as the score saw it: as a ratio to what its ends predict.

    In the weights themselves, the tree would see little but the few largest nodes.
    """
    assert problem.weight_scores is not None
    links = replace(problem.links, weights=np.exp(problem.weight_scores))
    sources, targets = problem.sets[0], problem.sets[-1]
    n, m = data.matrices[0].shape
    rows = indicator(problem.rows[sources], n).T
    columns = indicator(problem.rows[targets] - n * (len(problem.sets) - 1), m)
    matrices = []
    for relation in problem.relations:
        A = rows @ links.matrix(relation.view)[sources, targets] @ columns
        A = A.T if used == [1] and len(problem.sets) > 1 else A
        matrices.append(A.tocsr() * (relation.weight_share or relation.share))
    return replace(data, matrices=matrices)


def _membership(
    blocks: sparse.csr_array,
    into: Array,
    pins: Array,
    settings: Settings,
    least: int,
) -> Membership:
    """q over at least `least` numbered groups; `into` is -1 for the blocks of another node set."""
    used = np.unique(into[into >= 0])
    into = np.where(into >= 0, np.searchsorted(used, into), -1)
    labels, earlier = likeliest(blocks), settings.earlier
    labels = np.where(labels >= 0, into[labels], -1)
    if len(used) < np.count_nonzero(into >= 0):  # keystones join groups, and no label may change
        blocks, into = leaning(blocks @ indicator(into, len(used)), labels), np.arange(len(used))
    shares = np.bincount(into[blocks.indices], blocks.data, len(used))
    most = max(len(used), least, settings.fewest)
    retired = 0 if isinstance(settings.init, str) or settings.counts else settings.init.shape[1]
    order = numbers(labels, shares, pins[used], earlier, retired + most, retired)
    shape = blocks.shape[0], max(most, order.max() + 1)
    table = sparse.csr_array((blocks.data, order[into[blocks.indices]], blocks.indptr), shape=shape)
    table = held_fixed(table, settings.known)
    pi = np.bincount(table.indices, table.data, shape[1])
    return Membership.of(table, pi / pi.sum())


def _unlinked(data: Data, settings: Settings) -> Estimate:
    """The fit of a graph whose only links are loops."""
    c = settings.fewest
    table = held_fixed(sparse.csr_array((data.n, c)), settings.known)
    q = Membership.of(table, np.full(c, 1 / c))
    described = described_later(data, ways(settings.direction, data.directed), q, None)
    scores = dict.fromkeys(settings.counts or [c], 0.0)
    gains = (0.0,) * len(data.attributes)
    return Estimate(
        q,
        np.ones(data.n, bool),
        *described,
        0,
        True,
        0.0,
        scores,
        None,
        gains,
        degree_corrected=settings.degree_corrected is not False,
    )
