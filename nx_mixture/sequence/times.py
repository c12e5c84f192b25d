"""The order of times: by what they say, or else as the user has them. It is never guessed."""

import calendar
import re
from collections.abc import Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import listing, show
from ..runtime.arrays import Array
from . import dates

_DECIMAL = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
# In a label: "day -7" is negative and "day-7" is not. "v1.10" may be one number or two.
_NUMBERS = (r"(?:(?<![\w.])-)?\d+(?:\.\d+)?", r"(?:(?<![\w.])-)?\d+")
_CYCLES = (
    calendar.month_name[1:],
    calendar.month_abbr[1:],
    calendar.day_name[:],
    calendar.day_abbr[:],
    ("winter", "spring", "summer", "autumn"),
    ("winter", "spring", "summer", "fall"),
)
_LONGEST_CYCLE, _LEAST_DROP = 53, 3  # the weeks of a year, and from its last quarter to the first
_PLACES = {word.lower(): k for words in _CYCLES for k, word in enumerate(words)}


class _Reading(NamedTuple):
    """Each time's place. If it `recurs`, as months do, the order may begin anywhere."""

    places: Array
    recurs: bool = False

    @classmethod
    def of(cls, keys: Any, recurs: bool = False) -> "_Reading":
        keys = list(keys)
        place = {key: k for k, key in enumerate(sorted(set(keys)))}
        return cls(np.array([place[key] for key in keys], int), recurs)

    @property
    def is_as_given(self) -> bool:
        if self.recurs:
            return bool((self.places > np.roll(self.places, -1)).sum() <= 1)
        return bool((np.diff(self.places) >= 0).all())


def places_of(times: Sequence[Any], name: str, is_own: bool) -> Array:
    """The place of each of some distinct times. Two spellings of one date share a place.

    `is_own` says that the user may have meant their present order, and `name` is for messages.
    """
    if not any(isinstance(time, str) for time in times):
        if is_own and _begin_again(times):
            raise _unclear(times, name)
        return _Reading.of(times).places
    texts, given = _texts(times), np.arange(len(times))
    readings = _readings(texts)
    fitting = [reading for reading in readings if is_own and reading.is_as_given]
    if fitting:
        return given if fitting[0].recurs else fitting[0].places
    if readings and all(not x.recurs and (x.places == readings[0].places).all() for x in readings):
        is_numbers = texts.str.fullmatch(r"\d\d?").all()
        if is_own and is_numbers and _begin_again(list(map(int, texts))):
            raise _unclear(times, name)
        return readings[0].places
    if len(_whole(dates.full_dates(texts))) > 1:
        raise _either_way(times, name)
    by_numbers = _by_their_numbers(texts)
    alphabetical = texts.is_monotonic_increasing and (by_numbers != given).any()  # so merely sorted
    latest_first = len(times) > 2 and (by_numbers == given[::-1]).all()
    if len(times) > 1 and (not is_own or readings or alphabetical or latest_first):
        raise _unclear(times, name)
    return given


def _begin_again(times: Sequence[Any]) -> bool:
    """Whether numbers may be months, weeks or hours that run past the last, as 11, 12, 1, 2 do."""
    if not all(isinstance(time, Real) and time in range(_LONGEST_CYCLE + 1) for time in times):
        return False
    drops = [a - b for a, b in pairwise(times) if b < a]
    return len(drops) == 1 and times[-1] < times[0] and drops[0] >= _LEAST_DROP


def _unclear(times: Sequence[Any], name: str) -> ValueError:
    return ValueError(
        f"the order of {name} is unclear: {listing(times, 12)}; list the times in order, as "
        "steps=[first, second, ...] or --steps first,second,..."
    )


