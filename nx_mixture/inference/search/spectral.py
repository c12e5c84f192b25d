"""Linear algebra for first guesses: embeddings in which nodes that link alike lie close."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array, aligned
from ...runtime.workers import Team
from ..problem.problem import Problem

_WIDTH = 32  # random vectors
_STEPS = 2, 8  # the fewest and most steps that smooth them; more would blur small groups
_BY_VIEW = 2  # the last steps keep the views apart, as the model does
_LEADING = 16  # singular vectors that are sought; the last two only show where the noise lies
MOST_GROUPS = _LEADING - 2
_MOST_ITERATIONS = 25
_PRECISION = 0.005  # of the singular values; a start needs no more
_RICH = 1.15  # over the predicted edge of the noise, which is right to within about a tenth
_GAP = 0.1  # between eigenvalues, that the noise does not leave among its own
_POWER_STEPS = 2  # toward a block's principal axis; more would make every round's cut the same
_SAMPLE = 20  # nodes per cluster from which k-means learns its centres


class Similarity:
    """A D⁻¹ Aᵀ, summed over the views and scaled by degree. It sees communities and sides alike.

    Adding the mean degree to each degree stops small components from taking the leading vectors.
    If `weighted`, A holds the residuals of the weights.
    """

    def __init__(self, problem: Problem, team: Team, weighted: bool = False) -> None:
        self.problem, self.team, self.weighted = problem, team, weighted
        self.links = problem.links
        if weighted:
            self.links = replace(problem.links, weights=problem.weight_residuals)
        degrees = self.degrees = problem.links.degrees
        self.total = degrees.sum(0)
        self.scale = np.sqrt(self._inverse(self.total))
        self.targets = [self._inverse(degrees[back]) for back in self.links.opposite]

    def _inverse(self, degrees: Array) -> Array:
        """An (n, 1) column of one over each degree plus its set's mean."""
        out = np.empty((len(degrees), 1), np.float32)
        for nodes in self.problem.sets:
            part = degrees[nodes]
            out[nodes, 0] = 1 / (part + (part.sum() + 1e-9) / max(np.count_nonzero(part), 1))
        return out

    def __call__(self, x: Array) -> Array:
        """The product with (n, padded width) vectors."""
        links, team = self.links, self.team
        scaled = np.multiply(x, self.scale, out=aligned(x.shape, np.float32))
        middle, out = aligned(x.shape, np.float32), None
        for view, back in enumerate(links.opposite):
            links.gather(back, scaled, team, middle)
            middle *= self.targets[view]
            part = links.gather(view, middle, team)
            out = part if out is None else np.add(out, part, out=out)
        assert out is not None
        out *= self.scale
        if self.weighted:  # scores add up to zero, so they lack the links' leading vector
            top = np.sqrt(self.total / self.total.sum()).astype(np.float32)
            out += np.outer(top, top @ x) / 2
        return out

    def two_steps(self, x: Array) -> Array:
        """Two steps along any link. They reach further than two along one view. It overwrites x."""
        scaled = aligned(x.shape, np.float32)
        for _ in range(2):
            np.multiply(x, self.scale, out=scaled)
            self.links.gather(0, scaled, self.team, x)
            for view in range(1, self.links.views):
                x += self.links.gather(view, scaled, self.team)
            x *= self.scale
        return x

    def noise(self) -> float:
        """About where the eigenvalues of a random graph with these degrees end."""
        links, first = self.links, self.problem.sets[0].stop
        own, rows, columns = self.scale[:first, 0] ** 2, np.zeros(first), []
        far = self.problem.sets[-1]
        for view, back in enumerate(links.opposite):
            out, into = self.degrees[view, :first], self.degrees[back, far]
            target, m = into * self.targets[view][far, 0], max(out.sum(), 1e-9)
            rows += out * own * target.sum() / m
            columns.append(target * (out @ own) / m)
        variances = (x @ x / x.sum() for x in (rows, np.concatenate(columns)))
        return float(sum(np.sqrt(v) for v in variances) ** 2)


