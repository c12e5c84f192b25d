"""Quick fits of a network with some of its links left out."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..graphs.network import Network
from ..model.coding import plain
from ..model.fitted_model import FittedModel
from ..model.fitting import fit_network
from .fitted import FittedGraph


class Refitter:
    """It keeps a fit's options and its null model, but makes no warm start."""

    def __init__(self, fitted: FittedGraph) -> None:
        model, self.network = fitted.model, fitted.network
        self.options = replace(
            model.options,
            n_groups="finest"
            if isinstance(model.options.n_groups, str)
            else model.options.n_groups,
            effort="quick",
            degree_corrected=model.degree_corrected,
            init="auto" if model.options.init == "result" else model.options.init,
        )
        self.columns = {name: plain(fitted.columns[name]) for name in model.attribute_evidence}

    def thinned(self, drop: float, rng: np.random.Generator) -> Network:
        """The network without the share `drop` of its linked pairs."""
        network = self.network
        mirrored = not (network.directed or network.two_mode)
        kept = (sparse.triu(network.matrix, format="csr") if mirrored else network.matrix) > 0
        kept.data[rng.permutation(kept.nnz)[: int(drop * kept.nnz)]] = False
        kept = kept + kept.T if mirrored else kept
        return network.changed(lambda A: A.multiply(kept > 0))

    def fit(self, network: Network, rng: np.random.Generator, n_jobs: int | None) -> FittedModel:
        options = replace(self.options, seed=int(rng.integers(2**32)))
        return fit_network(network, self.columns, options, n_jobs, False)
