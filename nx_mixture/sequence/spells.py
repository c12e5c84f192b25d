"""When each edge exists: at one time, at a list of times, or from a start to an end."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..graphs.network import is_missing
from ..runtime.arrays import Array

_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")


class Spells(NamedTuple):
    """The edge of each spell, its start and its end. A span is open where it has None.

    Without `ends`, each spell is one time.
    """

    edges: Array
    starts: Sequence[Any]
    ends: Sequence[Any] | None


def spells_of(columns: list[Sequence[Any]], name: str, notes: list[str]) -> Spells:
    """From one column of times, or from the two of a span."""
    values = columns[0]
    if len(columns) == 2:
        starts, ends = ([_bound(value) for value in column] for column in columns)
        return Spells(np.arange(len(values)), starts, ends)
    kinds = set(map(type, values))
    in_gephi = str in kinds and next(v for v in values if isinstance(v, str)).startswith("<")
    if not (in_gephi or kinds & {list, np.ndarray}):
        return Spells(np.arange(len(values)), values, None)
    lists = _from_gephi(values, name, notes) if in_gephi else values
    found = []
    for edge, listed in enumerate(lists):
        if not isinstance(listed, list | np.ndarray):
            listed = [listed]
        for spell in listed:
            start, end = spell if isinstance(spell, tuple | list) else (spell, spell)
            found.append((edge, _bound(start), _bound(end)))
    edges, starts, ends = map(list, zip(*found, strict=True)) if found else ([], [], [])
    is_span = starts != ends or None in starts  # an edge without times is always there
    return Spells(np.array(edges, int), starts, ends if is_span else None)


def _bound(value: Any) -> Any:
    return None if is_missing(value) or value in (np.inf, -np.inf) else value


def _from_gephi(texts: Sequence[Any], name: str, notes: list[str]) -> list[Any]:
    """Gephi writes times as <[2019, 2020, 2021]>, and spans as <[2019, 2020]; [2023, 2024]>."""
    cells = [
        [list(map(_number, part.split(","))) for part in _BRACKETS.findall(text)]
        if isinstance(text, str)
        else [[None, None]]
        for text in texts
    ]
    if any(len(part) != 2 for cell in cells for part in cell):
        return [[time for part in cell for time in part] for cell in cells]
    if all(len(cell) < 2 for cell in cells):
        notes.append(f"each pair of times in {name} was read as a start and an end")
    return cells


def _number(text: str) -> Any:
    """The text of a time, as a number if it is one."""
    try:
        number = float(text)
    except ValueError:
        return text.strip(' "')
    return int(number) if number.is_integer() else number


def with_gexf_spells(columns: Mapping[Any, Any], names: list[Any]) -> dict[Any, Any]:
    """The named columns. GEXF gives each edge either spells or a lifetime, which are one thing."""
    lifetime = [columns.get(end) for end in ("start", "end")]
    mixed = "spells" in columns and any(column is not None for column in lifetime)
    if not (mixed and names in (["spells"], ["start", "end"])):
        return {name: columns[name] for name in names}
    spells = columns["spells"].copy()
    for k in np.flatnonzero([not own for own in spells]):
        spells[k] = [tuple(None if column is None else column[k] for column in lifetime)]
    return {"spells": spells}
