"""θ and the likelihood of a fit, from its q and its data."""

import numpy as np
from scipy import sparse

from ..parameters import preferences
from ..parameters.membership import Membership
from ..parameters.profile import Profile
from ..parameters.unobserved import Unobserved, totals
from ..runtime.lazy import Lazy
from .problem.data import Data

_SLIGHT = 1e-3  # a probability that moves no count of links, and yet would fill the products


def described_later(
    data: Data, ways: list[int], q: Membership, blocks: sparse.csr_array | None, alike: bool = False
) -> tuple[Lazy[Profile], Lazy[float]]:
    """θ and the likelihood, which cost links × groups and are left until they are wanted.

    If `alike`, the targets of one block are equally popular.
    """

    def turned(way: int) -> Data:
        """The data whose rows have the out-links (way 0) or the in-links (1)."""
        return data.transposed() if way else data

    def describe() -> Profile:
        """θ of each way and type, with the degrees."""
        both = [turned(way) for way in range(1 + (data.directed and not data.two_mode))]
        thetas = []
        for way, own in enumerate(both):
            targets = blocks if way in ways else None
            matrices = [_made_up_for(A, own.unobserved) for A in own.matrices]
            thetas.append([preferences.estimated(A, q, targets, alike) for A in matrices])
        degrees = []
        edges = []
        for out, back in zip(both[0].matrices, both[-1].matrices, strict=True):
            mutual = out if back is out else (out > 0).multiply(back > 0).tocsr()
            degrees.append([totals(out, both[0].unobserved), totals(back, both[-1].unobserved)])
            edges.append([np.diff(A.indptr) for A in (out, mutual)])
        received = [np.bincount(A.indices, minlength=A.shape[1]) for A in data.matrices]
        return Profile(thetas, *(np.array(x, float) for x in (degrees, edges, received)))

    profile = Lazy(describe)

    def likelihood() -> float:
        """ln Pr(A | π, θ) over the ways that decided the groups."""
        heard = []
        for way in ways:
            own = turned(way)
            pairs = zip(own.matrices, profile().thetas[way], strict=True)
            heard += [(A, theta, own.unobserved) for A, theta in pairs]
        return preferences.log_likelihood(heard, q.pi)

    return profile, Lazy(likelihood)


def links_between(data: Data, q: Membership) -> list[sparse.csr_array]:
    """For each type, the (groups, groups) links that q expects from each group to each."""
    table = q.table.copy()
    table.data[table.data < _SLIGHT] = 0
    table.eliminate_zeros()
    senders = table.T.tocsr()
    return [senders @ _made_up_for(A, data.unobserved) @ table for A in data.matrices]


def _made_up_for(A: sparse.csr_array, unobserved: Unobserved | None) -> sparse.csr_array:
    """The matrix with each target's links scaled up by as much as its pairs were unobserved."""
    if unobserved is None or not A.nnz:
        return A
    received = np.ones(A.shape[0]) @ A
    completed = unobserved.completed(A @ np.ones(A.shape[1]), received)[1]
    return (A @ sparse.diags_array(completed / np.where(received > 0, received, 1))).tocsr()
