"""How the nodes' own attributes relate to the groups."""

import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaincc, xlogy

from ..graphs.attributes import attribute, is_result_column
from ..graphs.network import is_missing
from ..runtime.arrays import Array
from .fitted import FittedGraph, object_index
from .signatures import information

_FEW = 12  # whole numbers with no more values than this are codes
_MOST_CATEGORIES = 20  # in a table of make-up, and two more for each group
_SHUFFLED = 10**6  # labels, in all the shuffles behind one p-value
_SHUFFLES = 40, 400
_RELATED = 0.15  # the strength below which the groups cannot tell codes from amounts
_TELLING = 3.0  # nats, for a contrast to be worth a mention
_WITNESSES = 3  # members that must share a value; two may well by chance
_CLOSE, _MINORITY = 0.5, 0.6  # the strength of such an attribute, and its value's share elsewhere
OTHERS = "(others)"


class Contrast(NamedTuple):
    """A value, and its share among the `valued` members that have any and among outsiders.

    For an amount, the value is None, and medians take the place of the shares. `make_up` has
    the commonest values inside, with their shares.
    """

    nats: float
    value: Any
    inside: float
    outside: float
    valued: int
    make_up: tuple[tuple[Any, float], ...] = ()


@dataclass(frozen=True)
class Attribute:
    """An attribute, at the `rows` that have a value and a group. `kind` is how it is read."""

    name: Any
    kind: str
    rows: Array
    codes: Array
    values: list[Any]
    guessed: bool  # whether whole numbers could as well have been read the other way

    @cached_property
    def numbers(self) -> Array:
        return np.array(self.values, float)[self.codes]

    @cached_property
    def ranks(self) -> Array:
        return np.asarray(pd.Series(self.numbers).rank())

    def counts(self, labels: Array) -> Array:
        """The members of each group with each value."""
        k, c = len(self.values), labels.max() + 1
        return np.bincount(labels[self.rows] * k + self.codes, minlength=c * k).reshape(c, k)

    def strength(self, labels: Array) -> float:
        if self.kind == "numeric":
            return _correlation_ratio(self.ranks, labels[self.rows])
        return _cramers_v(self.counts(labels))

    def p_value(self, labels: Array) -> float:
        """The chance of as close a match, if the values were dealt to the nodes at random."""
        own = labels[self.rows]
        if (groups := len(np.unique(own))) < 2 or len(self.values) < 2:
            return 1.0
        if self.kind == "numeric":  # Kruskal and Wallis's test
            return float(chdtrc(groups - 1, (len(own) - 1) * _explained(self.ranks, own)))
        # The chi-squared law fails for rare values, so fit a gamma law to shuffles.
        rng, k = np.random.default_rng(0), len(self.values)

        def statistic(codes: Array) -> float:
            cells = np.bincount(own * k + codes)
            return float(xlogy(cells[cells > 1], cells[cells > 1]).sum())

        least = sum(xlogy(x, x).sum() for x in (np.bincount(own), np.bincount(self.codes)))
        least -= xlogy(len(own), len(own))
        shuffles = range(np.clip(_SHUFFLED // len(own), *_SHUFFLES))
        chance = np.array([statistic(rng.permutation(self.codes)) for _ in shuffles]) - least
        if chance.std() < 1e-9:
            return 1.0
        rate, found = chance.mean() / chance.var(ddof=1), max(statistic(self.codes) - least, 0)
        return float(gammaincc(chance.mean() * rate, found * rate))

    def make_up(self, labels: Array) -> pd.DataFrame:
        """A row per group: the share of each category, or the quartiles."""
        if self.kind == "numeric":
            groups = pd.Series(self.numbers, pd.Index(labels[self.rows], name="group")).groupby(
                level=0
            )
            parts = {"25%": 0.25, "median": 0.5, "75%": 0.75}
            return pd.DataFrame(
                {"mean": groups.mean()} | {k: groups.quantile(x) for k, x in parts.items()}
            )
        counts = self.counts(labels)
        used = np.flatnonzero(counts.sum(1))
        shares = counts[used] / counts[used].sum(1, keepdims=True)
        order = np.argsort(-shares.max(0) * counts.sum(0), kind="stable")
        shown, rest = np.split(order, [_MOST_CATEGORIES + 2 * len(used)])
        names = [self.values[k] for k in shown] + [OTHERS] * bool(len(rest))
        table = np.c_[shares[:, shown], shares[:, rest].sum(1)][:, : len(names)]
        return pd.DataFrame(table, pd.Index(used, name="group"), object_index(names))

    def contrasts(self, labels: Array) -> dict[int, Contrast]:
        """For each group that stands out, how it does."""
        n, own = len(self.rows), labels[self.rows]
        sizes = np.bincount(own, minlength=labels.max() + 1)
        if self.kind == "numeric":
            apart = np.bincount(own, self.ranks - self.ranks.mean(), len(sizes))
            nats = apart**2 / (2 * self.ranks.var() * sizes * (1 - sizes / n) + 1e-9)
            return {
                r: Contrast(
                    nats[r],
                    None,
                    np.median(self.numbers[own == r]),
                    np.median(self.numbers[own != r]),
                    int(sizes[r]),
                )
                for r in np.flatnonzero((nats > _TELLING) & (sizes < n)).tolist()
            }
        inside, size = self.counts(labels), sizes[:, None]
        outside = inside.sum(0) - inside
        members, others = inside / np.maximum(size, 1), outside / np.maximum(n - size, 1)
        nats = information(inside, outside, size, n) * ((members > others) & (inside >= _WITNESSES))
        nats -= np.log(len(self.values) / 2)  # for the choice among the values
        # An attribute that follows the groups closely also tells of one too small to prove it.
        if self.strength(labels) > _CLOSE:
            is_whole = (members == 1) & (others < _MINORITY) & (inside > 1)
            nats = np.where(is_whole, np.maximum(nats, _TELLING + 1e-9), nats)

        def commonest(r: int) -> tuple[tuple[Any, float], ...]:
            return tuple(
                (self.values[k], members[r, k]) for k in np.argsort(-members[r], kind="stable")[:2]
            )

        return {
            r: Contrast(
                nats[r, k], self.values[k], members[r, k], others[r, k], int(sizes[r]), commonest(r)
            )
            for r, k in enumerate(nats.argmax(1))
            if nats[r, k] > _TELLING
        }


def graph_attributes(
    fitted: FittedGraph, names: Iterable[Any] | None, categorical: Collection[Any]
) -> list[Attribute]:
    """The named attributes, or else all that could mean something, the strongest first."""
    columns, found = fitted.columns, []
    ours = {str(name).removesuffix("_confidence") for name in columns} - set(map(str, columns))
    own = [
        n
        for n in columns
        if not any(
            is_result_column(n, p)
            for p in ("mixture", *ours)
            if f"{p}_group" in columns or p == "mixture"
        )
    ]
    for name in categorical:
        attribute(columns, name)
    for name in own if names is None else names:
        values = attribute(columns, name)
        rows = [
            i
            for i in np.flatnonzero(fitted.labels < fitted.c).tolist()
            if not is_missing(values[i])
        ]
        index: dict[Any, int] = {}
        present = (values[i] if isinstance(values[i], Hashable) else str(values[i]) for i in rows)
        codes = np.array([index.setdefault(value, len(index)) for value in present], int)
        if rows and (
            names is not None or name in categorical or _could_matter(name, list(index), len(rows))
        ):
            kind = "categorical", False
            if name not in categorical and _is_numeric(list(index)):
                kind = _kind_of_numbers(np.array(list(index), float), codes, fitted.labels[rows])
            found.append(Attribute(name, kind[0], np.array(rows), codes, list(index), kind[1]))
    return sorted(found, key=lambda variable: -variable.strength(fitted.labels))


def _is_numeric(values: list[Any]) -> bool:
    return all(issubclass(kind, Real) and kind is not bool for kind in set(map(type, values)))


def _could_matter(name: Any, distinct: list[Any], n: int) -> bool:
    """Not a constant, and not a name or serial number."""
    if len(distinct) < 2:
        return False
    if not _is_numeric(distinct):
        return len(distinct) <= max(n / 2, 2)
    unique_whole = len(distinct) == n and all(float(v).is_integer() for v in distinct)
    named_id = re.search(r"(^|[\W_])(id|index)$", str(name), re.I)
    return not (unique_whole and (named_id or max(distinct) - min(distinct) < 2 * n))


def _kind_of_numbers(values: Array, codes: Array, labels: Array) -> tuple[str, bool]:
    """Amounts or codes, and whether that was a guess.

    Whole numbers are codes if they follow the groups, but no better in their own order than in
    any other.
    """
    if (
        not np.isfinite(values).all()
        or (values % 1).any()
        or len(values) > max(len(codes) / 5, _FEW)
    ):
        return "numeric", False
    if len(values) <= _FEW:
        return "categorical", len(values) > 2
    counts = np.zeros((labels.max() + 1, len(values)))
    np.add.at(counts, (labels, codes), 1)
    if _cramers_v(counts) < _RELATED:
        return "numeric", True
    rng, order = np.random.default_rng(0), np.argsort(np.argsort(values))
    shuffled = np.array(
        [_explained(rng.permutation(order)[codes], labels) for _ in range(_SHUFFLES[0])]
    )
    # The share of the variance that the order leaves unexplained must fall by a third.
    ordered = 1 - _explained(order[codes], labels) < min(
        1 - shuffled.max(), (1 - shuffled.mean()) / 1.5
    )
    ordered |= _explained(order[codes], labels) > 2 * shuffled.max()
    return "numeric" if ordered else "categorical", True


def _cramers_v(counts: Array) -> float:
    """Cramér's V, less what chance gives (Bergsma's correction)."""
    counts = counts[counts.any(1)]
    n, (r, k) = counts.sum(), counts.shape
    if min(r, k) < 2 or n <= max(r, k):
        return 0.0
    phi = (
        (counts**2 / np.outer(counts.sum(1), counts.sum(0))).sum() - 1 - (r - 1) * (k - 1) / (n - 1)
    )
    room = min(size - (size - 1) ** 2 / (n - 1) for size in (r, k)) - 1
    return float(np.sqrt(np.clip(phi / room, 0, 1)))


def _explained(values: Array, labels: Array) -> float:
    """The share of the variance that lies between groups."""
    sums, sizes = np.bincount(labels, values - values.mean()), np.maximum(np.bincount(labels), 1)
    return float((sums**2 / sizes).sum() / (len(values) * values.var() or 1))


def _correlation_ratio(values: Array, labels: Array) -> float:
    """The root of `_explained`, less what chance gives."""
    n, groups = len(values), len(np.unique(labels))
    if n <= groups:
        return 0.0
    return float(np.sqrt(max(1 - (1 - _explained(values, labels)) * (n - 1) / (n - groups), 0)))
