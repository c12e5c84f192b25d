"""The two null models on one scale: degrees that are given, or that the groups must explain.

Each model's score is against its own single group. Between those two lie the nats by which
degrees from one smooth law beat one degree for all, and the second model pays them as its prior.
"""

from dataclasses import replace

import numpy as np
from scipy.special import boxcox, rel_entr

from ..runtime.arrays import Array
from .problem.problem import Problem
from .search.partition import without_gaps
from .terms.labels import label_price
from .terms.score import Score
from .terms.weights import SPREADS

_PRIOR_ODDS = 10.0  # nats for given degrees, since no one law fits every smooth spread
_POWERS = np.linspace(-1, 1, 9)  # of Box and Cox's scales: from heavy tails to a normal law
_SAMPLE = 5000  # nodes on which the laws are compared before any search
_TREND = 3  # the degree of the polynomial by which sizes follow degrees; both level off
_MOST_CLASSES = 4  # of degree
_STEPS = 10  # in one dimension k-means has settled by then


def gains_over_equal_degrees(corrected: Problem) -> tuple[float, float]:
    """About the nats by which a few classes of degree, and a smooth law, beat one degree for all.

    It takes the degrees alone, and so costs next to nothing beside a search.
    """
    degrees, variances, shares = _degrees(corrected)
    stride = -(-degrees.shape[1] // _SAMPLE)
    in_classes = _best_classes(corrected, degrees[:, ::stride], shares)[0]
    smooth = _smooth_law(degrees[:, ::stride], variances[:, ::stride], shares)
    equal = _class_evidence(corrected, degrees[:, ::stride], shares, None)
    return stride * (in_classes - equal), stride * (smooth - equal)


def with_prior(uncorrected: Problem, corrected: Problem) -> Problem:
    """The uncorrected problem, with the prior that puts its scores on the other's scale.

    The term for the links is a bound, whose gap is wide in a dense core. The corrected model has
    no such cell, so the gap that classes of degree would have is made good.
    """
    degrees, variances, shares = _degrees(corrected)
    pairs = zip(corrected.relations, uncorrected.relations, strict=True)
    by_links = sum(own.share * (equal.null.entropy - own.null.entropy) for own, equal in pairs)
    smooth = max(by_links + _smooth_law(degrees, variances, shares), 0)
    smooth += _sizes_in_weights(uncorrected)

    classes = _best_classes(corrected, degrees, shares)[1]
    labels = np.full(uncorrected.n, classes.max() + 1)
    labels[_respondents(corrected)] = classes
    score = Score(uncorrected)
    gap = score.link_term.gap(score.count(labels.astype(np.int32)), labels)
    return replace(uncorrected, log_prior=-max(smooth - gap, 0) - _PRIOR_ODDS)


def _best_classes(problem: Problem, degrees: Array, shares: Array) -> tuple[float, Array]:
    """The evidence for the best few classes of degree, and each node's class."""
    tries = [_bands(degrees, c) for c in range(2, _MOST_CLASSES + 1)]
    values = [_class_evidence(problem, degrees, shares, classes) for classes in tries]
    return max(values), tries[int(np.argmax(values))]


def _class_evidence(
    problem: Problem, degrees: Array, shares: Array, classes: Array | None
) -> float:
    """Binomial degrees around each class's mean, against each node's own. None is one class."""
    if classes is None:
        classes = np.zeros(degrees.shape[1], int)
    partners = _partners(problem)
    means = np.array([np.bincount(classes, k) / np.bincount(classes) for k in degrees])[:, classes]
    lost = rel_entr(degrees, means) + rel_entr(partners - degrees, partners - means)
    return float(-shares @ lost.sum(1) - label_price(classes))


def _partners(problem: Problem) -> int:
    """The nodes that one of the first set could link to."""
    last = problem.sets[-1]
    return int(last.stop - last.start - (last.start == 0))


def _respondents(problem: Problem) -> Array:
    """The nodes of the first set whose degrees were observed; or all, if there is no such node."""
    nodes = problem.sets[0]
    observed = problem.observed_both_ways[nodes]
    return np.flatnonzero(observed | ~observed.any())


def _degrees(problem: Problem) -> tuple[Array, Array, Array]:
    """The respondents' degrees and their variances, both (views, nodes); and each view's share."""
    nodes = _respondents(problem)
    rows = []
    for relation in problem.relations:
        views = {relation.view: relation.null}
        if len(problem.sets) == 1:
            views[relation.back] = relation.null.reversed()
        for view, null in views.items():
            observed = problem.observed[int(view != relation.view), nodes]
            degrees = (
                problem.links.degrees[view, nodes] * observed.mean() / (observed + (observed == 0))
            )
            degrees = np.minimum(degrees, _partners(problem))
            if degrees.mean() > _partners(problem) / 2:  # it is the missing links that have a tail
                degrees = _partners(problem) - degrees
            rows.append((degrees, null.out_variance[null.out_class[nodes]], relation.share))
    degrees, variances, shares = map(np.array, zip(*rows, strict=True))
    return degrees, variances, shares


def _smooth_law(degrees: Array, variances: Array, shares: Array) -> float:
    """The nats that it costs to draw each node's expected degrees from one law, in Laplace's way.

    The law is normal on one of Box and Cox's scales, and no narrower than the degrees' own noise.
    """
    n = degrees.shape[1]
    # The 1 keeps the probability of a degree that is certain from exceeding 1.
    squared_widths = 1 + 2 * np.pi * variances / shares[:, None]
    best = -np.inf
    for power in _POWERS:
        slopes = (degrees + 1) ** (power - 1)
        noise = np.sqrt((squared_widths * slopes**2).mean(1, keepdims=True) / (2 * np.pi))
        covariance = np.atleast_2d(np.cov(boxcox(degrees + 1, power) / noise, bias=True))
        spreads = np.linalg.eigvalsh(covariance)
        floored = np.maximum(spreads, 1)
        normal = -n / 2 * (np.log(2 * np.pi * floored) + spreads / floored).sum()
        best = max(best, normal + np.log(slopes / noise).sum())
    return float(best + np.log(squared_widths).sum() / 2)


def _sizes_in_weights(problem: Problem) -> float:
    """The weights' term of the score, with each node's own weights as one cell.

    A class pays once for its members' degrees and sizes. So here a size pays only for what its
    node's degree leaves open.
    """
    evidence = 0.0
    if problem.weight_residuals is None:
        return 0.0
    nodes, strength = problem.sets[0], 1 / SPREADS[:, None]
    sums = np.r_[0, np.cumsum(problem.weight_residuals, dtype=float)]
    for relation in problem.relations:
        share = relation.weight_share
        for view in {relation.view, relation.back} if len(problem.sets) == 1 else {relation.view}:
            degrees = problem.links.degrees[view, nodes]
            m, x = share * degrees, share * np.diff(sums[problem.links.starts[view]])[nodes]
            powers = np.vander(degrees / max(degrees.max(), 1), _TREND + 1)
            trend = powers @ np.linalg.lstsq(powers.T * m @ powers, x @ powers, rcond=None)[0]
            rest = x - m * trend
            by_spread = (rest * rest / (m + strength) - np.log1p(m / strength)).sum(1)
            evidence += (m @ trend**2 + max(by_spread.max(), 0)) / 2
    return evidence


def _bands(degrees: Array, c: int) -> Array:
    """Up to `c` classes, by k-means along the axis on which the degrees' roots vary most."""
    roots = np.sqrt(degrees)
    along = np.linalg.eigh(np.atleast_2d(np.cov(roots, bias=True)))[1][:, -1] @ roots
    centres = along.min() + np.ptp(along) * (np.arange(c) + 0.5) / c
    for _ in range(_STEPS):
        bands = without_gaps(np.searchsorted((centres[1:] + centres[:-1]) / 2, along))
        centres = np.bincount(bands, along) / np.bincount(bands)
    return bands
