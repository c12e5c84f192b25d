"""The priors on the parameters, which smooth their estimates and price their number."""

import numpy as np
from scipy.special import gammaln

from .links import Array

_CONCENTRATIONS = 4.0 ** np.arange(6)[:, None, None]
_SHAPES = 4.0 ** np.arange(5)[:, None, None]
_CHOICE = 2.0  # nats for picking one of the concentrations


def _chance(pairs: Array) -> tuple[Array, Array]:
    """The links that degrees alone would put between groups, and the prior mean of ω.

    ω has one mean on the diagonal and another off it.
    """
    c, total = len(pairs), pairs.sum()
    chance = np.outer(pairs.sum(1), pairs.sum(0) / total)
    inside, expected = pairs.trace(), chance.trace()
    mean = np.full((c, c), (total - inside + 1) / (total - expected + 1))
    mean.flat[:: c + 1] = (inside + 1) / (expected + 1)
    return chance, mean


def affinities(pairs: Array) -> Array:
    """ω, the links between two groups over chance: its mean under an exponential prior."""
    chance, mean = _chance(pairs)
    return (pairs + 1) / (chance + 1 / mean)


def block_evidence(pairs: Array, symmetric: bool) -> float:
    """The log evidence of the counts under a gamma prior on ω, against chance.

    A narrow prior makes a regular pattern cheap, so that many small groups can be resolved.
    """
    chance, mean = _chance(pairs)
    two_means = 0.5 * np.log1p(pairs.sum())
    cells: Array | float = 1.0
    if symmetric:  # a link appears twice in the table, and counts once
        eye = np.eye(len(pairs))
        pairs, chance, cells = pairs * (1 - eye / 2), chance * (1 - eye / 2), (1 + eye) / 2
    a = _SHAPES
    marginal = gammaln(a + pairs) - gammaln(a) + a * np.log(a / mean) + chance
    marginal -= (a + pairs) * np.log(a / mean + chance)
    return float((cells * marginal).sum((1, 2)).max() - two_means)


def memberships(members: Array, log_degrees: Array) -> tuple[Array, float]:
    """Pr(group | degree class), and the log evidence of the memberships.

    `members` counts nodes by degree class and group. Log degrees are taken as normal within a
    group, and the table departs from that only where the counts pay for it.
    """
    c, sides = members.shape[1], log_degrees.shape[1]
    sizes, counts = members.sum(0), members.sum(1, keepdims=True)
    n = sizes.sum()
    pi = (sizes + 1) / (n + c)
    x = log_degrees - counts.T @ log_degrees / n
    apart = x[:, None] - members.T @ x / (sizes[:, None] + 1)
    flat = apart.reshape(-1, sides)
    spread = (flat.T * members.ravel()) @ flat / n + 0.02 * np.eye(sides)
    distance = (apart @ np.linalg.inv(spread) * apart).sum(2)
    prior = pi * np.exp((distance.min(1, keepdims=True) - distance) / 2) + 1e-30
    prior /= prior.sum(1, keepdims=True)

    fitted = (members * np.log(prior)).sum()
    evidence = gammaln(sizes + 1).sum() + gammaln(c) - gammaln(n + c) - sizes @ np.log(pi)
    evidence -= (c - 1) * sides / 2 * np.log1p(n / c)
    a = _CONCENTRATIONS * prior + 1e-9
    tables = (gammaln(a + members) - gammaln(a)).sum((1, 2)) - _CHOICE
    tables -= (gammaln(_CONCENTRATIONS + counts) - gammaln(_CONCENTRATIONS)).sum((1, 2))
    best = tables.argmax()
    if tables[best] > fitted:
        prior, fitted = (members + a[best]) / (counts + _CONCENTRATIONS[best]), tables[best]
    return prior, float(evidence + fitted)
