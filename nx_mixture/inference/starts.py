"""The ways to begin a run with `c` groups. Each finds optima that the others miss."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from . import ml, moves, spectral
from .bayes import Problem, refine
from .links import Array
from .workers import Team

Start = Callable[[Problem, int, Generator, Team], Array]


def clustered(points: Array, problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """k-means on the leading `c` columns of an embedding."""
    links = problem.links
    return moves.one_hot(spectral.kmeans(points[:, :c], c, ~links.silent, rng), c, links)


def embedded(problem: Problem, c: int, rng: Generator, team: Team, hubs: bool = False) -> Array:
    """Cluster a new spectral embedding."""
    return clustered(spectral.embed(problem.links, c, rng, team, hubs)[0], problem, c, rng, team)


by_hubs: Start = partial(embedded, hubs=True)


def finer(problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """Find twice the groups, and merge them."""
    return _merged(embedded(problem, 2 * c, rng, team), problem, c, team)


def by_degree(problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """Groups of equal size in order of degree, which finds cores and hierarchies."""
    links = problem.links
    order = np.lexsort((rng.random(links.n), links.degrees[: links.heard].sum(0)))
    linked, labels = order[links.silent.sum() :], np.zeros(links.n, int)
    labels[linked] = np.arange(len(linked)) * c // len(linked)
    return moves.one_hot(labels, c, links)


def perturbed(problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """The paper's start, after enough of its sweeps to leave the symmetric point."""
    links = problem.links
    q = ml.refine(links, ml.perturbed(links, c, rng, team), None, 30, 1e-6, team).q
    return moves.one_hot(q.argmax(1), c, links)


def from_known(problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """Give each node the known group whose members lie nearest in the embedding."""
    assert problem.known is not None
    points = spectral.embed(problem.links, 2 * c, rng, team)[0][:, : 2 * c]
    points /= np.linalg.norm(points, axis=1, keepdims=True) + 1e-20
    held = problem.known >= 0
    centres = points[rng.integers(len(points), size=c)] * 1e-3  # for groups that have no member
    np.add.at(centres, problem.known[held], points[held])
    centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-20
    return moves.one_hot((points @ centres.T).argmax(1), c, problem.links)


def given(q: Array, problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """Start from `q` itself."""
    return q


def resplit(how: str, q: Array, problem: Problem, c: int, rng: Generator, team: Team) -> Array:
    """Split every group of `q` by "links", by "degree" or by "chance", and merge back to `c`."""
    links, labels = problem.links, q.argmax(1)
    if how == "links":
        value = spectral.bisect(links, labels, rng, team)
    elif how == "degree":
        value = np.log1p(links.degrees[rng.integers(links.heard)])
        value -= (np.bincount(labels, value) / np.maximum(np.bincount(labels), 1))[labels]
    else:
        value = rng.standard_normal(links.n)
    return _merged(moves.split(q, value > 0), problem, c, team)


def _merged(q: Array, problem: Problem, c: int, team: Team) -> Array:
    if q.shape[1] == c:
        return q
    sweeps = 12 if problem.links.size < 1_000_000 else 3  # for the finer groups to take shape
    return moves.merge(refine(problem.brief(sweeps), q, team), c, problem.links)
