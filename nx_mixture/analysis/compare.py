"""Our groups beside those that modularity finds."""

import random
import threading
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import listing, seed_number, show
from ..graphs.convert import empty_graph
from ..graphs.network import Array
from ..model.result import MixtureResult
from .fitted import Fitted, is_missing

_LOUVAIN_EDGES = 200_000  # beyond this, NetworkX's Louvain would hold up a report for minutes
_igraph_seed = threading.Lock()


def compare_with_modularity(
    G: Any,
    result: MixtureResult,
    *,
    truth: Hashable | Mapping[Any, Any] | None = None,
    seed: Any = None,
) -> pd.DataFrame:
    """Set a result beside NetworkX's Louvain and igraph's Leiden, run on the same links.

    Parameters
    ----------
    G : graph or square matrix
        The one that was fitted. Direction and the fit's weights are respected.
    result : MixtureResult
    truth : node attribute name, or dict, optional
        Known classes. Not scored are nodes without a class, isolated nodes, and nodes without
        evidence whose class is -1, such as keystones.
    seed : int, Generator, RandomState, random.Random or None
        For Louvain and Leiden.

    Returns
    -------
    pandas.DataFrame
        Rows "mixture", "louvain" and "leiden". Columns ``n_groups``, ``modularity`` and, given
        `truth`, ``accuracy`` (under the best matching of groups to classes) and ``ami``.

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> table = nxm.compare_with_modularity(G, nxm.fit(G, 4, seed=1), truth="group", seed=1)
    >>> str(table["accuracy"].idxmax()), str(table["modularity"].idxmin())
    ('mixture', 'mixture')
    """
    return comparison(Fitted(G, result), truth, seed, quick=False)


def comparison(fitted: Fitted, truth: Any, seed: Any, quick: bool, **others: Array) -> pd.DataFrame:
    """The table of `compare_with_modularity`. If `quick`, a large graph gets Leiden alone.

    `others` are further labellings of the same nodes, to be scored alike.
    """
    import igraph

    network = fitted.network
    if network.rectangular:
        raise ValueError("modularity needs a square matrix; this one is rectangular")
    classes = None if truth is None else _classes(fitted, truth)
    edges = (network.matrix if network.directed else sparse.triu(network.matrix)).tocoo()
    g = igraph.Graph(len(network.nodes), np.c_[edges.row, edges.col], directed=network.directed)
    # Even by directed modularity, igraph's Leiden does better when it ignores the directions.
    plain = g.as_undirected(mode="each")
    weights, seed = (edges.data / edges.data.max()).tolist(), seed_number(seed)
    large = len(weights) > _LOUVAIN_EDGES

    partitions = {"mixture": fitted.result.labels, **others}
    if not (quick and large):
        partitions["louvain"] = louvain(network.matrix, network.directed, seed)
    with _igraph_seed:  # igraph draws from Python's global generator, which must not change
        state = random.getstate()
        random.seed(seed)
        try:
            found = plain.community_leiden("modularity", weights, n_iterations=2 if large else 10)
        finally:
            random.setstate(state)
    partitions["leiden"] = np.array(found.membership)

    rows = [
        {"n_groups": len(np.unique(labels)), "modularity": g.modularity(labels.tolist(), weights)}
        | ({} if classes is None else agreement(classes, labels))
        for labels in partitions.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(partitions), name="method"))


def louvain(matrix: sparse.csr_array, directed: bool, seed: int) -> Array:
    """Each row's community according to NetworkX's Louvain."""
    H = nx.from_scipy_sparse_array(matrix, create_using=empty_graph(directed, False))
    labels = np.empty(len(H), int)
    for r, community in enumerate(nx.community.louvain_communities(H, seed=seed)):
        labels[list(community)] = r
    return labels


def agreement(classes: Array, labels: Array) -> dict[str, float]:
    """Accuracy and adjusted mutual information over the nodes whose class is not -1."""
    from scipy.optimize import linear_sum_assignment
    from sklearn.metrics import cluster

    classes, labels = classes[classes >= 0], labels[classes >= 0]
    table = cluster.contingency_matrix(classes, labels)
    return {
        "accuracy": float(table[linear_sum_assignment(table, maximize=True)].sum() / len(labels)),
        "ami": float(cluster.adjusted_mutual_info_score(classes, labels)),
    }


def attribute(columns: Mapping[Any, list[Any]], name: Any) -> list[Any]:
    """The values of a node attribute that the user named."""
    if not isinstance(name, Hashable) or name not in columns:
        raise ValueError(
            f"no node has the attribute {show(name)}; choose from: {listing(columns, 20)}"
        )
    return columns[name]


def _classes(fitted: Fitted, truth: Any) -> Array:
    """Each node's class as a number, or -1."""
    if hasattr(truth, "items"):
        given = dict(truth.items())
        values = [given.get(node) for node in fitted.result.nodes]
    else:
        values = attribute(fitted.columns, truth)
    codes: dict[Any, int] = {}
    linked = fitted.result._degrees.sum(axis=0) > 0
    classes = [
        -1
        if is_missing(value) or not has_link or (silent and value == -1)
        else codes.setdefault(value if isinstance(value, Hashable) else repr(value), len(codes))
        for value, has_link, silent in zip(values, linked, fitted.result.no_evidence, strict=True)
    ]
    if not codes:
        raise ValueError(
            f"truth={show(truth)} gives no linked node a class; use ids such as "
            f"{listing(fitted.result.nodes, 3)}"
        )
    return np.array(classes)
