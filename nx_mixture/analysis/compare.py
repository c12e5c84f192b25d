"""Our groups beside those that modularity finds."""

import random
import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import gammaln, xlogy

from .._checks import listing, seed_number, show
from ..graphs.attributes import attribute
from ..graphs.convert import empty_graph
from ..graphs.network import is_missing
from ..model.columns import partition_of
from ..model.result import MixtureResult
from ..parameters.numbering import overlaps
from ..runtime.arrays import Array
from .fitted import FittedGraph

_LOUVAIN_EDGES = 200_000  # beyond this, NetworkX's Louvain would hold up a report for minutes
_LOUVAIN_UNASKED = 30_000  # and beyond this for seconds, when no known classes are to be matched
_igraph_seed = threading.Lock()


def compare_with_modularity(
    G: Any,
    result: MixtureResult,
    *,
    truth: Hashable | Mapping[Any, Any] | Iterable[Iterable[Any]] | None = None,
    seed: Any = None,
) -> pd.DataFrame:
    """Set a result beside NetworkX's Louvain and igraph's Leiden, run on the same links.

    Parameters
    ----------
    G : graph or square matrix
        The one that was fitted. Direction and the fit's weights are respected.
    result : MixtureResult
    truth : node attribute name, dict, or list of sets, optional
        Known classes. Not scored are nodes without a class, isolated nodes, and nodes without
        out-links or evidence whose class is -1, such as keystones.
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
    >>> table = nxm.compare_with_modularity(G, nxm.fit(G, seed=1), truth="group", seed=1)
    >>> str(table["accuracy"].idxmax()), str(table["modularity"].idxmin())
    ('mixture', 'mixture')
    """
    return comparison(FittedGraph(G, result), truth, seed, quick=False)


def comparison(
    fitted: FittedGraph, truth: Any, seed: Any, quick: bool, **others: Array
) -> pd.DataFrame:
    """The table of `compare_with_modularity`. If `quick`, a large graph gets Leiden alone.

    `others` are further labellings of the same nodes, to be scored alike.
    """
    import igraph

    network = fitted.network
    if network.two_mode:
        raise ValueError("modularity needs a square matrix of one mode; this one is rectangular")
    classes = None if truth is None else _classes(fitted, truth)
    edges = (network.matrix if network.directed else sparse.triu(network.matrix)).tocoo()
    g = igraph.Graph(len(network.nodes), np.c_[edges.row, edges.col], directed=network.directed)
    # Even by directed modularity, igraph's Leiden does better when it ignores the directions.
    plain = g.as_undirected(mode="each")
    weights, seed = (edges.data / edges.data.max()).tolist(), seed_number(seed)
    large = len(weights) > _LOUVAIN_EDGES

    partitions = {"mixture": partition_of([fitted.model]), **others}
    if not (quick and (large or (truth is None and len(weights) > _LOUVAIN_UNASKED))):
        partitions["louvain"] = louvain(network.matrix, network.directed, seed)
    partitions["leiden"] = np.array(leiden(plain, weights, seed).membership)

    rows = [
        {"n_groups": len(np.unique(labels)), "modularity": g.modularity(labels.tolist(), weights)}
        | ({} if classes is None else agreement(classes, labels))
        for labels in partitions.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(partitions), name="method"))


def leiden(g: Any, weights: list[float] | None, seed: int) -> Any:
    """The clustering that igraph's Leiden finds in an undirected graph."""
    iterations = 2 if g.ecount() > _LOUVAIN_EDGES else 10
    with igraph_seeded(seed):
        return g.community_leiden("modularity", weights, n_iterations=iterations)


@contextmanager
def igraph_seeded(seed: int) -> Iterator[None]:
    """igraph draws from Python's global generator, which must not change for the user."""
    with _igraph_seed:
        state = random.getstate()
        random.seed(seed)
        try:
            yield
        finally:
            random.setstate(state)


