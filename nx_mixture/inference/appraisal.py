"""The evidence for labels that came from elsewhere, without a search."""

import numpy as np

from ..parameters.membership import indicator, likeliest
from ..runtime.arrays import Array
from ..runtime.workers import Team
from .posterior.propagation import Pairs, propagate, suits_messages
from .problem.data import Data
from .problem.posing import problem_of
from .problem.weights import read_weights
from .search import starts
from .search.ladder import descend
from .search.partition import Partition
from .terms.score import Score

_SWEEPS, _TOL = 50, 1e-3  # enough to tell evidence from none


def evidence_for(data: Data, labels: Array, counts: list[int]) -> dict[int, float]:
    """The default estimator's score near some labels, when they are merged to each count.

    It goes by both ends of the links.
    """
    data, reading = read_weights(data.without_loops(), "auto")
    if not any(A.nnz for A in data.matrices):
        return dict.fromkeys(counts, 0.0)
    problem = problem_of(data, reading, counts=(data.n,))
    score, first, rng = Score(problem), problem.sets[0].stop, np.random.default_rng(0)
    own = np.unique(labels[problem.rows[:first]], return_inverse=True)[1]
    c, links = int(own.max()) + 1, problem.links
    # A node of the second set begins with the group that links to it most.
    sources = indicator(np.pad(own, (0, problem.n - first), constant_values=-1), c)
    votes = sum(links.matrix(view)[first:] @ sources for view in range(links.views))
    start = starts.with_hubs_apart(problem, np.append(own, c + likeliest(votes)), rng)
    possible, found = sorted({min(count, c) for count in counts}), {}
    with Team(1) as team:
        candidates = descend(Partition(score, start, team), possible, patience=0)
        for count in possible:
            best = candidates[count]
            found[count] = best.score
            if best.score <= 0 and suits_messages(problem):
                beliefs = propagate(score, Pairs(score), best.labels, _SWEEPS, _TOL, team)
                found[count] = max(best.score, beliefs.score) if beliefs.converged else best.score
    return {count: found[min(count, c)] for count in counts}
