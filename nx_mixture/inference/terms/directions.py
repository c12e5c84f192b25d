"""The price of a block that holds both pure sources and pure sinks.

With both degrees given, such nodes predict the same links together as apart. Yet if they linked
alike, each would split its k links between the two directions, and a pure one has odds of 1 in k.
With S, T and B the sums of ln k over a block's sources, its sinks, and its members that link both
ways, it pays max(0, min(S, T) - B). So the odd source or sink in a community costs nothing.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.compiled import helper
from ..problem.problem import Problem
from .statistics import Features, Mover, Statistics

_ABSENT = -1  # stands for the first total, where the term does not apply


class Prior(NamedTuple):
    """The first of the totals S, T and B."""

    first: int


class DirectionTerm:
    def __init__(self, problem: Problem, features: Features) -> None:
        self.first = _ABSENT
        if len(problem.sets) > 1 or not problem.degree_corrected:
            return
        degrees = problem.links.degrees
        sent = degrees[[relation.view for relation in problem.relations]].sum(0)
        received = degrees[[relation.back for relation in problem.relations]].sum(0)
        kinds = np.column_stack([received == 0, sent == 0, (sent > 0) & (received > 0)])
        if kinds[:, 0].any() and kinds[:, 1].any():
            log_odds = np.log(np.maximum(sent + received, 1)) * problem.observed_both_ways
            self.first = features.sum_over_nodes(kinds * log_odds[:, None])

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        """The term's value in nats, and where its totals are; see `Term`."""
        if self.first == _ABSENT:
            return 0.0, Prior(_ABSENT)
        sources, sinks, both = s.rows(self.first, 3)
        return -float(np.maximum(np.minimum(sources, sinks) - both, 0).sum()), Prior(self.first)

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        """Add to `out` what one unit of each sum is worth to a node in each block."""
        if self.first == _ABSENT:
            return
        sources, sinks, both = s.rows(self.first, 3)
        slopes = out.rows(self.first, 3)
        slopes[0] -= (both <= sources) & (sources < sinks)
        slopes[1] -= (both <= sinks) & (sinks < sources)
        slopes[2] += both < np.minimum(sources, sinks)

    @staticmethod
    @helper
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        """The term's change if the mover joins block u, up to a constant."""
        if p.first == _ABSENT:
            return 0.0
        sources = s.totals[p.first, u]
        sinks = s.totals[p.first + 1, u]
        both = s.totals[p.first + 2, u]
        before = max(min(sources, sinks) - both, 0.0)
        sources += mover.totals[p.first]
        sinks += mover.totals[p.first + 1]
        both += mover.totals[p.first + 2]
        return before - max(min(sources, sinks) - both, 0.0)
