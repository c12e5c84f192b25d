"""The default estimator, from its data to its estimate."""

from dataclasses import replace
from functools import partial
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
from .posterior import placement
from .problem import weights
from .problem.data import Data
from .problem.problem import pose
from .search.contest import Task
from .search.driver import search, survey
from .search.targets import search_one_way
from .settings import Estimate, Settings

_USUAL_COUNT = 8  # stands for the number of groups until it is chosen


def most_evident(data: Data, settings: Settings, team: Team) -> Estimate:
    """The default estimator, with the weights read so that they give the most evidence."""
    readings = weights.readings(data.without_loops())
    name = next(iter(readings))
    if len(readings) > 1:  # whatever the count, so that all counts are scored on one scale
        free = replace(settings, counts=None)
        trials = {name: _searched(read, free, team) for name, read in readings.items()}
        name = max(trials, key=lambda name: trials[name].score or 0)
        if settings.counts is None:
            return replace(trials[name], reading=name)
    return replace(_searched(readings[name], settings, team), reading=name)


def _searched(data: Data, settings: Settings, team: Team) -> Estimate:
    counts, n, earlier = settings.counts, data.n, settings.earlier
    most = max(counts or [_USUAL_COUNT])
    problem = pose(data, settings.direction, settings.known, most)
    if problem is None:
        return _unlinked(data, settings)
    # There cannot be more groups with members than nodes to fill them.
    room = int(np.count_nonzero(problem.known[: problem.first] < 0))
    room += len(np.unique(problem.known[problem.known >= 0]))
    task = Task(
        counts and tuple(sorted({min(count, room) for count in counts})),
        min(settings.fewest, room),
        str(settings.init) if earlier is None else earlier[problem.rows[: problem.first]],
        settings.n_init,
        *settings.limits("bayes"),
    )
    rng, one_way = np.random.default_rng(settings.seed), problem.n > problem.first
    if one_way and not data.two_mode and task.counts != (1,) and not task.at_random:
        two_way = partial(pose, data, "both", settings.known, most)
        problem, found, scores = search_one_way(problem, two_way, task, rng, team)
    else:
        found, scores = search(problem, task, survey(problem, task, rng, team), rng, team)
    if counts:
        scores = {count: scores[min(count, room)] for count in counts}
    c = max(scores, key=scores.__getitem__)
    blocks = placement.block_table(problem, found, keep_all=bool(counts) or c == task.fewest)
    into = placement.groups_of(problem, found, blocks)
    pins = placement.pins_of(problem, blocks)
    rows, columns = (blocks, blocks) if blocks.shape[0] == n else (blocks[:n], blocks[n:])
    first = np.arange(len(into)) < found.run.counts.first
    q = _membership(rows, np.where(first, into, -1), pins, settings, c)
    facts: dict[str, Any] = {
        "n_iter": found.run.n_iter,
        "converged": found.run.converged,
        "score": found.score,
    }
    hints = placement.hints(problem, found, q)
    data, used = data.owned(), ways(settings.direction, data.directed)

    def other() -> Estimate:
        plain = replace(settings, counts=None, known=None, init="auto")
        q = _membership(columns, np.where(first, -1, into), pins, plain, 1)
        described = described_later(data.transposed(), [0], q, rows)
        return Estimate(q, q.guessed, *described, scores={len(q.pi): found.score}, **facts)

    return Estimate(
        q,
        np.diff(rows.indptr) == 0,
        *described_later(data, used, q, columns),
        scores=scores,
        gains=tuple(np.maximum(found.run.terms.traits[1:], 0).tolist()),
        hints=hints,
        other=Lazy(other) if data.two_mode else None,
        **facts,
    )


def _membership(
    blocks: sparse.csr_array,
    into: Array,
    pins: Array,
    settings: Settings,
    least: int,
) -> Membership:
    """q over at least `least` numbered groups; `into` is -1 for the blocks of the other mode."""
    used = np.unique(into[into >= 0])
    into = np.where(into >= 0, np.searchsorted(used, into), -1)
    if len(used) < np.count_nonzero(into >= 0):
        blocks, into = blocks @ indicator(into, len(used)), np.arange(len(used))
    labels, earlier = likeliest(blocks), settings.earlier
    labels = np.where(labels >= 0, into[labels], -1)
    shares = np.bincount(into[blocks.indices], blocks.data, len(used))
    most = max(len(used), least, settings.fewest)
    room = most if earlier is None or settings.counts else max(most, earlier.max() + 1)
    order = numbers(labels, shares, pins[used], earlier, room)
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
