"""The default estimator, from its data to its estimate."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..parameters.membership import Membership, held_fixed, indicator, likeliest
from ..parameters.numbering import numbers
from ..parameters.profile import ways
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from .description import described_later
from .driver import Posterior, search
from .posterior import placement
from .problem.data import Data
from .problem.fragments import fragments
from .problem.problem import Problem, pose
from .problem.task import EFFORTS, Task
from .problem.weights import read_weights, with_signs
from .settings import Estimate, Settings
from .terms.attributes import prior_given

_USUAL_COUNT = 8  # stands for the number of groups until it is chosen


def most_evident(data: Data, settings: Settings, team: Team) -> Estimate:
    """Fit by the default estimator."""
    data, reading = read_weights(data.without_loops(), settings.weight_reading)
    if not any(A.nnz for A in data.matrices):
        return _unlinked(data, settings)
    problem, one_way = problems(data, reading, settings.direction, settings.known, settings.counts)
    rng = np.random.default_rng(settings.seed)
    if one_way is None:
        found = search(problem, _task(problem, settings), None, rng, team)
    else:  # the targets' blocks are as many as the links support, whatever count was told
        free = _task(problem, replace(settings, counts=None))
        found = search(problem, free, (one_way, _task(one_way, settings)), rng, team)
    return replace(_estimate(data, settings, one_way or problem, found), reading=reading)


def problems(
    data: Data,
    reading: str | None,
    direction: str,
    known: Array | None,
    counts: tuple[int, ...] | None,
) -> tuple[Problem, Problem | None]:
    """The problem in which both ends of a link count; and if only one is to, that problem too."""
    data = with_signs(data) if reading == "scores" else data
    if data.directed and not data.two_mode and all(map(_is_symmetric, data.matrices)):
        data = replace(data, directed=False)
    left_out = fragments(data, max(counts or [_USUAL_COUNT]))
    if left_out is not None and known is not None:
        left_out[: data.n] &= known < 0
    if data.two_mode or not data.directed or direction == "both":
        return pose(data, reading, known, left_out), None
    data = data.transposed() if direction == "in" else data
    both_roles = None if left_out is None else np.tile(left_out, 2)
    one_way = pose(replace(data, two_mode=True), reading, known, both_roles)
    if known is not None:  # a group says how a node sends, and so nothing of one that does not
        known = np.where(np.isin(np.arange(data.n), one_way.rows), known, -1)
    return pose(data, reading, known, left_out), one_way


def _is_symmetric(A: sparse.csr_array) -> bool:
    balanced = np.array_equal(np.diff(A.indptr), np.bincount(A.indices, minlength=A.shape[0]))
    return balanced and not (A != A.T).nnz


def _task(problem: Problem, settings: Settings) -> Task:
    known, earlier = problem.known[problem.sets[0]], settings.earlier
    pinned = len(np.unique(known[known >= 0]))
    # There cannot be more groups with members than nodes to fill them.
    room = int(np.count_nonzero(known < 0)) + pinned
    counts = settings.counts and tuple(sorted({min(count, room) for count in settings.counts}))
    start = str(settings.init) if earlier is None else earlier[problem.rows[problem.sets[0]]]
    own = settings.method == "bayes"  # else the limits are those of the paper's estimator
    return Task(
        counts=counts,
        fewest=counts[0] if counts else max(pinned, 1),
        start=start,
        effort=EFFORTS[settings.effort],
        n_init=settings.n_init,
        max_iter=settings.limits("bayes")[0],
        tol=settings.tol if own else None,
    )


def _estimate(data: Data, settings: Settings, problem: Problem, found: Posterior) -> Estimate:
    """Number the groups, and place the nodes that the search left out."""
    n, q, scores = data.n, found.marginals.q, dict(sorted(found.scores.items()))
    if settings.counts:
        q = placement.with_members(q, found.best.labels)
        scores = {count: scores[min(count, max(scores))] for count in settings.counts}
    prior, into = prior_given(problem, q), placement.groups_of(problem, q, found.best.keystones)
    blocks, pins = placement.for_all_nodes(problem, q, prior), placement.known_groups(problem, q)
    rows, columns = blocks[:n], blocks[-data.matrices[0].shape[1] :]
    first = np.bincount(q[problem.sets[0]].indices, minlength=len(into)) > 0
    told = max(scores, key=scores.__getitem__) if settings.counts else 1
    membership = _membership(rows, np.where(first, into, -1), pins, settings, told)
    score = max(scores.values())
    if not settings.counts:  # a block that has lost its members in the pool is no group
        c = len(np.unique(into[first]))
        scores = {k: x for k, x in scores.items() if not c <= k <= found.count}
        scores = dict(sorted((scores | {c: (score := score * (c > 1))}).items()))
    facts: dict[str, Any] = {
        "n_iter": found.marginals.n_iter,
        "converged": found.marginals.converged,
        "score": score,
    }
    data, used, contrasts = data.owned(), ways(settings.direction, data.directed), None
    if problem.weight_scores is not None:
        contrasts = described_later(_evened(data, problem, used), used, membership, columns)[0]

    def other() -> Estimate:
        plain = replace(settings, counts=None, known=None, init="auto")
        q = _membership(columns, np.where(first, -1, into), pins, plain, 1)
        described = described_later(data.transposed(), [0], q, rows)
        return Estimate(q, q.guessed, *described, scores={len(q.pi): score}, **facts)

    return Estimate(
        membership,
        np.diff(rows.indptr) == 0,
        *described_later(data, used, membership, columns),
        scores=scores,
        gains=tuple(np.maximum(prior.gains[1:], 0).tolist()),
        attribute_odds=placement.attribute_odds(problem, prior, membership),
        contrasts=contrasts,
        other=Lazy(other) if data.two_mode else None,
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
    if len(used) < np.count_nonzero(into >= 0):
        blocks, into = blocks @ indicator(into, len(used)), np.arange(len(used))
    labels, earlier = likeliest(blocks), settings.earlier
    labels = np.where(labels >= 0, into[labels], -1)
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
    return Estimate(q, np.ones(data.n, bool), *described, 0, True, 0.0, scores, None, gains)
