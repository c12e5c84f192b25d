"""The evidence for labels that came from elsewhere."""

import numpy as np

from ..parameters.membership import indicator, likeliest
from ..runtime.arrays import Array
from ..runtime.workers import Team
from .posterior.sampling import scores_of
from .problem.data import Data
from .problem.problem import pose
from .problem.weights import read_weights, with_signs
from .search import starts
from .search.descent import descend
from .search.partition import Partition
from .terms.score import Score


def evidence_for(data: Data, labels: Array, counts: tuple[int, ...]) -> dict[int, float]:
    """The default estimator's score at each count, in one descent from some (n,) labels.

    It goes by both ends of the links. A second mode begins with the group that sends it most.
    """
    data, reading = read_weights(data.without_loops(), "auto")
    if not any(A.nnz for A in data.matrices):
        return dict.fromkeys(counts, 0.0)
    if data.two_mode:
        received = max(data.matrices, key=lambda A: A.nnz).T @ indicator(labels, labels.max() + 1)
        labels = np.r_[labels, np.maximum(likeliest(received.tocsr()), 0)]
    problem = pose(with_signs(data) if reading == "scores" else data, reading, counts)
    rng = np.random.default_rng(0)
    start = starts.completed(problem, labels[problem.rows], problem.wanted, rng)
    with Team(1) as team:
        partition = Partition(Score(problem), starts.with_hubs_apart(problem, start, rng), team)
        scores = scores_of(descend(partition), problem.counts)
    return {count: scores[min(count, max(scores))] for count in counts}
