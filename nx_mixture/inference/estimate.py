"""From data and options to a fit, by any of the estimators."""

from dataclasses import replace
from functools import partial

from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from . import overlap
from .bayes import fit_bayes
from .fit import Fit
from .ml import fit_ml
from .options import Options
from .problem.data import Data
from .problem.weights import as_counts


def estimate(data: Data, options: Options, team: Team) -> Fit:
    """Fit the model by the method that the options name."""
    if options.method == "bayes":
        fit = fit_bayes(data, options, team)
    elif options.method == "ml":
        fit = _by_likelihood(as_counts(data), options, team)
    else:
        fit = _with_overlap(as_counts(data), options, team)
    if data.two_mode and fit.other_side is None:
        own = replace(options.for_other_side(), degree_corrected=fit.degree_corrected)
        fit = replace(fit, other_side=Lazy(partial(_other_side, data.owned(), own)))
    return fit if _is_chosen(options) else replace(fit, selection=None)


def _is_chosen(options: Options) -> bool:
    """Whether there is more than one count to choose from."""
    return options.counts is None or len(options.counts) > 1


def _default(data: Data, options: Options, team: Team) -> Fit:
    """The default estimator's answer, as a start. The user's limits are for the one they chose."""
    own = replace(options, n_init="auto", max_iter=None, tol=None, degree_corrected=True)
    return fit_bayes(data, own, team)


def _by_likelihood(data: Data, options: Options, team: Team) -> Fit:
    """The likelihood cannot choose a count, and needs a start. The default estimator gives both."""
    has_start = options.init == "random"
    if data.earlier is not None:
        has_start = data.earlier.shape[1] == data.fewest_groups(options.counts)
    if has_start and not _is_chosen(options):
        return fit_ml(data, options, None, team)
    default = _default(data, options, team)
    return replace(fit_ml(data, options, default, team), selection=default.selection)


def _with_overlap(data: Data, options: Options, team: Team) -> Fit:
    """Held-out links choose the count, and the default estimator's groups are the starts."""
    defaults = []
    gains = None
    count = fewest = data.fewest_groups(options.counts)
    if _is_chosen(options):
        defaults.append(_default(data, replace(options, n_groups="finest"), team))
        gains = overlap.choose_count(data, options, defaults[0], team)
        count = overlap.best_count(gains)
    if options.init == "random":
        defaults = []
    elif count > 1 and fewest <= count:
        defaults.append(_default(data, replace(options, n_groups=count), team))
    return replace(overlap.fit_overlap(data, options, count, defaults, team), selection=gains)


def _other_side(data: Data, options: Options) -> Fit:
    """A fit of the columns, if that of the rows has not grouped them by the same model."""
    flipped = data.transposed()
    flipped = replace(flipped, matrices=[A.astype(float) for A in flipped.matrices])
    with Team(None) as team:
        return replace(estimate(flipped, options, team), other_side=None)
