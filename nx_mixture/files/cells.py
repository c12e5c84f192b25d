"""From the text of cells to numbers and other values."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from .._checks import show
from ..exceptions import FileFormatError
from ..runtime.arrays import Array
from .source import refusal

_GROUP = "[ '’\u00a0\u202f{}]"


class NegativeCell(FileFormatError):
    """A weight is negative, which is no error if the file turns out to hold scores."""


def _pattern(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:{_GROUP.format(thousands)}[0-9]{{3}})+|[0-9]+"
    digits = rf"(?:{whole})(?:[{point}][0-9]*)?|[{point}][0-9]+"
    return re.compile(rf"[-+−]?(?:{digits})(?:[eE][-+]?[0-9]+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def as_code(value: Any) -> str:
    """A cell, or a code for a missing answer, in one spelling: -999.0 is -999."""
    return re.sub(r"(?<=\d)[.,]0*$", "", str(value).strip())


def _value(text: str, point: str) -> float:
    digits = re.sub(_GROUP.format("," if point == "." else "."), "", text)
    return float(digits.replace(point, ".").replace("−", "-"))


def _decimal_marks(texts: Sequence[str], likely: str) -> list[str]:
    """The decimal marks that fit every number: two only if they would give other values.

    `likely` holds the marks that the file's separator makes plausible.
    """
    marked = [text for text in texts if "." in text or "," in text]
    fitting = [mark for mark in ".," if all(map(_NUMBER[mark].fullmatch, marked))]
    if len(fitting) == 2 and (not marked or (likely == "." and not any("," in t for t in marked))):
        return ["."]
    return fitting


def weights(
    texts: Sequence[str],
    line_of: Callable[[int], int],
    decimal: str | None,
    likely: str = ".",
    signed: bool = False,
) -> Array:
    """Weights from text, with NaN for an empty cell. `line_of` locates the k-th text."""
    for k, text in enumerate(texts):
        if text and not is_number(text):
            raise refusal(line_of(k), f"the weight {show(text)} is not a number; {_REMEDY}")
    marks = [decimal] if decimal else _decimal_marks(texts, likely)
    if len(marks) == 2:
        k = next(k for k, text in enumerate(texts) if "." in text or "," in text)
        raise refusal(
            line_of(k),
            f"the weight {show(texts[k])} is ambiguous: its mark may be decimal or stand for "
            "thousands; give the decimal mark (option: decimal)",
        )
    mark = marks[0] if marks else "."
    for k, text in enumerate(texts):
        if text and not _NUMBER[mark].fullmatch(text):
            cause = f"the weight {show(text)} lacks the decimal mark {mark!r} of the others"
            raise refusal(line_of(k), f"{cause}; use one mark throughout")
    return checked(
        np.array([_value(t, mark) if t else np.nan for t in texts]),
        lambda k: f"line {line_of(k)}",
        signed,
    )


_REMEDY = "correct it, or ignore the weights"
GAPS = {"NA", "N/A", "NaN", "nan", "#N/A", "NULL", "null"}
# What people write in a matrix for a link, and for none.
MARKS = dict.fromkeys(["x", "✓", "true", "yes"], "1") | dict.fromkeys([*"-–—", "false", "no"], "0")
# Years; dates such as 20240131; and Unix times from 1995 to 2033, in seconds or finer units.
_TIMES = (
    r"(19|20)\d\d",
    r"(19|20)\d\d(0\d|1[0-2])[0-3]\d(\d{4}|\d{6})?",
    r"(1\d|[89])\d{8}(\d{3}){0,3}(\.\d+)?",
)


def are_times(texts: Collection[str]) -> bool:
    """Whether some numbers are all years, all dates, or all timestamps."""
    filled = [text for text in texts if text]
    return bool(filled) and any(all(re.fullmatch(x, text) for text in filled) for x in _TIMES)


def checked(values: Array, where: Callable[[int], str], signed: bool) -> Array:
    """The weights of any format, unless one is infinite, or negative without `signed`."""
    hint = (
        "; if it codes a missing answer, see the option na_values, and for signs as types, signed"
    )
    for bad, fault in (((values < 0) & (not signed), "negative"), (np.isinf(values), "infinite")):
        if bad.any():
            k = int(bad.argmax())
            cause = f"the weight {values[k]:g} is {fault}; {_REMEDY}{hint * (fault == 'negative')}"
            kind = NegativeCell if fault == "negative" else FileFormatError
            raise kind(f"{where(k)}: {cause}")
    return values


def from_values(values: Sequence[Any], where: Callable[[int], str], signed: bool) -> Array:
    """Weights from a format with types, with NaN for None."""
    for k, value in enumerate(values):
        text = (
            isinstance(value, str)
            and is_number(value.strip())
            and re.fullmatch(r"\s*[-+.\deE]+\s*", value)
        )
        if not (text or value is None or (isinstance(value, int | float) and abs(value) < 1e300)):
            raise FileFormatError(
                f"{where(k)}: the weight {show(value)} is not a finite number; {_REMEDY}"
            )
    return checked(np.array([np.nan if v is None else float(v) for v in values]), where, signed)


def matrix_entry(text: str, weighted: bool) -> str:
    """A matrix's cell, where NA or a dot is missing. Without weights, any other word is a link."""
    if text in GAPS or text == ".":
        return ""
    if text.lower() in MARKS:
        return MARKS[text.lower()]
    if weighted or not text:
        return text
    return text.lstrip("-−") if is_number(text) else "1"


def typed(texts: Sequence[str], decimal: str | None, likely: str) -> list[Any]:
    """An attribute's cells as bools, ints or floats if all are such, with None for a gap.

    Codes such as 007 stay text, and so do 1.1 beside 1.10, and months such as 11.2023.
    """
    filled = {text for text in texts if text}
    numbers = list(filled - GAPS)
    values: dict[str, Any] = {text: text for text in filled}
    if {text.lower() for text in filled} <= {"true", "false"}:
        values = {text: text.lower() == "true" for text in filled}
    elif numbers and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in numbers):
        values = {text: int(text) for text in numbers}
    elif (
        numbers
        and not _are_months(numbers)
        and all(is_number(t) and not re.match(r"\+|-?0[0-9]|[0-9]{16}", t) for t in numbers)
    ):
        marks = [decimal] if decimal else _decimal_marks(numbers, likely)
        if len(marks) == 1 and all(map(_NUMBER[marks[0]].fullmatch, numbers)):
            floats = {text: _value(text, marks[0]) for text in numbers}
            fractions = [x for text, x in floats.items() if x % 1 and "e" not in text.lower()]
            if len(set(fractions)) == len(fractions):
                values = floats
    return [values.get(text) for text in texts]


def _are_months(texts: Sequence[str]) -> bool:
    """Whether all are a month and a year, which as numbers would lose their order."""
    year, month = "(19|20)[0-9]{2}", "(0?[1-9]|1[0-2])"
    if all(re.fullmatch(rf"{year}\.{month}", text) for text in texts):
        return len(set(map(len, texts))) > 1
    return all(re.fullmatch(rf"{month}\.{year}", text) for text in texts)
