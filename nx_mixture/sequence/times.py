"""The order of times, whether they are numbers, dates or text."""

import calendar
import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing, show
from ..graphs.network import is_missing
from ..runtime.arrays import Array

MOST_TIMES = 500  # more steps than this are moments, and each would have next to no edges
_DATE = (
    r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|[a-z]{3}.* \d.* \d{4}|\d.* [a-z]{3}.* \d{4}|\d-[a-z]{3}-\d"
)
_CYCLES = (
    calendar.month_name[1:],
    calendar.month_abbr[1:],
    calendar.day_name[:],
    calendar.day_abbr[:],
    ("winter", "spring", "summer", "autumn"),
    ("winter", "spring", "summer", "fall"),
)
_PLACES = {word.lower(): k for words in _CYCLES for k, word in enumerate(words)}


def steps_of(values: Sequence[Any], column: Hashable) -> tuple[list[Any], Array]:
    """The distinct times in order, and each edge's place among them."""
    codes, distinct = pd.factorize(pd.Series(list(values), dtype=object))
    times = [t.item() if isinstance(t, np.number) else t for t in distinct]
    gaps = np.isin(codes, [-1, *(k for k, t in enumerate(times) if is_missing(t))])
    if gaps.any():
        raise ValueError(
            f"{gaps.sum():,} of the edges have no {show(column)}, the first being number "
            f"{gaps.argmax() + 1:,}; give each a time, or leave them out"
        )
    if len(times) > MOST_TIMES:
        raise ValueError(
            f"{show(column)} has {len(times):,} distinct times, such as {listing(times, 2)}; bin "
            f"them into at most {MOST_TIMES} steps first, say by day or year: in pandas, "
            "table[time] // 3600 for seconds, or pd.to_datetime(table[time]).dt.to_period('M')"
        )
    keys = _keys(times, column)
    ordered = sorted(set(keys))
    places = np.array([ordered.index(key) for key in keys], int)
    return [times[keys.index(key)] for key in ordered], places[codes]


def _keys(times: list[Any], column: Hashable) -> list[Any]:
    """What to sort by. Two spellings of one date get one key."""
    if not any(isinstance(time, str) for time in times):
        return times
    texts = [str(time).strip().lower() for time in times]
    if all(re.fullmatch(r"[-+]?\d+([.,]\d+)?", text) for text in texts):
        return [float(text.replace(",", ".")) for text in texts]
    if all(re.search(_DATE, text) for text in texts) and (dates := _dates(texts, column)):
        return dates
    keys = [_natural(text) for text in texts]
    # Words that say nothing of their order, such as "before" and "after", stay as they came.
    return keys if all(numbers for numbers, _ in keys) else list(range(len(times)))


def _dates(texts: list[str], column: Hashable) -> list[Any]:
    """The texts as dates, or none if some are not."""
    readings = []
    for day_first in (False, True):
        parts = [re.match(r"(\d\d?)[-./](\d\d?)[-./]", text) for text in texts]
        if all(part is None or int(part[1 + day_first]) <= 12 for part in parts):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # pandas warns where it cannot infer one format
                dates = [
                    pd.to_datetime(
                        text.upper(), dayfirst=day_first and bool(part), errors="coerce", utc=True
                    )
                    for text, part in zip(texts, parts, strict=True)
                ]
            readings += [] if any(map(pd.isna, dates)) else [dates]
    if len({tuple(np.argsort(dates, kind="stable")) for dates in readings}) > 1:
        raise ValueError(
            f"the dates in {show(column)}, such as {listing(texts, 3)}, have another order with "
            "the day first than with the month first; write them as 2024-03-01"
        )
    return readings[0] if readings else []


def _natural(text: str) -> tuple[tuple[int, ...], str]:
    """The numbers in a text with any year first, so that "Q4 2019" comes before "Q1 2020"."""
    words = [word for word in re.findall(r"\d+|[a-z]+", text) if word.isdigit() or word in _PLACES]
    words.sort(key=lambda word: not re.fullmatch(r"[12]\d{3}", word))
    return tuple(int(word) if word.isdigit() else _PLACES[word] for word in words), text
