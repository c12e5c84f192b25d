"""How a dynamic graph holds its times, as NetworkX does for GEXF.

A node or an edge has ``spells``, a list of ``(start, end)``, and an attribute that changes is a
list of ``(value, start, end)``. None is an open end.
"""

from collections.abc import Iterable
from typing import Any

SPELLS = "spells"
WEIGHTS = "weight_spells"  # an edge's changing weights, where `weight` is their mean


class Excluding(tuple[Any, ...]):
    """A spell, or a value with its times, whose start or end is not part of it."""

    excluded: tuple[bool, bool] = (False, False)


def excluding(items: Iterable[Any], start: bool, end: bool) -> tuple[Any, ...]:
    """The items as a tuple that remembers which of its bounds are left out."""
    if not (start or end):
        return tuple(items)
    marked = Excluding(items)
    marked.excluded = start, end
    return marked


def excluded(spell: Any) -> tuple[bool, bool]:
    """Whether its start, and its end, are left out."""
    return spell.excluded if isinstance(spell, Excluding) else (False, False)


def is_timeline(value: Any, length: int = 3) -> bool:
    """Whether it is a changing attribute, or with a `length` of 2 a list of spells."""
    if not (isinstance(value, list) and value):
        return False
    return all(isinstance(item, tuple) and len(item) == length for item in value)


def mean_weight(timeline: list[tuple[Any, ...]]) -> float | None:
    values = [value for value, *_ in timeline if isinstance(value, int | float)]
    return sum(values) / len(values) if values else None
