"""The NetworkX backend named "mixture"."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from ..graphs.convert import adjacency, edge_data, empty_graph, is_view, no_such_attribute
from ..graphs.network import WEIGHT, Network, from_rows
from ..runtime.arrays import Array

_ABSENT = ...  # marks an edge without the attribute, and survives pickling


class MixtureGraph:
    """A snapshot of a NetworkX graph's edges as arrays, with an undirected edge in both rows.

    Weights are checked at the first fit, not here: NetworkX accepts negative ones in
    modularity, and would cache a failed conversion.
    """

    __networkx_backend__ = "mixture"

    def __init__(
        self, G: nx.Graph, attributes: Collection[Hashable] | None, of_nodes: bool, of_graph: bool
    ) -> None:
        self.nodes, self.starts, self.targets = adjacency(G)
        self.sources = np.repeat(np.arange(len(self.nodes)), np.diff(self.starts))
        self.index = {node: row for row, node in enumerate(self.nodes)}
        self._directed, self._multigraph = G.is_directed(), G.is_multigraph()
        data = list(edge_data(G))
        self._names = list(dict.fromkeys(chain.from_iterable(data)))
        kept = [name for name in self._names if attributes is None or name in attributes]
        self.values = {name: [d.get(name, _ABSENT) for d in data] for name in kept}
        self._node_data = [dict(d) if of_nodes else {} for _, d in G.nodes(data=True)]
        self.graph = dict(G.graph) if of_graph else {}
        self._view = is_view(G)
        self._networks: dict[Hashable, Network] = {}

    def is_directed(self) -> bool:
        return bool(self._directed)

    def is_multigraph(self) -> bool:
        return bool(self._multigraph)

    def network(self, weight: Hashable | None) -> Network:
        """The checked sparse form for one weight, built once."""
        if weight not in self._networks:
            if weight not in (None, WEIGHT, *self.values) and len(self.targets):
                raise no_such_attribute(weight, self._names)
            arrays = self.starts.copy(), self.targets.copy(), self._weights(weight)
            self._networks[weight] = from_rows(self.nodes, *arrays, self._directed, self._view)
        return self._networks[weight]

    def _weights(self, name: Hashable | None) -> list[Any] | None:
        return (
            [1 if v is _ABSENT else v for v in self.values[name]] if name in self.values else None
        )

    def to_networkx(self) -> nx.Graph:
        G = empty_graph(self._directed, self._multigraph)
        G.graph.update(self.graph)
        G.add_nodes_from(zip(self.nodes, self._node_data, strict=True))
        G.add_edges_from(
            (
                self.nodes[i],
                self.nodes[j],
                {k: v[e] for k, v in self.values.items() if v[e] is not _ABSENT},
            )
            for e, (i, j) in enumerate(zip(self.sources, self.targets, strict=True))
            if self._directed or i <= j
        )
        return G

    def link_ends(self, weight: Hashable | None) -> Array:
        """Each entry's weight, where an undirected loop stands for both of its ends."""
        weights = np.ones(len(self.targets))
        if weight in self.values:
            weights = np.array([value + 0 for value in self._weights(weight) or ()], dtype=float)
        return weights if self._directed else weights * (1 + (self.sources == self.targets))

    def labels(self, communities: Iterable[Iterable[Hashable]]) -> Array:
        """Each node's place in a partition."""
        place = {node: r for r, community in enumerate(communities) for node in community}
        return np.array([place[node] for node in self.nodes], dtype=int)


class Interface:
    """What NetworkX calls. Each algorithm has the signature and meaning of NetworkX's own."""

    @staticmethod
    def convert_from_nx(
        G: nx.Graph,
        edge_attrs: Mapping[Hashable, Any] | None = None,
        node_attrs: Mapping[Hashable, Any] | None = None,
        preserve_edge_attrs: bool = False,
        preserve_node_attrs: bool = False,
        preserve_graph_attrs: bool = False,
        preserve_all_attrs: bool = False,
        **dispatch: Any,
    ) -> MixtureGraph:
        everything = preserve_all_attrs or not dispatch  # a direct call may be for any purpose
        return MixtureGraph(
            G,
            None if everything or preserve_edge_attrs else edge_attrs or (),
            everything or preserve_node_attrs or bool(node_attrs),
            everything or preserve_graph_attrs,
        )

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        return result.to_networkx() if isinstance(result, MixtureGraph) else result

    @staticmethod
    def can_run(name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> bool | str:
        weight = kwargs.get("weight", args[2] if name == "modularity" and args[2:] else None)
        return "a weight must be the name of an edge attribute" if callable(weight) else True

    @staticmethod
    def should_run(name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> bool | str:
        """Asked under ``backend_priority`` alone, which must never change a program's answer."""
        if any(isinstance(value, MixtureGraph) for value in (*args, *kwargs.values())):
            return True
        return "a cached copy misses edits made in place, and converting costs more than it saves"

    @staticmethod
    def mixture_communities(
        G: Any, n_groups: Any, weight: Hashable | None, options: Mapping[str, Any]
    ) -> list[set[Any]]:
        from ..model.fitting import fit  # the other algorithms need no compiler

        return fit(G, n_groups, weight=weight, **options).communities()

    @staticmethod
    def is_partition(G: MixtureGraph, communities: Iterable[Collection[Hashable]]) -> bool:
        communities = list(communities)
        covered = {node for community in communities for node in community if node in G.index}
        return len(G.nodes) == len(covered) == sum(map(len, communities))

    @staticmethod
    def modularity(
        G: MixtureGraph,
        communities: Iterable[Collection[Hashable]],
        weight: Hashable | None = "weight",
        resolution: float = 1,
    ) -> float:
        communities = list(communities)
        if not Interface.is_partition(G, communities):
            raise nx.community.quality.NotAPartition(G, communities)
        weights, labels = G.link_ends(weight), G.labels(communities)
        total = float(weights.sum())
        if total == 0:  # an error or zero, depending on the release of NetworkX
            plain = Interface.convert_to_nx(G)
            return float(nx.community.modularity.orig_func(plain, communities, weight, resolution))
        sources, targets = labels[G.sources], labels[G.targets]
        sent, received = (np.bincount(end, weights, len(communities)) for end in (sources, targets))
        inside = weights[sources == targets].sum()
        return float(inside / total - resolution * (sent @ received) / total**2)

    @staticmethod
    def partition_quality(
        G: MixtureGraph, partition: Collection[Collection[Hashable]]
    ) -> tuple[float, float]:
        if not Interface.is_partition(G, partition):
            raise nx.NetworkXError("`partition` is not a valid partition of the nodes of G")
        labels, n = G.labels(partition), len(G.nodes)
        per_pair = 1 if G.is_directed() else 2
        counts = G.link_ends(None) / per_pair
        edges, inside = (
            float(counts.sum()),
            float(counts[labels[G.sources] == labels[G.targets]].sum()),
        )
        coverage = inside / edges
        if G.is_multigraph():
            return coverage, -1.0
        pairs_apart = (n * n - sum(len(community) ** 2 for community in partition)) // per_pair
        return coverage, (inside + pairs_apart - (edges - inside)) / (n * (n - 1) // per_pair)
