"""The NetworkX backend named "mixture"."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from ..graphs.convert import adjacency, edge_data, empty_graph, no_such_weight
from ..graphs.network import Array, Network, from_rows


class MixtureGraph:
    """A snapshot of a NetworkX graph's edges as arrays, with an undirected edge in both rows.

    Weights are checked at the first fit, not here: NetworkX accepts negative ones in
    modularity, and would cache a failed conversion.
    """

    __networkx_backend__ = "mixture"

    def __init__(self, G: nx.Graph, attributes: Collection[Hashable] | None) -> None:
        self.nodes, self.starts, self.targets = adjacency(G)
        self.sources = np.repeat(np.arange(len(self.nodes)), np.diff(self.starts))
        self.index = {node: row for row, node in enumerate(self.nodes)}
        self._directed, self._multigraph = G.is_directed(), G.is_multigraph()
        data = list(edge_data(G))
        self._names = list(dict.fromkeys(chain.from_iterable(data)))
        kept = [name for name in self._names if attributes is None or name in attributes]
        self.values = {name: [d.get(name, 1) for d in data] for name in kept}
        self._networks: dict[Hashable, Network] = {}

    def is_directed(self) -> bool:
        return bool(self._directed)

    def is_multigraph(self) -> bool:
        return bool(self._multigraph)

    def network(self, weight: Hashable | None) -> Network:
        """The checked sparse form for one weight, built once."""
        if weight not in self._networks:
            if weight is not None and weight not in self.values and len(self.targets):
                raise no_such_weight(weight, self._names)
            arrays = self.starts.copy(), self.targets.copy(), self.values.get(weight)
            self._networks[weight] = from_rows(self.nodes, *arrays, self._directed)
        return self._networks[weight]

    def link_ends(self, weight: Hashable | None) -> Array:
        """Each entry's weight, where an undirected loop stands for both of its ends."""
        weights = np.ones(len(self.targets))
        if weight in self.values:
            weights = np.array([value + 0 for value in self.values[weight]], dtype=float)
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
        preserve_edge_attrs: bool = False,
        **_: Any,
    ) -> MixtureGraph:
        everything = preserve_edge_attrs or not _  # a direct call may be for any weight
        return MixtureGraph(G, None if everything else edge_attrs or ())

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        if not isinstance(result, MixtureGraph):
            return result
        G = empty_graph(result.is_directed(), result.is_multigraph())
        G.add_nodes_from(result.nodes)
        G.add_edges_from(
            (result.nodes[i], result.nodes[j], {k: v[e] for k, v in result.values.items()})
            for e, (i, j) in enumerate(zip(result.sources, result.targets, strict=True))
            if result.is_directed() or i <= j
        )
        return G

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
