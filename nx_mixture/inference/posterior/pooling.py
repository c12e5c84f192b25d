"""One q from those of several chains, whose blocks have other numbers and other counts."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...parameters.membership import indicator, likeliest
from ...parameters.numbering import counterparts, matching
from ...runtime.arrays import Array
from ..search.partition import without_gaps
from .sampling import Posterior

_AGREED = 0.98  # the adjusted Rand index of two halves of the chains, at which more add nothing
_TIE = 3.0  # nats, within which two partitions are both likely, however few nodes they dispute
_SHORTFALL = 0.2  # of the best chain's evidence per node, that a rival may lose per disputed node


def pooled(tables: Sequence[sparse.csr_array], reference: sparse.csr_array) -> sparse.csr_array:
    """The mean of some (n, blocks) tables of q, over the blocks of `reference`.

    It is a step of the relabelling of M. Stephens, J. R. Stat. Soc. B 62, 795 (2000), with the
    overlap as its measure. A block without a counterpart joins the one with which it shares most.
    """
    if len(tables) == 1 and tables[0] is reference:
        return reference
    total = sparse.csr_array(reference.shape)
    for q in tables:
        overlap = (q.T @ reference).tocsr()
        into = counterparts(overlap)
        total += q @ indicator(
            np.where(into < 0, np.maximum(likeliest(overlap), 0), into), reference.shape[1]
        )
    return (total / len(tables)).sorted_indices()


def rivals(chains: Sequence[Posterior], nodes: slice) -> list[Posterior]:
    """The best chain, and then those that are about as good where they differ from it.

    A chain that has merged two small groups loses little of the whole score, but much for each
    node that it puts elsewhere.
    """
    leader, *others = sorted(chains, key=lambda chain: -chain.scores[chain.count])
    top, found = leader.scores[leader.count], [leader]
    if top <= 0:
        return found
    for chain in others:
        ours, theirs = leader.best.labels[nodes], chain.best.labels[nodes]
        table = _table(ours, theirs)
        disputed = 1 - table[matching(table)].sum() / len(ours)
        if top - chain.scores[chain.count] <= _TIE + _SHORTFALL * top * disputed:
            found.append(chain)
    return found


def halves_agree(chains: Sequence[Posterior], nodes: slice) -> bool:
    """Whether the pools of the earlier and the later chains agree on some groups.

    Chains that found none may just have missed them.
    """
    halves = chains[: len(chains) // 2], chains[len(chains) // 2 :]
    labels = [likeliest(pooled([chain.q for chain in half], half[0].q))[nodes] for half in halves]
    table = _table(*labels)
    return table.shape[0] == table.shape[1] > 1 and agreement(table) >= _AGREED


def _table(a: Array, b: Array) -> sparse.csr_array:
    """The nodes with each pair of labels, for the labels that are in use."""
    return sparse.csr_array((np.ones(len(a)), (without_gaps(a), without_gaps(b))))


def agreement(table: Array | sparse.csr_array) -> float:
    """The adjusted Rand index of two labellings' `overlaps`: 1 if they are alike, 0 by chance."""
    table = sparse.csr_array(table, dtype=float)
    both, first, second, everyone = (
        (x * (x - 1)).sum() for x in (table.data, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    if both == first == second:
        return 1.0
    chance = first * second / everyone
    return float((both - chance) / ((first + second) / 2 - chance))
