"""What every reader returns: a file's nodes and edges as columns."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import counted, show
from ..graphs.attributes import AttributedNetwork
from ..graphs.convert import empty_graph, no_such_attribute
from ..graphs.gaps import UNOBSERVED, carried_in, with_unobserved
from ..graphs.matrices import is_symmetric
from ..graphs.network import Network
from ..graphs.relations import Edges, by_type
from ..inference.problem.weights import are_nearly_all
from ..runtime.arrays import Array

RELATION = "relation"  # the edge attribute for the relations that a format itself declares
# The graph attribute that lists, a line each, the edge attributes of which merging lost values.
FIRST_ONLY = "first_values_only"
_ROUNDING = 1e-9  # between the weights of an edge that is listed both ways


@dataclass
class Options:
    """The user's overrides, and the list that collects what had to be assumed without them."""

    directed: bool | None = None
    weight: str | None = "weight"
    header: bool | None = None
    columns: Sequence[str | int] | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    signed: bool = False
    edge_type: str | None = None
    two_mode: bool = False
    times: Sequence[str] = ()  # the names of columns that hold them
    na_values: Collection[str] | None = None  # codes for a missing answer
    is_matrix: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass
class Records:
    """Edges between row numbers, in file order. None or NaN stands for a missing value.

    `directed` is what the file declares: None for nothing, or an array if it differs by edge.
    A file may declare a `multigraph` too.
    """

    nodes: list[Hashable]
    sources: Array
    targets: Array
    weights: Array | None = None
    directed: bool | Array | None = None
    node_columns: dict[Any, list[Any]] = field(default_factory=dict)
    edge_columns: dict[Any, Array] = field(default_factory=dict)
    graph: dict[Any, Any] = field(default_factory=dict)
    multigraph: bool = False
    first_only: list[Any] = field(default_factory=list)  # see FIRST_ONLY
    unobserved: list[tuple[Hashable, Hashable]] = field(default_factory=list)

    def holds_scores(self) -> bool:
        """Whether nearly every pair of nodes has a weight, and some of those are positive."""
        n, sides = len(self.nodes), self.node_columns.get("bipartite")
        pairs = n * (n - 1) if sides is None else 2 * sides.count(0) * sides.count(1)
        ends = np.sort([self.sources, self.targets], axis=0)[:, self.sources != self.targets]
        linked = len(np.unique(ends[0].astype(np.int64) * n + ends[1]))
        positive = self.weights is not None and bool((self.weights > 0).any())
        return positive and are_nearly_all(2 * linked, pairs)

    def keep(self, rows: Array) -> None:
        """Keep, repeat or reorder edges."""
        self.sources, self.targets = self.sources[rows], self.targets[rows]
        self.weights = None if self.weights is None else self.weights[rows]
        self.edge_columns = {name: column[rows] for name, column in self.edge_columns.items()}

    def part(self, rows: Array) -> "Records":
        """Some of the edges, with only their nodes."""
        part = replace(self)
        part.keep(rows)
        used, ends = np.unique(np.r_[part.sources, part.targets], return_inverse=True)
        part.sources, part.targets = np.split(ends, 2)
        part.nodes = [self.nodes[i] for i in used]
        part.node_columns = {k: [x[i] for i in used] for k, x in self.node_columns.items()}
        return part

    def part_sides(
        self, kinds: Sequence[str] | None, options: Options, rename: bool = False
    ) -> None:
        """Make the sources and the targets two sets of nodes, renamed if their ids coincide."""
        kinds = kinds or ("left", "right")  # as KONECT calls them
        lone = np.setdiff1d(np.arange(len(self.nodes)), self.targets)
        left = np.union1d(self.sources, lone)
        sources = np.searchsorted(left, self.sources)
        right, targets = np.unique(self.targets, return_inverse=True)
        sides = [[self.nodes[k] for k in side] for side in (left, right)]
        if rename or np.isin(left, right).any():
            sides = [[f"{kind} {v}" for v in side] for kind, side in zip(kinds, sides, strict=True)]
            options.notes.append(
                f"it is bipartite, so its nodes were named '{kinds[0]} 1', '{kinds[1]} 1' and so on"
            )
        self.nodes, self.sources, self.targets = sides[0] + sides[1], sources, targets + len(left)
        for name, column in self.node_columns.items():
            self.node_columns[name] = [column[k] for k in left] + [None] * len(right)
        self.node_columns["bipartite"] = [0] * len(left) + [1] * len(right)
        self.directed = bool(options.directed) if self.directed is None else self.directed

    def name_nodes(self, labels: list[Any], options: Options) -> None:
        """Use labels as the ids if they tell all nodes apart, else keep them as an attribute."""
        if None not in labels and len(set(labels)) == len(labels):
            self.nodes = labels
        elif any(label is not None for label in labels):
            self.node_columns["label"] = labels
            options.notes.append("some labels are missing or repeated, so the nodes keep their ids")

    def orient(self, options: Options) -> None:
        """Settle the direction. In a directed graph an undirected edge becomes two arcs."""
        declared, wanted = self.directed, options.directed
        if declared is None and not wanted:
            has_arcs = self._fold_mirrored()
            if wanted is None:
                wanted = has_arcs
                how = "undirected" if not has_arcs else "directed, as it has pairs both ways"
                options.notes.append(
                    f"it declares no direction, so it was read as {how} (option: directed)"
                )
        self.directed = bool(np.any(declared)) if wanted is None else wanted
        if self.directed and declared is not None and not np.all(declared):
            m = len(self.sources)
            twice = np.flatnonzero(~np.asarray(declared) & (self.sources != self.targets))
            self.keep(np.r_[np.arange(m), twice])
            self.sources[m:], self.targets[m:] = self.targets[twice], self.sources[twice]
            if wanted is None and len(twice):
                options.notes.append(
                    f"{counted(len(twice), 'undirected edge')} became two arcs each"
                )

    def _fold_mirrored(self) -> bool:
        """Keep one of each, if all edges are listed alike both ways. Is a pair still so listed?"""
        n, rows = len(self.nodes), np.flatnonzero(self.sources != self.targets)
        sources, targets = self.sources[rows].astype(np.int64), self.targets[rows].astype(np.int64)
        forth, back = sources * n + targets, targets * n + sources
        returned = pd.Index(back).isin(forth)
        if not (len(rows) and returned.all()):
            return bool(returned.any())
        values = [pd.factorize(_texts(x[rows]))[0] for x in self.edge_columns.values()]
        values += [] if self.weights is None else [np.nan_to_num(self.weights[rows], nan=1)]
        one, other = np.lexsort([*values, forth]), np.lexsort([*values, back])
        if (forth[one] != back[other]).any():
            return True
        if not all(np.allclose(x[one], x[other], rtol=_ROUNDING, atol=0) for x in values):
            return True
        self.keep(self.sources <= self.targets)
        return False

    def note_relations(self, options: Options) -> None:
        names = set(map(str, self.edge_columns.get(RELATION, ())))
        if len(names) > 1 and options.edge_type is None:
            options.notes.append(
                f"it has {len(names):,} relations, which a fit pools "
                f"unless its edge type is {RELATION!r}"
            )

    def merge_repeats(self, options: Options, always: bool) -> None:
        """Make one edge of each repeated pair, with the sum of their weights.

        If that would lose other values it stays a multigraph, unless it must merge `always`.
        """
        low, high = self.sources, self.targets
        if not self.directed:
            low, high = np.minimum(low, high), np.maximum(low, high)
        keys = low.astype(np.int64) * len(self.nodes) + high
        if np.diff(np.sort(keys)).all():
            return
        pair = pd.factorize(keys)[0]
        first = np.flatnonzero(np.diff(np.maximum.accumulate(pair), prepend=-1))
        if not always and any(_varies(x, first[pair]) for x in self.edge_columns.values()):
            self.multigraph = True
            return
        totals = np.bincount(pair, self._filled_weights()).astype(float)
        pooled = self._pool_relations(pair)
        self.first_only = [
            name for name, column in self.edge_columns.items() if _varies(column, first[pair])
        ]
        self.keep(first)
        self.weights = totals
        note = f"merged {counted(len(pair) - len(first), 'repeated edge')}, adding up the weights"
        if pooled:
            note += (
                f", and pooling different values of {RELATION!r} under names such as {show(pooled)}"
            )
        elif self.first_only:
            note += " and keeping the first one's other attributes"
        options.notes.append(f"{note} (option: multigraph)")

    def _pool_relations(self, pair: Array) -> str:
        """Give each pair all its relations' names, and return one such name, if there is any."""
        if RELATION not in self.edge_columns:
            return ""
        names: dict[int, set[str]] = {}
        for k, name in zip(pair.tolist(), self.edge_columns[RELATION], strict=True):
            names.setdefault(k, set()).add(str(name))
        joined = {k: "+".join(sorted(own)) for k, own in names.items() if len(own) > 1}
        named = zip(pair.tolist(), self.edge_columns[RELATION], strict=True)
        self.edge_columns[RELATION] = objects([joined.get(k, name) for k, name in named])
        return next(iter(joined.values()), "")

    def _filled_weights(self) -> Array | None:
        return None if self.weights is None else np.where(np.isnan(self.weights), 1, self.weights)

    def to_network(
        self, weighted: bool, edge_type: str | None = None, signed: bool = False
    ) -> Network:
        """The sparse form, without building a NetworkX graph."""
        if edge_type is not None and edge_type not in self.edge_columns:
            raise no_such_attribute(edge_type, list(self.edge_columns))
        values = self._filled_weights() if weighted else None, self.edge_columns.get(edge_type)
        plain = by_type(
            Edges(self.nodes, self.sources, self.targets, bool(self.directed), *values), signed
        )
        network = AttributedNetwork(
            plain.nodes,
            plain.matrix,
            plain.directed,
            self.node_columns,
            types=plain.types,
            signed=plain.signed,
        )
        pairs = self.unobserved + carried_in(self.graph)
        return with_unobserved(network, (), pairs) if pairs else network

    def to_networkx(self) -> nx.Graph:
        G = empty_graph(bool(self.directed), self.multigraph)
        G.graph.update(self.graph)
        if self.unobserved:
            G.graph[UNOBSERVED] = self.unobserved
        G.add_nodes_from(zip(self.nodes, _rows(self.node_columns, len(self.nodes)), strict=True))
        columns = {name: column.tolist() for name, column in self.edge_columns.items()}
        if self.weights is not None:
            columns["weight"] = [None if w != w else w for w in self.weights.tolist()]
        ends = ([self.nodes[i] for i in end.tolist()] for end in (self.sources, self.targets))
        G.add_edges_from(zip(*ends, _rows(columns, len(self.sources)), strict=True))
        return G


