"""Why modularity can be high where the fit finds no structure."""

import numpy as np
from scipy import sparse

from ..compare import igraph_seeded, leiden
from ..fitted import FittedGraph

_HIGH = 0.3  # the modularity that is commonly taken to show communities
_AS_HIGH = 0.9  # of the real modularity, that a shuffled network reaches if it is all chance
_SWAPS = 5  # for each link, which leave nothing of where it was
_MOST_LINKS = 200_000  # beyond which the check would take longer than the fit


def on_modularity(fitted: FittedGraph) -> list[str]:
    """A note, if Leiden would report communities. It is run again on the shuffled links."""
    network = fitted.amounts
    if network.two_mode or not 1 < network.matrix.nnz <= 2 * _MOST_LINKS:
        return []
    import igraph

    edges = sparse.triu(network.matrix + network.matrix.T, 1).tocoo()
    g = igraph.Graph(edges.shape[0], np.c_[edges.row, edges.col])
    weights = edges.data / edges.data.max()
    found = leiden(g, weights.tolist(), 0).modularity
    if not found >= _HIGH:
        return []
    with igraph_seeded(0):
        g.rewire(_SWAPS * g.ecount())
    shuffled = leiden(g, np.random.default_rng(0).permutation(weights).tolist(), 0).modularity
    opening = f"Leiden divides this network with a modularity of {found:.2f}"
    if shuffled >= _AS_HIGH * found:
        return [
            f"{opening}, but it reaches {shuffled:.2f} after the links are shuffled. Modularity "
            "is that high by chance, so its communities are no finding."
        ]
    cause = "the links say less of those communities than it takes to state who is in each"
    if network.unobserved is not None:
        cause = "it takes the unobserved pairs for unlinked ones"
    return [f"{opening} ({shuffled:.2f} after the links are shuffled). The two differ as {cause}."]
