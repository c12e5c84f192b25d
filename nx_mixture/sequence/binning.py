"""Times in bins of one width: a number, or a pandas frequency."""

import re
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing, show
from ..runtime.arrays import Array
from .times import as_dates

_SECONDS = 10**8  # March 1973. Smaller numbers are years, or count from the start of a study.
_DIGITS = 9  # that a quotient keeps, so that 0.3 falls in the fourth bin of 0.1


def bins_of(
    times: Sequence[Any], width: Any, name: str, notes: list[str]
) -> tuple[Array, Callable[[int], Any]]:
    """Each time's bin, and the function that labels a bin: by its start, or as a period."""
    numeric = all(isinstance(time, Real) for time in times)
    if isinstance(width, str):
        count, unit = _frequency(width)
        moments = _from_numbers(times, name, notes) if numeric else as_dates(times, name)
        ordinals = moments.to_period(unit).asi8 // count
        return ordinals, lambda k: pd.Period(ordinal=k * count, freq=unit)
    if isinstance(width, bool) or not isinstance(width, Real) or not 0 < float(width) < np.inf:
        raise ValueError(
            f"steps={show(width)} is not an option; pass the times in order, a width above 0, or "
            "a frequency such as 'M'"
        )
    if not numeric:
        raise ValueError(
            f"steps={show(width)} is a width for numbers, and {name} holds {listing(times, 3)}; "
            "for dates, pass a frequency such as '7D' or 'M'"
        )
    step: Any = int(float(width)) if float(width).is_integer() else float(width)
    bins = np.floor(np.round(np.array(times, float) / step, _DIGITS)).astype(np.int64)
    return bins, lambda k: round(k * step, _DIGITS)


def _frequency(text: str) -> tuple[int, str]:
    """Such as 6 and "h". pandas spells a month "M" for periods, and "ME" or "MS" elsewhere."""
    found = re.fullmatch(r"([1-9]\d*)?\s*(?:([MQY])[ES]|(\D\S*))", text.strip())
    try:
        unit = found[2] or found[3] if found else "none"
        pd.Period("2000", freq=unit)
    except ValueError:
        raise ValueError(
            f"steps={show(text)} is not a frequency; pass one such as 'h', '7D', 'W', 'M', 'Q' or "
            "'Y', a number, or the times in order"
        ) from None
    return int(found and found[1] or 1), unit


def _from_numbers(times: Sequence[Any], name: str, notes: list[str]) -> pd.DatetimeIndex:
    """Dates such as 20240301, or the time since 1970."""
    least = min(times)
    if least < _SECONDS:
        dates = pd.to_datetime(list(map(str, times)), format="%Y%m%d", errors="coerce")
        if least < 10**7 or dates.hasnans:
            raise ValueError(
                f"{name} holds numbers such as {listing(times, 2)}, which are no dates; give "
                "their width as a number (option: steps)"
            )
        return dates
    unit, word = ("s", "seconds") if least < 1000 * _SECONDS else ("ms", "milliseconds")
    notes.append(f"{name} was read as {word} since 1970, in UTC")
    return pd.to_datetime(np.array(times), unit=unit)
