"""Linear algebra for first guesses: an embedding in which nodes that link alike lie close."""

from collections.abc import Callable

import numpy as np

from .links import Array, Links, aligned
from .simd import padded
from .workers import Team


def _similarity(links: Links, team: Team, hubs: bool) -> tuple[Array, Callable[[Array], Array]]:
    """The scale of each row, and the product with A D⁻¹ Aᵀ summed over the sides heard.

    Adding the mean degree to each degree stops small components from taking the leading
    vectors. With `hubs`, popular targets are not scaled down, which brings out keystones.
    """

    def inverse(degrees: Array) -> Array:
        padded_degrees = degrees + degrees.sum() / np.count_nonzero(degrees)
        return (1 / padded_degrees).astype(np.float32)[:, None]

    targets = [inverse(links.degrees[links.opposite(side)]) for side in range(links.heard)]
    spare: dict[int, Array] = {}

    def product(x: Array) -> Array:
        if not spare:
            spare[0] = aligned(x.shape, x.dtype)
        sides = []
        for side, scale in enumerate(targets):
            middle = links.gather(links.opposite(side), x, team, spare[0])
            middle *= scale.mean() if hubs else scale
            sides.append(links.gather(side, middle, team))
        return sides[0] if len(sides) == 1 else sides[0] + sides[1]

    return np.sqrt(inverse(links.degrees[: links.heard].sum(0))), product


def embed(
    links: Links, size: int, rng: np.random.Generator, team: Team, hubs: bool = False
) -> tuple[Array, Array]:
    """At least `size` + 2 leading left singular vectors, and the squared singular values.

    A start needs only two digits, so subspace iteration with a Chebyshev step, on the
    compiled and threaded product, is several times faster than SciPy's `svds`.
    """
    scale, product = _similarity(links, team, hubs)
    scaled = aligned((links.n, padded(size + 2)), np.float32)

    def similar(x: Array) -> Array:
        y = product(np.multiply(x, scale, out=scaled))
        y *= scale
        return y

    x = rng.random(scaled.shape, dtype=np.float32) - np.float32(0.5)
    x[:, 0] = np.sqrt(links.degrees[: links.heard].sum(0) / links.degrees[0].mean())
    last = np.zeros(x.shape[1])
    for _ in range(25):
        x = x @ _whitening((x.T @ x).astype(float))
        y = similar(x)
        values, turn = np.linalg.eigh((x.T @ y).astype(float))
        values, turn = np.maximum(values[::-1], 1e-12), turn[:, ::-1].astype(np.float32)
        if np.all(abs(values - last)[:size] < 0.005 * values[:size] + 1e-6):
            break
        last = values
        half = np.float32(max(values[-1], 0.02 * values[0]) / 2)
        z = similar(y - half * x)
        x = (z / half**2 - y / half + x / 2) @ turn
    return y @ (turn / np.sqrt(values).astype(np.float32)), values


def _whitening(gram: Array) -> Array:
    """The matrix that makes vectors with this Gram matrix orthonormal, or zero if dependent."""
    unit = 1 / np.sqrt(gram.diagonal() + 1e-30)
    values, vectors = np.linalg.eigh(gram * unit * unit[:, None])
    stretch = np.where(values > 1e-6 * values[-1], np.maximum(values, 1e-30) ** -0.5, 0)
    return np.asarray(unit[:, None] * vectors * stretch, np.float32)


def stands_out(values: Array, c: int) -> bool:
    """Whether exactly `c` singular values lie clear of the rest, as c planted groups give."""
    gap = values[c - 1] - values[c]
    return bool(gap > 0.1 * values[c] and gap > 4 * (values[c] - values[c + 1]))


def kmeans(points: Array, c: int, usable: Array, rng: np.random.Generator) -> Array:
    """Cluster the directions of `points`, learning the centres from a sample of `usable`.

    scikit-learn's k-means takes a second to import, and its OpenMP threads hang after a fork.
    """
    points = points / (np.sqrt(np.einsum("ik,ik->i", points, points))[:, None] + 1e-20)
    rows = np.flatnonzero(usable)
    sample = points[rng.choice(rows, min(len(rows), max(2000, 100 * c)), replace=False)]
    chosen = [0]
    nearest = np.maximum(2 - 2 * (sample * sample[0]).sum(1), 0)
    for _ in range(c - 1):  # greedy k-means++
        reach = np.cumsum(nearest + 1e-9, dtype=float)
        tries = np.searchsorted(reach, rng.random(8) * reach[-1])
        distances = np.clip(2 - 2 * sample[tries] @ sample.T, 0, nearest)
        best = distances.sum(1).argmin()
        chosen.append(tries[best])
        nearest = distances[best]

    def assign(rows: Array) -> Array:
        return np.asarray((rows @ centres.T - (centres**2).sum(1) / 2).argmax(1))

    centres, labels = sample[chosen], np.full(len(sample), -1)
    for _ in range(20):
        labels, before = assign(sample), labels
        if (labels == before).all():
            break
        members = np.eye(c, dtype=np.float32)[labels]
        centres = members.T @ sample / np.maximum(members.sum(0), 1)[:, None]
    return assign(points)


def bisect(links: Links, labels: Array, rng: np.random.Generator, team: Team) -> Array:
    """A value per node whose sign splits its group along its main difference in links."""
    c, at = labels.max() + 1, (np.arange(links.n), labels)
    column, product = _similarity(links, team, hubs=False)
    scale, degrees = column[:, 0], links.degrees[: links.heard].sum(0)
    totals = np.bincount(labels, degrees) + 1e-30
    x, v = aligned((links.n, padded(c)), np.float32), rng.standard_normal(links.n)
    for _ in range(8):  # power iteration in every group at once, without the group's mean
        v *= scale
        v -= (np.bincount(labels, v * degrees) / totals)[labels]
        x[at] = v / np.sqrt(np.bincount(labels, v * v) + 1e-30)[labels]
        v = product(x)[at].astype(float)
        v = scale * (v - degrees * (np.bincount(labels, v) / totals)[labels])
    return v
