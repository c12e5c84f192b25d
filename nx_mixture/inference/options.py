"""What a fit is asked: every argument that decides its result, with its default."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

_ALWAYS_LISTED = 10  # the first so many; `result.options` has the others only where they were used


@dataclass(frozen=True)
class Options:
    """See `fit`, whose signature takes its defaults from here."""

    n_groups: Any = "auto"
    method: Any = "bayes"
    direction: Any = "auto"
    weight: Hashable | None = "weight"
    known: Mapping[Any, int] | None = None
    init: Any = "auto"
    n_init: Any = "auto"
    max_iter: int | None = None
    tol: float | None = None
    seed: Any = None
    attributes: Any = None
    edge_type: Hashable | None = None
    signed: bool = False
    top_nodes: Any = None
    directed: bool | None = None
    effort: Any = "normal"
    weight_reading: Any = "auto"
    two_mode: bool = False
    degree_corrected: Any = "auto"
    unobserved: Any = None

    def changed(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        values = vars(self)
        return {f.name: values[f.name] for f in fields(self) if values[f.name] != f.default}

    def arguments(self) -> dict[str, Any]:
        """The arguments of `fit` that repeat this fit."""
        usual = list(vars(self).items())[:_ALWAYS_LISTED]
        return dict(usual) | self.changed()

    @property
    def counts(self) -> tuple[int, ...] | None:
        """The numbers of groups to choose from, in order, or None if any will do."""
        if isinstance(self.n_groups, str):
            return None
        return (self.n_groups,) if isinstance(self.n_groups, int) else self.n_groups

    @property
    def starts(self) -> int | None:
        """The number of starts that was asked for, if any."""
        return None if self.n_init == "auto" else int(self.n_init)

    def for_other_side(self) -> "Options":
        """Those for a second mode, whose count is always chosen."""
        n_groups = self.n_groups if self.counts is None else "auto"
        return replace(self, n_groups=n_groups, known=None, init="auto", attributes=None)