def refuse_bad_dates(times: Sequence[Any], name: str) -> None:
    """Where most of the times are dates, name one that is not."""
    if any(isinstance(time, str) for time in times):
        bad = min((x.isna() for x in dates.full_dates(_texts(times))), key=pd.Series.sum)
        if 0 < 2 * bad.sum() < len(times):
            raise ValueError(
                f"{show(times[bad.argmax()])} in {name} is not a date like the others; correct it, "
                "leave its edges out, or list the times in order (option: steps)"
            )


def as_dates(times: Sequence[Any], name: str) -> pd.DatetimeIndex:
    """Times that are text, dates or periods, by their own clock."""
    if not any(isinstance(time, str) for time in times):
        moments = (t.start_time if isinstance(t, pd.Period) else pd.Timestamp(t) for t in times)
        return pd.DatetimeIndex([moment.tz_localize(None) for moment in moments])
    texts = _texts(times)
    readings = _whole(dates.full_dates(texts))
    if not all(x.equals(readings[0]) for x in readings):
        readings = [x for x in readings if x.is_monotonic_increasing]  # the rows' order may tell
        if len(readings) != 1:
            raise _either_way(times, name)
    if not (readings := readings or [*dates.months(texts), *dates.recurring(texts)]):
        refuse_bad_dates(times, name)
        raise ValueError(
            f"{name} holds {listing(times, 3)}, which are not dates, so they have no width; write "
            "them as 2024-03-01, or list them in order (option: steps)"
        )
    return pd.DatetimeIndex(readings[0])


def _texts(times: Sequence[Any]) -> pd.Series:
    texts = pd.Series([str(t).strip().lower().replace("\u2212", "-") for t in times], dtype=object)
    return texts.str.replace(r"(?<=\d)(st|nd|rd|th)\b", "", regex=True)


def _whole(readings: list[pd.Series]) -> list[pd.Series]:
    return [reading for reading in readings if reading.notna().all()]


def _either_way(times: Sequence[Any], name: str) -> ValueError:
    return ValueError(
        f"the dates in {name}, such as {listing(times, 3)}, differ with the day first and with the "
        "month or the year first; write them as 2024-03-01, or list them in order (option: steps)"
    )


def _readings(texts: pd.Series) -> list[_Reading]:
    """Every way in which all the texts say their order, the likeliest first."""
    if full := _whole(dates.full_dates(texts)):
        return list(map(_Reading.of, full))
    found = list(map(_Reading.of, dates.months(texts)))
    if texts.str.fullmatch(_DECIMAL).all():
        numbers = texts.str.replace(",", ".").astype(float)
        # 2023.1 and 2023.10 are one number, and so must be months.
        return found + [_Reading.of(numbers)] * (numbers.is_unique or not found)
    if texts.isin(_PLACES).all():
        return [_Reading.of(texts.map(_PLACES), recurs=True)]
    found += [_Reading.of(keys, recurs=True) for keys in dates.recurring(texts)]
    for pattern in () if found else _NUMBERS:
        if texts.str.replace(pattern, "0", regex=True).nunique() == 1:
            numbers = np.array(texts.str.findall(pattern).tolist(), float)
            if (differ := (numbers != numbers[0]).any(axis=0)).sum() == 1:
                found.append(_Reading.of(numbers[:, differ.argmax()]))
    return found


def _by_their_numbers(texts: pd.Series) -> Array:
    """Labels of one pattern go by their numbers, any year first. Others stay as they came."""
    keys, patterns = [], set()
    for text in texts:
        words = re.findall(r"\d+|[^\W\d]+", text)
        numbered = [word for word in words if word.isdecimal() or word in _PLACES]
        patterns.add(tuple(None if word in numbered else word for word in words))
        numbered.sort(key=lambda word: not re.fullmatch(r"[12]\d{3}", word))
        keys.append(([int(x) if x.isdecimal() else _PLACES[x] for x in numbered], text))
    if len(patterns) > 1:
        return np.arange(len(texts))
    return _Reading.of((tuple(numbers), text) for numbers, text in keys).places
