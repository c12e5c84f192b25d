"""Numbers that follow each group from step to step, and the events between them."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..analysis.change import events_of
from ..model.fitted_model import FittedModel
from ..parameters.numbering import overlaps
from ..runtime.arrays import Array

_SAME = 0.5  # of all their members, that a group and an absent one must share


class Lineage:
    """Takes one fit after another. `last_seen` is each node's latest number."""

    def __init__(self, first_free: int = 0) -> None:
        self.last_seen: dict[Hashable, int] = {}
        self._current: dict[Hashable, int] = {}
        self._members: dict[int, set[Hashable]] = {}  # of each number, when it was last seen
        self._issued = first_free

    def follow(self, model: FittedModel) -> tuple[Array, list[tuple[Any, ...]]]:
        """The number of each of the fit's groups, and the events since the last fit."""
        labels = model.groups
        before = np.array([self._current.get(node, -1) for node in model.nodes])
        table = overlaps(before, labels, (max(self._issued, 1), model.n_groups))
        old = np.bincount(np.fromiter(self._current.values(), int), minlength=len(table))
        events = events_of(table, old, np.bincount(labels[labels >= 0], minlength=model.n_groups))

        numbers = np.full(model.n_groups, -1)
        known = list(set((model.options.known or {}).values()))
        numbers[known], self._issued = known, max([self._issued, *(r + 1 for r in known)])
        members = [set[Hashable]() for _ in range(model.n_groups)]
        for node, r in zip(model.nodes, labels.tolist(), strict=True):
            if r >= 0:
                members[r].add(node)
        kept = [after[0] for event, _, after, _ in events if event == "kept"]
        returned = self._returning(
            members, [s for s in np.flatnonzero(numbers < 0).tolist() if s not in kept]
        )
        for s, r in returned.items():
            if r not in numbers:
                numbers[s] = r
        # Through a split or a merge, the number goes the way that most nodes went.
        lines = [(r, s) for _, parents, children, _ in events for r in parents for s in children]
        for r, s in sorted(lines, key=lambda line: -table[line]):
            if numbers[s] < 0 and r not in numbers:
                numbers[s] = r
        new = np.flatnonzero((numbers < 0) & (model.pi > 0))
        numbers[new] = self._issued + np.arange(len(new))
        self._issued += len(new)
        empty = np.flatnonzero(numbers < 0)  # the gaps between known numbers stay gaps
        numbers[empty] = np.setdiff1d(np.arange(model.n_groups), numbers)[: len(empty)]

        was_first = not self._current
        placed = zip(model.nodes, labels.tolist(), strict=True)
        self._current = {node: int(numbers[r]) for node, r in placed if r >= 0}
        self.last_seen |= self._current
        named = []
        for event, parents, children, size in events:
            is_back = event == "born" and numbers[children[0]] in self._members
            after = sorted(numbers[children].tolist())
            named.append(("returned" if is_back else event, parents, after, size))
        self._members |= {int(numbers[s]): own for s, own in enumerate(members) if own}
        return numbers, [] if was_first else named

    def _returning(self, members: list[set[Hashable]], groups: list[int]) -> dict[int, int]:
        """For those of some groups that are mostly the same as an absent one, its number."""
        absent = sorted(self._members.keys() - set(self._current.values()))
        alike = [
            (len(self._members[r] & members[s]) / len(self._members[r] | members[s]), s, r)
            for r in absent
            for s in groups
        ]
        return {s: r for overlap, s, r in sorted(alike) if overlap > _SAME}
