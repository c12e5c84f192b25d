"""Numbers that follow each group from step to step, and the events between them."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..analysis.change import events_of
from ..model.fitted_model import FittedModel
from ..parameters.numbering import overlaps
from ..runtime.arrays import Array


class Lineage:
    """Takes one fit after another. `last_seen` is each node's latest number."""

    def __init__(self, first_free: int = 0) -> None:
        self.last_seen: dict[Hashable, int] = {}
        self._current: dict[Hashable, int] = {}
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
        named = [(e, parents, sorted(numbers[s].tolist()), n) for e, parents, s, n in events]
        return numbers, [] if was_first else named
