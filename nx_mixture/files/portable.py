"""Attributes in a form that a file format can hold, and a list of what had to change."""

import json
import math
import re
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._checks import show

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Rules:
    """What a format can hold. The reserved names are those it uses itself."""

    node_reserved: Collection[str] = ()
    edge_reserved: Collection[str] = ()
    graph_reserved: Collection[str] | None = ()  # None: it has no graph attributes
    nested: bool = False  # lists, dicts, and several types under one name
    finite: bool = False
    bools: bool = True
    int_bits: int = 63
    name: Callable[[str], str] = str
    text_ids: bool = True
    one_type: bool = False  # though it is nested, a column's type is that of its first value
    cautions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by owner and name
    native: Callable[[Any, Any], bool] = lambda name, value: False


def text(value: Any) -> str:
    """A value as text without the control characters that XML forbids."""
    plain = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    return _NOT_XML.sub("\ufffd", plain)


def _is_gap(value: Any) -> bool:
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    return value is None or value is pd.NA or value is pd.NaT


def _is_not_finite(value: Any) -> bool:
    return isinstance(value, float | np.floating) and not math.isfinite(value)


def python(value: Any) -> Any:
    """A value made of JSON's types only. Anything else becomes text."""
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "mM":
        return np.where(np.isnat(value), np.array(None), value.astype(str)).tolist()
    if isinstance(value, np.generic | np.ndarray):
        value = value.astype(float).tolist() if value.dtype == np.longdouble else value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        return [python(part) for part in value]
    if isinstance(value, dict):
        return {str(key): python(part) for key, part in value.items()}
    kind = next((k for k in (bool, int, float) if isinstance(value, k)), str)
    return None if _is_gap(value) else kind(value)


def as_id(value: Any) -> Any:
    """A JSON value as a node id: lists become tuples."""
    return tuple(map(as_id, value)) if isinstance(value, list) else value


def finite(value: Any) -> Any:
    """A JSON value with None for NaN and the infinities, which JSON lacks."""
    return json.loads(json.dumps(value), parse_constant=lambda _: None)


def _column(values: list[Any], rules: Rules) -> tuple[list[Any], str | None]:
    """One attribute's values, and what happened to them if that loses anything."""
    plain = [python(value) for value in values]
    foreign = any(
        type(p) is str and not isinstance(v, str) for p, v in zip(plain, values, strict=True)
    )
    change = "was written as text" if foreign else None
    kinds = {type(value) for value in plain} - {type(None)}
    if rules.one_type and len(kinds) > 1 and kinds != {int, float}:
        return [text(value) for value in plain], "has several types, and was written as text"
    if rules.one_type and kinds == {int, float}:
        return [float(value) for value in plain], None
    if rules.finite and rules.nested and (kept := finite(plain)) != plain:
        return kept, "lost its NaN and infinite values"
    if rules.nested:
        return plain, change
    whole = [abs(value) for value in plain if type(value) is int]
    if kinds == {bool} and not rules.bools:
        return [int(value) for value in plain], "was written as 0 and 1"
    if kinds == {bool} or (kinds == {int} and max(whole) < 2**rules.int_bits):
        return plain, None
    if kinds <= {int, float} and max(whole, default=0) <= 2**53:
        # igraph refuses a whole file for one subnormal number.
        tiny = [0 < abs(value) < sys.float_info.min for value in plain]
        floats = [0.0 if small else float(value) for value, small in zip(plain, tiny, strict=True)]
        return floats, "had values below 1e-308, written as 0" if any(tiny) else None
    texts = [text(value) for value in plain]
    if kinds == {str} and texts != plain:
        return texts, "lost its control characters"
    return texts, change if kinds == {str} else "was written as text"


def unused(name: str, taken: Collection[Any]) -> str:
    """The name, with as many underscores added as it takes to be new."""
    while name in taken:
        name += "_"
    return name


def rows(
    data: list[dict[Any, Any]],
    owner: str,
    reserved: Collection[str],
    rules: Rules,
    notes: list[str],
) -> list[dict[str, Any]]:
    """New attribute dicts that the format can hold. None counts as no value."""
    names = list(dict.fromkeys(name for d in data for name in d))
    taken, out = {*reserved, *names}, [dict[str, Any]() for _ in data]
    for name in names:
        new = rules.name(text(name))
        if new != name or name in reserved:
            taken.add(new := unused(new, taken))
            notes.append(f"the {owner} attribute {show(name)} was renamed {show(new)}")
        if caution := rules.cautions.get(owner, {}).get(new.lower()):
            notes.append(f"the {owner} attribute {show(name)} {caution}; rename it to keep it")
        held = [k for k, d in enumerate(data) if not _is_gap(d.get(name))]
        if rules.finite and any(_is_not_finite(data[k][name]) for k in held):
            held = [k for k in held if not _is_not_finite(data[k][name])]
            notes.append(f"the {owner} attribute {show(name)} lost its NaN and infinite values")
        values, change = _column([data[k][name] for k in held], rules)
        if change or not held:
            notes.append(
                f"the {owner} attribute {show(name)} {change or 'is empty, and was left out'}"
            )
        for k, value in zip(held, values, strict=True):
            out[k][new] = value
    return out


def spreadsheet_cell(value: Any) -> Any:
    """A value that a spreadsheet will not run as a formula."""
    if isinstance(value, float) and math.isnan(value):
        return None
    risky = isinstance(value, str) and re.match(r"[\t\r]|\s*[-=+@＝＋－＠]", value)
    return f"'{value}" if risky and not re.fullmatch(r"-[0-9]+(\.[0-9]+)?", value) else value


def from_spreadsheet(text: Any) -> Any:
    """The value that `spreadsheet_cell` wrote as this one."""
    guarded = isinstance(text, str) and text[:1] == "'" and spreadsheet_cell(text[1:]) == text
    return text[1:] if guarded else text
