"""The evidence in the weights of the links that there are. See "Weights" in docs/model.md.

The normal scores in a cell scatter with the variance σ² around the cell's mean, which has a
normal prior of variance τ². With λ = σ² / τ², m scores that add up to x give

    x² / (2 σ² (m + λ)) - ½ ln(1 + m / λ).
"""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Array
from ...runtime.compiled import helper
from ...runtime.special import log_mean_exp
from ..problem.problem import Problem
from .cells import BETWEEN, INSIDE, distinct_cells
from .statistics import COUNT, Features, Mover, Statistics

SPREADS = 4.0 ** np.arange(-5, 2)  # the values of τ² that are averaged over
_LEAST_NOISE = 0.05  # normal scores stretch the smallest differences, so σ² must not follow them


class Prior(NamedTuple):
    """By view: σ², and λ between and inside blocks. A view without weights has no noise."""

    noise: Array
    strength: Array
    channel: int


class WeightTerm:
    def __init__(self, problem: Problem, features: Features) -> None:
        self.relations = [relation for relation in problem.relations if relation.weight_share]
        scores = problem.weight_scores
        self.channel = 0 if scores is None else features.sum_over_links(scores)

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        value, noises, strengths = 0.0, np.zeros(len(s.opposite)), np.ones((len(s.opposite), 2))
        for relation in self.relations:
            views, share = [relation.view, relation.back], relation.weight_share
            counts, sums = (
                distinct_cells(share * s.table(channel, relation.view), relation.symmetric)
                for channel in (COUNT, self.channel)
            )
            used = [(m[m > 0], x[m > 0]) for m, x in zip(counts, sums, strict=True)]
            # The scores have unit variance, and σ² is what the cells' means leave of it.
            links = sum(m.sum() for m, _ in used)
            explained = sum((x * x / (m + 1)).sum() for m, x in used)
            noise = max(1 - explained / links, _LEAST_NOISE)
            value -= links * (math.log(noise) + 1 / noise) / 2
            for place, (m, x) in enumerate(used):
                strength = noise / SPREADS[:, None]
                grid = (x * x / (noise * (m + strength)) - np.log1p(m / strength)).sum(1) / 2
                strengths[views, place] = strength[grid.argmax(), 0] / share
                value += float(log_mean_exp(grid))
            noises[views] = noise / share
        return value, Prior(noises, strengths, self.channel)

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        for view in np.flatnonzero(prior.noise).tolist():
            back, noise = s.opposite[view], prior.noise[view]
            m, x = s.table(COUNT, back), s.table(self.channel, back)
            mean = x / (m + prior.strength[view, BETWEEN])
            copies = 2 if view == back else 1
            inside = x.diagonal() / (m.diagonal() + copies * prior.strength[view, INSIDE])
            mean.flat[:: s.c + 1] = inside
            out.table(COUNT, view)[:] -= mean * mean / (2 * noise)
            out.table(self.channel, view)[:] = mean / noise

    @staticmethod
    @helper
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        gain, scores = 0.0, p.channel * len(s.opposite)
        for view in range(len(s.opposite) if p.channel else 0):
            back, noise = s.opposite[view], p.noise[view]
            counts, sums = view * s.c + u, (scores + view) * s.c + u
            for k in range(mover.lengths[view] if noise else 0):
                t = mover.listed[view, k]
                if t != u:
                    m = p.strength[view, BETWEEN] + s.cells[counts, t]
                    w, y = mover.links[view, t], mover.links[scores + view, t]
                    gain += _cell_change(m, s.cells[sums, t], w, y, noise)
            if noise and view <= back:
                half = 0.5 if view == back else 1.0
                m = p.strength[view, INSIDE] + half * s.cells[counts, u]
                w = mover.links[view, u] + mover.links[back, u] + mover.inner[view]
                y = mover.links[scores + view, u] + mover.links[scores + back, u]
                y += mover.inner[scores + view]
                gain += _cell_change(m, half * s.cells[sums, u], half * w, half * y, noise)
        return gain


@helper
def _cell_change(m: float, x: float, w: float, y: float, noise: float) -> float:
    """If w scores that add up to y come to a cell, whose m includes λ."""
    return (((x + y) * (x + y) / (m + w) - x * x / m) / noise - math.log(1 + w / m)) / 2
