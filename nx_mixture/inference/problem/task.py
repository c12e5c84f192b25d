"""What is asked of the search, and how much it may spend."""

from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from .problem import Problem

# Work is counted in link ends, never in seconds, so that one seed gives one result anywhere.
_PER_NODE, _PER_BLOCK = 20, 0.25  # what a visit to a node costs beside its links, in each view
_OVERHEAD = 30_000  # what a sweep costs in Python, however small the network
_SAMPLING = 2e6  # work that even the least effort may spend on q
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
    "normal": Effort(1.0e7, (4, 8), (2, 4)),
    "thorough": Effort(1.0e8, (8, 24), (8, 12)),
}


@dataclass(frozen=True)
class Task:
    """`counts` is None if any count from `fewest` up will do.

    `start` is "auto", "random", or the labels of an earlier fit, with -1 for new nodes.
    """

    counts: tuple[int, ...] | None
    fewest: int
    start: Array | str
    effort: Effort
    n_init: int | None
    max_iter: int
    tol: float | None

    @property
    def earlier(self) -> Array | None:
        return None if isinstance(self.start, str) else self.start

    @property
    def at_random(self) -> bool:
        return isinstance(self.start, str) and self.start == "random"

    @property
    def keeps_earlier_count(self) -> bool:
        """Whether it is a warm start that has no new group to look for."""
        earlier = self.earlier
        return earlier is not None and self.counts == (len(np.unique(earlier[earlier >= 0])),)

    def plan(self, problem: Problem, c: int) -> tuple[int, int]:
        """The most chains and rounds, if there are about `c` blocks."""
        effort = self.effort
        affordable = effort.budget / _work(problem, c)
        rounds = int(np.clip(np.sqrt(affordable), *effort.rounds))
        chains = int(np.clip(affordable / rounds, *effort.chains))
        return self.n_init or chains - chains % min(chains, 2), rounds

    def tolerance(self, problem: Problem, c: int) -> float:
        """The change of q per node and sweep at which a chain has sampled enough."""
        affordable = _work(problem, c) / (self.effort.budget + _SAMPLING)
        return max(affordable, _PRECISE) if self.tol is None else self.tol


def _work(problem: Problem, c: int) -> float:
    """That of one sweep."""
    links = problem.links
    return links.size + links.views * problem.n * (_PER_NODE + _PER_BLOCK * c) + _OVERHEAD
