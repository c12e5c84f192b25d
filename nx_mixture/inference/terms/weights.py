"""The evidence in the weights of the links that there are. See "Weights" in docs/model.md.

The residuals in a cell scatter around the cell's mean, which has a normal prior of variance τ².
With λ = 1 / τ², m scores that add up to x give

    x² / (2 (m + λ)) - ½ ln(1 + m / λ).

The scatter keeps the scores' own variance of 1, however much the cells explain. A node's size is
only estimated, with an error that grows with what they explain and that all its scores share.
"""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import helper
from ...runtime.special import log_mean_exp
from ..problem.problem import Problem
from .cells import BETWEEN, INSIDE, distinct_cells, find
from .statistics import COUNT, Features, Mover, Statistics

SPREADS = 4.0 ** np.arange(-5, 2)  # the values of τ² that are averaged over


class Prior(NamedTuple):
    """By view: the variance of a score that counts for its share, or 0 without weights; and λ."""

    noise: Array
    strength: Array
    channel: int


class WeightTerm:
    def __init__(self, problem: Problem, features: Features) -> None:
        self.relations = [relation for relation in problem.relations if relation.weight_share]
        scores = problem.weight_residuals
        self.channel = 0 if scores is None else features.sum_over_links(scores)

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        """The term's value in nats, and its likeliest prior; see `Term`."""
        value, noises, strengths = 0.0, np.zeros(len(s.opposite)), np.ones((len(s.opposite), 2))
        for relation in self.relations:
            views, share = [relation.view, relation.back], relation.weight_share
            cells = s.layout(relation.view)
            counts, sums = (
                distinct_cells(cells, share * s.table(channel, relation.view), relation.symmetric)
                for channel in (COUNT, self.channel)
            )
            for place, (m, x) in enumerate(zip(counts, sums, strict=True)):
                m, x, strength = m[m > 0], x[m > 0], 1 / SPREADS[:, None]
                grid = (x * x / (m + strength) - np.log1p(m / strength)).sum(1) / 2
                strengths[views, place] = strength[grid.argmax(), 0] / share
                value += float(log_mean_exp(grid))
            noises[views] = 1 / share
        return value, Prior(noises, strengths, self.channel)

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        """Add to `out` what one unit of each sum is worth to a node in each block."""
        for view in np.flatnonzero(prior.noise).tolist():
            inside, noise = s.layout(view).inside, prior.noise[view]
            m, x = s.table(COUNT, view), s.table(self.channel, view)
            mean = x / (m + prior.strength[view, BETWEEN])
            copies = 2 if view == s.opposite[view] else 1
            mean[inside] = x[inside] / (m[inside] + copies * prior.strength[view, INSIDE])
            out.table(COUNT, view)[:] -= mean * mean / (2 * noise)
            out.table(self.channel, view)[:] = mean / noise

    @staticmethod
    @helper
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        """The term's change if the mover joins block u, up to a constant."""
        gain, scores = 0.0, p.channel * len(s.opposite)
        for view in range(len(s.opposite) if p.channel else 0):
            back, noise = s.opposite[view], p.noise[view]
            width, row = s.totals.shape[1], view * s.c + u
            for k in range(mover.lengths[view] if noise else 0):
                t = mover.listed[view, k]
                if t != u:
                    place = find(s.slots, width, row, t)
                    m = p.strength[view, BETWEEN] + s.cells[COUNT, place]
                    w, y = mover.links[view, t], mover.links[scores + view, t]
                    gain += _cell_change(m, s.cells[p.channel, place], w, y, noise)
            if noise and view <= back:
                half = 0.5 if view == back else 1.0
                place = find(s.slots, width, row, u)
                m = p.strength[view, INSIDE] + half * s.cells[COUNT, place]
                w = mover.links[view, u] + mover.links[back, u] + mover.inner[view]
                y = mover.links[scores + view, u] + mover.links[scores + back, u]
                y += mover.inner[scores + view]
                gain += _cell_change(m, half * s.cells[p.channel, place], half * w, half * y, noise)
        return gain


@helper
def _cell_change(m: float, x: float, w: float, y: float, noise: float) -> float:
    """If w scores that add up to y come to a cell, whose m includes λ."""
    return (((x + y) * (x + y) / (m + w) - x * x / m) / noise - math.log(1 + w / m)) / 2
