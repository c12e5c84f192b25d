"""θ and the likelihood of a fit, from its q and its data."""

import numpy as np
from scipy import sparse

from ..parameters import preferences
from ..parameters.membership import Membership
from ..parameters.profile import Profile
from ..runtime.lazy import Lazy
from .problem.data import Data


def described_later(
    data: Data, ways: list[int], q: Membership, blocks: sparse.csr_array | None, alike: bool = False
) -> tuple[Lazy[Profile], Lazy[float]]:
    """θ and the likelihood, which cost links × groups and are left until they are wanted.

    If `alike`, the targets of one block are equally popular.
    """

    def views(way: int) -> list[sparse.csr_array]:
        """The matrices whose rows have the out-links (way 0) or the in-links (1)."""
        return data.transposed().matrices if way else data.matrices

    def describe() -> Profile:
        """θ of each way and type, with the degrees."""
        both = [views(way) for way in range(1 + (data.directed and not data.two_mode))]
        thetas = [
            [preferences.estimated(A, q, blocks if way in ways else None, alike) for A in matrices]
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
        """ln Pr(A | π, θ) over the ways that decided the groups."""
        heard = [x for way in ways for x in zip(views(way), profile().thetas[way], strict=True)]
        return preferences.log_likelihood(heard, q.pi)

    return profile, Lazy(likelihood)