def louvain(matrix: sparse.csr_array, directed: bool, seed: int) -> Array:
    """Each row's community according to NetworkX's Louvain."""
    H = nx.from_scipy_sparse_array(matrix, create_using=empty_graph(directed, False))
    labels = np.empty(len(H), int)
    for r, community in enumerate(nx.community.louvain_communities(H, seed=seed)):
        labels[list(community)] = r
    return labels


def ami(table: Array) -> float:
    """The adjusted mutual information of a table of overlaps, as scikit-learn defines it.

    Equal sizes share their chance term here, which is many times faster with many groups.
    """
    n, sizes = table.sum(), [x[x > 0] for x in (table.sum(1), table.sum(0))]
    if np.count_nonzero(table) == len(sizes[0]) == len(sizes[1]):
        return 1.0
    (a, a_times), (b, b_times) = (np.unique(x, return_counts=True) for x in sizes)
    times, (a, b) = (
        np.outer(a_times, b_times).ravel(),
        (x.ravel() for x in np.meshgrid(a, b, indexing="ij")),
    )
    mean = a * b / n
    reach = 8 * np.sqrt(mean) + 8  # beyond which an overlap has no chance to speak of
    low = np.maximum(np.maximum(a + b - n, 1), mean - reach).astype(int)
    lengths = np.maximum(np.minimum(np.minimum(a, b), mean + reach).astype(int) - low + 1, 0)
    times, a, b, k = (
        np.repeat(x, lengths) for x in (times, a, b, low - np.cumsum(lengths) + lengths)
    )
    k, f = k + np.arange(len(k)), gammaln(np.arange(n + 1) + 1)
    chance = np.exp(
        f[a] + f[b] + f[n - a] + f[n - b] - f[n] - f[k] - f[a - k] - f[b - k] - f[n - a - b + k]
    )
    expected, margins = (times * chance) @ xlogy(k, k), sum(xlogy(x, x).sum() for x in sizes)
    return float((xlogy(table, table).sum() - expected) / (margins / 2 - expected))


def agreement(classes: Array, labels: Array) -> dict[str, float]:
    """Accuracy and adjusted mutual information over the nodes whose class is not -1."""
    from scipy.optimize import linear_sum_assignment

    table = overlaps(classes, labels, (classes.max() + 1, labels.max() + 1))
    return {
        "accuracy": float(table[linear_sum_assignment(table, maximize=True)].sum() / table.sum()),
        "ami": ami(table),
    }


def _classes(fitted: FittedGraph, truth: Any) -> Array:
    """Each node's class as a number, or -1."""
    if isinstance(truth, Iterable) and not isinstance(truth, str) and not hasattr(truth, "items"):
        truth = _from_sets(truth, fitted.columns)
    if hasattr(truth, "items"):
        given = dict(truth.items())
        values = [given.get(node) for node in fitted.model.nodes]
    else:
        values = attribute(fitted.columns, truth)
    codes: dict[Any, int] = {}
    linked = fitted.model.degrees.sum(axis=0) > 0
    unscored = fitted.model.no_evidence | (fitted.model.degrees[0] == 0)
    classes = [
        -1
        if is_missing(value) or not has_link or (silent and value == -1)
        else codes.setdefault(value if isinstance(value, Hashable) else repr(value), len(codes))
        for value, has_link, silent in zip(values, linked, unscored, strict=True)
    ]
    if not codes:
        raise ValueError(
            f"truth={show(truth)} gives no linked node a class; use ids such as "
            f"{listing(fitted.model.nodes, 3)}"
        )
    return np.array(classes)


def _from_sets(sets: Any, columns: Mapping[Any, Any]) -> Any:
    """Communities, as NetworkX returns them, as each node's class."""
    if isinstance(sets, Hashable) and sets in columns:  # a tuple may name an attribute
        return sets
    classes: dict[Hashable, int] = {}
    for number, members in enumerate(sets):
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise ValueError(
                f"truth holds {show(members)}; pass sets of nodes, {{node: class}}, or the name "
                "of a node attribute"
            )
        for node in members:
            if classes.setdefault(node, number) != number:
                raise ValueError(f"truth has {show(node)} in two sets; give each node one class")
    return classes
