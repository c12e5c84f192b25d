"""How much the search may spend."""

from dataclasses import dataclass

import numpy as np

from ..problem.problem import Problem
from ..settings import Settings

# Work is counted in link ends, never in seconds, so that one seed gives one result anywhere.
_PER_NODE, _PER_BLOCK = 20, 0.25  # what a visit to a node costs beside its links, in each view
_OVERHEAD = 30_000  # what a sweep costs in Python, however small the network
_SAMPLING = 2e6  # work that even the least effort may spend on q
_FEW = 4  # sweeps
_PRECISE = 2e-3  # the default `tol`, where the budget allows


@dataclass(frozen=True)
class Effort:
    """How much is spent: `budget` is the work of one sweep, times all rounds of all chains.

    `chains` and `rounds` are the fewest and the most; a chain's first ladder counts as a round.
    """

    budget: float
    chains: tuple[int, int]
    rounds: tuple[int, int]


EFFORTS = {
    "quick": Effort(0, (1, 1), (1, 1)),
    "normal": Effort(1.0e7, (4, 16), (2, 4)),
    "thorough": Effort(1.0e8, (8, 24), (8, 12)),
}


def most_chains(problem: Problem, settings: Settings, c: int) -> int:
    """If there are about `c` blocks."""
    if settings.n_init:
        return settings.n_init
    effort = EFFORTS[settings.effort]
    affordable = effort.budget / _work(problem, c) / most_rounds(problem, settings, c)
    chains = int(np.clip(affordable, *effort.chains))
    if chains == 1:
        return 1
    return chains - chains % 2  # they are compared in two halves


def most_rounds(problem: Problem, settings: Settings, c: int) -> int:
    """In each chain."""
    effort = EFFORTS[settings.effort]
    return int(np.clip(np.sqrt(effort.budget / _work(problem, c)), *effort.rounds))


def is_ample(problem: Problem, settings: Settings, c: int) -> bool:
    """Whether the budget pays for every round, so that there is nothing to save."""
    return most_rounds(problem, settings, c) == EFFORTS[settings.effort].rounds[1]


def is_large(problem: Problem, settings: Settings) -> bool:
    """Whether a few sweeps would spend the whole budget, in an effort that has rounds."""
    return _work(problem, 0) * _FEW > EFFORTS[settings.effort].budget > 0


def tolerance(problem: Problem, settings: Settings, c: int) -> float:
    """The change of q per node and sweep at which a chain has sampled enough."""
    if settings.tol is not None:
        return settings.tol
    return max(_work(problem, c) / (EFFORTS[settings.effort].budget + _SAMPLING), _PRECISE)


def _work(problem: Problem, c: int) -> float:
    """That of one sweep."""
    links = problem.links
    return links.size + links.views * problem.n * (_PER_NODE + _PER_BLOCK * c) + _OVERHEAD
