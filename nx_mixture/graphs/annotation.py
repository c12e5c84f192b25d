"""Writing a result on a graph's nodes, without harm to the user's own attributes."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from .._checks import listing
from . import looks
from .attributes import check_writable, is_result_column, nodes_of, read_columns, rows_of
from .convert import is_igraph

_ALWAYS = r"group|confidence|(q|theta|theta_in)_\d+"
_SHARES = r"confidence|stability|runner_up_q|theta_own|(q|theta|theta_in)_\d+"
_ROUNDING = 1e-6
# The names written on a graph, by prefix. It is kept on the object, so it reaches no file.
_RECORD = "_mixture_wrote"


def written_by_a_fit(columns: Mapping[Any, list[Any]], prefix: str) -> set[str]:
    """The attributes that an earlier fit wrote, to judge by their names and values."""
    groups = columns.get(f"{prefix}_group")
    if groups is None or f"{prefix}_confidence" not in columns:  # every fit writes both
        return set()
    found = {
        name
        for name, values in columns.items()
        if is_result_column(name, prefix)
        and _looks_ours(name.removeprefix(f"{prefix}_"), values, groups)
    }
    return found if {f"{prefix}_group", f"{prefix}_confidence"} <= found else set()


def _looks_ours(kind: str, values: list[Any], groups: list[Any]) -> bool:
    pairs = [(r, x) for r, x in zip(groups, values, strict=True) if r is not None and x is not None]
    if kind == "name":  # each group has one, and not all the same
        texts = {(str(r), str(value)) for r, value in pairs}
        return len(texts) == len(dict(texts)) and len(set(dict(texts).values())) > 1
    if not all(isinstance(value, int | float) for _, value in pairs):
        return False
    if re.fullmatch(_SHARES, kind):
        return all(0 <= value <= 1 + _ROUNDING for _, value in pairs)
    return all(value >= -1 and value % 1 == 0 for _, value in pairs)


def _ours(G: Any, prefix: str, columns: Mapping[Any, list[Any]]) -> set[str]:
    """By the graph's record. A copy, or a graph from a file, has none."""
    likely = written_by_a_fit(columns, prefix)
    recorded = vars(G).get(_RECORD, {}).get(prefix)
    if recorded is None:
        return likely
    # A fit of a view writes these on the parent, and leaves its record on the view.
    always = {name for name in likely if re.fullmatch(_ALWAYS, name.removeprefix(f"{prefix}_"))}
    return always | (recorded & set(columns))


def check_not_taken(G: Any, prefix: str, names: Iterable[str]) -> None:
    """Refuse to write attributes under names that the user's own have."""
    present = read_columns(G)
    refuse_taken(present.keys() - _ours(G, prefix, present), prefix, names)


def refuse_taken(own: Collection[Any], prefix: str, names: Iterable[str]) -> None:
    if taken := [f"{prefix}_{name}" for name in names if f"{prefix}_{name}" in own]:
        raise ValueError(
            f"the nodes have {listing(taken)}, which no fit wrote and this one would overwrite; "
            "rename that, or pass another prefix"
        )


def _record(G: Any, prefix: str, names: set[str]) -> None:
    vars(G)[_RECORD] = vars(G).get(_RECORD, {}) | {prefix: names}


def write_column(G: Any, values: Mapping[Hashable, Any], prefix: str, name: str) -> None:
    """Write one more attribute. Nodes that `values` lacks, such as another side, get none."""
    check_writable(G, prefix)
    rows_of([node for node in nodes_of(G) if node in values], list(values))
    check_not_taken(G, prefix, [name])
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
    refuse_taken(present.keys() - stale, prefix, columns)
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
    # An export drew these from the groups that go now, and the next will draw them afresh.
    outdated = (
        looks.written_by_us([G.nodes[v] for v in nodes]) if stale and "viz" in present else []
    )
    for place, row in zip(places, zip(*values.values(), strict=True), strict=True):
        data = G.nodes[nodes[place]]
        for name in stale:
            data.pop(name, None)
        if outdated:
            data["viz"] = {part: x for part, x in data["viz"].items() if part not in outdated}
        data.update(zip(values, row, strict=True))
    nx.set_node_attributes(G, {})  # clears other backends' cached copies of the attributes