def _texts(column: Array) -> Array:
    return objects(list(map(repr, column)))


def _varies(column: Array, others: Array) -> bool:
    """Whether any value differs from the one in its row of `others`."""
    rows = np.flatnonzero(others != np.arange(len(others)))
    return any(repr(column[k]) != repr(column[others[k]]) for k in rows.tolist())


def _rows(columns: dict[Any, list[Any]], count: int) -> list[dict[Any, Any]]:
    return [{k: v[i] for k, v in columns.items() if v[i] is not None} for i in range(count)]


def objects(values: Sequence[Any]) -> Array:
    """A flat array of Python objects, even if they are lists."""
    return np.fromiter(values, object, len(values))


def from_matrix(
    matrix: sparse.coo_array,
    rows: list[Any],
    columns: list[Any] | None,
    options: Options,
    unobserved: Array | None = None,
) -> Records:
    """The edges of a square matrix, or of a two-mode one whose `columns` are other nodes.

    `unobserved` is a dense mask of its cells.
    """
    gaps = [] if unobserved is None else np.argwhere(unobserved).tolist()
    pairs = [(rows[i], (columns or rows)[j]) for i, j in gaps]
    if pairs:
        options.notes.append(f"{counted(len(pairs), 'missing cell')} will count as not observed")
    matrix.eliminate_zeros()
    sources, targets = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    weights = None if options.weight is None or (matrix.data == 1).all() else matrix.data
    if columns is not None:
        options.notes.append("it is a two-mode matrix, read as links from rows to columns")
        sides = {"bipartite": [0] * len(rows) + [1] * len(columns)}
        return Records(
            rows + columns, sources, targets + len(rows), weights, True, sides, unobserved=pairs
        )
    records = Records(rows, sources, targets, weights, directed=True, unobserved=pairs)
    mirrored = unobserved is None or np.array_equal(unobserved, unobserved.T)
    if not options.directed and mirrored and (not matrix.nnz or is_symmetric(matrix.tocsr())):
        records.keep(sources <= targets)
        records.directed = False
        if options.directed is None:
            options.notes.append("the matrix is symmetric, so it is undirected (option: directed)")
    return records
