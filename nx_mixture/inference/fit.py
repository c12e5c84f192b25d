"""What an estimator answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..parameters.membership import Membership
from ..parameters.profile import Profile
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A finished fit, with nodes as row numbers. Names that `MixtureResult` has mean the same.

    Attributes
    ----------
    membership : Membership
        q, held sparsely.
    profile, likelihood : Lazy
        θ with the degrees, and ln Pr(A | π, θ). They hold the links until they are called.
    attribute_odds : tuple of (codes, groups) arrays
        For each attribute, the log odds that each of its codes gives each group.
    core_first : bool
        Whether the groups are tiers that are numbered from a core outward, and not by size.
    contrasts : Lazy, optional
        The profile from which the levels are to be found, if that is not θ's.
    other_side : Lazy, optional
        With two modes, the fit of the columns.
    """

    membership: Membership
    no_evidence: Array
    profile: Lazy[Profile]
    likelihood: Lazy[float]
    n_iter: int = 0
    converged: bool = True
    score: float | None = None
    selection: Any = None
    weight_reading: str | None = None
    degree_corrected: bool = True
    core_first: bool = False
    attribute_evidence: Mapping[Any, float] = field(default_factory=dict)
    attribute_odds: tuple[Array, ...] = ()
    contrasts: Lazy[Profile] | None = None
    other_side: "Lazy[Any] | None" = None
