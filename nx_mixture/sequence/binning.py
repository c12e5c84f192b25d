"""Times in bins of one width: a number, or a pandas frequency."""

import re
from collections.abc import Sequence
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .._checks import listing, show
from ..runtime.arrays import Array
from .times import as_dates

_SECONDS = 10**8  # March 1973. Smaller numbers are years, or count from the start of a study.
_DIGITS = 9  # that a quotient keeps, so that 0.3 falls in the fourth bin of 0.1
_MOST_BINS = 10**6  # empty ones included, which bounds the memory of binning
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_PERIODS = {"ME": "M", "MS": "M", "QE-DEC": "Q", "QS-JAN": "Q", "YE-DEC": "Y", "YS-JAN": "Y"}


def bins_of(times: Sequence[Any], width: Any, name: str, notes: list[str]) -> tuple[Array, Any]:
    """Each time's bin, from 0, and the labels of all the bins: their starts, or periods."""
    numeric = all(isinstance(time, Real) for time in times)
    if isinstance(width, str | timedelta | pd.DateOffset):
        offset = _frequency(width)
        moments = _from_numbers(times, name, notes) if numeric else as_dates(times, name)
        return _resampled(moments, offset)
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
    _check_span(np.ptp(bins), width)
    starts = np.arange(bins.min(), bins.max() + 1) * step
    return bins - bins.min(), pd.Index(starts.round(_DIGITS))


def _check_span(bins: float, width: Any) -> None:
    if bins > _MOST_BINS:
        raise ValueError(
            f"steps={show(width)} makes over {_MOST_BINS:,} bins; pass a greater width"
        )


def _frequency(width: Any) -> Any:
    """pandas spells a month "M" for periods, and "ME" elsewhere."""
    spelt = width
    if isinstance(width, str):
        spelt = re.sub(r"^(\d*)\s*([MQY])(?=$|-)", r"\1\2E", width.strip())
    try:
        if (offset := to_offset(spelt)).n > 0:
            return offset
    except ValueError:
        pass
    raise ValueError(
        f"steps={show(width)} is not a frequency; pass one such as 'h', '7D', 'W', 'M', 'Q' or "
        "'Y', a number, or the times in order"
    )


def _resampled(moments: pd.DatetimeIndex, offset: Any) -> tuple[Array, Any]:
    """The bins of pandas' ``resample``, under its labels unless a period says more."""
    first = moments.min()
    _check_span((moments.max() - first) / (first + 2 * offset - (first + offset)), offset.freqstr)
    order = moments.argsort()
    sizes = pd.Series(0, moments[order]).resample(offset).size()
    bins = np.empty(len(moments), int)
    bins[order] = np.repeat(np.arange(len(sizes)), sizes)
    unit = offset.rule_code
    if unit in ("D", "h", "min", "s") or (offset.n == 1 and re.fullmatch("W-...", unit)):
        return bins, sizes.index.to_period(unit)
    if offset.n == 1 and unit in _PERIODS:
        return bins, sizes.index.to_period(_PERIODS[unit])
    return bins, sizes.index


def _from_numbers(times: Sequence[Any], name: str, notes: list[str]) -> pd.DatetimeIndex:
    """Dates such as 20240301 or 202403011200, or the time since 1970."""
    texts = pd.Series([str(int(time)) if time % 1 == 0 else "" for time in times])
    length = len(texts[0])
    if length in _COMPACT and texts.str.fullmatch(rf"(19|20)\d{{{length - 2}}}").all():
        dates = pd.DatetimeIndex(pd.to_datetime(texts, format=_COMPACT[length], errors="coerce"))
        if not dates.hasnans:
            return dates
    if min(times) < _SECONDS:
        raise ValueError(
            f"{name} holds numbers such as {listing(times, 2)}, which are no dates; give their "
            "width as a number (option: steps)"
        )
    unit = list(_UNITS)[min(int(np.log10(min(times) / _SECONDS) // 3), len(_UNITS) - 1)]
    notes.append(f"{name} was read as {_UNITS[unit]} since 1970, in UTC")
    return pd.to_datetime(np.array(times), unit=unit)
