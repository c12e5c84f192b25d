"""What the estimators are given."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...parameters.membership import likeliest
from ...parameters.unobserved import Unobserved
from ...runtime.arrays import Array
from .links import Links


@dataclass(frozen=True)
class Data:
    """A network and what is known of its nodes, which are the rows.

    Attributes
    ----------
    matrices : list of sparse arrays
        One for each type of edge. With `two_mode` the columns are other nodes than the rows.
    attributes : dict of (n,) arrays
        By name, each node's code; 0 is missing.
    signs : tuple
        If signed weights are split into a matrix for each sign: each one's type of edge, and ±1.
    known : (n,) array, optional
        Each node's fixed group, or -1.
    earlier : (n, groups) sparse array, optional
        The q of a fit to start from, with an empty row for each new node.
    unobserved : Unobserved, optional
        The pairs that are left out. The matrices hold nothing for them.
    """

    matrices: list[sparse.csr_array]
    directed: bool
    two_mode: bool = False
    attributes: dict[Any, Array] = field(default_factory=dict)
    signs: tuple[tuple[int, int], ...] = ()
    known: Array | None = None
    earlier: sparse.csr_array | None = None
    unobserved: Unobserved | None = None

    @property
    def earlier_labels(self) -> Array | None:
        """Each node's group in the earlier fit, or -1."""
        return None if self.earlier is None else likeliest(self.earlier)

    def fewest_groups(self, counts: tuple[int, ...] | None) -> int:
        """The columns that q has at least."""
        if counts:
            return counts[0]
        return 1 if self.known is None else int(self.known.max()) + 1

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.matrices[0].shape[0])

    def transposed(self) -> "Data":
        """With the arcs reversed. With two modes the rows are then other nodes."""
        matrices = [A.T.tocsr() for A in self.matrices]
        unobserved = self.unobserved and self.unobserved.transposed()
        if self.two_mode:
            return Data(matrices, self.directed, True, signs=self.signs, unobserved=unobserved)
        return replace(self, matrices=matrices, unobserved=unobserved)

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
        links = Links.of([self.square(A) for A in self.matrices], self.directed, direction)
        unobserved = self.square_unobserved()
        if unobserved is None:
            return links
        ways = [unobserved, unobserved.transposed()][: 1 + self.directed]
        ways = ways[::-1] if direction == "in" else ways
        return replace(links, unobserved=tuple(way for way in ways for _ in self.matrices))

    def square(self, A: sparse.csr_array) -> sparse.csr_array:
        """One of the matrices, with any second mode as further rows and columns."""
        if not self.two_mode:
            return A
        n, m = A.shape
        starts = np.pad(A.indptr, (0, m), mode="edge")
        return sparse.csr_array((A.data, A.indices + n, starts), shape=(n + m, n + m))

    def square_unobserved(self) -> Unobserved | None:
        """The unobserved pairs, laid out as `square` lays out a matrix."""
        if self.unobserved is None or not self.two_mode:
            return self.unobserved
        n, m = self.matrices[0].shape
        sources = np.pad(self.unobserved.sources, (0, m))
        targets = np.pad(self.unobserved.targets, (n, 0))
        return Unobserved(self.square(self.unobserved.pairs), sources, targets, one_mode=True)

    def owned(self) -> "Data":
        """A compact copy, which stays right if the user goes on to change their matrix."""

        def copy(A: sparse.csr_array) -> sparse.csr_array:
            """Without weights, a byte for each link is enough."""
            plain = not A.nnz or A.data.min() == 1 == A.data.max()
            values = np.ones(A.nnz, bool) if plain else A.data.copy()
            return sparse.csr_array((values, A.indices.copy(), A.indptr.copy()), shape=A.shape)

        return replace(self, matrices=list(map(copy, self.matrices)), attributes={})
