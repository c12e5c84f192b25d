"""From whatever the user passes, and the options that say how to read it, to one network."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._checks import listing, show
from ..graphs import gaps, sides
from ..graphs.attributes import attribute, read_columns
from ..graphs.convert import require_edges, to_network
from ..graphs.frames import as_pandas, is_table
from ..graphs.network import WEIGHT, NegativeWeight, Network
from ..graphs.relations import signs_of
from ..inference.options import Options
from ..inference.problem.data import Data
from ..inference.problem.weights import is_full_and_signed
from .coding import plain
from .frozen import FrozenDict


def is_signed(options: Options) -> bool:
    """Whether negative weights are allowed, and their sign is a type of edge."""
    return options.signed or options.weight_reading == "scores"


def whole_network(G: Any, options: Options) -> Network:
    """The network with all its nodes as rows, unless it is a matrix of two modes."""
    network = _weighted(G, options)
    given = options.unobserved or ()
    if isinstance(given, str):
        given = gaps.marked_nodes(network.nodes, given, attribute(read_columns(G), given))
    carried = gaps.carried_in(G.graph) if isinstance(G, nx.Graph) else []
    if not (given or carried):
        return network
    return require_edges(gaps.with_unobserved(network, given, carried))


def unobserved_option(value: Any) -> str | tuple[Any, ...] | None:
    """`unobserved` as an attribute's name, or as nodes and pairs. A mask names what it marks."""
    if value is None or isinstance(value, str):
        return value
    if is_table(value := as_pandas(value)):
        if (value.dtypes == "bool").all():
            rows, columns = np.nonzero(value.to_numpy())
            value = zip(value.index[rows].tolist(), value.columns[columns].tolist(), strict=True)
        else:
            value = value.iloc[:, :2].itertuples(index=False, name=None)
    elif sparse.issparse(value):
        value = np.column_stack(value.nonzero())
    elif getattr(value, "dtype", None) == "bool" and hasattr(value, "index"):
        value = value.index[value]
    elif not isinstance(value, Iterable) or isinstance(value, Mapping):
        raise TypeError(
            f"unobserved={show(value)}; pass pairs of nodes, nodes, or a node attribute's name"
        )
    elif isinstance(value, list) and value and isinstance(value[0], bool | np.bool_):
        value = np.array(value)
    if isinstance(value, np.ndarray) and value.dtype == bool:
        value = np.flatnonzero(value) if value.ndim == 1 else np.argwhere(value)
    items = value.tolist() if hasattr(value, "tolist") else value
    return tuple(tuple(item) if isinstance(item, list) else item for item in items) or None


def _weighted(G: Any, options: Options) -> Network:
    """The network with its weights, whose signs are kept if they are types or scores."""
    if is_signed(options):
        return _converted(G, options, signed=True)
    try:
        return _converted(G, options, signed=False)
    except NegativeWeight:
        if options.method == "bayes" and options.weight_reading == "auto":
            network = _converted(G, options, signed=True)
            if is_full_and_signed(data_of(network).without_loops()):
                return network
        raise


def data_of(network: Network) -> Data:
    """A network as the estimators take it."""
    signs = signs_of(network) if network.signed else ()
    directed = network.directed or network.two_mode
    return Data(
        network.matrices, directed, network.two_mode, signs=signs, unobserved=network.unobserved
    )


def _converted(G: Any, options: Options, signed: bool) -> Network:
    weight = WEIGHT if signed and options.weight is None else options.weight
    edge_type, directed = options.edge_type, options.directed
    if is_table(G := as_pandas(G)):
        from ..files.tables import frames

        two_mode = options.two_mode
        network = frames.to_network(G, weight, edge_type, signed, directed, two_mode)
        return _with_listed_nodes(require_edges(network), options.attributes)
    if isinstance(G, Network):
        return require_edges(G)
    if options.two_mode:
        raise ValueError(
            f"two_mode=True is for a pandas table, and G is a {type(G).__name__}; for a graph pass "
            "top_nodes, and for a square array pandas.DataFrame(G)"
        )
    network = to_network(G, weight, edge_type, signed)
    if directed not in (None, network.directed):
        raise ValueError(
            f"directed={directed} is for a table of edges, and this graph is "
            f"{'' if network.directed else 'un'}directed; convert it, or leave directed out"
        )
    return network


def _with_listed_nodes(network: Network, attributes: Any) -> Network:
    """An edge list cannot show a node without edges, but a table of attributes can."""
    if not isinstance(attributes, Mapping) or network.two_mode:
        return network
    _require_shared_ids(attributes, network.nodes)
    places = dict.fromkeys(network.nodes)
    for column in attributes.values():
        places.update(spelt_as(network.nodes, column))  # only the keys matter
    nodes = list(places)
    n, more = len(nodes), len(nodes) - len(network.nodes)

    def grown(A: sparse.csr_array) -> sparse.csr_array:
        starts = np.pad(A.indptr, (0, more), mode="edge")
        return sparse.csr_array((A.data, A.indices, starts), shape=(n, n))

    if not more:
        return network
    earlier = network.unobserved
    network = network.changed(grown, nodes=nodes, unobserved=None)
    if earlier is None:
        return network
    return gaps.leaving_out(network, grown(earlier.pairs), np.pad(earlier.sources, (0, more)))


