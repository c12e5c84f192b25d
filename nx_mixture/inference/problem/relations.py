"""The relations that the score is summed over, and how far each repeats the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...parameters.unobserved import Unobserved
from ...runtime.arrays import Array
from .links import Links
from .null_model import NullModel, null_model
from .residuals import standard_residuals
from .sample_size import effective_sample_size

_MOST_RELATIONS = 16  # beyond these, each would hold too few links to show its own pattern


@dataclass(frozen=True)
class Relation:
    """The links of one type, from the first node set to the last.

    Attributes
    ----------
    view, back : int
        The views of `Links` in which its sources and its targets see it; equal if undirected.
    share : float
        What one of its links counts for, below 1 as far as other links repeat it.
    weight_share : float
        The same for one of its weights; 0 if it has none.
    """

    view: int
    back: int
    null: NullModel
    share: float
    weight_share: float

    @property
    def symmetric(self) -> bool:
        """Whether it is undirected."""
        return self.view == self.back


def bundled(matrices: Sequence[sparse.csr_array]) -> list[sparse.csr_array]:
    """The matrices that have links, with the smallest added up if they are too many."""
    kept = [A for A in matrices if A.nnz]
    if len(kept) <= _MOST_RELATIONS:
        return kept
    kept.sort(key=lambda A: -A.nnz)
    rest = kept[_MOST_RELATIONS - 1 :]
    return [*kept[: _MOST_RELATIONS - 1], sum(rest[1:], rest[0])]


def relations_of(
    matrices: Sequence[sparse.csr_array],
    set_of: Array,
    directed: bool,
    reading: str | None,
    degree_corrected: bool,
    unobserved: Unobserved | None,
) -> tuple[list[Relation], Links, Array | None]:
    """The relations of some square matrices, their links, and each link end's weight score.

    A second node set is only targets. Its degrees are always given, as θ has a value for each.
    """
    one_set = not set_of.any()
    like_sources = None if degree_corrected else set_of == 0
    like_targets = like_sources if one_set else None
    nulls = [null_model(A, not directed, unobserved, like_sources, like_targets) for A in matrices]
    returned = directed and one_set  # whether an arc can have a reverse
    sized = like_sources is None, like_targets is None
    scored = [_as_residuals(A, directed, reading, sized) for A in matrices]
    # Links that coincide only because their ends have many do not repeat each other.
    by_degree = nulls
    if not degree_corrected:
        by_degree = [null_model(A, not directed, unobserved) for A in matrices]
    shares = _shares(matrices, by_degree, returned)
    relations, views, opposite = [], list[sparse.csr_array](), []
    for Z, null, share in zip(scored, nulls, shares, strict=True):
        view = len(views)
        views += [Z, Z.T.tocsr()] if directed else [Z]
        opposite += [view + 1, view] if directed else [view]
        weight_share = 0.0
        if Z.dtype != bool:
            nodes = (np.count_nonzero(null.out_class) + np.count_nonzero(null.in_class)) / 2
            weight_share = min(share, effective_sample_size(Z, Z.nnz / nodes) * nodes / Z.nnz)
        relations.append(Relation(view, len(views) - 1, null, share, weight_share))
    scores = None
    if any(relation.weight_share for relation in relations):
        scores = np.concatenate([Z.data * (Z.dtype != bool) for Z in views], dtype=np.float32)
    return relations, Links.stacked(list(map(_presence, views)), opposite, len(views)), scores


def _presence(A: sparse.csr_array) -> sparse.csr_array:
    """The matrix with True for each weight."""
    return sparse.csr_array((np.ones(A.nnz, bool), A.indices, A.indptr), shape=A.shape)


def _as_residuals(
    A: sparse.csr_array, directed: bool, reading: str | None, sized: tuple[bool, bool]
) -> sparse.csr_array:
    """The matrix with its weights' residuals, or with True if they say nothing."""
    if reading in (None, "presence") or A.data.min() == A.data.max():
        return _presence(A)
    scores = standard_residuals(A, not directed, reading == "amounts", sized)
    if not scores.any():
        return _presence(A)
    return sparse.csr_array((scores, A.indices, A.indptr), shape=A.shape)


def _shares(matrices: Sequence[sparse.csr_array], nulls: list[NullModel], returned: bool) -> Array:
    """For each relation, one over its design effect: how many links say what one of its links says.

    Those are the other types on the same pair, and the arcs in the other direction.
    """
    if len(matrices) == 1 and not returned:
        return np.ones(1)
    present = list(map(_presence, matrices))
    reverse = [A.T.tocsr() for A in present] if returned else []
    tables = [-np.expm1(-null.hazard) for null in nulls]

    def covariance(A: sparse.csr_array, k: int) -> float:
        """The links that A shares with relation k, beyond null."""
        return float(A.multiply(present[k]).nnz - nulls[k].at_links(tables[k], A).sum())

    # The one link more keeps a complete graph, which has no variance, from dividing by zero.
    spread = np.sqrt([max(covariance(A, k), 0) + 1 for k, A in enumerate(present)])
    repeats = np.ones(len(present))
    for k in range(len(present)):
        others = [(x, A) for x, A in enumerate(present) if x != k] + list(enumerate(reverse))
        for x, A in others:
            repeats[k] += min(abs(covariance(A, k)) / (spread[k] * spread[x]), 1)
    return np.asarray(1 / repeats)
