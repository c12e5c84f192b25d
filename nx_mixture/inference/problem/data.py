"""What the estimators are given."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .links import Links


@dataclass(frozen=True)
class Data:
    """A matrix for each type of edge, and a column of codes for each attribute (0 is missing).

    With `two_mode` the columns are other nodes than the rows. Signed weights are split into a
    matrix for each sign, and `signs` then holds each matrix's type of edge and its +1 or -1.
    """

    matrices: list[sparse.csr_array]
    directed: bool
    two_mode: bool = False
    attributes: list[Array] = field(default_factory=list)
    signs: tuple[tuple[int, int], ...] = ()

    @property
    def n(self) -> int:
        return int(self.matrices[0].shape[0])

    def transposed(self) -> "Data":
        attributes = [] if self.two_mode else self.attributes
        return replace(self, matrices=[A.T.tocsr() for A in self.matrices], attributes=attributes)

    def without_loops(self) -> "Data":
        """A loop would be evidence for its node's own group, whichever that is."""
        if self.two_mode:
            return self
        loops = [(A, A.diagonal()) for A in self.matrices]
        return replace(
            self, matrices=[(A - sparse.diags_array(d)).tocsr() if d.any() else A for A, d in loops]
        )

    def links(self, direction: str) -> Links:
        """The paper's view. The columns of two modes are further nodes, without links."""
        return Links.of([self.square(A) for A in self.matrices], self.directed, direction)

    def square(self, A: sparse.csr_array) -> sparse.csr_array:
        if not self.two_mode:
            return A
        n, m = A.shape
        starts = np.pad(A.indptr, (0, m), mode="edge")
        return sparse.csr_array((A.data, A.indices + n, starts), shape=(n + m, n + m))

    def owned(self) -> "Data":
        """A compact copy, which stays right if the user goes on to change their matrix."""

        def copy(A: sparse.csr_array) -> sparse.csr_array:
            plain = not A.nnz or A.data.min() == 1 == A.data.max()
            values = np.ones(A.nnz, bool) if plain else A.data.copy()
            return sparse.csr_array((values, A.indices.copy(), A.indptr.copy()), shape=A.shape)

        return replace(self, matrices=list(map(copy, self.matrices)), attributes=[])
