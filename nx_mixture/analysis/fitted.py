"""A graph and its result, lined up row by row, with the counts that describe the groups."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..graphs import sides
from ..graphs.attributes import attribute, read_columns, rows_of
from ..graphs.network import Network, is_missing
from ..model.fitted_model import FittedModel
from ..model.inputs import table_columns, whole_network
from ..model.result import model_of
from ..parameters.membership import indicator, likeliest
from ..parameters.preferences import Preferences
from ..parameters.tree import leaves
from ..runtime.arrays import Array

MOST_DIVISIONS = 12  # that a reader can take in, and a palette can tell apart
_COARSENING = 8  # divisions that stand in where no level suits
_LOPSIDED = 0.85  # of the nodes in one division, at which a level says too little to lead


@dataclass(frozen=True)
class Side:
    """The links that the fit heard in one direction: rows link `word` ("to", "from") columns."""

    word: str
    links: sparse.csr_array
    theta: Preferences
    kind: Any = None  # the type of edge, if the fit told them apart


class Fitted:
    """Everything here is in the order of ``result.nodes``. `noun` is what a group is called."""

    def __init__(self, G: Any, result: Any, node_label: Hashable | None = None) -> None:
        model = model_of(result)
        whole = whole_network(G, model.options)
        self.network, self._G, self._all_nodes = _lined_up(whole, model), G, whole.nodes
        self._in_graph = not whole.two_mode  # whether the targets have attributes too
        self._set(model, "group")
        self._shared: dict[str, Any] = {}
        self.nodes: Sequence[Any] = model.nodes  # as they are shown
        self.targets: Sequence[Any] = model.nodes if model.others is None else model.others
        if node_label is not None:
            self.nodes = _labelled(self.nodes, attribute(self.columns, node_label))
            if model.others is None:
                self.targets = self.nodes
            elif self._in_graph:
                named = self._columns_of(self.targets).get(node_label)
                self.targets = _labelled(self.targets, named) if named else self.targets

    def _set(self, model: FittedModel, noun: str) -> None:
        self.model, self.c, self.noun = model, model.n_groups, noun
        # A node without evidence has no group to speak of: it gets the label c.
        self.labels = np.where(model.no_evidence, self.c, model.labels)
        self.sizes = np.bincount(self.labels, minlength=self.c + 1)[: self.c]

    def coarsened(self, k: int) -> "Fitted":
        """The same graph with the groups merged into `k` divisions."""
        if k == self.c:
            return self
        other = copy.copy(self)
        for name in ("sides", "members", "flows", "target_labels", "order"):
            other.__dict__.pop(name, None)
        other._set(self.model.coarsen(k), "division")
        return other

    def title(self, r: int) -> str:
        """Such as "group 3", or the name that the user gave it."""
        return f"{self.noun} {r}" if self.model.names is None else self.model.names[r]

    def _columns_of(self, nodes: Sequence[Hashable]) -> dict[Any, list[Any]]:
        if "columns" not in self._shared:
            self._shared["columns"] = read_columns(self._G)
        if not (columns := self._shared["columns"]):
            return {}
        index = {node: row for row, node in enumerate(self._all_nodes)}
        rows = [index[node] for node in nodes]
        return {name: [values[i] for i in rows] for name, values in columns.items()}

    @property
    def columns(self) -> Mapping[Any, list[Any]]:
        """The node attributes, those that the fit was given as a table included."""
        if "own" not in self._shared:
            table, nodes = self.model.options.get("attributes"), self.model.nodes
            numbered = isinstance(self._all_nodes, range) and len(self._all_nodes) == len(nodes)
            given = table if isinstance(table, Mapping) else {}
            given = table_columns(given, range(len(nodes)) if numbered else nodes)
            self._shared["own"] = self._columns_of(nodes) | given
        return dict(self._shared["own"])

    @property
    def linked(self) -> Network:
        """The network without weights or loops: who links with whom."""
        if "linked" not in self._shared:
            loops = not self.network.two_mode and self.network.matrix.diagonal().any()
            self._shared["linked"] = self.network.changed(
                lambda A: ((A - sparse.diags_array(A.diagonal()) if loops else A) > 0) * 1.0
            )
        network: Network = self._shared["linked"]
        return network

    @cached_property
    def degrees(self) -> Array:
        """Each node's number of links, in either direction."""
        A, one_way = self.linked.matrix, self.network.directed and not self.network.two_mode
        return np.asarray(A.sum(axis=1) + (A.sum(axis=0) if one_way else 0)).astype(int)

    @cached_property
    def sides(self) -> list[Side]:
        model, kinds = self.model, self.model.edge_types or [None]
        matrices = self.linked.types or dict.fromkeys(kinds[:1], self.linked.matrix)
        return [
            Side(("to", "from")[way], matrices[kind].T.tocsr() if way else matrices[kind], t, kind)
            for way in model.ways
            for kind, t in zip(kinds, model.profile().thetas[way], strict=True)
            if kind in matrices
        ]

    @cached_property
    def members(self) -> sparse.csr_array:
        """A row per group, and one for the nodes without evidence, marking its members."""
        return indicator(self.labels, self.c + 1).T.tocsr()

    @cached_property
    def target_labels(self) -> Array:
        """Each target's group; with two modes, the group whose members link to it most often."""
        if not self.network.two_mode:
            return self.labels
        rates = sparse.diags_array(1 / np.append(np.maximum(self.sizes, 1), np.inf)) @ self.members
        return likeliest((rates @ self.linked.matrix).T.tocsr()) % (self.c + 1)

    def between(self, matrix: sparse.csr_array) -> Array:
        """Sum a matrix by the groups of its rows and columns; the last is "no group"."""
        targets = indicator(self.target_labels, self.c + 1)
        return np.asarray((self.members @ matrix @ targets).toarray())

    @cached_property
    def flows(self) -> Array:
        """The weight of the links from each group to each, without loops."""
        matrix = self.network.matrix
        loops = 0 if self.network.two_mode else self.members @ matrix.diagonal()
        return np.asarray(np.maximum(self.between(matrix) - np.eye(self.c + 1) * loops, 0))

    @cached_property
    def order(self) -> list[int]:
        """The groups as figures list them."""
        return group_order(self.model)


