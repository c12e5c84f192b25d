"""From data and settings to q, π and θ, by either estimator."""

from dataclasses import replace
from functools import partial

from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from .bayes import most_evident
from .ml import most_likely
from .problem.data import Data
from .settings import Estimate as Estimate
from .settings import Settings as Settings


def estimate(data: Data, settings: Settings, team: Team) -> Estimate:
    """Fit the model."""
    chosen = settings.counts is None or len(settings.counts) > 1
    if settings.method == "bayes":
        found = most_evident(data, settings, team)
        return found if chosen else replace(found, scores=None)
    default = None
    if chosen or settings.needs_a_start:
        # The user's limits are for the estimator that they chose.
        default = most_evident(data, replace(settings, n_init=None, max_iter=None, tol=None), team)
    found = most_likely(data, settings, default, team)
    other = Lazy(partial(_other_side, data.owned(), settings)) if data.two_mode else None
    return replace(found, scores=default.scores if chosen and default else None, other=other)


def _other_side(data: Data, settings: Settings) -> Estimate:
    """The paper's estimator groups only the rows, so the columns get a fit of their own."""
    flipped = replace(data, matrices=[A.T.astype(float).tocsr() for A in data.matrices])
    with Team(None) as team:
        found = estimate(flipped, replace(settings, counts=None, known=None, init="auto"), team)
    return replace(found, other=None)
