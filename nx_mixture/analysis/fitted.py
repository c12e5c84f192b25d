"""A graph and its result, lined up row by row, with the counts that describe the groups."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from .._sentences import Mention
from ..graphs import sides
from ..graphs.attributes import as_columns, attribute, read_columns, rows_of
from ..graphs.convert import is_igraph
from ..graphs.frames import as_pandas, is_table
from ..graphs.network import Network, is_missing
from ..graphs.relations import signs_of
from ..model.divisions import inside, opened
from ..model.fitted_model import FittedModel
from ..model.inputs import table_columns, whole_network
from ..model.result import model_of
from ..parameters.membership import indicator, likeliest
from ..parameters.preferences import Preferences
from ..runtime.arrays import Array
from .hierarchy import addresses, group_order, opening_count, subgroup_addresses
from .wording import capital, name

_ENDS = ("source", "target")  # column names that say nothing of the nodes
_SCALINGS = 50  # of rows and columns in turn, which have long settled by then
_BY_GROUP = ("views", "members", "flows", "target_labels", "order", "addresses", "_is_one_group")


@dataclass(frozen=True)
class View:
    """The links that the fit used in one direction: rows link `word` ("to", "from") columns."""

    word: str
    links: sparse.csr_array
    theta: Preferences
    kind: Any  # the type of edge, if the fit told them apart
    weights: sparse.csr_array  # the same links, with the amounts by which they are described


class FittedGraph:
    """Everything here is in the order of ``result.nodes``. `noun` is what a group is called.

    The text, the figures and the page all count from here, so that they agree.
    """

    def __init__(
        self, G: Any, result: Any, node_label: Hashable | None = None, division: Any = None
    ) -> None:
        G, model = as_pandas(G), model_of(result)
        whole = whole_network(G, model.options)
        self.network, self._G, self._all_nodes = _lined_up(whole, model), G, whole.nodes
        self._in_graph = not whole.two_mode  # whether the targets have attributes too
        self.shown_fit, self.division, self.node_label = model, division, node_label
        # Inside one division, the groups are counted from 0 and shown by these numbers.
        self.whole_fit, self.numbers = model, np.arange(model.n_groups)
        if division is not None:
            self.whole_fit, self.numbers = opened(model, division)
            model = inside(self.whole_fit, self.numbers)
        self._opened = self.numbers
        self.first_number = self._first_subgroup = 0
        self._group_noun = "group" if self.whole_fit is self.shown_fit else "subgroup"
        self._set(model, self._group_noun)
        self.prefix = ""  # of its addresses, on a page with several fits
        self.shows_levels = True  # whether the far side may be spoken of by its divisions
        self._first_side: FittedGraph | None = None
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

    def coarsened(self, k: int) -> "FittedGraph":
        """The same graph with the groups merged into `k` divisions."""
        if k == self.c:
            return self
        other = self._showing(self.model.coarsen(k), "division")
        other.numbers = self.numbers[np.unique(self.model.cut(k), return_index=True)[1]]
        return other

    def finer_levels(self) -> list["FittedGraph"]:
        """The same graph at each level below the groups that are shown, down to the finest.

        The finest subgroups have their own numbers, and those between a place such as "2.3".
        """
        models = self.model.finer_levels()
        finest = self._first_subgroup + np.arange(self.model.finest.n_groups)
        above, levels = self, []
        for model in models:
            level = self._showing(model, "subgroup")
            level.numbers = np.arange(model.n_groups)
            level._is_one_group = np.zeros(model.n_groups, bool)
            level.addresses = subgroup_addresses(
                above.addresses, above.model.parents, model.parents, finest
            )
            above = level
            levels.append(level)
        return levels

    def _showing(self, model: FittedModel, noun: str) -> "FittedGraph":
        other = copy.copy(self)
        for cached in _BY_GROUP:
            other.__dict__.pop(cached, None)
        other._set(model, noun)
        return other

    @property
    def side_name(self) -> str:
        """With two modes, what the data call these nodes, or nothing."""
        if "side" not in self._shared:
            self._shared["side"] = self._side_name() if self.network.two_mode else ""
        return str(self._shared["side"])

    def _side_name(self) -> str:
        if is_table(self._G):
            ends = self._G.index.name, self._G.columns.name
            ends = tuple(self._G.columns[:2]) if self.model.options.two_mode else ends
            called = ends[self.model.is_other_side]
            return name(called, 24) if isinstance(called, str) and called not in _ENDS else ""
        theirs = self._columns_of(self.model.targets) if self._in_graph else {}
        for key, values in self.columns.items():
            own, other = set(map(repr, values)), set(map(repr, theirs.get(key, ())))
            if len(own) == len(other) == 1 and own != other and isinstance(values[0], str):
                return name(values[0], 24)
        return ""

    def labelled_by(self, node_label: Hashable) -> "FittedGraph":
        """The same, with an attribute shown in place of the ids."""
        return FittedGraph(self._G, self.shown_fit, node_label, self.division)

    def title(self, r: int) -> str:
        """Such as "group 3", or the name that the user gave it."""
        if self.model.names:
            return self.model.names[r]
        return f"{self._noun_of(r)} {self.addresses[r]}"

    def _noun_of(self, r: int) -> str:
        return self._group_noun if self._is_one_group[r] else self.noun

    def address(self, r: int) -> str:
        """Such as "group-3" or "division-2.0": its one name in links and files."""
        return f"{self.prefix}{self._noun_of(r)}-{self.addresses[r]}"

    def mention(self, r: int, first: bool = False) -> Mention:
        """For a sentence; with a capital if it comes `first`."""
        title = name(self.title(r), 40)
        return Mention(capital(title) if first else title, self.address(r))

    @cached_property
    def _is_one_group(self) -> Array:
        """Below the main divisions, a division that is a single group goes by that group's name."""
        if self.noun != "division" or not self._levels.get(self.c):
            return np.zeros(self.c, bool)
        into = self.whole_fit.cut(self.whole_fit.levels[self._levels[self.c]])
        return np.asarray(np.bincount(into)[into[self.numbers]] == 1)

    @cached_property
    def addresses(self) -> list[str]:
        """Each group's number, or each division's place in the levels, such as "2.3"."""
        if self.noun != "division":
            return [str(self.first_number + r) for r in self.numbers]
        if self.c not in self._levels:
            return [str(self.first_number + r) for r in range(self.c)]
        depth = self._levels[self.c]
        places = addresses(self.whole_fit, self.first_number)[depth][self.numbers]
        return list(
            np.where(self._is_one_group, (self.first_number + self.numbers).astype(str), places)
        )

    @property
    def _levels(self) -> dict[int, int]:
        """The depth of each level of the whole fit, by its number of divisions that are shown."""
        fit = self.whole_fit
        counts = [len(np.unique(fit.cut(k)[self._opened])) for k in fit.levels]
        return {count: counts.index(count) for count in counts}

    @property
    def rest(self) -> str:
        """What the nodes with the label c are in."""
        if self.division is None:
            return "no group"
        return f"other {self.division_noun}s"

    @property
    def division_noun(self) -> str:
        """What the division that was opened is called: a group, if the result shows those."""
        return "division" if self._group_noun == "group" else "group"

    def _columns_of(self, nodes: Sequence[Hashable]) -> dict[Any, list[Any]]:
        if "columns" not in self._shared:
            self._shared["columns"] = read_columns(self._G)
        if not (columns := self._shared["columns"]):
            return {}
        index = {node: row for row, node in enumerate(self._all_nodes)}
        rows = [index[node] for node in nodes]
        return {key: [values[i] for i in rows] for key, values in columns.items()}

    @property
    def columns(self) -> Mapping[Any, list[Any]]:
        """The node attributes, those that the fit was given as a table included."""
        if "own" not in self._shared:
            table, nodes = self.model.options.attributes, self.model.nodes
            numbered = isinstance(self._all_nodes, range) and len(self._all_nodes) == len(nodes)
            given = table if isinstance(table, Mapping) else {}
            given = table_columns(given, range(len(nodes)) if numbered else nodes)
            self._shared["own"] = self._columns_of(nodes) | given
        return dict(self._shared["own"])

    @property
    def edge_columns(self) -> Mapping[Any, list[Any]]:
        """The attributes of a graph's edges."""
        if is_igraph(self._G):
            return {name: self._G.es[name] for name in self._G.edge_attributes()}
        is_graph = isinstance(self._G, nx.Graph)
        return as_columns([d for *_, d in self._G.edges(data=True)]) if is_graph else {}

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

    @property
    def weighted(self) -> bool:
        return self.model.weight_reading not in (None, "presence")

    @property
    def amounts(self) -> Network:
        """`linked`, with the weights if the fit used them. Of scores, the positive ones count."""
        if not self.weighted:
            return self.linked
        if "amounts" not in self._shared:
            network, linked = self.network, self.linked.matrix > 0
            if self.model.weight_reading == "scores" and network.types:
                parts = zip(network.types.items(), signs_of(network), strict=True)
                kept = {kind: A for (kind, A), (_, sign) in parts if sign > 0}
                network = replace(network, types=kept or network.types)
            self._shared["amounts"] = network.changed(lambda A: A.multiply(linked))
        network = self._shared["amounts"]
        return network

    @cached_property
    def other_side(self) -> "FittedGraph | None":
        """With two modes, the same for the other nodes. Their groups are numbered after these."""
        if self.model.other_side is None:
            return None
        label = self.node_label if self.node_label in self._columns_of(self.targets[:0]) else None
        other = FittedGraph(self._G, self.model.other_side(), label)
        other.first_number, other._first_side, other.prefix = (
            self.shown_fit.n_groups,
            self,
            self.prefix,
        )
        other._first_subgroup = self.shown_fit.finest.n_groups
        other.shows_levels = self.shows_levels
        return other

    @property
    def far(self) -> "FittedGraph":
        """The groups at the far end of the links: these, or else the other side's main ones.

        A result of two modes from the first release has no other side, and so gives itself.
        """
        if "far" not in self._shared:
            other = self._first_side or self.other_side
            if other is not None and self.shows_levels:
                other = other.coarsened(opening_count(other.model))
            self._shared["far"] = other
        return self._shared["far"] or self

    def _totals(self, network: Network) -> Array:
        A, one_way = network.matrix, network.directed and not network.two_mode
        return np.asarray(A.sum(axis=1) + (A.sum(axis=0) if one_way else 0))

    @cached_property
    def degrees(self) -> Array:
        """Each node's number of links, in either direction."""
        return self._totals(self.linked).astype(int)

    @cached_property
    def strengths(self) -> Array:
        """The same in `amounts`."""
        return self._totals(self.amounts)

    def count_links(self, A: sparse.csr_array) -> int:
        """The links in one of the matrices of `linked`."""
        return int(A.nnz if self.network.directed or self.network.two_mode else A.nnz // 2)

    @cached_property
    def views(self) -> list[View]:
        model, kinds, found = self.model, self.model.edge_types or [None], []
        links = self.linked.types or {kinds[0]: self.linked.matrix}
        amounts = self.amounts.types or {kinds[0]: self.amounts.matrix}
        for way in model.ways:
            for kind, theta in zip(kinds, model.profile().thetas[way], strict=True):
                if kind in links:
                    A, W = links[kind], amounts.get(kind, sparse.csr_array(links[kind].shape))
                    A, W = (A.T.tocsr(), W.T.tocsr()) if way else (A, W)
                    found.append(View(("to", "from")[way], A, theta, kind, W))
        return found

    @cached_property
    def members(self) -> sparse.csr_array:
        """A row per group, and one for the nodes without evidence, marking its members."""
        return indicator(self.labels, self.c + 1).T.tocsr()

    @cached_property
    def target_labels(self) -> Array:
        """Each target's group; with two modes, the group that sends it the largest share."""
        if not self.network.two_mode:
            return self.labels
        # Types may cancel out, as yea and nay do, so the commonest one decides.
        sent = self.members @ max(self.amounts.matrices, key=lambda A: A.nnz)
        shares = sparse.diags_array(np.append(1 / (sent.sum(axis=1)[:-1] + 1e-300), 0)) @ sent
        return likeliest(shares.T.tocsr()) % (self.c + 1)

    def between(self, matrix: sparse.csr_array) -> Array:
        """Sum a matrix by the groups of its rows and columns; the last is "no group"."""
        targets = indicator(self.target_labels, self.c + 1)
        return np.asarray((self.members @ matrix @ targets).toarray())

    def across(self, matrix: sparse.csr_array, far: "FittedGraph | None" = None) -> Array:
        """`between`, but with two modes the columns are the groups of the `far` side."""
        far = far or self.far
        if far is self:
            return self.between(matrix)
        return np.asarray((self.members @ matrix @ far.members.T).toarray())

    @cached_property
    def flows(self) -> Array:
        """The `amounts` from each group to each."""
        return self.between(self.amounts.matrix)

    def by_chance(self, flows: Array, far: "FittedGraph | None" = None) -> Array:
        """The links that the fit's null model would give, for a table like `flows` or part of it.

        That goes by the groups' totals if the degrees were given, and else by their sizes. A table
        from `across` needs its `far` side. Only the observed pairs count.
        """
        sent, received = flows.sum(1), flows.sum(0)
        observed = self._observed_shares(far or self)[: len(sent), : len(received)]
        if self.model.degree_corrected and self.network.unobserved is None:
            return np.asarray(np.outer(sent, received) / (flows.sum() or 1))
        if self.model.degree_corrected:
            return _with_margins(observed, sent, received)
        sizes = np.bincount(self.labels[self.degrees > 0], minlength=self.c + 1)[: len(flows)]
        if self.network.two_mode:
            pairs = np.outer(sizes, received)
        else:  # nodes in no group may only send, or only receive
            in_group = np.arange(len(sizes)) < self.c
            pairs = np.outer(sizes * (in_group | (sent > 0)), sizes * (in_group | (received > 0)))
            pairs -= np.diag(sizes * (pairs.diagonal() > 0))
        pairs = pairs * observed
        return np.asarray(pairs * flows.sum() / (pairs.sum() or 1))

    def over_chance(self, flows: Array, far: "FittedGraph | None" = None) -> Array:
        """Links between groups, over `by_chance`; NaN where that is none."""
        chance, ratios = self.by_chance(flows, far), np.full(flows.shape, np.nan)
        return np.asarray(np.divide(flows, chance, out=ratios, where=chance > 0))

    def pairs_between(self, far: "FittedGraph") -> Array:
        """The observed pairs of nodes from each group to each of `far`."""
        return np.asarray(self._all_pairs(far) - self._unobserved_pairs(far))

    def _far_labels(self, far: "FittedGraph") -> Array:
        return self.target_labels if far is self else far.labels

    def _all_pairs(self, far: "FittedGraph") -> Array:
        sizes = np.bincount(self._far_labels(far), minlength=far.c + 1)
        pairs = np.outer(np.bincount(self.labels, minlength=self.c + 1), sizes)
        return pairs if self.network.two_mode else pairs - np.diag(sizes)

    def _unobserved_pairs(self, far: "FittedGraph") -> Array:
        if self.network.unobserved is None:
            return np.zeros((self.c + 1, far.c + 1), int)
        targets = indicator(self._far_labels(far), far.c + 1).T.tocsr()
        return self.network.unobserved.between(self.members, targets)

    def _observed_shares(self, far: "FittedGraph") -> Array:
        return np.asarray(1 - self._unobserved_pairs(far) / np.maximum(self._all_pairs(far), 1))

    def densities(self, matrix: sparse.csr_array, far: "FittedGraph | None" = None) -> Array:
        """The share of those pairs that a matrix of `linked` links; NaN where there is no pair."""
        links, pairs = self.across(matrix, far), self.pairs_between(far or self.far)
        return np.asarray(
            np.divide(links, pairs, out=np.full(pairs.shape, np.nan), where=pairs > 0)
        )

    @cached_property
    def order(self) -> list[int]:
        """The groups as figures list them."""
        return group_order(self.model)

    @property
    def listing(self) -> list[int]:
        """The groups as words and tables list them: by number, or from core to periphery."""
        return list(range(self.c)) if self.model.degree_corrected else self.order


def _with_margins(table: Array, sent: Array, received: Array) -> Array:
    """The table scaled to the given sums of its rows and columns, by proportional fitting."""
    for _ in range(_SCALINGS):
        table = table * (received / (table.sum(0) + (table.sum(0) == 0)))
        table = table * (sent / (table.sum(1) + (table.sum(1) == 0)))[:, None]
    return table


def _labelled(nodes: Sequence[Any], labels: list[Any]) -> list[Any]:
    return [node if is_missing(x) else x for node, x in zip(nodes, labels, strict=True)]


def _lined_up(network: Network, model: FittedModel) -> Network:
    """The network with the result's nodes as its rows, and any other side as its columns."""
    others = model.others
    if others is not None and not network.two_mode and model.options.top_nodes is not None:
        rows_of(network.nodes, [*model.nodes, *others])
        network = sides.as_two_modes(network, sides.among(network, model.nodes))
    elif model.is_other_side and network.others is not None:
        unobserved = network.unobserved and network.unobserved.transposed()
        network = network.changed(
            lambda A: A.T, nodes=network.others, others=network.nodes, unobserved=unobserved
        )
    rows = np.argsort(rows_of(network.nodes, model.nodes))
    if network.matrix.shape[1] != len(others or model.nodes):
        raise ValueError(
            f"the matrix has {network.matrix.shape[1]} columns, and the result "
            f"{len(others or model.nodes)}; pass the matrix that was fitted"
        )
    columns = rows if others is None else np.argsort(rows_of(network.others or [], others))
    moved = (np.diff(rows) != 1).any() or (np.diff(columns) != 1).any()
    return network.changed(
        lambda A: A[rows][:, columns] if moved else A,
        nodes=model.nodes,
        others=others,
        unobserved=network.unobserved and network.unobserved.among(rows, columns),
    )


def object_index(values: list[Any], title: str | None = None) -> pd.Index:
    """An index that keeps users' values as they are, tuples included."""
    return pd.Index(values, dtype=object, name=title, tupleize_cols=False)
