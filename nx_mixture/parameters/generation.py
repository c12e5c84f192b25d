"""Draw links from θ while every node keeps its degree, as in the configuration model."""

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from .membership import row_numbers
from .preferences import Preferences

_REDRAWS = 20  # rounds, after which the stubs without a partner meet at random
_TRIES = 100  # swaps tried for a repeated link; one that none mends is dropped


def drawn(table: sparse.csr_array, rows: Array, u: Array) -> Array:
    """For each of `rows`, the column at which its cumulative share reaches `u`; -1 if empty."""
    reach = np.concatenate([[0], np.cumsum(table.data)])
    first, last = table.indptr[rows], table.indptr[rows + 1]
    at = np.searchsorted(reach, reach[first] + u * (reach[last] - reach[first]), side="right") - 1
    return np.where(last > first, np.append(table.indices, -1)[np.clip(at, first, last - 1)], -1)


def by_size(table: sparse.csr_array) -> sparse.csr_array:
    """The table with each row's largest entries first, so that one `u` draws alike from alike."""
    order = np.lexsort((-table.data, row_numbers(table)))
    return sparse.csr_array((table.data[order], table.indices[order], table.indptr), table.shape)


class Generator:
    """The links of one type, from sources in the given `groups`.

    `sent` is each group's weight in θ, and `u` the number with which each target drew its group.
    """

    def __init__(
        self, theta: Preferences, sent: Array, groups: Array, u: Array, rng: np.random.Generator
    ) -> None:
        self.groups, self.rng, self.c = groups, rng, len(sent)
        self.pattern = sparse.csr_array(theta.pattern.T * sent)
        basis = by_size(theta.basis @ sparse.diags_array(self.pattern.sum(axis=1)))
        self.blocks = drawn(basis, np.arange(len(u)), u)
        own = theta.own @ sparse.diags_array(sent)
        self.shares = sparse.hstack([own, basis.sum(axis=1)[:, None]], format="csr")

    def stubs(self, degrees: Array) -> Array:
        """Each node as many times as its degree, which is rounded at random."""
        counts = np.floor(degrees + self.rng.random(len(degrees))).astype(int)
        return np.repeat(np.arange(len(degrees)), counts)

    def arcs(self, out: Array, into: Array) -> Array:
        """Pairs of a source and a target."""
        return self._matched(self.stubs(out), self.stubs(into))

    def edges(self, degrees: Array) -> Array:
        """Undirected pairs: in each group, half of the stubs look for the other half."""
        stubs = self.rng.permutation(self.stubs(degrees))
        stubs = stubs[np.argsort(self.groups[stubs], kind="stable")]
        return self._matched(stubs[::2], np.sort(stubs[1::2]))

    def _spread(self, targets: Array) -> Array:
        """Random numbers that cover the unit range evenly for each of the sorted `targets`.

        So a keystone gets no more links from a group than it has members.
        """
        _, first, owner, counts = np.unique(targets, True, True, True)
        offsets = self.rng.random(len(first)) - first
        return np.asarray((np.arange(len(targets)) + offsets[owner]) / counts[owner])

    def _sources_of(self, targets: Array) -> Array:
        """A source group for each stub, from its target's own θ or else from its block's."""
        groups = drawn(self.shares, targets, self._spread(targets))
        shared = (groups == self.c) & (self.blocks[targets] >= 0)
        groups[shared] = drawn(
            self.pattern, self.blocks[targets[shared]], self._spread(targets[shared])
        )
        return np.where(
            groups % (self.c + 1) == self.c, self.rng.integers(self.c, size=len(groups)), groups
        )

    def _wanted(self, targets: Array, offered: Array) -> Array:
        """The source groups of the sorted stubs `targets`, about as many of each as `offered`."""
        counts, rng = np.bincount(targets), self.rng
        wanted = self._sources_of(targets)
        for _ in range(_REDRAWS):  # stubs that a group cannot serve ask again, small targets first
            surplus = np.bincount(wanted, minlength=self.c) - offered
            spare = np.flatnonzero(surplus[wanted] > 0)
            if not len(spare) or surplus.min() >= 0:
                break
            ease = counts[targets[spare]] ** -2.0
            share = surplus.clip(0) / np.maximum(np.bincount(wanted[spare], ease, self.c), 1e-300)
            again = spare[rng.random(len(spare)) < ease * share[wanted[spare]]]
            other = self._sources_of(targets[again])
            wanted[again] = np.where(surplus[other] < 0, other, wanted[again])
        return wanted

    def _matched(self, sources: Array, targets: Array) -> Array:
        offered = np.bincount(self.groups[sources], minlength=self.c)
        sides = (sources, self.groups[sources]), (targets, self._wanted(targets, offered))
        room = np.minimum(*(np.bincount(groups, minlength=self.c) for _, groups in sides))
        ends = []
        for stubs, groups in sides:
            order = np.lexsort((self.rng.random(len(stubs)), groups))
            groups, counts = groups[order], np.bincount(groups, minlength=self.c)
            paired = np.arange(len(stubs)) - (np.cumsum(counts) - counts)[groups] < room[groups]
            # The few stubs that their group has no partner for meet at random.
            ends.append(
                stubs[np.concatenate([order[paired], self.rng.permutation(order[~paired])])]
            )
        return np.column_stack([end[: min(map(len, ends))] for end in ends])

    def simple(self, pairs: Array, taken: set[tuple[int, int]]) -> Array:
        """Mend loops and repeats by swapping targets within a group, which keeps all degrees.

        `taken` holds the linked pairs, lower number first, and gains the new ones.
        """
        pairs = pairs[np.argsort(self.groups[pairs[:, 0]], kind="stable")]
        groups = self.groups[pairs[:, 0]]
        first, last = np.searchsorted(groups, groups), np.searchsorted(groups, groups, "right")
        (sources, targets), bad = pairs.T.tolist(), set()
        for k, key in enumerate(map(tuple, np.sort(pairs, axis=1).tolist())):
            if key in taken or key[0] == key[1]:
                bad.add(k)
            else:
                taken.add(key)

        def key_of(a: int, b: int) -> tuple[int, int]:
            return (a, b) if a < b else (b, a)

        for k in sorted(bad):
            near = self.rng.integers(first[k], last[k], _TRIES)
            for x in [*near.tolist(), *self.rng.integers(len(pairs), size=_TRIES).tolist()]:
                new = {key_of(sources[k], targets[x]), key_of(sources[x], targets[k])}
                if (
                    x not in bad
                    and len(new) == 2
                    and all(a != b for a, b in new)
                    and taken.isdisjoint(new)
                ):
                    taken.remove(key_of(sources[x], targets[x]))
                    taken |= new
                    targets[k], targets[x] = targets[x], targets[k]
                    bad.remove(k)
                    break
        return np.delete(np.array([sources, targets], int).T, sorted(bad), axis=0)
