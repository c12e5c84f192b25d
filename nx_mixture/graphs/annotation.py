"""Writing a result on a graph's nodes, without harm to the user's own attributes."""

import re
import warnings
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import networkx as nx

from .._checks import listing
from .attributes import check_writable, is_result_column, nodes_of, read_columns, rows_of
from .convert import is_igraph

# Every fit has written these, so under a prefix they are always ours.
_ALWAYS_OURS = r"group|confidence|(q|theta|theta_in)_\d+"
# The names written on a graph, by prefix. It is kept on the object, so it reaches no file.
_RECORD = "_mixture_wrote"


def written_by_a_fit(columns: Mapping[Any, list[Any]], prefix: str) -> set[str]:
    """The attributes that an earlier fit wrote, to judge by their names and values."""
    groups = columns.get(f"{prefix}_group")
    found = set()
    for name, values in columns.items():
        if is_result_column(name, prefix):
            kind = name.removeprefix(f"{prefix}_")
            if _is_always_ours(name, prefix) or (groups and _looks_ours(kind, values, groups)):
                found.add(name)
    return found


def _is_always_ours(name: str, prefix: str) -> bool:
    return re.fullmatch(_ALWAYS_OURS, name.removeprefix(f"{prefix}_")) is not None


def _looks_ours(kind: str, values: list[Any], groups: list[Any]) -> bool:
    pairs = [(r, value) for r, value in zip(groups, values, strict=True) if r is not None]
    is_level = kind.startswith("level")
    if kind != "name" and not all(isinstance(value, int | float) for _, value in pairs):
        return False
    if kind == "stability":
        return all(0 <= value <= 1 for _, value in pairs)
    if kind == "name" or is_level:  # each group has one, and not all the same
        texts = {(str(r), str(value)) for r, value in pairs}
        return len(texts) == len(dict(texts)) and len(set(dict(texts).values())) > 1
    return True


def _ours(G: Any, prefix: str, columns: Mapping[Any, list[Any]]) -> set[str]:
    """By the graph's record. A copy, or a graph from a file, has none."""
    likely = written_by_a_fit(columns, prefix)
    recorded = vars(G).get(_RECORD, {}).get(prefix)
    if recorded is None:
        return likely
    return {name for name in likely if _is_always_ours(name, prefix)} | (recorded & set(columns))


def _record(G: Any, prefix: str, names: set[str]) -> None:
    vars(G)[_RECORD] = vars(G).get(_RECORD, {}) | {prefix: names}


def write_column(G: Any, values: Mapping[Hashable, Any], prefix: str, name: str) -> None:
    """Write one more attribute. Nodes that `values` lacks, such as another side, get none."""
    check_writable(G, prefix)
    rows_of([node for node in nodes_of(G) if node in values], list(values))
    _record(G, prefix, _ours(G, prefix, read_columns(G)) | {f"{prefix}_{name}"})
    if is_igraph(G):
        G.vs[f"{prefix}_{name}"] = [values.get(node) for node in nodes_of(G)]
    else:
        nx.set_node_attributes(G, values, f"{prefix}_{name}")


def write_columns(
    G: Any,
    fitted: Sequence[Hashable],
    columns: Mapping[str, Any],
    prefix: str,
    untouched: Collection[Hashable] = (),
) -> None:
    """Replace an earlier fit's attributes by `columns`, arrays in the order of `fitted`."""
    check_writable(G, prefix)
    nodes = nodes_of(G)
    places = [place for place, node in enumerate(nodes) if node not in untouched]
    rows = rows_of([nodes[place] for place in places], fitted)
    values = {f"{prefix}_{name}": column[rows].tolist() for name, column in columns.items()}
    present = read_columns(G)
    stale = _ours(G, prefix, present)
    if own := [name for name in values if name in present and name not in stale]:
        warnings.warn(
            f"the graph's own {listing(own)} stayed, in place of the fit's; to get both, pass "
            "another prefix",
            stacklevel=3,
        )
        values = {name: column for name, column in values.items() if name not in own}
    _record(G, prefix, set(values) | (stale if untouched else set()))
    if is_igraph(G):
        for name in stale:
            if untouched:
                G.vs[places][name] = None
            else:
                del G.vs[name]
        for name, column in values.items():
            G.vs[places][name] = column
        return
    for place, row in zip(places, zip(*values.values(), strict=True), strict=True):
        data = G.nodes[nodes[place]]
        for name in stale:
            data.pop(name, None)
        data.update(zip(values, row, strict=True))
    nx.set_node_attributes(G, {})  # clears other backends' cached copies of the attributes
