"""The search for the best division: over starts, and over the number of groups."""

import numpy as np

from ...runtime import memory
from ...runtime.arrays import LANES
from ...runtime.workers import Team
from ..posterior.propagation import propagate
from ..problem.problem import Problem
from . import halves, spectral, starts
from .blocks import Blocks
from .contest import Contest, Division, Task
from .ladder import Rung, ascend, descend

# Work is counted in link ends, never in seconds, so that one seed gives one result anywhere.
_BUDGET = 64_000  # for all starts together
_OVERHEAD = 8_000  # of one start in Python, however small the network
_MOST_STARTS = 4
_HANDFUL = 40  # nodes, which have few divisions to miss, and no halves with evidence
_OVER = 2.0  # a ladder begins with this many blocks times √n, more than links can resolve
_MOST_CELLS = 2**23  # in its tables, which bounds their memory
_BRIEF = 20  # sweeps, in which halves that differ only by chance become alike
_SMALL = 250_000  # link ends, up to which further runs of propagation take under a second
# Bytes at the search's peak: a message; the embedding's vectors; the tables between blocks.
_PER_LINK, _PER_NODE, _PER_CELL = 36, 800, 64
_FEW = 4  # dimensions, where nothing says how many to take


def survey(
    problem: Problem, task: Task, rng: np.random.Generator, team: Team
) -> spectral.Spectrum | None:
    """What comes before a search: the check of memory, and the spectrum if the groups are few."""
    links, c = problem.links, sum(_first_counts(problem, task))
    need = _PER_LINK * links.size + _PER_NODE * links.n + _PER_CELL * links.sides * c * c
    memory.require_fit(need, links.n, links.size, c, "fit a subgraph")
    if task.counts == (1,) or task.from_start_alone:
        return None
    return spectral.leading(spectral.Similarity(problem, team), rng)


def search(
    problem: Problem,
    task: Task,
    spectrum: spectral.Spectrum | None,
    rng: np.random.Generator,
    team: Team,
) -> tuple[Division, dict[int, float]]:
    """The best division, and the best score at each count, both against one group."""
    contest, rungs = Contest(problem, task, team), {}
    if task.counts != (1,):
        team.announce("search")
        rungs = _rungs(problem, task, spectrum, rng, team)
        if spectrum is None and task.counts is None:  # many groups, so some may share a block
            best = max(rungs.values(), key=lambda rung: rung.score)
            rungs |= ascend(Blocks(problem, best.labels, team), _most_blocks(problem), rng)
    team.announce("probabilities")
    small = problem.links.size < _SMALL
    if spectrum is not None:
        for count in task.counts or [max(spectrum.count, task.fewest)]:
            rivals = [rungs[count]] if task.counts and count > 1 else [*rungs.values()]
            seen = max(rivals, key=lambda rung: rung.score, default=contest.whole)
            faint = seen.score <= contest.whole.score or seen.labels.max() + 1 < count
            if 1 < count <= spectrum.points.shape[1] and (small or faint):
                _from_embeddings(contest, spectrum, count, rng)
    contest.offer(rungs, thorough=small)
    if spectrum is not None and small and problem.n > _HANDFUL:
        _reconsider(contest, rng)
    if task.counts and contest.best().score <= 0:
        count = contest.leader()
        if count > 1 and (labels := starts.by_degree(problem, count, rng)) is not None:
            contest.enter(count, labels)
    return contest.best(), contest.scores


def _from_embeddings(
    contest: Contest, spectrum: spectral.Spectrum, count: int, rng: np.random.Generator
) -> None:
    """Faint groups show only in the spectrum or the attributes: no hard labels have evidence."""
    problem, embeddings = contest.problem, [spectrum.points[:, :count]]
    if len(problem.traits.weights) > 1:
        similar = spectral.Similarity(problem, contest.team)
        embeddings.append(spectral.from_traits(similar, rng)[:, : max(count - 1, 1)])
    for points in embeddings:
        contest.enter(count, starts.clustered(problem, points, [count] * 2, rng, careful=True))