def largest_share(model: FittedModel, k: int) -> float:
    """The share of the placed nodes in the largest of `k` divisions."""
    sizes = np.bincount(model.cut(k)[model.labels[~model.no_evidence]], minlength=1)
    return float(sizes.max() / max(sizes.sum(), 1))


def division_count(model: FittedModel) -> int:
    """The number of main divisions, each of which gets a hue."""
    fallback = model.n_groups if model.n_groups <= MOST_DIVISIONS else _COARSENING
    few = (k for k in model.levels if k <= MOST_DIVISIONS)
    return next((k for k in few if largest_share(model, k) < _LOPSIDED), fallback)


def group_order(model: FittedModel) -> list[int]:
    """The groups with those of each division side by side, the largest division first."""
    if len(model.levels) == 1 and model.n_groups <= MOST_DIVISIONS:
        return list(range(model.n_groups))
    top = model.cut(division_count(model))
    return sorted(leaves(model.tree.linkage), key=lambda r: top[r])


def _labelled(nodes: Sequence[Any], labels: list[Any]) -> list[Any]:
    return [node if is_missing(x) else x for node, x in zip(nodes, labels, strict=True)]


def _lined_up(network: Network, model: FittedModel) -> Network:
    """The network with the result's nodes as its rows, and any other side as its columns."""
    others = model.others
    if others is not None and not network.two_mode and "top_nodes" in model.options:
        rows_of(network.nodes, [*model.nodes, *others])
        network = sides.as_two_modes(network, sides.among(network, model.nodes))
    elif model.is_other_side and network.others is not None:
        network = network.changed(lambda A: A.T, nodes=network.others, others=network.nodes)
    rows = np.argsort(rows_of(network.nodes, model.nodes))
    if network.matrix.shape[1] != len(others or model.nodes):
        raise ValueError(
            f"the matrix has {network.matrix.shape[1]} columns, and the result "
            f"{len(others or model.nodes)}; pass the matrix that was fitted"
        )
    columns = rows if others is None else np.argsort(rows_of(network.others or [], others))
    moved = (np.diff(rows) != 1).any() or (np.diff(columns) != 1).any()
    return network.changed(
        lambda A: A[rows][:, columns] if moved else A, nodes=model.nodes, others=others
    )


def by_chance(flows: Array) -> Array:
    """The links between groups that their totals alone would give."""
    return np.asarray(np.outer(flows.sum(1), flows.sum(0)) / (flows.sum() or 1))


def over_chance(flows: Array) -> Array:
    """Links between groups, over `by_chance`; NaN where that is none."""
    chance = by_chance(flows)
    return np.asarray(np.divide(flows, chance, out=np.full(flows.shape, np.nan), where=chance > 0))


def object_index(values: list[Any], title: str | None = None) -> pd.Index:
    """An index that keeps users' values as they are, tuples included."""
    return pd.Index(values, dtype=object, name=title, tupleize_cols=False)
