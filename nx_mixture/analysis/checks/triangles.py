"""Whether the groups explain the triangles. If not, they may be slices of a continuum."""

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from ..fitted import FittedGraph

_FAR_MORE = 1.1  # times what the groups give; a graph that was drawn from groups has fewer
_SPREADS = 3  # standard deviations of a Poisson count, beyond that


def on_triangles(fitted: FittedGraph) -> list[str]:
    """A caveat, if the network has far more triangles than its groups and degrees explain."""
    model = fitted.model
    if model.two_mode or model.overlapping or model.n_filled < 2 or model.origin is not None:
        return []
    A = ((fitted.linked.matrix + fitted.linked.matrix.T) > 0).astype(float)
    edges, labels = np.transpose(sparse.triu(A).nonzero()), fitted.labels
    inside = edges[labels[edges[:, 0]] == labels[edges[:, 1]]]
    links, degrees = fitted.between(A), A.sum(axis=1)
    observed, expected = _count(edges, len(labels)), expected_triangles(links, degrees, labels)
    if observed <= expected:
        return []
    # Groups that are near cliques explain their own triangles, whatever lies between them.
    observed -= _count(inside, len(labels))
    expected -= expected_triangles(np.diag(links.diagonal()), degrees, labels)
    if observed <= _FAR_MORE * expected + _SPREADS * np.sqrt(expected + 1):
        return []
    return [
        f"The network has {observed:,.0f} triangles that span groups, where the groups explain "
        f"{expected:,.0f}. So nearby nodes link beyond their groups, as neighbours in space "
        "or friends of friends do. The groups may then be slices of a continuum: do not read their "
        "number or their borders as findings."
    ]


def _count(edges: Array, n: int) -> float:
    import igraph

    degrees = np.bincount(edges.ravel(), minlength=n)
    closed = igraph.Graph(n, edges).transitivity_undirected(mode="zero")
    return float(closed * (degrees @ (degrees - 1)) / 6)


def expected_triangles(links: Array, degrees: Array, labels: Array) -> float:
    """In the block model where i and j link with the probability k_i k_j ω."""
    first, second, fourth, sixth = (
        np.bincount(labels, degrees**power, len(links)) for power in (1, 2, 4, 6)
    )
    omega = links / np.maximum(np.outer(first, first) - np.diag(second), 1)
    steps, inside = omega * second, omega.diagonal()
    walks = ((steps @ steps) * steps.T).sum()
    # A triangle is a closed walk of three steps that meets no node twice.
    repeating = 3 * (inside * fourth) @ (omega**2 @ second) - 2 * inside**3 @ sixth
    return max(float(walks - repeating) / 6, 0)