def spelt_as(nodes: Collection[Hashable], column: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A column under the nodes' own ids, where one has 7 and the other "7"."""
    if not column.keys().isdisjoint(nodes):
        return column
    by_text = {str(node): node for node in nodes}
    return {by_text.get(str(label), label): value for label, value in column.items()}


def _require_shared_ids(table: Mapping[Any, Any], nodes: Sequence[Hashable]) -> None:
    if isinstance(nodes, range):
        return
    labels: dict[Hashable, Any] = {}
    for column in table.values():
        labels |= column  # only the keys matter
    if labels and spelt_as(nodes, labels).keys().isdisjoint(nodes):
        raise ValueError(
            f"none of the rows of attributes ({listing(labels, 3)}) is a node "
            f"({listing(nodes, 3)}); index the table by node, with set_index"
        )


def network_of(G: Any, options: Options) -> tuple[Network, dict[Any, list[Any]]]:
    """The network to fit, and the values of the attributes that the options name."""
    network, top_nodes = whole_network(G, options), options.top_nodes
    wanted = options.attributes or ()
    named = not isinstance(wanted, Mapping)
    columns = read_columns(G) if top_nodes is not None or (named and wanted) else {}
    if named and wanted and not columns and (is_table(G) or hasattr(G, "shape")):
        raise ValueError(
            f"attributes names {listing(wanted)}, but a table or matrix has no node attributes; "
            "pass a DataFrame with a row per node"
        )
    if isinstance(wanted, Mapping):
        _require_shared_ids(wanted, network.nodes)
        columns = {**columns, **table_columns(wanted, network.nodes)}
    values = {name: plain(attribute(columns, name)) for name in wanted}
    if top_nodes is None:
        return network, values
    if network.two_mode:
        raise ValueError("a rectangular matrix has its two sides already; leave top_nodes out")
    top = sides.top_side(network, columns, top_nodes)
    rows = np.flatnonzero(top).tolist()
    values = {name: [column[i] for i in rows] for name, column in values.items()}
    return sides.as_two_modes(network, top), values


def attribute_option(value: Any) -> tuple[Any, ...] | FrozenDict:
    """`attributes` as names, or as ``{name: {node: value}}`` if it is a table."""
    if hasattr(value, "to_frame") and hasattr(value, "dtype"):
        value = value.to_frame()
    if is_table(value := as_pandas(value)):
        value = _indexed_by_id(value)
        if value.index.has_duplicates or value.columns.has_duplicates:
            raise ValueError("the table of attributes repeats a label; give each node one row")
    elif isinstance(value, np.ndarray) and value.ndim == 2:
        value = dict(enumerate(value.T))
    elif not isinstance(value, Mapping):
        names = [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)
        if not all(isinstance(name, Hashable) for name in names):
            raise TypeError(f"attributes={show(value)}; pass names, or a table with a row per node")
        return tuple(dict.fromkeys(names))
    table = {}
    for name, column in value.items():
        if isinstance(column, str) or not hasattr(column, "__iter__"):
            raise TypeError(f"attributes[{show(name)}] is {show(column)}; pass a value per node")
        values = list(column.values() if isinstance(column, Mapping) else column)
        nodes = column.keys() if hasattr(column, "keys") else range(len(values))
        nodes = nodes.tolist() if hasattr(nodes, "tolist") else nodes  # far quicker than a loop
        table[name] = FrozenDict(zip(nodes, plain(values), strict=True))
    return FrozenDict(table)


def _indexed_by_id(table: Any) -> Any:
    """A table of nodes whose rows are merely numbered goes by its column "id", if it names them."""
    ids = [name for name in table.columns if str(name).strip().lower() == "id"]
    numbered = table.index.dtype.kind in "iu" and table.index.name is None
    return (
        table.set_index(ids[0]) if len(ids) == 1 and numbered and table[ids[0]].is_unique else table
    )


def table_columns(table: Mapping[Any, Any], nodes: Sequence[Hashable]) -> dict[Any, list[Any]]:
    """A table's values for the nodes: by label, or for a matrix without labels by position."""
    columns, in_order, everyone = {}, list(nodes), set(nodes)
    for name, column in table.items():
        numbered = isinstance(nodes, range) and len(column) == len(nodes)
        if list(column) == in_order or (numbered and column.keys() != everyone):
            columns[name] = list(column.values())
        elif isinstance(nodes, range) and not column.keys() <= everyone:
            raise ValueError(
                f"attributes has {len(column):,} rows, and the matrix {len(nodes):,}; give each "
                "node one"
            )
        else:
            columns[name] = list(map(spelt_as(nodes, column).get, nodes))
    return columns
