"""How the nodes' own attributes relate to the groups."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..graphs.attributes import is_result_column
from ..graphs.network import Array
from .compare import attribute
from .fitted import Fitted, is_missing, object_index

_FEW = 12  # whole numbers with no more values than this are codes
_MOST_CATEGORIES = 20  # in a table of make-up


@dataclass(frozen=True)
class Association:
    """`make_up` has a row per group: the share of each category, or the quartiles."""

    name: Any
    kind: str
    strength: float
    make_up: pd.DataFrame


def associations(fitted: Fitted, names: Iterable[Any] | None) -> list[Association]:
    """The named attributes, or else all that could mean something, the strongest first."""
    columns = fitted.columns
    prefixes = [str(name).removesuffix("_q_0") for name in columns if str(name).endswith("_q_0")]
    own = [n for n in columns if not any(is_result_column(n, p) for p in ("mixture", *prefixes))]
    found = []
    for name in own if names is None else names:
        values = attribute(columns, name)
        rows = [
            i for i, v in enumerate(values) if fitted.labels[i] < fitted.c and not is_missing(v)
        ]
        values = [values[i] if isinstance(values[i], Hashable) else str(values[i]) for i in rows]
        if rows and (names is not None or _could_matter(name, values)):
            found.append(_associate(name, values, fitted.labels[rows]))
    return sorted(found, key=lambda association: -association.strength)


def _is_numeric(values: list[Any]) -> bool:
    return all(issubclass(kind, Real) and kind is not bool for kind in set(map(type, values)))


def _could_matter(name: Any, values: list[Any]) -> bool:
    """Not a constant, and not a name or serial number."""
    distinct = len(set(values))
    if distinct < 2:
        return False
    if not _is_numeric(values):
        return distinct <= max(len(values) / 2, 2)
    unique_whole = distinct == len(values) and all(float(v).is_integer() for v in values)
    named_id = re.search(r"(^|[\W_])(id|index)$", str(name), re.I)
    return not (unique_whole and (named_id or max(values) - min(values) < 2 * len(values)))


def _associate(name: Any, values: list[Any], labels: Array) -> Association:
    groups = pd.Index(labels, name="group")
    codes = {value: k for k, value in enumerate(dict.fromkeys(values))}
    if _is_numeric(values):
        numbers = pd.Series(values, groups, dtype=float)
        whole = bool((numbers % 1 == 0).all())
        strength = _correlation_ratio(numbers.rank())
        # Whole numbers may be codes, whose order means nothing.
        if not whole or (
            len(codes) > _FEW
            and (
                len(codes) > len(values) / 5
                or _cramers_v(_counts(values, codes, labels)) < strength + 0.1
            )
        ):
            quartiles = numbers.groupby(level=0).describe()[["mean", "25%", "50%", "75%"]]
            return Association(
                name, "numeric", strength, quartiles.rename(columns={"50%": "median"})
            )
    counts = _counts(values, codes, labels)
    shares = counts.div(counts.sum(axis=1), axis=0)
    leading = np.argsort(-(shares.max() * counts.sum()).to_numpy(), kind="stable")
    make_up = shares.iloc[:, leading[: _MOST_CATEGORIES + 2 * len(shares)]]
    categories = list(codes)
    make_up.columns = object_index([categories[k] for k in make_up.columns])
    return Association(name, "categorical", _cramers_v(counts), make_up)


def _counts(values: list[Any], codes: dict[Any, int], labels: Array) -> pd.DataFrame:
    groups, rows = np.unique(labels, return_inverse=True)
    counts = np.zeros((len(groups), len(codes)))
    np.add.at(counts, (rows, np.array([codes[value] for value in values])), 1)
    return pd.DataFrame(counts, pd.Index(groups, name="group"))


def _cramers_v(table: pd.DataFrame) -> float:
    """Cramér's V, less what chance gives (Bergsma's correction)."""
    counts = table.to_numpy()
    n, (r, k) = counts.sum(), counts.shape
    if min(r, k) < 2 or n <= max(r, k):
        return 0.0
    phi = (
        (counts**2 / np.outer(counts.sum(1), counts.sum(0))).sum() - 1 - (r - 1) * (k - 1) / (n - 1)
    )
    room = min(size - (size - 1) ** 2 / (n - 1) for size in (r, k)) - 1
    return float(np.sqrt(np.clip(phi / room, 0, 1)))


def _correlation_ratio(values: pd.Series) -> float:
    """The root of the share of the variance that lies between groups, less what chance gives."""
    by_group = values.groupby(level=0)
    if len(values) <= by_group.ngroups or not values.var():
        return 0.0
    within = ((values - by_group.transform("mean")) ** 2).sum() / (len(values) - by_group.ngroups)
    return float(np.sqrt(max(1 - within / values.var(), 0)))
