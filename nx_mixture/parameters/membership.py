"""q, held sparsely: most nodes have one or two groups in which they could be."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..runtime import memory
from ..runtime.arrays import Array

NEGLIGIBLE = 1e-12  # a probability that is not worth storing
SOFTEN = 0.1  # of a starting label, that is spread over all groups: under EM a zero stays zero
_LEAD = 1e-3  # of probability, by which a label that is kept stays ahead: more than rounding


def indicator(labels: Array, c: int) -> sparse.csr_array:
    """A row per label, with a 1 in its column. A negative label gives an empty row."""
    placed = labels >= 0
    starts = np.concatenate([[0], np.cumsum(placed)])
    return sparse.csr_array((np.ones(starts[-1]), labels[placed], starts), shape=(len(labels), c))


def row_numbers(table: sparse.csr_array) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))


def likeliest(table: sparse.csr_array) -> Array:
    """The first column with each row's largest value, or -1 for an empty row."""
    out, lengths = np.full(table.shape[0], -1), np.diff(table.indptr)
    if table.nnz:
        starts = table.indptr[:-1][lengths > 0]
        top = np.repeat(np.maximum.reduceat(table.data, starts), lengths[lengths > 0])
        columns = np.where(table.data == top, table.indices, table.shape[1])
        out[lengths > 0] = np.minimum.reduceat(columns, starts)
    return out


def leaning(table: sparse.csr_array, labels: Array) -> sparse.csr_array:
    """The table with just enough added for each label to lead its row; -1 adds none.

    A tie would go to the first column, and so change when the groups are numbered afresh.
    """
    table = table.tocsr().sorted_indices()
    lengths = np.diff(table.indptr)
    starts = table.indptr[:-1][lengths > 0]
    own = table.data * (table.indices == np.repeat(labels, lengths))
    gaps = np.zeros(len(labels))
    if table.nnz:
        best_other = np.maximum.reduceat(table.data - own, starts)
        gaps[lengths > 0] = best_other - np.add.reduceat(own, starts)
    lift = np.where((labels >= 0) & (gaps > -_LEAD / 2), gaps + _LEAD, 0)
    if not lift.any():
        return table
    lifts = indicator(np.where(lift > 0, labels, -1), table.shape[1])
    lifts.data = lift[lift > 0]
    lifted = table + lifts
    lifted.data /= np.repeat(1 + lift, np.diff(lifted.indptr))
    return lifted


def held_fixed(table: sparse.csr_array, known: Array | None) -> sparse.csr_array:
    """The table with the rows of known nodes replaced."""
    if known is None:
        return table
    free = sparse.diags_array((known < 0) * 1.0)
    return (free @ table + indicator(known, table.shape[1])).tocsr().sorted_indices()


@dataclass(frozen=True)
class Membership:
    """Each node's probabilities and label. An empty row of `table` stands for `pi`."""

    table: sparse.csr_array
    pi: Array
    labels: Array

    @classmethod
    def of(cls, table: sparse.csr_array, pi: Array) -> "Membership":
        labels = likeliest(table)
        return cls(table, pi, np.where(labels < 0, pi.argmax(), labels))

    @classmethod
    def from_dense(cls, q: Array, pi: Array, no_evidence: Array) -> "Membership":
        guessed = no_evidence & (q == pi).all(1)
        return cls(sparse.csr_array(q * ~guessed[:, None]), pi, q.argmax(1))

    @cached_property
    def guessed(self) -> Array:
        return np.asarray(np.diff(self.table.indptr) == 0)

    def dense(self, rows: Array | None = None) -> Array:
        """q, or some of its rows."""
        table = self.table if rows is None else self.table[rows]
        memory.require_table("q", *table.shape)
        q = table.toarray()
        q[np.diff(table.indptr) == 0] = self.pi
        return np.asarray(q)

    def at(self, groups: Array) -> Array:
        """Each node's probability of one group."""
        table, rows = self.table, row_numbers(self.table)
        stored = np.bincount(rows, table.data * (table.indices == groups[rows]), len(groups))
        return np.where(self.guessed, self.pi[groups], stored)

    def runner_up(self) -> Array:
        """Each node's likeliest other group; its own, if there is no other."""
        table, common = self.table.copy(), np.argsort(-self.pi, kind="stable")[:2]
        table.data[table.indices == self.labels[row_numbers(table)]] = 0
        table.eliminate_zeros()
        rivals = likeliest(table)
        usual = np.where(self.labels == common[0], common[-1], common[0])
        return np.where(rivals < 0, usual, rivals)

    def totals(self, amounts: Array) -> Array:
        """Σ_i amount_i q_ir."""
        return np.asarray(self.table.T @ amounts + amounts[self.guessed].sum() * self.pi)

    def merged(self, into: Array, c: int) -> "Membership":
        """With group r as part of group ``into[r]``."""
        return self.shared_out(indicator(into, c), into)

    def shared_out(self, chances: sparse.csr_array, into: Array) -> "Membership":
        """With row r of `chances` as group r's probabilities, and ``into[r]`` as its label.

        Labels nest, and each stays the likeliest of its row.
        """
        labels = np.where(self.guessed, -1, into[self.labels])
        summed = self.table @ chances
        table = leaning(summed, labels)
        pi = self.pi @ chances + (table.sum(axis=0) - summed.sum(axis=0)) / max(table.data.sum(), 1)
        return Membership(table, pi, np.where(self.guessed, pi.argmax(), labels))
