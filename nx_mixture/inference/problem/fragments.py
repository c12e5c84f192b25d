"""Tiny components, which say nothing on how they would link with the rest of the network."""

import numpy as np

from ...runtime.arrays import Array
from .data import Data

_TINY = 10  # nodes; the largest component must also be this many times as large
_FEW_LINKS = 10  # as in a clique of five; a tiny component with more may earn a group of its own
_USUAL_COUNT = 8  # stands for the number of groups until it is chosen


def fragments(data: Data, counts: tuple[int, ...] | None) -> Array | None:
    """Marks the nodes of the tiny components that cannot have a group each; None if there are none.

    The mask covers the rows of the data, and then any columns. Left in the search, these nodes
    would join a group that they have no link with, or form one for being tiny.
    """
    matrix = data.square(sum(map(abs, data.matrices[1:]), data.matrices[0]))
    degrees = np.diff(matrix.indptr)
    suspects = np.flatnonzero((degrees > 0) & (degrees <= _TINY))
    if not data.directed:  # a glance at two neighbours spares most graphs the search below
        for neighbour in (matrix.indptr[:-1], matrix.indptr[1:] - 1):
            suspects = suspects[degrees[matrix.indices[neighbour[suspects]]] <= _TINY]
    if not len(suspects):
        return None
    from scipy.sparse.csgraph import connected_components

    # In a symmetric matrix the two kinds agree, and the strong ones need no transpose.
    labels = connected_components(matrix, connection="weak" if data.directed else "strong")[1]
    sizes = np.bincount(labels)
    tiny = (sizes > 1) & (sizes <= _TINY) & (_TINY * sizes <= sizes.max())
    if not tiny.any():
        return None
    if data.known is not None:  # the user has placed these
        tiny[labels[: data.n][data.known >= 0]] = False
    rows = np.flatnonzero(tiny[labels])
    inside = abs(matrix[rows][:, rows])
    pairs = np.bincount(labels[rows], np.diff((inside + inside.T).indptr), len(sizes)) / 2
    room = max(counts or [_USUAL_COUNT])
    slight = tiny & (pairs <= _FEW_LINKS)
    if counts and np.count_nonzero(tiny & ~slight) > room:
        return np.asarray(tiny[labels])
    if np.count_nonzero(slight) <= room:  # then any that is denser than a ring gets its chance
        slight &= pairs <= sizes
    return slight[labels] if slight.any() else None
