"""One q from those of several chains, whose blocks have other numbers and other counts."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...parameters.membership import indicator, likeliest
from ...parameters.numbering import counterparts, overlaps
from ...runtime.arrays import Array

_PASSES = 2  # of matching the chains to their mean; a third changes next to nothing
_AKIN = 0.1  # of the smaller one's members, that two blocks must share to be counterparts


def pooled(tables: Sequence[sparse.csr_array], reference: sparse.csr_array) -> sparse.csr_array:
    """The mean q over the blocks of `reference`.

    This is the relabelling of M. Stephens, J. R. Stat. Soc. B 62, 795 (2000), with the overlap as
    its measure. A block without a counterpart joins the one with which it shares most.
    """
    mean = reference
    for _ in range(_PASSES if len(tables) > 1 else 0):
        total = sparse.csr_array(mean.shape)
        for q in tables:
            overlap = (q.T @ mean).toarray()
            smaller = np.minimum.outer(q.sum(0), mean.sum(0))
            into = counterparts(overlap * (overlap >= _AKIN * smaller))
            total += q @ indicator(np.where(into < 0, overlap.argmax(1), into), mean.shape[1])
        mean = (total / len(tables)).sorted_indices()
    return mean


def agreement(a: Array, b: Array) -> float:
    """The adjusted Rand index of two labellings: 1 if they are the same, and 0 by null."""
    table = overlaps(a, b, (a.max() + 1, b.max() + 1)).astype(float)
    both, first, second, everyone = (
        (x * (x - 1)).sum() for x in (table, table.sum(1), table.sum(0), table.sum())
    )
    if both == first == second:
        return 1.0
    chance = first * second / everyone
    return float((both - chance) / ((first + second) / 2 - chance))


def halves_agreement(tables: Sequence[sparse.csr_array], nodes: slice) -> float:
    """How far the pools of the earlier and of the later chains agree on some nodes."""
    halves = tables[: len(tables) // 2], tables[len(tables) // 2 :]
    return agreement(*(likeliest(pooled(half, half[0]))[nodes] for half in halves))
