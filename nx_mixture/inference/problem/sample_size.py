"""The effective sample size of a node's weights, as evidence of its group.

If a node's weights toward a block all share a quirk of that node, with the correlation ρ, then
any number of them say no more than 1 / ρ would. Correlations and agreements are like that, and
counted in full they would give every quirk a group.
"""

import warnings

import numpy as np
from scipy import sparse

from ...parameters.membership import indicator

_FEWEST = 30  # a node has quirks toward several blocks, which do not all say the same
_VECTORS, _STEPS, _CLUSTERS = 8, 3, 16  # of the rough division around which quirks are measured


def effective_sample_size(Z: sparse.csr_array, degree: float) -> float:
    """For a square matrix of residuals, whose nodes have about `degree` of them."""
    if degree <= 2 * _FEWEST:  # too few to measure the quirks by
        return _FEWEST
    from scipy.cluster.vq import kmeans2

    rng = np.random.default_rng(0)
    sources = rng.standard_normal((Z.shape[0], _VECTORS), np.float32)
    for _ in range(_STEPS):
        targets = Z.T @ np.linalg.qr(sources)[0]
        sources = Z @ np.linalg.qr(targets)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an empty cluster does no harm
        rows, columns = (
            kmeans2(x, _CLUSTERS, minit="points", seed=0)[1] for x in (sources, targets)
        )
    blocks = np.eye(_CLUSTERS, dtype=np.float32)[columns]
    linked = sparse.csr_array((np.ones(Z.nnz, np.float32), Z.indices, Z.indptr), shape=Z.shape)
    sums, counts, members = Z @ blocks, linked @ blocks, indicator(rows, _CLUSTERS).T
    means = (members @ sums / np.maximum(members @ counts, 1))[rows]
    scatter = float(Z.data @ Z.data) - (means * sums).sum()
    # The products of two residuals of one node and one block, over their variance.
    products = ((sums - counts * means) ** 2).sum() - scatter
    correlation = products / max((counts * (counts - 1)).sum() * scatter / Z.nnz, 1e-9)
    return float(max(_FEWEST, 1 / max(correlation, 1 / degree)))
