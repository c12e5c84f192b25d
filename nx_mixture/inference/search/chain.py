"""One chain: a start, the ladder, and then rounds of splits, sampled moves and merges."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...parameters.tree import cut
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..problem.problem import Problem
from ..settings import Settings
from ..terms.score import Score
from ..terms.statistics import COUNT
from . import effort, spectral, starts
from .agglomeration import merge_tree
from .ladder import SWEEPS, Candidate, Candidates, best_of, descend, next_merges
from .partition import Partition

Start = Literal["fine", "spectral", "hubs", "random", "earlier", "coarsened"]

_OVER = 1.5  # a ladder begins with this many blocks times √n
_MOST_CELLS = 2**23  # in a partition's tables, which bounds their memory
_PATIENCE = 2  # steps below its best score, after which the first ladder stops
_GROWING = 1.6  # halving must multiply the blocks by this, to show that groups are missing
_MERGES = 2  # steps of merging, between which a round goes on sampling
_LARGE = 50_000  # link ends, from which the leading eigenvectors are a surer start than any other
_FEW = 4  # groups, where nothing says how many to expect


def first_counts(problem: Problem, settings: Settings) -> list[int]:
    """The blocks of each node set at the top of a ladder."""
    sizes = [nodes.stop - nodes.start for nodes in problem.sets]
    most = _most_blocks(problem) // len(sizes)
    counts = [int(min(_OVER * np.sqrt(n), n / 2 + 1, most)) for n in sizes]
    counts[0] = min(max(counts[0], 2 * max(settings.counts or [problem.fewest])), sizes[0])
    return counts


def _most_blocks(problem: Problem) -> int:
    return int(np.sqrt(_MOST_CELLS / problem.links.views))


def search(
    score: Score,
    settings: Settings,
    start: Start,
    spectra: list[spectral.Spectrum],
    embedding: Array | None,
    rng: np.random.Generator,
    team: Team,
) -> Candidates:
    """The best partition of one chain, and those with other counts that lie around it.

    Without an `embedding` to share, it makes its own.
    """
    problem = score.problem
    if start == "spectral":
        points = np.hstack([spectrum.points for spectrum in spectra])
    else:
        points = spectral.embedding(problem, team, rng) if embedding is None else embedding
    if start == "coarsened":
        labels = _coarsened(score, settings, points, rng, team)
    else:
        labels = _first_labels(problem, settings, start, points, spectra, rng)
    return _search_from(score, settings, labels, points, rng, team)


def kinds_of_start(
    problem: Problem, settings: Settings, spectra: list[spectral.Spectrum]
) -> list[Start]:
    """How the chains begin, in turn."""
    kinds: list[Start]
    if settings.at_random:
        kinds = ["random"]
    elif starts.keeps_earlier_count(problem, settings):
        kinds = ["earlier"]
    elif spectra and problem.links.size > _LARGE:
        kinds = ["spectral"]
    elif spectra:
        kinds = ["spectral", "hubs", "fine", "coarsened" if settings.counts else "fine"]
    else:
        kinds = ["fine", "coarsened" if settings.counts else "fine"]
    if problem.earlier is None:
        return kinds
    # A warm start also looks afresh, for groups that have appeared.
    return [start for kind in kinds for start in ("earlier", kind)]


def _coarsened(
    score: Score, settings: Settings, points: Array, rng: np.random.Generator, team: Team
) -> Array:
    """The groups of a free fit, merged along their tree to the count that was told."""
    problem, wanted, free = (
        score.problem,
        max(settings.counts or [1]),
        replace(settings, counts=None),
    )
    found = _search_from(
        score, free, _first_labels(problem, free, "fine", points, [], rng), points, rng, team
    )
    partition = Partition(score, found[best_of(found, None)].labels, team)
    into = np.arange(partition.c)
    if len(problem.sets) == 1 and partition.c > wanted:
        tables = np.array([partition.statistics.table(COUNT, r.view) for r in problem.relations])
        into = cut(merge_tree(tables), wanted, partition.sizes)
    return starts.completed(problem, into[partition.labels], wanted, rng)


def _search_from(
    score: Score,
    settings: Settings,
    labels: Array,
    points: Array,
    rng: np.random.Generator,
    team: Team,
) -> Candidates:
    problem, partition = score.problem, Partition(score, labels, team)
    partition.move(SWEEPS, may_empty=not settings.counts)
    found = descend(partition, settings.counts, _PATIENCE)
    # Where no node is in doubt, wandering finds nothing that halving alone does not.
    labels = found[best_of(found, settings.counts)].labels
    crisp = effort.is_large(problem, settings) and Partition(score, labels, team).is_crisp()
    growth = 1 if crisp else _GROWING
    while not settings.counts and (finer := _finer(score, found, growth, points, rng, team)):
        found, growth = finer, 1  # once groups are known to be missing, look for the last of them

    last, rounds = found, 1
    # A round might trade one of a warm start's groups for another.
    while not (crisp or starts.keeps_earlier_count(problem, settings)):
        best = last[best_of(last, settings.counts)]
        c = len(best.keystones)
        if rounds >= effort.most_rounds(problem, settings, c) or 2 * c > _most_blocks(problem):
            break
        last, rounds = _round(score, settings, best, points, rng, team), rounds + 1
        if settings.counts:
            found = last = _best_at_each_count(found, last)
        elif last[best_of(last, None)].score > found[best_of(found, None)].score:
            found = last
    return found


def _best_at_each_count(a: Candidates, b: Candidates) -> Candidates:
    return dict(sorted([*a.items(), *b.items()], key=lambda pair: pair[1].score))


def _first_labels(
    problem: Problem,
    settings: Settings,
    start: Start,
    points: Array,
    spectra: list[spectral.Spectrum],
    rng: np.random.Generator,
) -> Array:
    counts, least = first_counts(problem, settings), max(settings.counts or [problem.fewest])
    careful = False
    if start == "spectral":  # few blocks have less room to fit noise, and cost less
        seen = [s.count if s.clear else spectral.MOST_GROUPS for s in spectra]
        counts = [min(c, 2 * max(*seen, least)) for c in counts]
        points = np.hstack([s.points[:, :k] for s, k in zip(spectra, seen, strict=True)])
    elif start == "hubs" and (by_hubs := starts.hub_links(problem)) is not None:
        patterns = len(np.unique(by_hubs[problem.sets[0]], axis=0))  # twins must not be parted
        most = min(2 * max(least, _FEW), max(patterns, least))
        counts, points, careful = [min(c, most) for c in counts], by_hubs, True
    elif start == "random":
        points = rng.normal(size=(problem.n, _FEW))
    labels = starts.clustered(problem, points, counts, rng, careful)
    if start == "fine":
        labels = starts.with_components_apart(problem, labels, _most_blocks(problem), rng)
    if start == "earlier":
        labels = starts.completed(
            problem, starts.carried_over(problem, settings, labels), least, rng
        )
    return starts.with_hubs_apart(problem, labels, rng)


def _finer(
    score: Score,
    found: Candidates,
    growth: float,
    points: Array,
    rng: np.random.Generator,
    team: Team,
) -> Candidates:
    """More groups than the ladder began with, if many blocks score better in halves; or none."""
    best = found[best_of(found, None)]
    c = len(best.keystones)
    room = _most_blocks(score.problem) - c
    if c + room <= growth * c:
        return {}
    largest = np.argsort(np.argsort(-np.bincount(best.labels), kind="stable")) < room
    halved = 2 * best.labels + (spectral.halves(points, best.labels, rng) & largest[best.labels])
    partition = Partition(score, starts.completed(score.problem, halved, 1, rng), team)
    pairs = next_merges(partition, None, eager=1, forced=0)
    if partition.c - len(pairs) <= growth * c:
        return {}
    partition = partition.merged(pairs)
    partition.move(SWEEPS, may_empty=True)
    finer = descend(partition, None, patience=0)
    better = finer[best_of(finer, None)]
    return finer if better.score > best.score and len(better.keystones) > c else {}


def _round(
    score: Score,
    settings: Settings,
    best: Candidate,
    points: Array,
    rng: np.random.Generator,
    team: Team,
) -> Candidates:
    """Halve every block, let the nodes wander, and merge again what belongs together."""
    problem, least, free = score.problem, max(settings.counts or [1]), not settings.counts
    halved = 2 * best.labels + spectral.halves(points, best.labels, rng)
    partition = Partition(score, starts.completed(problem, halved, least, rng), team)
    sweeps = SWEEPS if effort.is_ample(problem, settings, len(best.keystones)) else SWEEPS - 1
    partition.move(sweeps, free, rng)
    passed = {}
    for _ in range(_MERGES):
        value = partition.evaluate()
        passed[partition.counts[0]] = Candidate(
            partition.labels.copy(), value, np.zeros(partition.c, bool)
        )
        pairs = next_merges(partition, settings.counts and [least], eager=1, forced=0)
        if not len(pairs):
            break
        partition = partition.merged(pairs)
        partition.move(sweeps - 1, free, rng)
    partition.move(SWEEPS, free)
    return _best_at_each_count(passed, descend(partition, settings.counts, patience=0))
