"""From data and settings to q, π and θ, by any of the estimators."""

from dataclasses import replace
from functools import partial

from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from . import overlap
from .bayes import most_evident
from .ml import most_likely
from .problem.data import Data
from .problem.weights import as_counts
from .settings import Estimate as Estimate
from .settings import Settings as Settings


def estimate(data: Data, settings: Settings, team: Team) -> Estimate:
    """Fit the model."""
    chosen = settings.counts is None or len(settings.counts) > 1
    if settings.method != "bayes":
        data = as_counts(data)
    if settings.method == "bayes":
        found = most_evident(data, settings, team)
        scores = found.scores
    elif settings.method == "overlap":
        found, scores = _overlapping(data, settings, team)
    else:
        default = None
        if chosen or settings.needs_a_start:
            default = _default(data, settings, team)
        found = most_likely(data, settings, default, team)
        scores = default.scores if default else None
    other = found.other
    if data.two_mode and other is None:
        own = replace(settings, degree_corrected=found.degree_corrected)
        other = Lazy(partial(_other_side, data.owned(), own))
    return replace(found, scores=scores if chosen else None, other=other)


def _default(data: Data, settings: Settings, team: Team) -> Estimate:
    """The default estimator's answer, as a start. The user's limits are for the one they chose."""
    own = replace(settings, n_init=None, max_iter=None, tol=None, degree_corrected=True)
    return most_evident(data, own, team)


def _overlapping(
    data: Data, settings: Settings, team: Team
) -> tuple[Estimate, dict[int, float] | None]:
    """The fit, and the held-out gain of each count if there was a choice."""
    defaults, gains, count = [], None, settings.fewest
    if settings.counts is None or len(settings.counts) > 1:
        defaults.append(_default(data, replace(settings, counts=None), team))
        gains = overlap.choose_count(data, settings, defaults[0], team)
        count = overlap.best_count(gains)
    if settings.at_random:
        defaults = []
    elif count > 1 and settings.fewest <= count:
        defaults.append(_default(data, replace(settings, counts=(count,)), team))
    return overlap.most_shared(data, settings, count, defaults, team), gains


def _other_side(data: Data, settings: Settings) -> Estimate:
    """A fit of the columns, if that of the rows has not grouped them by the same model."""
    flipped = replace(data, matrices=[A.T.astype(float).tocsr() for A in data.matrices])
    with Team(None) as team:
        found = estimate(flipped, replace(settings, counts=None, known=None, init="auto"), team)
    return replace(found, other=None)
