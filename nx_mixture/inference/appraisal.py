"""The evidence for labels that came from elsewhere, without a search."""

import numpy as np

from ..parameters.membership import indicator, likeliest
from ..runtime.arrays import Array
from ..runtime.workers import Team
from .posterior.propagation import propagate
from .problem import weights
from .problem.data import Data
from .problem.problem import pose
from .search import starts
from .search.blocks import Blocks
from .search.ladder import descend

_SWEEPS, _TOL = 50, 1e-3  # enough to tell evidence from none


def evidence_for(data: Data, direction: str, labellings: list[Array]) -> list[float]:
    """The default estimator's score near each labelling, against one group."""
    data = next(iter(weights.readings(data.without_loops()).values()))
    problem = pose(data, direction, None, data.n)
    if problem is None:
        return [0.0] * len(labellings)
    first, rng, scores = problem.first, np.random.default_rng(0), []
    with Team(1) as team:
        whole = Blocks(problem, np.arange(problem.n) >= first, team).score.total
        for labels in labellings:
            own = np.unique(labels[problem.rows[:first]], return_inverse=True)[1]
            c, links = own.max() + 1, problem.links
            # A target of the second mode begins with the group that links to it most.
            sources = indicator(np.pad(own, (0, problem.n - first), constant_values=-1), c)
            heard = sum(links.matrix(side)[first:] @ sources for side in range(links.sides))
            start = starts.with_hubs_apart(problem, np.append(own, c + likeliest(heard)), rng)
            rung = descend(Blocks(problem, start, team), [c], c)[c]
            run = propagate(Blocks(problem, rung.labels, team), _SWEEPS, _TOL)
            scores.append(max(rung.score, run.score if run.converged else -np.inf) - whole)
    return scores
