"""How much the search may spend. Work is counted in link ends, so one seed gives one result."""

from dataclasses import dataclass

import numpy as np

from ..options import Options
from ..problem.problem import Problem

_PER_NODE = 20  # what a visit to a node costs beside its links, in each view
_PER_BLOCK = 0.25  # and for each block that it ranks
_OVERHEAD = 30_000  # what a sweep costs in Python, however small the network
_SAMPLING = 2e6  # work that even the least effort may spend on q
_SWEEPS = 3, 20  # the fewest and most after a split; a small group takes long to gather
_LONG_ROUNDS = 4  # sweeps after a split, for each chain that the budget affords
_PER_ROUND = 50  # nodes; a round gathers small groups, for which a tiny network has no room
_PRECISE = 2e-3  # the default `tol`, where the budget allows


@dataclass(frozen=True)
class Effort:
    """How much is spent.

    `budget` is a sweep's work times the rounds of the fewest chains. It is also that work times
    the chains with the fewest rounds, as more chains are run only if the first disagree.

    `chains` and `rounds` are the fewest and the most; a chain's first descent counts as a round.
    """

    budget: float
    chains: tuple[int, int]
    rounds: tuple[int, int]


EFFORTS = {
    "quick": Effort(0, (1, 1), (1, 1)),
    "normal": Effort(2.0e6, (2, 8), (1, 4)),
    "thorough": Effort(1.0e8, (8, 24), (8, 12)),
}


@dataclass(frozen=True)
class Plan:
    """The most chains, their rounds, a round's sampled sweeps, and the tolerance of q."""

    chains: int
    rounds: int
    sweeps: int
    tolerance: float


def plan(problem: Problem, options: Options, n_blocks: int) -> Plan:
    """What the effort affords, if there are about so many blocks."""
    effort = EFFORTS[options.effort]
    links = problem.links
    work = links.size + links.views * problem.n * (_PER_NODE + _PER_BLOCK * n_blocks) + _OVERHEAD
    affordable = effort.budget / work / effort.chains[0]
    rounds = int(np.clip(min(affordable, 1 + problem.n / _PER_ROUND), *effort.rounds))
    chains = int(np.clip(effort.budget / work / effort.rounds[0], *effort.chains))
    chains = max(chains - chains % 2, 1)  # they are compared in two halves
    sweeps = int(np.clip(_LONG_ROUNDS * effort.budget / work / rounds, *_SWEEPS))
    tolerance = max(work / (_SAMPLING + _LONG_ROUNDS * effort.budget), _PRECISE)
    return Plan(
        options.starts or chains, rounds, sweeps, tolerance if options.tol is None else options.tol
    )
