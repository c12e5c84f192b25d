"""When each edge exists: at one time, at a list of times, or from a start to an end."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..files.records import objects
from ..graphs.network import is_missing
from ..graphs.timelines import SPELLS, WEIGHTS, excluded, excluding, is_timeline
from ..runtime.arrays import Array

_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")


class Spells(NamedTuple):
    """The edge of each spell, its start and its end. A span is open where it has None.

    Without `ends`, each spell is one time. `excluded` marks the starts and the ends that are
    not part of their spells.
    """

    edges: Array
    starts: Sequence[Any]
    ends: Sequence[Any] | None
    excluded: Array | None = None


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
    found, marks = [], []
    for edge, listed in enumerate(lists):
        if not isinstance(listed, list | np.ndarray):
            listed = [listed]
        for spell in listed:
            start, end = spell if isinstance(spell, tuple | list) else (spell, spell)
            found.append((edge, _bound(start), _bound(end)))
            marks.append(excluded(spell))
    edges, starts, ends = map(list, zip(*found, strict=True)) if found else ([], [], [])
    is_span = starts != ends or None in starts  # an edge without times is always there
    return Spells(np.array(edges, int), starts, ends if is_span else None, np.array(marks).T)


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
    if "timestamp" in name.lower() or any(len(part) != 2 for cell in cells for part in cell):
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


def gexf_spells(columns: Mapping[Any, Any]) -> Array:
    """Each edge's spells. GEXF may give it those, a lifetime, or only weights with their times."""
    count = len(next(iter(columns.values())))
    listed, starts, ends, weights = (
        columns.get(name, [None] * count) for name in (SPELLS, "start", "end", WEIGHTS)
    )
    spells = []
    for own, start, end, timeline in zip(listed, starts, ends, weights, strict=True):
        if not own and start is None and end is None and timeline:
            own = [excluding(item[1:], *excluded(item)) for item in timeline]
        spells.append(own or [(start, end)])
    return objects(spells)


def weight_spells(timelines: Sequence[Any]) -> tuple[Array, Array, Array]:
    """For each value of the edges' changing weights: its edge, the value, and its one spell.

    Where one ends as the next begins, the next counts.
    """
    edges, values, spells = [], [], []
    for edge, timeline in enumerate(timelines):
        for item in timeline if is_timeline(timeline) else ():
            value, start, end = item
            is_relieved = start != end and any(other[1] == end is not None for other in timeline)
            edges.append(edge)
            values.append(value)
            spells.append(
                [excluding((start, end), excluded(item)[0], excluded(item)[1] or is_relieved)]
            )
    return np.array(edges, int), np.array(values, float), objects(spells)
