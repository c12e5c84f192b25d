"""The ways in which a column of text can be read as dates."""

import re
import warnings
from collections.abc import Iterator

import pandas as pd

_FULL = (
    r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|[a-z]{3}.* \d.* \d{4}|\d.* [a-z]{3}.* \d{4}|\d-[a-z]{3}-\d"
)
_MONTHS = ("%b %Y", "%Y %b", "%m %Y", "%Y %m")
_WITHOUT_YEAR = ("%b", "%b %d", "%d %b", "%m %d", "%d %m")
_CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%I %p")
_QUARTERS = {"1": "jan", "2": "apr", "3": "jul", "4": "oct"}
_SHORT_YEAR = r"(?<=[-./' ])\d\d(?=$| \d\d?:)"
_LAST_CENTURY = 69  # the first two-digit year that POSIX puts in the 1900s


def full_dates(texts: pd.Series) -> list[pd.Series]:
    """With the month first, the day first, and a short year first. NaT marks what is no date."""
    readings = _with_the_year_last(texts)
    if texts.str.match(r"\d\d-\d\d-\d\d(?!\d)").all():  # 24-03-01
        readings += _with_the_year_last(
            texts.str.replace(r"^(..)-(..)-(..)", r"\2-\3-\1", regex=True)
        )[:1]
    return readings


def _with_the_year_last(texts: pd.Series) -> list[pd.Series]:
    texts = _with_centuries(texts)
    texts = texts.where(texts.str.contains(_FULL)).str.upper()
    fields = texts.str.extract(r"^(\d\d?)[-./](\d\d?)[-./]").astype(float)
    readings = []
    for month in (0, 1) if fields[0].notna().any() else (0,):
        # pandas would swap a month past 12 with the day, and may swap those of 2024-03-01.
        possible, numbered = texts.mask(fields[month] > 12), fields[0].notna()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parts = [
                pd.to_datetime(part, format="mixed", dayfirst=first, errors="coerce", utc=True)
                for part, first in ((possible[numbered], bool(month)), (possible[~numbered], False))
                if len(part)
            ]
        readings.append(pd.concat(parts).sort_index().dt.tz_localize(None))
    return readings


def months(texts: pd.Series) -> Iterator[pd.Series]:
    """Months or quarters, with their years."""
    return _by_formats(_with_centuries(texts), _MONTHS)


def recurring(texts: pd.Series) -> Iterator[pd.Series]:
    """Days without a year and hours without a day, which begin again after the last."""
    # A leap year lets 29 February pass, and newer Pythons refuse a day without any year.
    return _by_formats("2000 " + texts, tuple(f"%Y {x}" for x in _WITHOUT_YEAR + _CLOCKS))


def _by_formats(texts: pd.Series, formats: tuple[str, ...]) -> Iterator[pd.Series]:
    texts = texts.str.replace(r"q([1-4])(?!\d)", lambda found: _QUARTERS[found[1]], regex=True)
    fields = texts.str.findall(r"[\d:]+|[^\W\d_]+")
    # Three letters are what "Sep", "Sept" and "September" share.
    plain = fields.map(lambda words: " ".join(w[:3] if w.isalpha() else w for w in words))
    for spelling in formats:
        if (dates := pd.to_datetime(plain, format=spelling, errors="coerce")).notna().all():
            yield dates


def _with_centuries(texts: pd.Series) -> pd.Series:
    """Years of two digits in full, so that they lie close together."""
    short = texts.str.extract(f"({_SHORT_YEAR})")[0].dropna().astype(int)
    if short.empty or texts.str.contains(r"\d{4}|^\d\d?[.,]\d+$").any():
        return texts
    first = 0 if short.max() >= _LAST_CENTURY else 100  # of the years that are in the 1900s
    if short.max() - short.min() > 50:
        first = 50

    def in_full(year: re.Match[str]) -> str:
        return ("19" if int(year[0]) >= first else "20") + year[0]

    return texts.str.replace(_SHORT_YEAR, in_full, regex=True)
