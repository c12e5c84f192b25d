"""Searches for a few divisions of the groups, on resampled tables of the links between them.

Whole groups move to raise the block model's likelihood, Σ m ln m over the cells less
Σ m ln K over the divisions. K is a division's links if the degrees are given, and else its nodes.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import LANES, Array, padded
from ..runtime.compiled import helper, inlined, kernel
from ..runtime.simd import at_least, load, log, store, zeros
from ..runtime.workers import Team

# Of each sweep, in nats per link of the group that moves, so that large groups wander too.
_TEMPERATURES = np.r_[np.geomspace(0.2, 0.04, 4), 0]
_STEPS = 16  # of the walk by which searches start; fewer leave a long division in pieces
_THREADED = 40  # groups, below which a search is mostly Python, and threads only hinder
_TINY = np.float32(1e-20)  # keeps 0 ln 0 finite
_HALF = np.float32(0.5)


class Links(NamedTuple):
    """The links of the groups that move. A view is one table, or the transpose of one.

    Attributes
    ----------
    starts : (views * groups + 1,) array
        Group g's links in view v begin at ``starts[v * groups + g]``.
    ends, amounts : arrays
        The group at each one's other end, and how many links it stands for.
    own, sent, mass : (views, groups) arrays
        A group's links with itself, all its links, and its part of K.
    opposite : (views,) array
    """

    starts: Array
    ends: Array
    amounts: Array
    own: Array
    sent: Array
    mass: Array
    opposite: Array


class _Sums(NamedTuple):
    """The same for the divisions, in columns, and room for the group that moves.

    Row ``v * width + t`` of `between` has the links to division t, or to a group that stays.
    """

    between: Array
    own: Array
    sent: Array
    mass: Array
    mover: Array
    gains: Array


def searches(
    tables: Array,
    free: int,
    sizes: Array | None,
    counts: Array,
    rng: np.random.Generator,
    team: Team,
) -> Array:
    """The division of each of the first `free` groups, in a search for each of the `counts`.

    Each search draws a founder for each division, and starts every group with the nearest.

    `counts` has a row for each resampling of the links. `sizes` are given if the degrees are not.
    """
    staying = tables.shape[1] - free
    noise = rng.gumbel(size=(len(_TEMPERATURES), free, padded(counts.max()))).astype(np.float32)
    noise *= _TEMPERATURES[:, None, None]
    resample = _Resampler(tables, free, sizes)
    nearness, weights = _nearness(tables, free)

    def search_one_draw(task: tuple[Array, np.random.Generator]) -> list[Array]:
        own_counts, own_rng = task
        links = resample(own_rng)
        views = len(links.opposite)
        found = []
        for k in own_counts.tolist():
            order = own_rng.permutation(free)
            # The winners of an exponential race are a weighted draw without replacement.
            founders = np.argsort(own_rng.exponential(size=free) / weights)[:k]
            division = np.concatenate([nearness[founders].argmax(0), k + np.arange(staying)])
            between = np.zeros((views * (k + staying), padded(k)), np.float32)
            own, sent, mass, mover = np.zeros((4, views, padded(k + staying)), np.float32)
            gains = np.zeros((1, padded(k)), np.float32)
            sums = _Sums(between, own, sent, mass, mover, gains)
            _anneal(links, k, order, noise, division, sums)
            found.append(division[:free])
        return found

    tasks = list(zip(counts, rng.spawn(len(counts)), strict=True))
    if free < _THREADED:
        return np.array([search_one_draw(task) for task in tasks])
    return np.array(team.map(search_one_draw, tasks))


def _nearness(tables: Array, free: int) -> tuple[Array, Array]:
    """How alike each two groups link, over several steps; and each one's share of the links."""
    rows = np.hstack([*tables[:, :free], *tables.transpose(0, 2, 1)[:, :free]]) + 1e-9
    totals = rows.sum(1)
    walk = (rows / np.sqrt(np.outer(totals, rows.sum(0)))).astype(np.float32)
    walk = np.linalg.matrix_power(walk @ walk.T, _STEPS)
    lengths = np.sqrt(walk.diagonal())
    return walk / np.outer(lengths, lengths), totals / totals.sum()


