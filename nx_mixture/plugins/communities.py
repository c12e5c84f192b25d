"""The fit, in the calling conventions of NetworkX's and igraph's community functions."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import networkx as nx

from .._checks import one_of, show
from ..graphs.attributes import rows_of
from ..graphs.convert import igraph_nodes, igraph_values, is_igraph
from ..model.columns import partition_of
from ..model.fitting import GroupCount, fit
from ..model.result import MixtureResult, model_of

if TYPE_CHECKING:
    import igraph

_NEED_ATTRIBUTES = ("attributes", "edge_type", "top_nodes", "signed")  # which a cached copy lacks


@nx._dispatchable(name="mixture_communities", edge_attrs="weight")
def _dispatched(
    G: Any, n_groups: GroupCount, weight: Hashable | None, options: Mapping[str, Any]
) -> list[set[Any]]:
    """`mixture_communities`, as NetworkX dispatches it. Before 3.4.2 it must have a docstring."""
    return fit(G, n_groups, weight=weight, **options).communities()


def mixture_communities(
    G: Any,
    n_groups: GroupCount = "auto",
    *,
    weight: Hashable | None = "weight",
    backend: str | None = None,
    **options: Any,
) -> list[set[Any]]:
    """Groups of nodes that link alike, as a list of sets like ``louvain_communities`` gives.

    Parameters
    ----------
    G : NetworkX graph, or anything else that `fit` takes
    n_groups : int, iterable of int, "auto", "finest" or "main"
        The number of groups, or candidates to choose from.
    weight : edge attribute name or None
        As in `fit`. None counts each edge as 1.
    backend : str, optional
        With "mixture", NetworkX converts the graph once and caches it for later calls. Without
        a backend the graph is read afresh, so the answer is never stale.
    **options
        Passed to `fit`.

    Returns
    -------
    list of set
        The largest group first. Each component that nothing places is a set of its own, last.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.davis_southern_women_graph()
    >>> women, events = nxm.mixture_communities(G, 2, seed=1)
    >>> len(women), len(events)
    (18, 14)
    """
    if backend not in (None, "networkx", *nx.utils.backends.backends):
        raise ImportError(
            f"backend={show(backend)} is not installed; pass 'mixture', or leave it out"
        )
    # Only a NetworkX graph has a cache to gain from, and only a name can be a key in it.
    named = isinstance(weight, Hashable) and not callable(weight)
    named &= not any(options.get(k) is not None for k in _NEED_ATTRIBUTES)
    named &= options.get("weight_reading") != "scores"
    if backend in (None, "networkx") or not (isinstance(G, nx.Graph) and named):
        return list(_dispatched.orig_func(G, n_groups, weight, options))
    return list(_dispatched(G, n_groups, weight, options, backend=backend))


def community_mixture(
    g: "igraph.Graph",
    n_groups: GroupCount = "auto",
    *,
    weights: str | Iterable[float] | None = "weight",
    mode: str | int = "auto",
    **options: Any,
) -> "igraph.VertexClustering":
    """Groups of vertices that link alike, in the manner of igraph's ``community_*`` methods.

    Parameters
    ----------
    g : igraph.Graph
    n_groups : int, iterable of int, "auto", "finest" or "main"
        The number of groups, or candidates to choose from.
    weights : str, sequence of float or None
        An edge attribute's name, or a weight per edge. A graph may lack the attribute "weight".
    mode : {"auto", "out", "in", "all"}
        Which edges decide a vertex's group. ``igraph.OUT``, ``IN`` and ``ALL`` work too.
    **options
        Passed to `fit`.

    Returns
    -------
    igraph.VertexClustering
        With the full `MixtureResult` as its ``result`` attribute. Under ``method="overlap"``,
        ``as_cover(threshold=None)`` gives the overlapping groups as an ``igraph.VertexCover``.

    Examples
    --------
    >>> import igraph, nx_mixture as nxm
    >>> clustering = nxm.community_mixture(igraph.Graph.Famous("Zachary"), 2, seed=1)
    >>> clustering.sizes(), clustering.result.n_groups
    ([18, 16], 2)
    """
    import igraph

    if not is_igraph(g):
        raise TypeError(f"g is a {type(g).__name__}; pass an igraph.Graph, or use fit")
    for ours, theirs in (("weight", "weights"), ("direction", "mode")):
        if ours in options:
            raise TypeError(f"community_mixture follows igraph: pass {theirs}=, not {ours}=")
    constants: dict[Any, str] = {igraph.OUT: "out", igraph.IN: "in", igraph.ALL: "all"}
    mode = mode.lower() if isinstance(mode, str) else constants.get(mode, mode)
    direction: Any = one_of("mode", mode, ("auto", "out", "in", "all", "both")).replace(
        "all", "both"
    )
    name = weights if isinstance(weights, str) else None
    if not (weights is None or isinstance(weights, str)):
        weights = list(weights) if isinstance(weights, Iterable) else [weights]
        if len(weights) != g.ecount():
            raise ValueError(
                f"weights has {len(weights)} values for {g.ecount()} edges; pass a weight per "
                "edge, or an edge attribute's name"
            )
    source = g
    if isinstance(weights, list):  # a copy carries them, beside the attributes that options name
        source = g.copy()
        source.es[name := "weight"] = weights
    result = fit(source, n_groups, direction=direction, weight=name, **options)
    model = model_of(result)
    if source is not g and not model.signed:  # g itself has no such attribute
        result = MixtureResult(replace(model, options=replace(model.options, weight=None)))
    parameters = {}
    if name in source.edge_attributes() and not model.signed:
        parameters["weights"] = igraph_values(source, name)
    labels = partition_of([model])
    if model.other_side is not None:
        rows = rows_of(igraph_nodes(g), [*model.nodes, *model.other_side().nodes])
        labels = partition_of([model, model.other_side()])[rows]
    kind = igraph.VertexClustering
    if model_of(result).overlapping:
        from .clustering import OverlappingClustering

        kind = OverlappingClustering
    clustering = kind(g, labels.tolist(), modularity_params=parameters)
    clustering.result = result
    return clustering