def _reconsider(contest: Contest, rng: np.random.Generator) -> None:
    """Halve every group, propagate, and merge again, which finds small and faint groups."""
    problem, task, c = contest.problem, contest.task, contest.leader()
    if c > LANES:  # a node could not have all of them as candidates
        return
    labels = starts.renumbered(problem, contest.best().run.labels, rng)
    labels = 2 * labels + halves.by_centrality(Blocks(problem, labels, contest.team))
    blocks = Blocks(problem, starts.renumbered(problem, labels, rng), contest.team)
    run = propagate(blocks, min(task.max_iter, _BRIEF), task.tol)
    for count in [c] if task.counts else range(max(c, 2), blocks.counts.first + 1):
        contest.enter(count, starts.pooled(problem, run, [count, count], rng))
        if count > contest.leader():
            break


def _rungs(
    problem: Problem,
    task: Task,
    spectrum: spectral.Spectrum | None,
    rng: np.random.Generator,
    team: Team,
) -> dict[int, Rung]:
    """The best rung of all starts at each count."""
    work = problem.links.size + 4 * problem.n + _OVERHEAD
    n_init = task.n_init or int(
        np.clip(_BUDGET // work, 1, _MOST_STARTS if problem.n > _HANDFUL else 2)
    )
    # A spectrum that shows few groups allows a short ladder, which has less room to fit noise.
    kinds = ["long"] if spectrum is None else ["long", "hubs", "short", "hubs"]
    if spectrum is not None and len(problem.links.chunks) > 1:
        kinds = ["short"]
    if isinstance(task.start, str):
        kinds = ["random"] * n_init if task.at_random else (kinds * n_init)[:n_init]
    else:  # left to itself, a warm start also looks afresh, for groups that have appeared
        kinds = ["earlier", *kinds * n_init][
            : task.n_init or 1 + n_init * (not task.from_start_alone)
        ]
    tasks = [
        (problem, task, spectrum, *start, team)
        for start in zip(kinds, rng.spawn(len(kinds)), strict=True)
    ]
    threaded = len(problem.links.chunks) == 1 and work > 2 * _OVERHEAD
    found = [pair for ladder in team.run(_ladder, tasks, threaded) for pair in ladder.items()]
    return dict(sorted(found, key=lambda pair: pair[1].score))


def _most_blocks(problem: Problem) -> int:
    return int(np.sqrt(_MOST_CELLS / problem.links.sides))


def _first_counts(problem: Problem, task: Task) -> list[int]:
    """The blocks of each mode at the top of a ladder."""
    sizes = [mode.stop - mode.start for mode in problem.modes]
    most = _most_blocks(problem) // len(sizes)
    counts = [int(min(_OVER * np.sqrt(n), n / 2 + 1, most)) for n in sizes]
    counts[0] = min(max(counts[0], 2 * max(task.counts or [task.fewest])), sizes[0])
    return counts


def _ladder(
    problem: Problem,
    task: Task,
    spectrum: spectral.Spectrum | None,
    kind: str,
    rng: np.random.Generator,
    team: Team,
) -> dict[int, Rung]:
    """One start."""
    counts, least = _first_counts(problem, task), max(task.counts or [task.fewest])
    if kind == "short" and spectrum is not None:
        seen = spectrum.count if spectrum.clear else max(spectrum.count, least, _FEW)
        counts = [min(c, 2 * max(seen, least)) for c in counts]
        points = spectrum.points[:, :seen]
    elif kind == "hubs" and (by_hubs := starts.hub_links(problem)) is not None:
        patterns = len(np.unique(by_hubs[: problem.first], axis=0))  # twins must not be parted
        most = min(2 * max(least, _FEW), max(patterns, least))
        counts, points = [min(c, most) for c in counts], by_hubs
    elif kind == "random":
        points = rng.normal(size=(problem.n, _FEW))
    else:
        points = spectral.smoothed(spectral.Similarity(problem, team), rng)
    labels = starts.clustered(problem, points, counts, rng, careful=kind == "hubs")
    labels = starts.with_hubs_apart(problem, labels, rng)
    if kind == "earlier":
        labels = starts.carried_over(problem, np.asarray(task.start), labels, least, rng)
    return descend(Blocks(problem, labels, team), task.counts, task.fewest)