class _Resampler:
    """Draws each cell of the tables from a Poisson law. A symmetric table stays symmetric."""

    def __init__(self, tables: Array, free: int, sizes: Array | None) -> None:
        places = np.arange(tables.size).reshape(tables.shape)
        views, opposite = list[Array](), []
        for table, place in zip(tables, places, strict=True):
            if np.array_equal(table, table.T):
                opposite.append(len(views))
                views.append(np.minimum(place, place.T)[:free])
            else:
                opposite += [len(views) + 1, len(views)]
                views += [place[:free], place.T[:free]]
        cells = np.vstack(views)
        rows, ends = np.nonzero(tables.ravel()[cells])
        distinct, self.cell_of = np.unique(cells[rows, ends], return_inverse=True)
        self.means, self.rows, self.opposite = tables.ravel()[distinct], rows, np.array(opposite)
        self.is_own, self.shape, self.sizes = rows % free == ends, (len(views), free), sizes
        self.ends = ends

    def __call__(self, rng: np.random.Generator) -> Links:
        amounts = rng.poisson(self.means)[self.cell_of].astype(np.float32)
        views, free = self.shape
        own, sent = (
            np.bincount(self.rows, x, views * free).astype(np.float32).reshape(self.shape)
            for x in (amounts * self.is_own, amounts)
        )
        mass = sent if self.sizes is None else np.full(self.shape, self.sizes[:free], np.float32)
        kept = (amounts > 0) & ~self.is_own
        starts = np.searchsorted(self.rows[kept], np.arange(views * free + 1))
        return Links(starts, self.ends[kept], amounts[kept], own, sent, mass, self.opposite)


@kernel
def _anneal(links: Links, k: int, order: Array, noise: Array, division: Array, sums: _Sums) -> None:
    """Sweep once for each row of `noise`. Before the first, the groups are placed one by one."""
    width = len(sums.between) // len(links.opposite)
    for g in range(len(order)):
        _take(links, g, g, division, sums)
        _shift(links, g, division[g], k, width, 1, sums)
    for sweep in range(len(noise)):
        for place in range(len(order)):
            g = order[place]
            size = _take(links, g, len(order), division, sums)
            _shift(links, g, division[g], k, width, -1, sums)
            _weigh(links, g, k, width, sums)
            best = 0
            for u in range(k):
                sums.gains[0, u] += size * noise[sweep, place, u]
                if sums.gains[0, u] > sums.gains[0, best]:
                    best = u
            division[g] = best
            _shift(links, g, division[g], k, width, 1, sums)


@helper
def _take(links: Links, g: int, placed: int, division: Array, sums: _Sums) -> float:
    """Sum a group's links by division, if their other ends are placed. Returns all its links."""
    (views, free), size = links.own.shape, 0.0
    for v in range(views):
        for t in range(0, sums.mover.shape[1], LANES):
            store(sums.mover, v, t, zeros(sums.mover))
        for e in range(links.starts[v * free + g], links.starts[v * free + g + 1]):
            if not placed <= links.ends[e] < free:
                sums.mover[v, np.uint64(division[np.uint64(links.ends[e])])] += links.amounts[e]
        size += links.sent[v, g] * (2 if v == links.opposite[v] else 1)
    return size


@helper
def _shift(links: Links, g: int, u: int, k: int, width: int, sign: int, sums: _Sums) -> None:
    """Put the mover into division u, or take it out."""
    for v in range(len(links.opposite)):
        back = links.opposite[v]
        for t in range(width):
            if t != u:
                sums.between[v * width + t, u] += sign * sums.mover[v, t]
                if t < k:
                    sums.between[back * width + u, t] += sign * sums.mover[v, t]
        sums.own[v, u] += sign * (sums.mover[v, u] + sums.mover[back, u] + links.own[v, g])
        sums.sent[v, u] += sign * links.sent[v, g]
        sums.mass[v, u] += sign * links.mass[v, g]


@helper
def _weigh(links: Links, g: int, k: int, width: int, sums: _Sums) -> None:
    """Set the gains to what the likelihood gains if the mover joins each division."""
    for u in range(0, k, LANES):
        gain = zeros(sums.gains)
        for v in range(len(links.opposite)):
            for t in range(width):
                if sums.mover[v, t] > 0:
                    gain += _growth(load(sums.between, v * width + t, u), sums.mover[v, t])
            # Its links with the division itself belong in the cell inside, which has both ends.
            out, back = load(sums.mover, v, u), load(sums.mover, links.opposite[v], u)
            inside = _growth(load(sums.own, v, u), out + back + links.own[v, g])
            gain += _HALF * inside - _x_log(out, out)
            sent, mass = load(sums.sent, v, u), load(sums.mass, v, u)
            gain += _x_log(sent, mass) - _x_log(sent + links.sent[v, g], mass + links.mass[v, g])
        store(sums.gains, 0, u, gain)


@inlined
def _x_log(x: Any, y: Any) -> Any:
    return x * log(at_least(y, _TINY))


@inlined
def _growth(before: Any, added: Any) -> Any:
    return _x_log(before + added, before + added) - _x_log(before, before)
