"""How the groups link: θ and the degrees, for each type of edge."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from ..runtime.lazy import Lazy
from . import preferences
from .data import Data
from .membership import Membership, indicator
from .preferences import FLOOR, Preferences


@dataclass(frozen=True)
class Profile:
    """How the groups link, for each type of edge.

    Attributes
    ----------
    thetas : list of lists
        For out-links and, if it differs, for in-links: θ of each type.
    degrees : (types, 2, n) array
        Each node's out- and in-weight, as the estimator read it.
    edges : (types, 2, n) array
        Its number of out-links, and how many of those are returned.
    received : (types, targets) array
        Each target's number of in-links.
    """

    thetas: list[list[Preferences]]
    degrees: Array
    edges: Array
    received: Array

    def sent(self, q: Membership, way: int) -> Array:
        """The weight of each type that each group sends (way 0) or receives (1)."""
        return np.array([q.totals(degrees[way]) for degrees in self.degrees])

    def merged(self, q: Membership, into: Array) -> "Profile":
        """With group r as part of group ``into[r]``."""
        members = indicator(into, into.max() + 1).T.tocsr()

        def mixed(theta: Preferences, sent: Array) -> Preferences:
            shares = (sent + FLOOR) / np.bincount(into, sent + FLOOR)[into]
            return theta.mixed(members @ sparse.diags_array(shares))

        thetas = [
            list(map(mixed, parts, self.sent(q, way))) for way, parts in enumerate(self.thetas)
        ]
        return Profile(thetas, self.degrees, self.edges, self.received)


def described_later(
    data: Data, ways: list[int], q: Membership, blocks: sparse.csr_array | None
) -> tuple[Lazy[Profile], Lazy[float]]:
    """θ and the likelihood, which cost links × groups and are left until they are wanted."""

    def sides(way: int) -> list[sparse.csr_array]:
        return data.transposed().matrices if way else data.matrices

    def describe() -> Profile:
        both = [sides(way) for way in range(1 + (data.directed and not data.two_mode))]
        thetas = [
            [preferences.estimated(A, q, blocks if way in ways else None) for A in matrices]
            for way, matrices in enumerate(both)
        ]
        degrees, edges = [], []
        for out, back in zip(both[0], both[-1], strict=True):
            mutual = out if back is out else (out > 0).multiply(back > 0).tocsr()
            degrees.append([A @ np.ones(A.shape[1]) for A in (out, back)])
            edges.append([np.diff(A.indptr) for A in (out, mutual)])
        received = [np.bincount(A.indices, minlength=A.shape[1]) for A in both[0]]
        return Profile(thetas, *(np.array(x, float) for x in (degrees, edges, received)))

    profile = Lazy(describe)

    def likelihood() -> float:
        heard = [x for way in ways for x in zip(sides(way), profile().thetas[way], strict=True)]
        return preferences.log_likelihood(heard, q.pi)

    return profile, Lazy(likelihood)
