"""Faint groups in a sparse graph: those whose evidence lies in the doubt about their members."""

import numpy as np
from scipy import sparse

from ...parameters.membership import indicator
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..search import spectral, starts
from ..search.descent import Candidate
from ..terms.score import Score
from .propagation import Beliefs, Pairs, propagate, suits_messages
from .sampling import MOST_SWEEPS, Posterior

_SURE = 0.95  # a mean confidence that leaves no room for faint groups
_MOST_KINDS = 200  # of linked pair; each costs a few calls in every sweep
_TOL = 1e-3


def propagated(
    score: Score,
    spectra: list[spectral.Spectrum],
    hard: Posterior,
    rng: np.random.Generator,
    team: Team,
) -> Posterior | None:
    """The answer by belief propagation, if the `hard` labels miss most of its evidence."""
    problem = score.problem
    most = min(spectral.MOST_GROUPS, problem.sets[0].stop)
    is_sure = hard.best.score > 0 and hard.q.max(axis=1).mean() >= _SURE
    if is_sure or problem.wanted > most or not suits_messages(problem):
        return None
    pairs = Pairs(score)
    if len(pairs.kinds) > _MOST_KINDS:
        return None

    seen = max(problem.fewest, *(spectrum.count for spectrum in spectra))
    found: dict[int, Beliefs] = {}
    for count in problem.counts or range(seen, most + 1):
        # Faint groups show only in the leading eigenvectors, or in the neighbours' attributes.
        embeddings = [spectrum.points[:, :count] for spectrum in spectra]
        if len(problem.attributes.weights) > 1:
            embeddings.append(spectral.from_attributes(problem, team, rng)[:, : max(count - 1, 1)])
        for points in embeddings:
            sizes = [count] * len(problem.sets)
            labels = starts.clustered(problem, points, sizes, rng, careful=True)
            beliefs = propagate(score, pairs, labels, MOST_SWEEPS, _TOL, team)
            filled = len(np.unique(beliefs.q[problem.sets[0]].argmax(1)))
            counts = filled > 1 and filled in (problem.counts or [filled])
            if beliefs.converged and counts and beliefs.score > _score(found, filled):
                found[filled] = beliefs
        # The weakest group may lie within the spectrum's noise, so go on while more do better.
        if problem.counts is None and _score(found, count) < max(0, _score(found, None)):
            break

    best = _score(found, None)
    on_one_scale = set(problem.counts or ()) <= {1, *found}
    if best <= 0 or hard.best.score >= best / 2 or not on_one_scale:
        return None
    scores = {count: beliefs.score for count, beliefs in found.items()}
    if problem.fewest == 1 and 1 in (problem.counts or [1]):
        scores[1] = 0.0
    beliefs = max(found.values(), key=lambda beliefs: beliefs.score)
    q = _without_empty(beliefs.q)
    answer = Candidate(q.argmax(1), best, np.zeros(q.shape[1], bool))
    return Posterior(sparse.csr_array(q), beliefs.n_iter, True, answer, scores, propagated=True)


def _score(found: dict[int, Beliefs], count: int | None) -> float:
    """The score at one count, or with None the best at any."""
    scores = [beliefs.score for k, beliefs in found.items() if count in (k, None)]
    return max(scores, default=-np.inf)


def _without_empty(q: Array) -> Array:
    """A block that is nobody's likeliest joins that of the nodes which might have been in it."""
    while True:
        labels = q.argmax(1)
        used = np.bincount(labels, minlength=q.shape[1]) > 0
        if used.all():
            return q.astype(float)
        homes = (q.T @ indicator(labels, q.shape[1]))[:, used].argmax(1)
        q = q @ indicator(np.where(used, np.cumsum(used) - 1, homes), int(used.sum()))
