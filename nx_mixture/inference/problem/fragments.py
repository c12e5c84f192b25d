"""Keep many tiny components from taking a group, when all they share is being tiny."""

import numpy as np

from ...runtime.arrays import Array
from .data import Data

_FRAGMENT = 10  # nodes; the largest component must also be this many times as large


def fragments(data: Data, c: int) -> Array | None:
    """Marks the nodes of tiny components, if those are too many for `c` groups to hold."""
    if sum(data.matrices[0].shape) < 10 * _FRAGMENT:
        return None
    matrix = data.square(sum(map(abs, data.matrices[1:]), data.matrices[0]))
    counts = np.diff(matrix.indptr)
    suspects = np.flatnonzero((counts > 0) & (counts <= _FRAGMENT))
    if not data.directed:  # a glance at two neighbours spares most graphs the search below
        for neighbour in (matrix.indptr[:-1], matrix.indptr[1:] - 1):
            suspects = suspects[counts[matrix.indices[neighbour[suspects]]] <= _FRAGMENT]
    if len(suspects) <= c:
        return None
    from scipy.sparse.csgraph import connected_components

    # In a symmetric matrix the two kinds agree, and the strong ones need no transpose.
    labels = connected_components(matrix, connection="weak" if data.directed else "strong")[1]
    sizes = np.bincount(labels)
    tiny = (sizes <= _FRAGMENT) & (_FRAGMENT * sizes <= sizes.max())
    return tiny[labels] if np.count_nonzero(tiny & (sizes > 1)) > c else None
