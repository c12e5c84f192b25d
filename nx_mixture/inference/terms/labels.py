"""The price of the labels, with a flat Dirichlet prior on π in each node set.

For n nodes in c blocks it is Σ ln n_r! - ln Γ(c + n) + ln Γ(c) - ln c!. The last part is a
Poisson prior on c, as in A. Nobile and A. T. Fearnside, Stat. Comput. 17, 147 (2007).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ...runtime.arrays import Array
from ...runtime.compiled import helper
from ..problem.problem import Problem
from .factorials import log_rising
from .statistics import NEVER, SIZE, Features, Mover, Statistics


class Prior(NamedTuple):
    """For each node set, the price of its last block; and the first set's total."""

    price: Array
    first: int


class LabelTerm:
    def __init__(self, problem: Problem, features: Features) -> None:
        self.set_sizes = np.bincount(problem.set_of).tolist()
        self.first = features.count_nodes(problem.set_of[:, None])

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        """The term's value in nats, and its likeliest prior; see `Term`."""
        members = s.rows(self.first, len(self.set_sizes))
        value, prices = float(gammaln(s.totals[SIZE, : s.c] + 1).sum()), []
        for n, c in zip(self.set_sizes, (members > 0).sum(1).tolist(), strict=True):
            value -= math.lgamma(c + n) - math.lgamma(c) + math.lgamma(c + 1)
            prices.append(math.log1p(n / max(c - 1, 1)) + math.log(c))
        return value, Prior(np.array(prices), self.first)

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        """Add to `out` what one unit of each sum is worth to a node in each block."""
        members = s.rows(self.first, len(self.set_sizes))
        out.rows(self.first, len(members))[:] = np.where(members > 0, np.log1p(members), NEVER)

    @staticmethod
    @helper
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        """The term's change if the mover joins block u, up to a constant."""
        gain = log_rising(s.totals[SIZE, u] + 1, mover.totals[SIZE])
        if s.totals[SIZE, u] == 0:
            for node_set in range(len(p.price)):
                gain -= p.price[node_set] * (mover.totals[p.first + node_set] > 0)
        return gain


def label_price(labels: Array) -> float:
    """The nats that it takes to state some labels, given the size of each group."""
    return float(gammaln(len(labels) + 1) - gammaln(np.bincount(labels) + 1).sum())
