"""How the groups link: θ and the degrees, for each type of edge."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from .membership import Membership, indicator
from .preferences import FLOOR, Preferences


def ways(direction: str, directed: bool) -> list[int]:
    """Whether out-links (0) and in-links (1) decide a node's group."""
    return {"out": [0], "in": [1], "both": [0, 1]}[direction] if directed else [0]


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

    def renumbered(self, numbers: Array) -> "Profile":
        """With group r as ``numbers[r]``. An unused number gets the mean θ."""
        weights = np.full((numbers.max() + 1, len(numbers)), 1 / len(numbers))
        weights[numbers] = np.eye(len(numbers))
        thetas = [[theta.mixed(sparse.csr_array(weights)) for theta in way] for way in self.thetas]
        return Profile(thetas, self.degrees, self.edges, self.received)
