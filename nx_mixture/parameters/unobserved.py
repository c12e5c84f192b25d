"""The pairs of nodes of which nobody knows whether they are linked."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from .membership import row_numbers

_STEPS = 12  # in which `completed` settles
_LEAST_SHARE = 1e-9  # of a sum, that is more than the rounding of a difference


@dataclass(frozen=True)
class Unobserved:
    """Some listed pairs, and every pair from one of some sources to one of some targets.

    The second form holds the rows of non-respondents without listing them. No pair is in both.

    Attributes
    ----------
    pairs : (rows, columns) sparse array of bool
    sources, targets : (rows,) and (columns,) arrays of bool
    one_mode : bool
        Whether the rows and the columns are the same nodes. A node is no pair with itself.
    """

    pairs: sparse.csr_array
    sources: Array
    targets: Array
    one_mode: bool

    @classmethod
    def of(
        cls, pairs: sparse.csr_array, silent: Array, directed: bool, one_mode: bool
    ) -> "Unobserved | None":
        """From some pairs, and a mask of the nodes that did not answer; None if there are none.

        Either end can report an undirected link, so only pairs of two such nodes are unobserved.
        """
        listed = (pairs if directed else pairs + pairs.T).tocoo()
        kept = (listed.data != 0) & ((listed.row != listed.col) | (not one_mode))
        if directed:
            counts = np.bincount(listed.row[kept], minlength=len(silent))
            silent = silent | (counts == pairs.shape[1] - one_mode)
        targets = np.ones(pairs.shape[1], bool) if directed else silent
        kept &= ~(silent[listed.row] & targets[listed.col])
        ends = listed.row[kept], listed.col[kept]
        found = cls(sparse.csr_array((kept[kept], ends), pairs.shape), silent, targets, one_mode)
        return found if found.count else None

    @property
    def count(self) -> int:
        """The number of ordered pairs."""
        return int(self.pairs.nnz + self.sources.sum() * self.targets.sum() - self._own.sum())

    @property
    def _own(self) -> Array:
        """Marks the rows that are among both the sources and the targets."""
        return self.sources & self.targets if self.one_mode else np.zeros_like(self.sources)

    def transposed(self) -> "Unobserved":
        """With the arcs reversed."""
        return Unobserved(self.pairs.T.tocsr(), self.targets, self.sources, self.one_mode)

    def among(self, rows: Array, columns: Array) -> "Unobserved":
        """Those of some rows and columns, in their order."""
        pairs = self.pairs[rows][:, columns].sorted_indices()
        return Unobserved(pairs, self.sources[rows], self.targets[columns], self.one_mode)

    def holds(self, rows: Array, columns: Array) -> Array:
        """Whether each of some pairs is unobserved."""
        listed = np.ravel(self.pairs[rows, columns]) if len(rows) and self.pairs.nnz else False
        is_pair = (rows != columns) | (not self.one_mode)
        return np.asarray(listed | (self.sources[rows] & self.targets[columns] & is_pair))

    def left_out_of(self, A: sparse.csr_array) -> sparse.csr_array:
        """The matrix without whatever it holds for these pairs."""
        observed = A.copy()
        observed.data[self.holds(row_numbers(A), A.indices)] = 0
        observed.eliminate_zeros()
        return observed

    def sums(self, values: Array) -> Array:
        """For each row, the sum of a (columns, ...) table over its unobserved pairs."""
        sums = self.pairs @ values + np.multiply.outer(self.sources, values[self.targets].sum(0))
        if self.one_mode:
            sums[self._own] -= values[self._own]
        return np.asarray(sums)

    def between(self, near: sparse.csr_array, far: sparse.csr_array) -> Array:
        """The pairs from each group to each, given the (groups, nodes) members of both ends."""
        table = (near @ self.pairs @ far.T).toarray()
        table += np.outer(near @ self.sources, far @ self.targets)
        if self.one_mode:
            table -= (near[:, self._own] @ far[:, self._own].T).toarray()
        return np.asarray(table)

    def observed_shares(self, values: Array) -> Array:
        """For each row, the share of a (columns, ...) table's sum that its observed pairs have."""
        unseen = self.sums(values) / np.maximum(values.sum(0), np.finfo(float).tiny)
        return np.asarray(np.maximum(1 - unseen, _LEAST_SHARE))

    def partners(self, candidates: Array) -> Array:
        """For each row, the share of the marked columns, itself apart, that were observed."""
        everyone = candidates.sum() - (candidates if self.one_mode else 0)
        return np.asarray(1 - self.sums(candidates * 1.0) / np.maximum(everyone, 1))

    def completed(self, sent: Array, received: Array) -> tuple[Array, Array]:
        """The rows' and the columns' degrees, had all pairs been observed. A zero stays zero.

        Pairs link in proportion to the product of those, as in a table with structural zeros.
        """
        back = self.transposed()
        out = sent.astype(float)
        into = received.astype(float)
        for _ in range(_STEPS):  # half steps, as whole ones would swing to and fro
            out, into = (
                np.sqrt(out * sent / self.observed_shares(into)),
                np.sqrt(into * received / back.observed_shares(out)),
            )
        return out, into


def totals(A: sparse.csr_array, unobserved: Unobserved | None) -> Array:
    """Each row's total, had all its pairs been observed. A non-respondent's is the others' mean."""
    sent = A @ np.ones(A.shape[1])
    if unobserved is None:
        return np.asarray(sent)
    sent = unobserved.completed(sent, np.ones(A.shape[0]) @ A)[0]
    answered = unobserved.partners(np.ones(A.shape[1], bool)) > 0
    return np.where(answered, sent, sent.sum() / max(answered.sum(), 1))
