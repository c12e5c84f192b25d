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
        scores = found.scores
    else:
        default = None
        if chosen or settings.needs_a_start:
            # The user's limits are for the estimator that they chose.
            own = replace(settings, n_init=None, max_iter=None, tol=None, degree_corrected=True)
            default = most_evident(data, own, team)
        found = most_likely(data, settings, default, team)
        scores = default.scores if default else None
    other = found.other
    if data.two_mode and other is None:
        own = replace(settings, degree_corrected=found.degree_corrected)
        other = Lazy(partial(_other_side, data.owned(), own))
    return replace(found, scores=scores if chosen else None, other=other)


def _other_side(data: Data, settings: Settings) -> Estimate:
    """A fit of the columns, if that of the rows has not grouped them by the same model."""
    flipped = replace(data, matrices=[A.T.astype(float).tocsr() for A in data.matrices])
    with Team(None) as team:
        found = estimate(flipped, replace(settings, counts=None, known=None, init="auto"), team)
    return replace(found, other=None)
