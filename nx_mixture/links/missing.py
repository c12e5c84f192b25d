"""The probability that a link is missing, learned by hiding some of the network's own links."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from .._checks import seed_number, share, whole
from ..analysis.fitted import FittedGraph
from ..analysis.refits import Refitter
from ..model import prediction
from ..model.result import MixtureResult, model_of
from ..runtime.arrays import Array
from .candidates import candidates, unobserved_candidates
from .features import Observed

_FEWEST_LINKS = 20  # of which a fold hides two
_HIDDEN = 0.1  # of the links, in each fold
_ENOUGH, _MOST_FOLDS = 5000, 8  # hidden links to learn from, and folds to get them by
_CANDIDATES = 10_000  # of each kind, at least
_STRANGERS = 20_000  # random pairs in a fold, which stand for all that are no candidates
_RIDGE = 1.0  # on standardised features; it matters only where the hidden links are few


def missing_links(
    G: Any,
    result: MixtureResult,
    *,
    pairs: Iterable[tuple[Any, Any]] | pd.DataFrame | None = None,
    top: int = 100,
    missing: float = 0.1,
    seed: Any = None,
) -> pd.DataFrame:
    """The probability that unlinked pairs are in truth linked.

    Some of the links are hidden, and the rest refitted. That shows how to weigh the groups'
    `link_scores` beside the degrees, and beside paths of two and three steps. Pairs that
    were not observed have nothing against them, and so tend to come first.

    Parameters
    ----------
    G : graph, matrix or table
        The one that was fitted. It needs at least 20 links.
    result : MixtureResult
    pairs : iterable of (source, target), or DataFrame, optional
        As in `MixtureResult.link_scores`. A pair that is linked already gets 1, and a loop 0.
    top : int
        Without `pairs`, how many of the likeliest to give. They are sought along short paths and
        in the densest cells, so a very large `top` may get fewer.
    missing : float
        About the share of all true links that were missed at random, among observed pairs.
    seed : int, Generator, RandomState, random.Random or None

    Returns
    -------
    pandas.DataFrame
        ``source``, ``target`` and ``probability``: in the order of `pairs`, or likeliest first.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.ring_of_cliques(4, 8)
    >>> G.remove_edge(2, 3)
    >>> found = nxm.missing_links(G, nxm.fit(G, seed=1), top=3, seed=1)
    >>> found[["source", "target"]].iloc[0].tolist(), bool(found["probability"][0] > 0.5)
    ([2, 3], True)
    """
    top, missing = whole("top", top), share("missing", missing)
    if missing == 1:
        raise ValueError("missing=1 would leave no link observed; pass a share such as 0.1")
    fitted, rng = FittedGraph(G, model_of(result).finest), np.random.default_rng(seed_number(seed))
    model, given = fitted.model, None if pairs is None else prediction.listed(pairs)
    places = prediction.places_of(model, given or [])
    observed = Observed(fitted.network, model)
    if len(observed.linked) < _FEWEST_LINKS:
        raise ValueError(
            f"the network has {len(observed.linked)} links, and it takes {_FEWEST_LINKS} to learn "
            "from hiding some; use result.link_scores to rank its pairs"
        )
    probability = _learned(fitted, observed, missing, rng)

    if given is None:
        wanted = max(_CANDIDATES, 3 * top)
        keys = np.union1d(candidates(observed, wanted), unobserved_candidates(observed, wanted))
        sources, targets = observed.pairs(keys)
        found = probability(sources, targets)
        best = np.argsort(-found, kind="stable")[:top]
        given = [(model.nodes[sources[k]], model.targets[targets[k]]) for k in best]
        found = found[best]
    else:
        sources, targets = places
        found = probability(sources, targets)
        if len(given):
            found[np.ravel(observed.A[sources, targets]) > 0] = 1
            found[(sources == targets) & (not model.two_mode)] = 0
    ends = {name: [pair[k] for pair in given] for k, name in enumerate(("source", "target"))}
    table = pd.DataFrame({name: pd.Series(ids, dtype=object) for name, ids in ends.items()})
    if len({type(node) for pair in given for node in pair}) == 1:  # else 1 might become 1.0
        table = table.infer_objects()
    return table.assign(probability=found)


def _learned(
    fitted: FittedGraph, observed: Observed, missing: float, rng: np.random.Generator
) -> Callable[[Array, Array], Array]:
    """A function from the rows and the columns of some pairs to their probabilities."""
    refitter, links = Refitter(fitted), len(observed.linked)
    folds = int(np.clip(_ENOUGH / (_HIDDEN * links), 1, _MOST_FOLDS))
    examples = [_examples(refitter, observed, rng) for _ in range(folds)]
    features, hidden, weights = (np.concatenate(parts) for parts in zip(*examples, strict=True))
    mean, spread = features.mean(0), features.std(0) + 1e-9

    def design(features: Array) -> Array:
        return np.column_stack([np.ones(len(features)), (features - mean) / spread])

    # A fold lacks both the links that we hid and those that were missing before.
    lacking = missing + _HIDDEN * (1 - missing)
    slopes = regression(design(features), hidden, weights, 1 - missing / lacking)

    def probability(sources: Array, targets: Array) -> Array:
        # Of the links among unobserved pairs, all are missing.
        rate = np.where(observed.were_unobserved(sources, targets), 1, missing)
        odds = design(observed.features(sources, targets)) @ slopes
        found = np.asarray(expit(odds + np.log(rate / lacking)))
        if observed.unobserved is not None and not observed.symmetric:
            # No arc leaves a non-respondent, unlike the examples, so its group decides.
            silent = observed.unobserved.sources[sources] & (rate == 1)
            ends = sources[silent], targets[silent]
            found[silent] = -np.expm1(
                -prediction.link_scores(observed.model, *ends, from_source=True)
            )
        return found

    return probability


def _examples(
    refitter: Refitter, observed: Observed, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """One fold's features, whether each pair was hidden, and how many pairs it stands for."""
    thinned = refitter.thinned(_HIDDEN, rng)
    fold = Observed(thinned, refitter.fit(thinned, rng, n_jobs=None))
    hidden = np.setdiff1d(observed.linked, fold.linked, assume_unique=True)
    likely = candidates(fold, min(_CANDIDATES, len(observed.linked)))
    likely = np.setdiff1d(likely, hidden, assume_unique=True)
    likely = likely[~fold.were_unobserved(*fold.pairs(likely))]
    strangers = fold.keys(*(rng.integers(size, size=_STRANGERS) for size in fold.A.shape))
    strangers = np.setdiff1d(strangers, np.r_[observed.linked, likely], assume_unique=True)
    strangers = strangers[~fold.were_unobserved(*fold.pairs(strangers))]
    keys = np.concatenate([hidden, likely, strangers])
    weights = np.ones(len(keys))
    others = observed.n_pairs - len(observed.linked) - len(likely)
    weights[len(hidden) + len(likely) :] = others / max(len(strangers), 1)
    return fold.features(*fold.pairs(keys)), np.arange(len(keys)) < len(hidden), weights


def regression(design: Array, marked: Array, weights: Array, rate: float) -> Array:
    """Logistic regression, where a true case is `marked` only at some `rate`.

    C. Elkan and K. Noto, Proc. 14th ACM SIGKDD, 213 (2008). The first column is the constant.
    """
    ridge = _RIDGE * (np.arange(design.shape[1]) > 0)

    def loss(slopes: Array) -> tuple[float, Array]:
        odds = design @ slopes
        true = expit(odds)
        fit = np.where(marked, log_expit(odds), np.log1p(-rate * true))
        pull = (1 - true) * np.where(marked, 1, -rate * true / (1 - rate * true))
        return ridge @ slopes**2 / 2 - weights @ fit, ridge * slopes - (weights * pull) @ design

    start = np.zeros(design.shape[1])
    start[0] = np.log(weights[marked].sum() / weights.sum() + 1e-12)
    return np.asarray(minimize(loss, start, jac=True, method="BFGS").x)
