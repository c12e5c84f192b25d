"""The links between groups that a fitted θ expects, which need no graph."""

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from ..runtime.arrays import Array
from .membership import Membership, indicator
from .preferences import FLOOR, Preferences

_AT_ONCE = 2**22  # values of θ in memory


def flows(theta: Preferences, sent: Array, targets: sparse.csr_array | None) -> list[Array]:
    """Tables of the links from each group to each, given how many each group has `sent`.

    `targets` is the targets' q, with an empty row for one that has no group. Those get a table
    of their own, in which each stands for the groups that link to it.
    """
    c, m = len(sent), theta.own.shape[0]
    tables = [] if targets is None else [sent[:, None] * theta.onto(targets)]
    outside = np.arange(m) if targets is None else np.flatnonzero(np.diff(targets.indptr) == 0)
    outside = outside[(np.diff(theta.own.indptr) + np.diff(theta.basis.indptr))[outside] > 0]
    shared, step = np.zeros((c, c)), max(_AT_ONCE // c, 1)
    for first in range(0, len(outside), step):
        counts = theta.columns(outside[first : first + step]) * sent
        shared += counts.T @ (counts / (counts.sum(1, keepdims=True) + FLOOR))
    return [*tables, shared] if shared.any() or not tables else tables


def likelihood_change(tables: Array, q: Membership, into: Array) -> float:
    """About what merging groups does to ln Pr(A | π, θ)."""

    def fit(tables: Array, sizes: Array) -> float:
        totals = tables.sum(2)
        links = xlogy(tables, tables).sum() - xlogy(totals, totals).sum()
        return float(links + xlogy(sizes, sizes).sum())

    sizes, members = q.table.sum(axis=0), indicator(into, into.max() + 1).T
    merged = np.array([members @ table for table in tables])
    return fit(merged, members @ sizes) - fit(tables, sizes)
