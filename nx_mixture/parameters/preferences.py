"""θ, held as what groups share plus what each target has of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime import memory
from ..runtime.arrays import Array
from ..runtime.special import rising
from .membership import Membership, row_numbers
from .unobserved import Unobserved

# How closely a target's links may follow its block's: from the paper's model to the block model.
_CONCENTRATIONS = np.array([0.5, 2, 8, 32, 1e6])
_ROUNDS = 20  # of EM for their weights, which settle sooner
_PSEUDO = 1.0  # links that each block gets from the whole network, so that no θ is zero
_AT_ONCE = 2**24  # values of θ in memory while the likelihood is summed
FLOOR = 1e-300  # stands for θ = 0 under a logarithm


@dataclass(frozen=True)
class Preferences:
    """θᵀ = basis @ patternᵀ + own.

    Attributes
    ----------
    pattern : (groups, blocks) array
    basis : (targets, blocks) sparse array
    own : (targets, groups) sparse array
    """

    pattern: Array
    basis: sparse.csr_array
    own: sparse.csr_array

    @classmethod
    def of(cls, theta: Array) -> "Preferences":
        c, m = theta.shape
        return cls(np.zeros((c, 0)), sparse.csr_array((m, 0)), sparse.csr_array(theta.T))

    def dense(self, groups: slice = slice(None)) -> Array:
        """θ, or the rows of some groups."""
        pattern = self.pattern[groups]
        memory.require_table("theta", self.own.shape[0], len(pattern))
        theta, own = self.basis @ pattern.T, self.own[:, groups].tocoo()
        theta[own.row, own.col] += own.data
        return np.asarray(theta.T)

    def columns(self, targets: Array) -> Array:
        """θ of some targets, with a row for each."""
        return np.asarray(self.basis[targets] @ self.pattern.T + self.own[targets].toarray())

    def at(self, groups: Array, targets: Array) -> Array:
        """θ for pairs of a group and a target."""
        basis, own = self.basis[targets], self.own
        rows = row_numbers(basis)
        shared = basis.data * self.pattern[groups[rows], basis.indices]
        mine = np.ravel(own[targets, groups]) if len(targets) else 0
        return np.bincount(rows, shared, len(targets)) + mine

    def onto(self, table: sparse.csr_array) -> Array:
        """θ @ table."""
        shared = self.pattern @ (self.basis.T @ table).toarray()
        return np.asarray(shared + (self.own.T @ table).toarray())

    def mixed(self, weights: sparse.csr_array) -> "Preferences":
        """weights @ θ."""
        own = (self.own @ weights.T).tocsr().sorted_indices()
        return Preferences(weights @ self.pattern, self.basis, own)


def over_types(parts: Sequence[Preferences], sent: Array) -> Preferences:
    """θ over all types, given the links of each type that each group sends."""
    if len(parts) == 1:
        return parts[0]
    shares = (sent + FLOOR) / (sent + FLOOR).sum(0)
    parts = [p.mixed(sparse.diags_array(s).tocsr()) for p, s in zip(parts, shares, strict=True)]
    return Preferences(
        np.hstack([part.pattern for part in parts]),
        sparse.hstack([part.basis for part in parts], format="csr"),
        sum((part.own for part in parts[1:]), parts[0].own),
    )


def estimated(
    A: sparse.csr_array, q: Membership, blocks: sparse.csr_array | None, alike: bool = False
) -> Preferences:
    """θ for the links in the rows of `A`: the paper's, or with `blocks` its posterior mean.

    `blocks` holds each target's probability of each block, or an empty row. If `alike`, a
    target has no popularity of its own, only that of its block.
    """
    into = A.T.astype(float).tocsr()
    own, degrees = (into @ q.table).sorted_indices(), into.sum(axis=1)
    # Nodes whose q is π act as one block, and groups without links follow the whole network.
    usual = degrees if degrees.any() else np.ones(len(degrees))
    basis = sparse.csr_array(np.c_[into @ (q.guessed * 1.0), usual])
    pattern = np.c_[q.pi, q.totals(A @ np.ones(A.shape[1])) < 1e-200]
    if blocks is not None and own.nnz:
        memory.require_pairs(own.shape[1], 1)
        flows = (own.T @ blocks).toarray()
        flows += _PSEUDO * (own.sum(axis=0) / own.sum())[:, None]
        shared = Preferences(flows / flows.sum(0), blocks, sparse.csr_array(own.shape))
        placed = np.diff(blocks.indptr) > 0
        if alike:
            trust = placed * 1.0
            degrees = blocks @ (degrees @ blocks / np.maximum(blocks.sum(axis=0), FLOOR))
        else:
            trust = placed * _trust(own, degrees, shared)
        own.data *= (1 - trust)[row_numbers(own)]
        basis = sparse.hstack([basis, sparse.diags_array(trust * degrees) @ blocks], format="csr")
        pattern = np.c_[pattern, shared.pattern]
    totals = pattern @ basis.sum(axis=0) + own.sum(axis=0)
    own.data /= totals[own.indices]
    own.data[own.data < FLOOR] = 0  # subnormal numbers are slow, and some readers refuse them
    own.eliminate_zeros()
    return Preferences(pattern / totals[:, None], basis, own)


def _trust(counts: sparse.csr_array, degrees: Array, shared: Preferences) -> Array:
    """λ: how far each target's links are taken to follow those of its block."""
    targets, m = row_numbers(counts), len(degrees)
    usual = np.maximum(shared.at(counts.indices, targets), 1e-12)
    fits = np.array(
        [
            np.bincount(targets, rising(kappa * usual, counts.data), m) - rising(kappa, degrees)
            for kappa in _CONCENTRATIONS
        ]
    )
    odds = np.exp(fits - fits.max(0)) + FLOOR
    weights = np.full(len(odds), 1 / len(odds))
    for _ in range(_ROUNDS):
        weights = (weights * (odds @ (1 / (weights @ odds))) + 1) / (m + len(odds))
    kappa = _CONCENTRATIONS[:, None]
    return np.asarray(weights @ (odds * kappa / (kappa + degrees)) / (weights @ odds))


def log_likelihood(
    views: Sequence[tuple[sparse.csr_array, Preferences, Unobserved | None]], pi: Array
) -> float:
    """ln Pr(A | π, θ), a few groups at a time. A link can only go to an observed target."""
    total = np.full(views[0][0].shape[0], -np.inf)
    step = max(_AT_ONCE // max(views[0][0].shape), 1)
    for first in range(0, len(pi), step):
        groups = slice(first, first + step)
        field = np.log(np.maximum(pi[groups], FLOOR))
        for A, theta, unobserved in views:
            table = theta.dense(groups).T
            field = field + A @ np.log(np.maximum(table, FLOOR))
            if unobserved is not None:
                field -= (A @ np.ones(A.shape[1]))[:, None] * np.log(
                    unobserved.observed_shares(table)
                )
        top = field.max(1)
        odds = np.exp(np.maximum(field - top[:, None], -700))
        total = np.logaddexp(total, top + np.log(odds.sum(1)))
    return float(total.sum())
