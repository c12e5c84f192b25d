"""A greedy merge tree of some blocks, whose cuts are starts for a count that was told."""

import numpy as np
from scipy.special import xlogy

from ...parameters.tree import is_nearly_symmetric, linkage_of, summed_by
from ...runtime.arrays import Array

_PARTNERS = 8  # the groups most like it, with which each group is tried for a merge
_TIE = 1e-6  # the relative difference of two costs that rounding could make
_AT_ONCE = 0.125  # the share of the groups that merge in one round; all of them changes little


def merge_tree(tables: Array) -> Array:
    """Merge the two groups whose links are hardest to tell apart, until one is left.

    `tables` holds, for each relation, the links from each group to each.
    """
    c = tables.shape[1]
    names, floors, merges = np.arange(c), np.zeros(2 * c - 1), list[tuple[int, int]]()
    # Then the columns say what the rows do.
    symmetric = is_nearly_symmetric(tables)
    while (k := len(names)) > 1:
        pairs = _partners(tables)
        costs = _costs(tables, pairs, symmetric)
        into, seen, new = np.arange(k), set[int](), names.copy()
        order = np.argsort(costs, kind="stable")
        least = np.full(k, np.inf)
        np.minimum.at(least, pairs, costs[:, None])
        # Each must be the other's best partner. Under ties that holds for many pairs at once.
        mutual = (costs[order, None] <= least[pairs[order]] * (1 + _TIE)).all(1)
        cheap = costs[order] <= costs[order[max(1, int(_AT_ONCE * k)) - 1]] * (1 + _TIE)
        for x in order[mutual & cheap].tolist():
            r, u = pairs[x].tolist()
            if r not in seen and u not in seen:
                into[u], new[r] = r, c + len(merges)
                floors[new[r]] = max(costs[x], floors[names[r]], floors[names[u]])
                merges.append((names[r], names[u]))
                seen |= {r, u}
        kept, into = np.unique(into, return_inverse=True)
        names, tables = new[kept], summed_by(tables, into)
    order = np.argsort(floors[c:], kind="stable")
    renamed = np.concatenate([np.arange(c), c + np.argsort(order)])
    # No two heights are equal, so that SciPy's fcluster can cut at every count.
    heights = floors[c:][order] * (1 + 1e-9 * np.arange(c - 1)) + 1e-9 * np.arange(1, c)
    return linkage_of(renamed[np.array(merges, int).reshape(-1, 2)[order]], heights)


def _partners(tables: Array) -> Array:
    """Pairs of groups that have alike links."""
    c = tables.shape[1]
    if c <= 2 * _PARTNERS:
        return np.transpose(np.triu_indices(c, 1))
    rows = np.sqrt(np.hstack([*tables, *tables.transpose(0, 2, 1)]), dtype=np.float32)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-20
    like = rows @ rows.T - 2 * np.eye(c)
    # Of equally alike groups each takes those next to it, or all would take the same few.
    like -= _TIE / c * abs(np.arange(c) - np.arange(c)[:, None])
    r = np.repeat(np.arange(c), _PARTNERS)
    u = np.argpartition(-like, _PARTNERS, axis=1)[:, :_PARTNERS].ravel()
    return np.stack(np.divmod(np.unique(np.minimum(r, u) * c + np.maximum(r, u)), c), axis=1)


def _lost(x: Array, y: Array) -> Array:
    """The nats that it takes to say which of two added counts each link came from."""
    return np.asarray(xlogy(x + y, x + y) - xlogy(x, x) - xlogy(y, y))


def _costs(tables: Array, pairs: Array, symmetric: bool) -> Array:
    """-√H ln(1 - I / H), where a merge loses I nats of at most H.

    By I alone, two small groups with no link in common would merge before two large, alike ones.
    """
    r, u = pairs.T
    most, kept = np.zeros(len(pairs)), np.zeros(len(pairs))
    for table in tables if symmetric else (*tables, *tables.transpose(0, 2, 1)):
        totals, x, y = table.sum(1), table[r], table[u]
        most += _lost(totals[r], totals[u])
        both = (x > 1e-3) & (y > 1e-3)
        kept += np.bincount(both.nonzero()[0], _lost(x[both], y[both]), len(pairs))
    lost = np.maximum(most - kept, 0)
    ratio = np.clip(lost / (most + 1e-12), 0, 1 - 1e-9)
    return np.asarray(-np.sqrt(most) * np.log1p(-ratio))
