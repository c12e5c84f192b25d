"""Which edges belong to which step."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing, show
from ..graphs.network import is_missing
from ..graphs.timelines import SPELLS, WEIGHTS
from ..runtime.arrays import Array
from .binning import bins_of
from .spells import Spells, gexf_spells, spells_of, weight_spells
from .times import places_of, refuse_bad_dates

MOST_TIMES = 500  # more steps than this are moments, and each would have next to no edges
_GEXF_TIMES = [[SPELLS], ["start", "end"], ["timestamps"], ["intervals"]]  # all one thing there


def edges_by_time(columns: dict[Any, Any], steps: Any, notes: list[str]) -> dict[Any, Array]:
    """The numbers of each step's edges, in order. `columns` has the time, or a start and an end."""
    name, first_column = " and ".join(map(show, columns)), next(iter(columns.values()))
    spells = spells_of([column.tolist() for column in columns.values()], name, notes)
    codes, times = _coded(spells, name)
    if steps is None and getattr(first_column.dtype, "ordered", False):
        steps = [time for time in first_column.dtype.categories.tolist() if time in times]
    is_span = spells.ends is not None
    if steps is None:
        _check_count(len(times), name, times)
        refuse_bad_dates(times, name)
        in_runs = not is_span and bool((np.diff(codes[0]) >= 0).all())
        firsts = lasts = places_of(times, name, in_runs)
        labels = [times[k] for k in np.unique(firsts, return_index=True)[1]]
    elif is_listing(steps):
        labels = checked_listing(steps)
        firsts, lasts = _among(times, labels, is_span, name)
    else:
        bins, every = bins_of(times, steps, name, notes)
        used = np.arange(len(every)) if is_span or len(every) <= MOST_TIMES else np.unique(bins)
        _check_count(len(used), name, times)
        if len(used) < len(every):
            notes.append(f"{len(every) - len(used):,} of the bins have no edge, and are no steps")
        firsts = lasts = np.searchsorted(used, bins)
        labels = every[used].tolist()
    # An open end has the code -1.
    first, last = np.append(firsts, 0)[codes[0]], np.append(lasts, len(labels))[codes[1]]
    if (backward := first > np.append(firsts, len(labels))[codes[1]]).any():
        start, end = (show(times[code]) for code in codes[:, backward.argmax()])
        raise ValueError(
            f"edge number {spells.edges[backward.argmax()] + 1:,} starts at {start} and ends "
            f"before that, at {end}; correct it, or list the times in order (option: steps)"
        )
    if spells.excluded is not None and spells.excluded.any():
        is_binned = steps is not None and not is_listing(steps)
        begins = [_begins(labels[k], time) for k, time in zip(lasts, times, strict=True)]
        begins_a_step = np.array([*begins, False])[codes]
        first = first + (spells.excluded[0] & begins_a_step[0] & (not is_binned))
        last = last - (spells.excluded[1] & begins_a_step[1])
        if not is_listing(steps):
            labels = labels[: last.max() + 1]
    return {
        time: np.unique(spells.edges[(first <= k) & (k <= last)]) for k, time in enumerate(labels)
    }


def _begins(step: Any, time: Any) -> bool:
    """Whether a time is a step's first moment."""
    if isinstance(step, pd.Period) and isinstance(time, str):
        return bool(step.start_time == pd.Timestamp(time).tz_localize(None))
    return bool(step == time)


