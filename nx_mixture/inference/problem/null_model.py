"""The null model: the probability of a link, given nothing but the degrees of its two ends.

It is p = xy / (1 + xy), with x and y such that every node expects its own degree: J. Park and
M. E. J. Newman, Phys. Rev. E 70, 066117 (2004). Unlike k k / 2m, it never exceeds 1.
Nodes whose degrees are not taken as given share one x, or one y.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import entr, expit, logit

from ...runtime.arrays import Array

_CLASSES = 96  # of degree; those in one class then differ by less than chance does
_SPARE = 0.05  # links that a node lacks, at least, so that its x stays finite
_MOST_STEPS = 40  # a nested graph would go on for ever, as its probabilities tend to 0 and 1
_PRECISION = 1e-4  # of the expected degrees
_TOLERANCE = 0.04  # the largest relative error of a hazard, when it is cut to low rank


@dataclass(frozen=True)
class NullModel:
    """The hazard h = -ln(1 - p) between classes of degree, as ``out * scale @ into.T``.

    Attributes
    ----------
    out_class, in_class : (n,) arrays
        Each node's class as a source and as a target. Class 0 has no link.
    out, into : (classes, rank) arrays
    scale : (rank,) array
    entropy : float
        Minus the log-likelihood of the links, in nats.
    out_variance, in_variance : (classes,) arrays
        Of the degree that a node of each class draws.
    """

    out_class: Array
    in_class: Array
    out: Array
    into: Array
    scale: Array
    entropy: float
    out_variance: Array
    in_variance: Array

    @property
    def hazard(self) -> Array:
        """The (source classes, target classes) table of h."""
        return np.asarray(self.out * self.scale @ self.into.T)

    def reversed(self) -> "NullModel":
        """As the targets see it."""
        ends = self.in_class, self.out_class, self.into, self.out
        return NullModel(*ends, self.scale, self.entropy, self.in_variance, self.out_variance)

    def at_links(self, table: Array, A: sparse.csr_array) -> Array:
        """The value of a table between classes, for each link of a matrix."""
        first = np.repeat((self.out_class * table.shape[1]).astype(np.int16), np.diff(A.indptr))
        return np.asarray(table.ravel()[first + self.in_class[A.indices]])


def null_model(
    A: sparse.csr_array,
    symmetric: bool,
    like_sources: Array | None = None,
    like_targets: Array | None = None,
) -> NullModel:
    """The null model for the links of a square matrix without loops.

    The masks mark all possible sources, or targets, if those are to have one expected degree.
    """
    out, into = np.diff(A.indptr), np.bincount(A.indices, minlength=A.shape[0])
    may_send = out if like_sources is None else like_sources
    may_receive = into if like_targets is None else like_targets
    out_class, out_degree = _classes(out, int(np.count_nonzero(may_receive)), like_sources)
    in_class, in_degree = _classes(into, int(np.count_nonzero(may_send)), like_targets)
    sources, targets = np.bincount(out_class, minlength=1), np.bincount(in_class, minlength=1)
    own = np.bincount(out_class * len(targets) + in_class, minlength=sources.size * targets.size)
    pairs = (np.outer(sources, targets) - own.reshape(sources.size, -1))[1:, 1:].astype(float)
    log_odds = _fitted_log_odds(pairs, out_degree * sources[1:], in_degree * targets[1:], symmetric)
    left, right, scale = _low_rank(np.logaddexp(0, log_odds), symmetric)
    left, right = (np.vstack([np.zeros(len(scale)), x]) for x in (left, right))
    p = expit(log_odds)
    entropy = (pairs * (entr(p) + entr(1 - p))).sum() / (1 + symmetric)
    variance = pairs * p * (1 - p)
    return NullModel(
        out_class.astype(np.int16),
        in_class.astype(np.int16),
        left,
        right,
        scale,
        float(entropy),
        np.r_[0, variance.sum(1) / sources[1:]],
        np.r_[0, variance.sum(0) / targets[1:]],
    )


def _classes(degrees: Array, most: int, alike: Array | None) -> tuple[Array, Array]:
    """Each node's class, and the mean degree of each class from 1 up."""
    if alike is not None:
        return alike.astype(np.int64), np.array([degrees[alike].mean()])
    times = np.bincount(degrees)
    values = np.flatnonzero(times[1:]) + 1
    spread = logit(values / (most + 1))  # near a full row, it is the missing links that count
    bins = np.floor((spread - spread[0]) / (np.ptp(spread) or 1) * (_CLASSES - 1))
    classes = np.zeros(len(times), np.int64)
    classes[values] = np.unique(bins, return_inverse=True)[1] + 1
    members = np.bincount(classes, times)[1:]
    return classes[degrees], np.bincount(classes, times * np.arange(len(times)))[1:] / members


def _fitted_log_odds(pairs: Array, sent: Array, received: Array, symmetric: bool) -> Array:
    """ln xy for each pair of classes, by Newton's steps on the rows and the columns in turn."""
    links = sent.sum()
    x = np.log(sent / pairs.sum(1))
    y = np.log(received / pairs.sum(0) * pairs.sum() / links)
    for _ in range(_MOST_STEPS):
        worst = 0.0
        for own, other, table, wanted in ((x, y, pairs, sent), (y, x, pairs.T, received)):
            p = expit(own[:, None] + other)
            expected = table * p
            lacking = np.minimum(wanted, table.sum(1) - _SPARE) - expected.sum(1)
            own += np.clip(lacking / ((expected * (1 - p)).sum(1) + _SPARE), -1, 1)
            worst = max(worst, abs(lacking / wanted).max())
        if worst < _PRECISION:
            break
    log_odds = x[:, None] + y
    return np.asarray((log_odds + log_odds.T) / 2 if symmetric else log_odds)


def _low_rank(hazard: Array, symmetric: bool) -> tuple[Array, Array, Array]:
    """The fewest factors that give every hazard, the smallest too, within the tolerance."""
    rows, columns = np.ones(hazard.shape[0]), np.ones(hazard.shape[1])
    for _ in range(4):  # balancing makes the decomposition's errors relative ones
        balanced = hazard / np.outer(rows, columns)
        rows, columns = rows * np.sqrt(balanced.max(1)), columns * np.sqrt(balanced.max(0))
    balanced = hazard / np.outer(rows, columns)
    left, scale, right = np.linalg.svd(balanced, full_matrices=False, hermitian=symmetric)
    right = right.T
    if symmetric:  # both ends share one set of factors, so the signs go into the scale
        scale, right = scale * np.sign(np.einsum("ik,ik->k", left, right)), left
    rest, rank = balanced.copy(), 0
    while rank < len(scale) and (abs(rest) > _TOLERANCE * balanced).any():
        rest -= scale[rank] * np.outer(left[:, rank], right[:, rank])
        rank += 1
    return left[:, :rank] * rows[:, None], right[:, :rank] * columns[:, None], scale[:rank]
