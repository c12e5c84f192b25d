"""Whether the groups are only slices of a lattice or a geometric graph. See docs/model.md."""

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from ..fitted import FittedGraph

_EVEN = 0.5  # the degrees' deviation over their mean, at most; space leaves no room for hubs
_LOCAL = 0.3  # the modularity of random regions, from which a network has a geography at all
_AS_GOOD = 0.75  # of the groups' modularity; among real communities random regions reach less
_SEAMLESS = 0.3  # of the usual short cycles; a link between real communities closes next to none
_DRAWS, _SAMPLE = 8, 1000  # of random regions; and links whose cycles are counted


def kept_by_random_regions(fitted: FittedGraph) -> float | None:
    """In a continuum, the share of the links that stay inside regions drawn at random. Else None.

    There, borders could lie anywhere: such regions hold together about as well as the groups, and
    the links across the groups' borders are woven in like any other.
    """
    placed = fitted.labels < fitted.c
    labels, links = fitted.labels[placed], fitted.linked.matrix[placed][:, placed]
    if fitted.network.two_mode or fitted.model.edge_types or not links.nnz:
        return None
    A = ((links + links.T) > 0).astype(float)
    degrees = A.sum(axis=1)
    if degrees.std() > _EVEN * degrees.mean():
        return None

    rng, count = np.random.default_rng(0), int(np.count_nonzero(fitted.sizes))
    weights = fitted.amounts.matrix[placed][:, placed].tocoo()
    draws = [_cohesion(weights, _random_regions(A, count, rng)) for _ in range(_DRAWS)]
    inside, modularity = np.mean(draws, axis=0)
    if modularity < max(_LOCAL, _AS_GOOD * _cohesion(weights, labels)[1]):
        return None

    edges = np.transpose(A.nonzero())
    across = edges[labels[edges[:, 0]] != labels[edges[:, 1]]]
    if not len(across) or _short_cycles(A, across, rng) < _SEAMLESS * _short_cycles(A, edges, rng):
        return None
    return float(inside)


def _random_regions(A: sparse.csr_array, count: int, rng: np.random.Generator) -> Array:
    """Each node's nearest of some random nodes."""
    from scipy.sparse.csgraph import dijkstra

    centres = rng.choice(A.shape[0], count, replace=False)
    A = sparse.csr_array((A.data, A.indices.astype(np.int32), A.indptr.astype(np.int32)), A.shape)
    nearest = dijkstra(A, indices=centres, min_only=True, return_predecessors=True)[2]
    return np.unique(nearest, return_inverse=True)[1]


def _cohesion(weights: sparse.coo_array, labels: Array) -> tuple[float, float]:
    """The share of the weight that stays inside a group, and the modularity."""
    shares, count = weights.data / weights.data.sum(), labels.max() + 1
    sources, targets = labels[weights.row], labels[weights.col]
    inside = shares[sources == targets].sum()
    by_chance = np.bincount(sources, shares, count) @ np.bincount(targets, shares, count)
    return inside, inside - by_chance


def _short_cycles(A: sparse.csr_array, edges: Array, rng: np.random.Generator) -> float:
    """The mean number of triangles and squares through some edges."""
    sample = edges[rng.permutation(len(edges))[:_SAMPLE]]
    near, far = A[sample[:, 0]], A[sample[:, 1]]
    triangles, walks = near.multiply(far).sum(), (near @ A).multiply(far).sum()
    squares = walks - (near.sum() + far.sum() - len(sample))  # less the walks that turn back
    return float(triangles + squares) / len(sample)
