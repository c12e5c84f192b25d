"""The blocks of the targets, when the links of one direction alone decide the groups.

Targets may have blocks of their own, as keystones do. More often a node is the same kind of thing
as a source and as a target, and then all its links tell its block better than its in-links do.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..problem.problem import Problem
from .contest import Division, Task
from .driver import search, survey

_SURE = 0.99  # a mean confidence that better blocks for the targets could hardly raise


def search_one_way(
    problem: Problem,
    two_way: Callable[[], Problem | None],
    task: Task,
    rng: np.random.Generator,
    team: Team,
) -> tuple[Problem, Division, dict[int, float]]:
    """`search` with whichever blocks of the targets have more evidence, and the problem solved."""
    spectrum, apart = survey(problem, task, rng, team), None
    if spectrum is not None:  # with many groups, blocks of their own cost too much to win
        apart = search(problem, task, spectrum, rng, team)
        if apart[0].score > 0 and apart[0].run.q.max(1).mean() > _SURE:
            return problem, *apart
    if (both := two_way()) is not None:
        free = replace(task, counts=None, fewest=max(both.known.max() + 1, 1), start="auto")
        shared = search(both, free, survey(both, free, rng, team), rng, team)[0]
        pairs = both.links.size / problem.links.size  # apart, a returned arc was counted again
        if shared.score > max(apart[0].score * pairs if apart else 0, 0):
            labels = np.full(problem.size, shared.run.labels.max() + 1)
            labels[both.rows] = shared.run.labels
            return _given_targets(problem, task, labels, rng, team)
    return problem, *(apart or search(problem, task, None, rng, team))


def _given_targets(
    problem: Problem, task: Task, labels: Array, rng: np.random.Generator, team: Team
) -> tuple[Problem, Division, dict[int, float]]:
    """Hold the targets to their `labels`, and keep the groups that one direction supports."""
    sources, targets = (labels[problem.rows[mode] % problem.size] for mode in problem.modes)
    known = np.r_[problem.known[: problem.first], np.unique(targets, return_inverse=True)[1]]
    problem = replace(problem, known=known)
    if isinstance(task.start, str):
        task = replace(task, start=sources, n_init=task.n_init or 1)
    return problem, *search(problem, task, survey(problem, task, rng, team), rng, team)
