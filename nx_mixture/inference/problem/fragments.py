"""Keep many tiny components from taking a group, when all they share is being tiny."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array

_TINY = 10  # nodes; the largest component must also be this many times as large


def fragments(matrices: Sequence[sparse.csr_array], view: str, c: int) -> Array | None:
    """Marks the nodes of tiny components, if those are too many for `c` groups to hold."""
    if sum(matrices[0].shape) < 10 * _TINY:
        return None
    matrix = sum(matrices[1:], matrices[0])
    counts = np.diff(matrix.indptr)
    suspects = np.flatnonzero((counts > 0) & (counts <= _TINY))
    if view == "undirected":  # a glance at two neighbours spares most graphs the search below
        for at in (0, 1):
            suspects = suspects[counts[matrix.indices[matrix.indptr[suspects + at] - at]] <= _TINY]
    if len(suspects) <= c:
        return None
    from scipy.sparse.csgraph import connected_components

    if view == "two modes":
        matrix = sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
    # In a symmetric matrix the two kinds agree, and the strong ones need no transpose.
    kind = "weak" if view in ("both", "sources") else "strong"
    labels = connected_components(matrix, connection=kind)[1]
    sizes = np.bincount(labels)
    tiny = (sizes <= _TINY) & (_TINY * sizes <= sizes.max())
    return tiny[labels] if np.count_nonzero(tiny & (sizes > 1)) > c else None