def steps_of(
    columns: Mapping[Any, Any], names: list[Any], steps: Any, notes: list[str]
) -> dict[Any, tuple[Array, Array]]:
    """Each step's edges, and their weights there if those change, or else NaN.

    `columns` are all the edges' attributes, of which `names` have the time.
    """
    is_gexf = names in _GEXF_TIMES and any(x in columns for x in (SPELLS, WEIGHTS))
    if not is_gexf:
        found = edges_by_time({name: columns[name] for name in names}, steps, notes)
        return {time: (rows, np.full(len(rows), np.nan)) for time, rows in found.items()}
    presence = gexf_spells(columns)
    owners, values, spells = weight_spells(columns.get(WEIGHTS, columns.get("weight", ())))
    m, weighted = len(presence), {}
    for time, rows in edges_by_time({SPELLS: np.r_[presence, spells]}, steps, notes).items():
        edges, current = rows[rows < m], rows[rows >= m] - m
        means = pd.Series(values[current]).groupby(owners[current]).mean()
        weighted[time] = edges, means.reindex(edges).to_numpy()
    return weighted


def is_listing(steps: Any) -> bool:
    """Whether `steps` lists the times, and is no width."""
    return isinstance(steps, Iterable) and not isinstance(steps, str)


def checked_listing(steps: Iterable[Any]) -> list[Any]:
    times = list(map(_plain, steps))
    if isinstance(steps, set | frozenset) or not times or len(set(times)) < len(times):
        raise ValueError(f"steps={show(steps)} gives no order; pass a list with each time once")
    return times


def places_among(times: Sequence[Any], steps: list[Any], name: str) -> Array:
    """Each time's place in the user's list, where 7 may be spelt "7"."""
    places = _looked_up(times, steps)
    if unlisted := list(compress(times, places < 0)):
        raise ValueError(
            f"{name} has {listing(unlisted)}, which steps does not list; add those, or leave "
            "their edges out"
        )
    return places


def _looked_up(times: Sequence[Any], steps: list[Any]) -> Array:
    place = {key: k for k, step in enumerate(steps) for key in (str(step), step)}
    return np.array([place.get(time, place.get(str(time), -1)) for time in times], int)


def _plain(time: Any) -> Any:
    if isinstance(time, np.datetime64):
        return pd.Timestamp(time)
    return time.item() if isinstance(time, np.number | np.str_) else time


def _coded(spells: Spells, name: str) -> tuple[Array, list[Any]]:
    """The starts and the ends as codes into the distinct times, which are as they first came."""
    if not (values := [*spells.starts, *(spells.ends or ())]):
        raise ValueError("there are no edges; groups are found from links, so add some")
    codes, distinct = pd.factorize(np.fromiter(values, object, len(values)))
    times = list(map(_plain, distinct))
    gaps = np.isin(codes, [-1, *(k for k, time in enumerate(times) if is_missing(time))])
    if not times or (spells.ends is None and gaps.any()):
        raise ValueError(
            f"{gaps[: len(spells.starts)].sum():,} of the edges have no {name}, the first being "
            f"number {np.append(gaps, True).argmax() + 1:,}; give each a time, or leave them out"
        )
    if spells.ends is None:
        return np.array([codes, codes]), times
    if all(isinstance(time, int | float) and time % 1 == 0 for time in times):
        times = list(map(int, times))  # a column with an open end holds its years as floats
    return codes.reshape(2, -1), times


def _among(times: list[Any], steps: list[Any], is_span: bool, name: str) -> tuple[Array, Array]:
    """For each time, the first listed step that is not before it, and the last not after it."""
    if not is_span or (_looked_up(times, steps) >= 0).all():
        return (places_among(times, steps, name),) * 2
    places = places_of([*steps, *times], name, False)
    listed, own = places[: len(steps)], places[len(steps) :]
    if (np.diff(listed) <= 0).any():
        raise ValueError(f"steps={show(steps)} is not in order; list the earliest first")
    return np.searchsorted(listed, own), np.searchsorted(listed, own, "right") - 1


def _check_count(count: int, name: str, times: list[Any]) -> None:
    if count > MOST_TIMES:
        raise ValueError(
            f"{name} has {len(times):,} distinct times, such as {listing(times, 2)}, which make "
            f"{count:,} steps; bin them into at most {MOST_TIMES} by a width: a number such as "
            "3600, or for dates a frequency such as 'D', 'M' or 'Y' (option: steps)"
        )
