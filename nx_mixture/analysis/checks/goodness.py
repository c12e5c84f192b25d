"""Whether the model describes the network: its statistics beside those of samples."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..._checks import seed_number, whole
from ...model.result import MixtureResult
from ...model.sampling import sample_edges
from ...runtime.arrays import Array
from ..fitted import FittedGraph

COVERAGE = 0.95
_SEARCHED = 2 * 10**7  # edges, in all the searches for the distances of one graph
_FEWEST_SOURCES = 20
_KEPT = 0.005  # the rounding, for a statistic that every sample has alike


def check_fit(
    G: Any, result: MixtureResult, *, n_samples: int = 20, seed: Any = None
) -> pd.DataFrame:
    """Compare the network with graphs drawn from its fitted model.

    Parameters
    ----------
    G : graph, matrix or table
        The one that was fitted. Weights, types and loops are left out of the statistics.
    result : MixtureResult
    n_samples : int
    seed : int, Generator, RandomState, random.Random or None

    Returns
    -------
    pandas.DataFrame
        A row per statistic. ``observed`` is the network's value; 95% of the model's graphs lie
        between ``low`` and ``high``; ``reproduced`` says whether the network does too, and
        ``reading`` says so in words.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.powerlaw_cluster_graph(300, 4, 0.9, seed=1)
    >>> nxm.check_fit(G, nxm.fit(G, seed=1), seed=1)["reading"]["clustering"]
    'not reproduced: the network has more than the model'
    """
    fitted, n_samples = FittedGraph(G, result), whole("n_samples", n_samples, least=2)
    network, rng = fitted.linked, np.random.default_rng(seed_number(seed))
    (n, m), two_mode = network.matrix.shape, network.two_mode
    directed, size = network.directed and not two_mode, n + m * two_mode
    # The same sources in every graph, so that their choice adds no difference.
    sources = rng.permutation(size)[
        : max(_SEARCHED // (network.matrix.nnz + size), _FEWEST_SOURCES)
    ]
    edges = np.transpose(network.matrix.nonzero()) + [0, n * two_mode]
    observed = pd.Series(_statistics(size, edges, directed, two_mode, sources))
    draws = (np.concatenate(sample_edges(fitted.model.finest, rng)[1]) for _ in range(n_samples))
    samples = pd.DataFrame([_statistics(size, e, directed, two_mode, sources) for e in draws])
    # Student's interval for one more graph from the same model.
    reach = stdtrit(n_samples - 1, (1 + COVERAGE) / 2) * np.sqrt(1 + 1 / n_samples) * samples.std()
    kept = samples.columns.isin(["reciprocity", "largest_component"]) | (reach < 1e-9)
    reach = reach.where(~kept, np.maximum(reach, _KEPT))
    table = pd.DataFrame(
        {"observed": observed, "low": samples.mean() - reach, "high": samples.mean() + reach}
    )
    table = table.dropna().rename_axis("statistic")
    table["reproduced"] = table["observed"].between(table["low"], table["high"])
    table["reading"] = [
        "reproduced"
        if fine
        else f"not reproduced: the network has {'more' if x > high else 'less'} than the model"
        for x, _, high, fine in table.to_numpy()
    ]
    return table


def _statistics(
    n: int, edges: Array, directed: bool, two_mode: bool, sources: Array
) -> dict[str, float]:
    import igraph

    arcs = igraph.Graph(n, edges, directed=True).simplify()
    g = arcs.as_undirected()
    found = {} if two_mode else {"clustering": g.transitivity_undirected(mode="zero")}
    found["degree_assortativity"] = g.assortativity_degree(directed=False)
    if directed:
        found["reciprocity"] = arcs.reciprocity()
    total = pairs = 0
    for source in sources.tolist():
        layers = np.diff(g.bfs(source)[1])
        total, pairs = total + layers @ np.arange(len(layers)), pairs + layers[1:].sum()
    found["mean_distance"] = total / pairs if pairs else np.nan
    found["largest_component"] = max(g.connected_components().sizes()) / n
    return found
