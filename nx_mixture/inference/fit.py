"""What an estimator answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scipy import sparse

from ..parameters.flows import flows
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
    group_links : Lazy, optional
        The links between groups from which the levels are found, as a (groups, groups) matrix for
        each relation. Without it, they are those that θ expects.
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
    group_links: Lazy[list[Any]] | None = None
    other_side: "Lazy[Any] | None" = None

    def expected_links(self, ways: list[int], two_mode: bool) -> list[Array]:
        """The links between groups that θ and q expect, for each way and type of edge."""
        q = self.membership
        targets = None if two_mode else q.table
        if targets is not None and (self.no_evidence & ~q.guessed).any():
            # These nodes are known, but have no link to say how their group links.
            targets = (sparse.diags_array(~self.no_evidence * 1.0) @ targets).tocsr()
        tables = []
        for way in ways:
            for theta, sent in zip(
                self.profile().thetas[way], self.profile().sent(q, way), strict=True
            ):
                tables += flows(theta, sent, targets)
        return tables
