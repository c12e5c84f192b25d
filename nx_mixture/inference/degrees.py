"""Whether degrees fall into classes, which are groups, or are only smoothly spread.

Each null model's score is against its own single group. `smooth_evidence` is what lies between
those two: the nats by which degrees from one smooth law beat one degree for all.
"""

import numpy as np
from scipy.special import boxcox, rel_entr

from ..runtime.arrays import Array
from .problem.problem import Problem
from .search import senders
from .search.partition import without_gaps
from .terms.labels import label_price
from .terms.score import Score
from .terms.weights import SPREADS

_POWERS = np.linspace(-1, 1, 9)  # of Box and Cox's scales: from heavy tails to a normal law
_SAMPLE = 5000  # nodes on which the laws are compared before any search
_TREND = 3  # the degree of the polynomial by which sizes follow degrees; both level off
MOST_CLASSES, _STEPS = 4, 10  # in one dimension k-means has settled by then


def screened(problem: Problem) -> tuple[float, float]:
    """About the nats by which a few classes of degree, and a smooth law, beat one degree for all.

    It takes the degrees alone, of a problem in which they are given.
    """
    degrees, variances, shares = _degrees(problem)
    stride = -(-degrees.shape[1] // _SAMPLE)
    degrees, variances = degrees[:, ::stride], variances[:, ::stride]
    partners = _partners(problem)

    def fit(classes: Array) -> float:
        """Binomial degrees around each class's mean, against each node's own."""
        sizes = np.bincount(classes)
        means = np.array([np.bincount(classes, k) / sizes for k in degrees])[:, classes]
        lost = rel_entr(degrees, means) + rel_entr(partners - degrees, partners - means)
        return float(-shares @ lost.sum(1) - label_price(classes))

    alike = fit(np.zeros(degrees.shape[1], int))
    in_classes = max(fit(_bands(degrees, c)) for c in range(2, MOST_CLASSES + 1))
    return stride * (in_classes - alike), stride * (_smooth_law(degrees, variances, shares) - alike)


def smooth_evidence(corrected: Problem, uncorrected: Problem) -> float:
    """For one network under both null models. One degree for all is a smooth law too."""
    pairs = zip(corrected.asked.relations, uncorrected.asked.relations, strict=True)
    gains = np.array([alike.null.entropy - given.null.entropy for given, alike in pairs])
    by_links = _shares(corrected) @ gains + _smooth_law(*_degrees(corrected))
    return max(float(by_links), 0) + _sizes_in_weights(uncorrected)


def slack(problem: Problem, labels: Array) -> float:
    """What a score lacks for being a bound. That is much where cells are dense, as a core is."""
    score = senders.on_one_scale(problem, labels) if problem.senders else Score(problem)
    return score.link_term.slack(score.count(labels.astype(np.int32)), labels)


def _shares(problem: Problem) -> Array:
    """What a link of each relation counts for, on the scale of both directions."""
    own, both = (np.array([r.share for r in each.relations]) for each in (problem.asked, problem))
    return np.asarray(own * both.mean() / own.mean())


def _partners(problem: Problem) -> int:
    """The nodes that one of the first set could link to."""
    last = problem.asked.sets[-1]
    return int(last.stop - last.start - (last.start == 0))


def _degrees(problem: Problem) -> tuple[Array, Array, Array]:
    """For each view from the first set: its nodes' degrees, their variances, and its share."""
    asked, nodes, rows = problem.asked, problem.asked.sets[0], []
    for relation, share in zip(asked.relations, _shares(problem), strict=True):
        views = {relation.view: relation.null}
        if len(asked.sets) == 1:
            views[relation.back] = relation.null.reversed()
        for view, null in views.items():
            variances = null.out_variance[null.out_class[nodes]]
            degrees = asked.links.degrees[view, nodes]
            if degrees.mean() > _partners(problem) / 2:  # it is the missing links that have a tail
                degrees = _partners(problem) - degrees
            rows.append((degrees, variances, share))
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


def _sizes_in_weights(uncorrected: Problem) -> float:
    """The weights' term of the score, with each node's own weights as one cell.

    A class pays once for its members' degrees and sizes. So here a size pays only for what its
    node's degree leaves open.
    """
    problem, evidence = uncorrected.asked, 0.0
    if problem.weight_scores is None:
        return 0.0
    nodes, strength = problem.sets[0], 1 / SPREADS[:, None]
    sums = np.r_[0, np.cumsum(problem.weight_scores, dtype=float)]
    for relation, most in zip(problem.relations, _shares(uncorrected), strict=True):
        share = min(relation.weight_share, most)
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