def similarities(problem: Problem, team: Team) -> list[Similarity]:
    """That of the links, and that of any weights. Apart, neither's noise hides the other."""
    kinds = [False] if problem.weight_residuals is None else [False, True]
    return [Similarity(problem, team, weighted) for weighted in kinds]


def embedding(problem: Problem, team: Team, rng: np.random.Generator) -> Array:
    """Random vectors after a few steps. They keep the fine structure that eigenvectors lose."""
    parts = similarities(problem, team)
    return _unit(np.hstack([_smoothed(similar, _WIDTH // len(parts), rng) for similar in parts]))


def _smoothed(similar: Similarity, width: int, rng: np.random.Generator) -> Array:
    """Random (n, width) vectors, averaged over the nodes that link like each node."""
    x = rng.random((similar.links.n, width), dtype=np.float32) - np.float32(0.5)
    n, degree = similar.links.n, similar.links.size / similar.links.n
    steps = int(np.clip(np.ceil(np.log(n) / np.log(max(degree, 2))), *_STEPS))  # a typical path
    for left in range(steps, 0, -1):
        x = similar.two_steps(x) if left > _BY_VIEW else similar(x)
        for nodes in similar.problem.sets:  # the leading vector only repeats the degrees
            top = np.sqrt(similar.total[nodes] / similar.total[nodes].sum()).astype(np.float32)
            x[nodes] -= top[:, None] * np.einsum("i,ik->k", top, x[nodes])
    return x


def from_attributes(problem: Problem, team: Team, rng: np.random.Generator) -> Array:
    """The attributes of the nodes that link like each node, as (n, dimensions), strongest first."""
    attributes = problem.attributes
    marks = rng.normal(size=(len(attributes.owner), _LEADING)).astype(np.float32)
    x = np.zeros((problem.n, _LEADING), np.float32)
    for column in attributes.values.T[1:]:
        x += marks[column]
    for nodes in problem.sets:
        x[nodes] -= x[nodes].mean(0)
    similar = Similarity(problem, team)
    x = similar(similar(x))
    return np.asarray(x @ np.linalg.eigh(x.T @ x)[1][:, ::-1])


@dataclass(frozen=True)
class Spectrum:
    """The leading eigenvectors, and how many stand out of the noise; `clear` if by a wide gap."""

    points: Array
    count: int
    clear: bool


def leading(similar: Similarity, rng: np.random.Generator) -> Spectrum | None:
    """The spectrum of a network with few groups, or None as soon as it shows more.

    Subspace iteration with a Chebyshev step, on the compiled and threaded product, is several
    times faster than SciPy's `svds` at this precision.
    """
    problem, noise = similar.problem, similar.noise()
    x = rng.random((problem.n, _LEADING), dtype=np.float32) - np.float32(0.5)
    x[:, 0], x[problem.sets[0].stop :] = np.sqrt(similar.total / similar.total.mean()), 0
    last = np.zeros(_LEADING)
    for _ in range(_MOST_ITERATIONS):
        x = x @ _whitening((x.T @ x).astype(float))
        y = similar(x)
        values, turn = np.linalg.eigh((x.T @ y).astype(float))
        values, turn = np.maximum(values[::-1], 1e-12), turn[:, ::-1].astype(np.float32)
        if values[-3] > _RICH * noise:
            return None
        gaps = values[1:-2] - values[2:-1]
        count = int(gaps.argmax()) + 2
        clear = values[count] < _RICH * noise < values[count - 1]
        clear &= gaps.max() > _GAP * values[count]
        wanted = count if clear and gaps.max() > values[count] / 2 else -2  # the rest is noise
        if np.all(abs(values - last)[:wanted] < _PRECISION * values[:wanted] + 1e-6):
            break
        last = values
        # The step damps all below twice this. In a dense network, groups lie far below the top.
        half = np.float32(max(values[-1], min(0.02 * values[0], noise / 2)) / 2)
        z = similar(y - half * x)
        x = (z / half**2 - y / half + x / 2) @ turn
    points = y @ (turn / np.sqrt(values).astype(np.float32))
    if len(problem.sets) > 1:  # the second set lies where its links lead
        rows = np.multiply(points, similar.scale, out=aligned(points.shape, np.float32))
        points += sum(similar.links.gather(s, rows, similar.team) for s in problem.links.opposite)
    return Spectrum(points, count, bool(clear))


def spectra(problem: Problem, rng: np.random.Generator, team: Team) -> list[Spectrum]:
    """The spectra of the links and of any weights; none unless both show few groups."""
    found = []
    for similar in similarities(problem, team):
        spectrum = leading(similar, rng)
        if spectrum is None:
            return []
        found.append(spectrum)
    return found


def _whitening(gram: Array) -> Array:
    """The matrix that makes vectors with this Gram matrix orthonormal, or zero if dependent."""
    unit = 1 / np.sqrt(gram.diagonal() + 1e-30)
    values, vectors = np.linalg.eigh(gram * unit * unit[:, None])
    stretch = np.where(values > 1e-6 * values[-1], np.maximum(values, 1e-30) ** -0.5, 0)
    return np.asarray(unit[:, None] * vectors * stretch, np.float32)


def kmeans(points: Array, c: int, rng: np.random.Generator, careful: bool) -> Array:
    """Cluster the directions of `points`. A `careful` run spreads its seeds and converges.

    scikit-learn's k-means takes a second to import, and its OpenMP threads hang after a fork.
    """
    points, c = _unit(points), min(c, len(points))
    size = min(len(points), max(2000, _SAMPLE * c))
    sample = points[rng.choice(len(points), size, replace=False)]
    centres = sample[_spread_out(sample, c, rng) if careful else np.arange(c)]
    labels = np.full(size, -1)
    for _ in range(20 if careful else 2):
        labels, before = _nearest(sample, centres), labels
        if (labels == before).all():
            break
        cells = (labels[:, None] * sample.shape[1] + np.arange(sample.shape[1])).ravel()
        centres = _unit(np.bincount(cells, sample.ravel(), centres.size).reshape(centres.shape))
    return _nearest(points, centres)


def _unit(rows: Array) -> Array:
    """The rows, scaled to length 1."""
    norms = np.sqrt(np.einsum("ik,ik->i", rows, rows))
    return np.asarray(rows / (norms[:, None] + 1e-30), np.float32)


def _nearest(rows: Array, centres: Array) -> Array:
    """For each unit row, the number of the unit centre that is nearest to it."""
    step = max(1, 2**18 // len(centres))  # the products then stay in the processor's cache
    parts = [(rows[k : k + step] @ centres.T).argmax(1) for k in range(0, len(rows), step)]
    return np.concatenate(parts)


def _spread_out(sample: Array, c: int, rng: np.random.Generator) -> list[int]:
    """Greedy k-means++ seeds."""
    chosen, nearest = [0], np.maximum(2 - 2 * sample @ sample[0], 0)
    for _ in range(c - 1):
        reach = np.cumsum(nearest + 1e-9, dtype=float)
        tries = np.searchsorted(reach, rng.random(8) * reach[-1])
        distances = np.clip(2 - 2 * sample[tries] @ sample.T, 0, nearest)
        best = distances.sum(1).argmin()
        chosen.append(tries[best])
        nearest = distances[best]
    return chosen


def halves(points: Array, labels: Array, rng: np.random.Generator) -> Array:
    """Cut every block across a direction in which its points spread widely."""
    c = int(labels.max()) + 1
    members = sparse.csc_array(
        (np.ones(len(labels), np.float32), labels, np.arange(len(labels) + 1)), (c, len(labels))
    )
    sizes = np.bincount(labels, minlength=c).astype(np.float32)[:, None]
    centred = points - (members @ points / np.maximum(sizes, 1))[labels]
    along = rng.standard_normal(len(labels), np.float32)
    for _ in range(_POWER_STEPS):
        members.data = along
        along = np.einsum("ik,ik->i", centred, _unit(members @ centred)[labels])
    return np.asarray(along > 0)
