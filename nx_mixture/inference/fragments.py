"""Keep many tiny components from taking a group, when all they share is being tiny."""

import numpy as np
from scipy import sparse

from .links import Links

_TINY = 10  # nodes; the largest component must also be this many times as large


def without_fragments(links: Links, c: int) -> Links:
    """The links outside the tiny components, if those are too many for `c` groups to hold."""
    counts = np.diff(links.starts)
    few = counts.max(0) <= _TINY
    suspects = np.flatnonzero(few & (counts[0] > 0))
    first, last = links.starts[0, suspects], links.starts[0, suspects + 1] - 1
    # A glance at two neighbours of each spares most graphs the search for components.
    if links.n < 5 * _TINY or np.sum(few[links.ends[first]] & few[links.ends[last]]) <= c:
        return links
    from scipy.sparse.csgraph import connected_components

    starts = links.starts[0].astype(np.int32 if links.size < 2**31 else np.int64)
    ones = np.broadcast_to(1.0, starts[-1])
    matrix = sparse.csr_array((ones, links.ends[: starts[-1]], starts), shape=(links.n, links.n))
    # In a symmetric matrix the two kinds agree, and the strong ones need no transpose.
    labels = connected_components(matrix, connection="weak" if links.sides > 1 else "strong")[1]
    sizes = np.bincount(labels)
    tiny = (sizes <= _TINY) & (_TINY * sizes <= sizes.max())
    if np.count_nonzero(tiny & (sizes > 1)) <= c:
        return links
    kept = np.repeat(np.tile(~tiny[labels], links.sides), counts.ravel())
    before = np.r_[0, np.cumsum(kept)]
    weights = None if links.weights is None else links.weights[kept]
    return Links(before[links.starts], links.ends[kept], weights, links.heard)
