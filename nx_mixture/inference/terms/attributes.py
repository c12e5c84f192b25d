"""The evidence that blocks differ in an attribute: a class of degree, or an attribute.

Each block draws its mix of values from a Dirichlet prior of strength κ around the mix f of its
node set, after M. E. J. Newman and A. Clauset, Nat. Commun. 7, 11863 (2016). With n_v members
of value v among n, and (a)_m for the rising factorial, a block gives

    Σ_v [ln (κ f_v)_{n_v} - n_v ln f_v] - ln (κ)_n.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from ...runtime.compiled import helper
from ...runtime.special import log_mean_exp
from ..problem.problem import Problem
from .factorials import log_rising, summed_log_rising
from .statistics import SIZE, Features, Mover, Statistics, zero_statistics

# The values of κ that are averaged over. The largest stands for an attribute that tells nothing.
CONCENTRATIONS = 4.0 ** np.arange(11)


class Prior(NamedTuple):
    """By attribute: κ, its weight, and its evidence. By value: κ f, and its attribute's weight.

    `kappa_weights` adds up the weights of the attributes that have each of `CONCENTRATIONS`.
    """

    concentration: Array
    weights: Array
    gains: Array
    pseudo: Array
    value_weights: Array
    first: int
    kappa_weights: Array


class AttributeTerm:
    def __init__(self, problem: Problem, features: Features) -> None:
        attributes = self.attributes = problem.attributes
        self.first = features.count_nodes(attributes.values)
        self.starts = [span.start for span in attributes.spans]
        self.ignoring = np.log(attributes.frequency)[attributes.values].sum(0)

    def evidence(self, s: Statistics) -> tuple[float, Prior]:
        """The term's value in nats, and its likeliest prior; see `Term`."""
        attributes = self.attributes
        members, sizes = s.rows(self.first, len(attributes.owner)), s.rows(SIZE, 1)
        by_value = summed_log_rising(members, attributes.frequency, CONCENTRATIONS)
        grid = np.add.reduceat(by_value, self.starts)
        grid -= summed_log_rising(sizes, np.ones(1), CONCENTRATIONS)
        gains = attributes.weights * (log_mean_exp(grid) - self.ignoring)
        kappa = CONCENTRATIONS[grid.argmax(1)]
        by_owner = (
            kappa[attributes.owner] * attributes.frequency,
            attributes.weights[attributes.owner],
        )
        by_kappa = np.bincount(grid.argmax(1), attributes.weights, len(CONCENTRATIONS))
        prior = Prior(kappa, attributes.weights, gains, *by_owner, self.first, by_kappa)
        return float(gains.sum()), prior

    def add_potentials(self, s: Statistics, prior: Prior, out: Statistics) -> None:
        """Add to `out` what one unit of each sum is worth to a node in each block."""
        members, sizes = s.rows(self.first, len(prior.pseudo)), s.rows(SIZE, 1)
        shares = (members + prior.pseudo[:, None]) / (
            sizes + prior.concentration[self.attributes.owner, None]
        )
        out.rows(self.first, len(members))[:] = prior.value_weights[:, None] * np.log(shares)

    @staticmethod
    @helper
    def join(p: Prior, s: Statistics, mover: Mover, u: int) -> float:
        """The term's change if the mover joins block u, up to a constant."""
        gain, product, last = 0.0, 1.0, len(s.opposite)
        for k in range(mover.lengths[last]):
            row = mover.listed[last, k]
            value = row - p.first
            if 0 <= value < len(p.pseudo):
                alike = p.pseudo[value] + s.totals[row, u]
                if product > 1e200 or product < 1e-200:
                    gain, product = gain + math.log(product), 1.0
                if mover.totals[row] == 1 == p.value_weights[value]:
                    product *= alike  # one logarithm then serves many attributes
                else:
                    gain += p.value_weights[value] * log_rising(alike, mover.totals[row])
        for k in range(len(CONCENTRATIONS)):  # not by attribute, as there may be hundreds
            if p.kappa_weights[k]:
                everyone = CONCENTRATIONS[k] + s.totals[SIZE, u]
                gain -= p.kappa_weights[k] * log_rising(everyone, mover.totals[SIZE])
        return gain + math.log(product)


def prior_given(problem: Problem, q: sparse.csr_array) -> Prior:
    """The term's prior and gains, for the counts that some probabilities expect."""
    term = AttributeTerm(problem, features := Features(problem))
    s = zero_statistics(0, features.n_totals, problem.links.opposite, q.shape[1], float)
    s.totals[:, : s.c] = (features.node_matrix().T @ q).toarray()
    return term.evidence(s)[1]
