"""What `explain` says of a sequence."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

from .._sentences import Medium, spelt
from ..analysis.explanation import Explanation, chosen_attributes, explained, shown_signatures
from ..analysis.fitted import FittedGraph
from ..analysis.portraits import portraits
from ..analysis.wording import capital, name, printable
from ..model.result import model_of
from . import account
from .result import Sequence


class History:
    """The changes from step to step, and who each group is. `events` are the sequence's."""

    def __init__(
        self,
        graphs: Any,
        sequence: Sequence,
        node_label: Hashable | None,
        attributes: Any,
        categorical: Any,
    ) -> None:
        self.events, self._sequence = sequence.events, sequence
        self._wanted = attributes, categorical
        self._fitted = fitted_steps(graphs, sequence, node_label)

    @cached_property
    def steps(self) -> dict[Any, Explanation]:
        """``{time: Explanation}``, for the steps that have edges."""
        return {
            time: explained(sides[0], chosen_attributes(sides[0], *self._wanted))
            for time, sides in self._fitted.items()
        }

    def text(self, medium: Medium = "python") -> str:
        results, labels = self._sequence.results, self._sequence.labels
        seed = model_of(next(iter(results.values()))).options.seed
        lines = [f"{account.summary(labels, self.events)}; seed {seed}"]
        for change in account.changes(results, list(labels), self.events):
            lines += account.lines(change)
        lines += [spelt(advice, medium) for advice in account.on_churn(results, labels)]
        return "\n".join(
            [*lines, "", "Each group, at the step where it is largest:", *self._groups()]
        )

    def _groups(self) -> list[str]:
        largest: dict[int, tuple[int, str]] = {}
        for time, sides in self._fitted.items():
            for side in sides:
                wanted = self._wanted if side is sides[0] else (None, None)
                parts = portraits(side, chosen_attributes(side, *wanted), shown_signatures(side)[0])
                for r, part in enumerate(parts, side.first_number):
                    if part.size > largest.get(r, (0,))[0]:
                        who = "; ".join([part.best_known, *part.traits[:1]])
                        line = f"{capital(part.title)} ({part.size:,} at {name(time)}): {who}."
                        largest[r] = part.size, line
        return [largest[r][1] for r in sorted(largest)]

    def __repr__(self) -> str:
        return self.text()

    def __str__(self) -> str:
        return printable(self.text())


def fitted_steps(
    graphs: Any, sequence: Sequence, node_label: Hashable | None
) -> dict[Any, list[FittedGraph]]:
    """For each step with edges, its one or two sides, under the numbers of the whole sequence."""
    by_time, steps = sequence._graphs(graphs), {}
    for step, (time, result) in enumerate(sequence.results.items()):
        fitted = FittedGraph(by_time[time], result)
        label = "name" if node_label is None and "name" in fitted.columns else node_label
        if label is not None:
            fitted = fitted.labelled_by(label)
        fitted.prefix, fitted.shows_levels = f"step-{step}-", False
        steps[time] = [fitted]
        if fitted.other_side is not None:
            fitted.other_side.first_number = account.first_of_other_side(sequence.results)
            steps[time].append(fitted.other_side)
    return steps
