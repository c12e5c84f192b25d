"""The null model: the probability of a link, given nothing but the degrees of its two ends.

It is p = xy / (1 + xy), with x and y such that every node expects its own degree: J. Park and
M. E. J. Newman, Phys. Rev. E 70, 066117 (2004). Unlike k k / 2m, it never exceeds 1.
Nodes whose degrees are not taken as given share one x, or one y. Only observed pairs count.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import entr, expit, logit

from ...parameters.membership import indicator
from ...parameters.unobserved import Unobserved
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
        first = np.repeat(self.out_class * np.int32(table.shape[1]), np.diff(A.indptr))
        return np.asarray(table.ravel()[first + self.in_class[A.indices]])


def null_model(
    A: sparse.csr_array,
    symmetric: bool,
    unobserved: Unobserved | None = None,
    like_sources: Array | None = None,
    like_targets: Array | None = None,
) -> NullModel:
    """The null model for the links of a square matrix without loops.

    The masks mark all possible sources, or targets, if those are to have one expected degree.
    """
    sent = np.diff(A.indptr)
    received = np.bincount(A.indices, minlength=A.shape[0])
    may_send = sent > 0 if like_sources is None else like_sources
    may_receive = received > 0 if like_targets is None else like_targets
    out, into = unobserved.completed(sent, received) if unobserved else (sent, received)
    out_class = _classes(out, may_receive.sum()) if like_sources is None else like_sources * 1
    in_class = _classes(into, may_send.sum()) if like_targets is None else like_targets * 1
    if unobserved:
        out_class = _parted(out_class * (unobserved.partners(may_receive) > 0), unobserved.sources)
        seen = unobserved.transposed().partners(may_send) > 0
        in_class = _parted(in_class * seen, unobserved.targets)

    sources = np.bincount(out_class)
    targets = np.bincount(in_class)
    own = np.bincount(out_class * len(targets) + in_class, minlength=sources.size * targets.size)
    pairs = np.outer(sources, targets) - own.reshape(sources.size, -1).astype(float)
    if unobserved:
        near = indicator(out_class, len(sources)).T.tocsr()
        far = indicator(in_class, len(targets)).T.tocsr()
        pairs -= unobserved.between(near, far)
    pairs = pairs[1:, 1:]
    wanted = np.bincount(out_class, sent)[1:], np.bincount(in_class, received)[1:]
    log_odds = _fitted_log_odds(pairs, *wanted, symmetric)

    left, right, scale = _low_rank(np.logaddexp(0, log_odds), symmetric)
    left, right = (np.vstack([np.zeros(len(scale)), x]) for x in (left, right))
    if unobserved:  # further factors take off the whole hazard from the sources to the targets
        silent = left * (near @ unobserved.sources > 0)[:, None]
        unnamed = right * (far @ unobserved.targets > 0)[:, None]
        if silent.any() and unnamed.any():
            left, right, scale = np.c_[left, silent], np.c_[right, unnamed], np.r_[scale, -scale]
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


def _classes(degrees: Array, most: int) -> Array:
    """Each node's class of degree from 1 up, or 0 without a link. It has `most` possible links."""
    linked = degrees > 0
    # Near a full row, it is the missing links that count.
    spread = logit(degrees[linked] / (max(most, degrees.max()) + 1))
    bins = (spread - spread.min()) / max(np.ptp(spread), _PRECISION) * (_CLASSES - 1)
    classes = np.zeros(len(degrees), np.int64)
    classes[linked] = bins.astype(int) + 1
    return _renumbered(classes)


def _parted(classes: Array, marked: Array) -> Array:
    """The classes, with the marked nodes in classes of their own."""
    return _renumbered((2 * classes + marked) * (classes > 0))


def _renumbered(classes: Array) -> Array:
    """The same classes without gaps. Class 0 stays."""
    return np.r_[0, np.cumsum(np.bincount(classes)[1:] > 0)][classes]


def _fitted_log_odds(pairs: Array, sent: Array, received: Array, symmetric: bool) -> Array:
    """ln xy for each pair of classes, by Newton's steps on the rows and the columns in turn."""
    links = sent.sum()
    x = np.log(np.maximum(sent, _SPARE) / pairs.sum(1))
    y = np.log(np.maximum(received, _SPARE) / pairs.sum(0) * pairs.sum() / links)
    for _ in range(_MOST_STEPS):
        worst = 0.0
        for own, other, table, wanted in ((x, y, pairs, sent), (y, x, pairs.T, received)):
            p = expit(own[:, None] + other)
            expected = table * p
            lacking = np.minimum(wanted, table.sum(1) - _SPARE) - expected.sum(1)
            own += np.clip(lacking / ((expected * (1 - p)).sum(1) + _SPARE), -1, 1)
            worst = max(worst, abs(lacking / np.maximum(wanted, 1)).max())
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
