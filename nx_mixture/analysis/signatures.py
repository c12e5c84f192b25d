"""The targets that set each group apart, and the members that show it best."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import kl_div, xlogy

from ..runtime.arrays import Array
from .fitted import FittedGraph, View

SHOWN = 5
_MOST_KEYSTONES = 50  # per group
_TELLING = 3.0  # nats; chance gives as much to about one target in a hundred
_HUB = 1.5  # times the median popularity
_CONTRAST = 0.25  # between the shares of members and of outsiders that link to a keystone


def surprise(marked: Array, size: Array | float) -> Array:
    """The entropy, in nats, of which of `size` nodes are the `marked` ones."""
    return np.asarray(
        xlogy(size, size) - xlogy(marked, marked) - xlogy(size - marked, size - marked)
    )


def information(inside: Array, outside: Array, size: Array, n: Array | float) -> Array:
    """What a mark reveals about being a member, summed over the nodes."""
    return np.asarray(
        surprise(inside + outside, n) - surprise(inside, size) - surprise(outside, n - size)
    )


def signatures(fitted: FittedGraph) -> pd.DataFrame:
    """Each group's most telling targets, best first. `column` is the target's place.

    A target is a keystone if it is also a hub, and the contrast is large and significant.
    """
    c, tables = fitted.c, []
    for view in fitted.views:
        counts = (fitted.members @ view.links)[:c].tocoo()
        popularity = np.bincount(counts.col, counts.data, counts.shape[1])
        hub = _HUB * np.median(popularity[popularity > 0]) if popularity.any() else np.inf
        shared = counts.data >= np.minimum(fitted.sizes, 2)[counts.row]
        group, column, inside = (x[shared] for x in (counts.row, counts.col, counts.data))
        size, n = _observed_members(fitted, view, group, column)
        outside = popularity[column] - inside
        members, outsiders = inside / size, outside / np.maximum(n - size, 1)
        nats = information(inside, outside, size, n) * (members > outsiders)
        best = np.zeros(c)
        np.maximum.at(best, group, nats)
        keystone = (members - outsiders >= _CONTRAST) & (inside + outside >= hub) & (inside > 1)
        keystone &= nats > np.maximum(np.log(20 * c * len(popularity)), best[group] / 3)
        if fitted.weighted and len(group):
            members, outsiders, nats = _by_weight(fitted, view, group, column)
        facts = {"group": group.astype(int), "link": view.word, "column": column}
        facts |= {"members": members, "outsiders": outsiders, "information": nats}
        table = pd.DataFrame(facts | {"keystone": keystone, "count": inside.astype(int)})
        if view.kind is not None:
            table["type"] = pd.Series([view.kind] * len(table), dtype=object)
        tables.append(table[(nats > 1e-9) | keystone])
    table = pd.concat(tables)
    table = table.iloc[
        np.lexsort((table["column"], -table["information"].round(9), table["group"]))
    ]
    table = table.groupby("group").head(_MOST_KEYSTONES).reset_index(drop=True)
    # What could be chance is kept only for a group that has nothing better.
    telling = table["information"] >= _TELLING
    table = table[telling | table["keystone"] | ~table["group"].isin(table["group"][telling])]
    targets = pd.Series([fitted.targets[j] for j in table["column"]], table.index, dtype=object)
    table.insert(1, "target", targets)
    return table.reset_index(drop=True)


def _observed_members(
    fitted: FittedGraph, view: View, group: Array, column: Array
) -> tuple[Array, Array]:
    """For pairs of a group and a target: its members, and all groups', whose link could be seen."""
    size = fitted.sizes[group]
    n = np.full(len(group), fitted.sizes.sum())
    unobserved = fitted.network.unobserved
    if unobserved is None or not len(group):
        return size, n
    if view.word == "from":
        unobserved = unobserved.transposed()
    members = fitted.members[: fitted.c]
    listed = members @ unobserved.pairs
    silent = members @ unobserved.sources
    unnamed = unobserved.targets[column]
    size = size - np.ravel(listed[group, column]) - silent[group] * unnamed
    return size, n - listed.sum(axis=0)[column] - silent.sum() * unnamed


def _by_weight(fitted: FittedGraph, view: View, group: Array, column: Array) -> tuple[Array, ...]:
    """The shares of the members' and the outsiders' weight that some targets get, and the nats."""
    sent = (fitted.members @ view.weights)[: fitted.c]
    totals, links = sent.sum(axis=1), (fitted.members @ view.links.sum(axis=1))[: fitted.c]
    unit = np.maximum(totals / np.maximum(links, 1), 1e-300)[group]  # the group's own mean weight
    inside = np.ravel(sent[group, column])
    outside = np.maximum(sent.sum(axis=0)[column] - inside, 0)
    members = inside / np.maximum(totals[group], 1e-300)
    outsiders = outside / np.maximum(totals.sum() - totals[group], 1e-300)
    chance = (inside + outside) * totals[group] / (totals.sum() or 1)
    return members, outsiders, kl_div(inside, chance) / unit * (members > outsiders)


def leading(fitted: FittedGraph, merit: Array, most: int = SHOWN) -> list[list[int]]:
    """For each group, the rows of its members with most `merit`."""
    order = np.lexsort((-merit, fitted.labels))
    return [part[:most].tolist() for part in np.split(order, np.cumsum(fitted.sizes))[:-1]]


def typical_members(fitted: FittedGraph) -> list[list[int]]:
    """For each group, the rows of the members whose links fit its θ best."""
    n, labels = len(fitted.labels), np.minimum(fitted.labels, fitted.c - 1)
    fit, degree, anyone = np.zeros(n), np.zeros(n), sparse.csr_array([fitted.model.pi])
    for view in fitted.views:
        rows, columns = view.links.nonzero()
        own, usual = view.theta.at(labels[rows], columns), view.theta.mixed(anyone).dense()[0]
        fit += np.bincount(rows, np.log((own + 1e-12) / (usual[columns] + 1e-12)), n)
        degree += np.bincount(rows, minlength=n)
    # Shrinking toward zero stops a node with one apt link from leading.
    return leading(fitted, fit / (degree + degree.mean() + 1e-9))
