"""From links and settings to q, π and θ, by either estimator."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from . import bayes, memory, ml, moves, starts, weights
from .fragments import without_fragments
from .links import Array, Links, pad
from .search import Search
from .workers import Team

# Default (max_iter, tol). The paper's estimator promises a fixed point, so it runs much longer.
_LIMITS = {"bayes": (500, 1e-3), "ml": (10_000, 1e-9)}
_ML_BUDGET = 4_000_000  # link ends, summed over the paper's random starts
_ML_STARTS = 20
_USUAL_COUNT = 8  # stands for the number of groups until it is chosen


@dataclass(frozen=True)
class Settings:
    """The options of a fit, checked, with nodes as row numbers. None means automatic."""

    counts: tuple[int, ...] | None
    method: str
    known: Array | None
    init: str | Array
    n_init: int | None
    max_iter: int | None
    tol: float | None
    seed: int

    def limits(self, method: str) -> tuple[int, float]:
        """`max_iter` and `tol` for a method; the user's apply only to the one they chose."""
        max_iter, tol = _LIMITS[method]
        if method != self.method:
            return max_iter, tol
        return self.max_iter or max_iter, tol if self.tol is None else self.tol


@dataclass(frozen=True)
class Estimate:
    """A finished fit. `thetas` and `degrees` have one entry per side of the links."""

    q: Array
    pi: Array
    thetas: list[Array]
    degrees: Array
    log_likelihood: float
    score: float | None
    scores: dict[int, float] | None
    n_iter: int
    converged: bool


def estimate(links: Links, settings: Settings, team: Team) -> Estimate:
    """Fit the model."""
    counts, rng = settings.counts, np.random.default_rng(settings.seed)
    # Most searches also try twice the groups.
    memory.require(links, max(counts or [_USUAL_COUNT]) * (1 if settings.n_init == 1 else 2))
    chosen = counts is None or len(counts) > 1
    default = scores = None
    if settings.method == "bayes" or chosen or _is(settings.init, "auto"):
        problem = _best_reading(links, settings, rng, team)
        default, scores = _searched(problem, settings, rng, team)

    run: bayes.Run | ml.Run
    if settings.method == "ml":
        run = _most_likely(links, settings, default, rng, team)
    else:
        assert default is not None
        run, links = default, problem.links
    q, pi, thetas = _parameters(links, run, settings.known, team)
    log_likelihood = ml.log_likelihood(links, pi, thetas, team)
    order = np.arange(len(pi))
    if settings.known is None and isinstance(settings.init, str):
        order = np.lexsort((-pi, -np.bincount(q.argmax(1), minlength=len(pi))))
    return Estimate(
        q=q.take(order, axis=1),
        pi=pi[order],
        thetas=[theta.T[order] for theta in thetas],
        degrees=links.degrees,
        log_likelihood=float(log_likelihood),
        score=run.score if isinstance(run, bayes.Run) else None,
        scores=scores if chosen else None,
        n_iter=run.n_iter,
        converged=run.converged,
    )


def _is(init: str | Array, name: str) -> bool:
    return isinstance(init, str) and init == name


def _best_reading(
    links: Links, settings: Settings, rng: np.random.Generator, team: Team
) -> bayes.Problem:
    """The problem, with the weights read so that a first run finds most evidence."""
    problems = [
        bayes.Problem.of(reading, settings.known, *settings.limits("bayes"))
        for reading in weights.readings(links)
    ]

    def evidence(problem: bayes.Problem) -> float:
        trial = Search(problem.brief(20), rng, team)
        if not isinstance(settings.init, str):
            trial.attempt([(partial(starts.given, settings.init), settings.init.shape[1])])
        elif settings.counts is not None and len(settings.counts) == 1:
            trial.improve(settings.counts[0], 1)
        else:
            trial.guess(2, max(2, links.n // 2))
        return max(trial.scores().values())

    return max(problems, key=evidence) if len(problems) > 1 else problems[0]


def _searched(
    problem: bayes.Problem, settings: Settings, rng: np.random.Generator, team: Team
) -> tuple[bayes.Run, dict[int, float]]:
    """The default estimator's answer, and the score of each count that it tried."""
    main = without_fragments(problem.links, max(settings.counts or [_USUAL_COUNT]))
    if main is problem.links:
        search = Search(problem, rng, team)
        return _answer(search, settings), search.scores()
    search = Search(bayes.Problem.of(main, problem.known, problem.max_iter, problem.tol), rng, team)
    run = _answer(search, settings)
    if run.c > 1:  # the fragments join the groups that the rest has shown
        whole = bayes.refine(replace(problem, max_iter=min(problem.max_iter, 10)), run.q, team)
        run = replace(run, q=np.where(main.silent[:, None], whole.q, run.q))
    return run, search.scores()


def _answer(search: Search, settings: Settings) -> bayes.Run:
    """Search as the settings say."""
    counts, known, init = settings.counts, settings.known, settings.init
    n_init = settings.n_init if settings.method == "bayes" else None
    if counts is None:
        return search.answer(search.choose(1 if known is None else int(known.max()) + 1, n_init))
    if len(counts) > 1:
        return search.answer(search.choose_among(counts, n_init))
    c = counts[0]
    if _is(init, "auto"):
        search.improve(c, n_init)
    elif isinstance(init, str):
        search.attempt([(starts.perturbed, c)] * (n_init or _random_starts(search.links)))
    else:
        search.attempt([(partial(starts.given, init), c)])
        search.improve(c, n_init or 1)
    run = search.answer(c)
    if known is None and not isinstance(init, str):
        order = moves.matching(run.q, init)
        run = replace(run, q=run.q[:, order], pairs=run.pairs[np.ix_(order, order)])
    return run


def _random_starts(links: Links) -> int:
    return int(np.clip(_ML_BUDGET // links.size, 1, _ML_STARTS))


def _most_likely(
    links: Links,
    settings: Settings,
    default: bayes.Run | None,
    rng: np.random.Generator,
    team: Team,
) -> ml.Run:
    """The paper's estimator from several starts, of which the best likelihood wins."""
    init, n_init = settings.init, settings.n_init
    given: list[Array | None] = []
    if not isinstance(init, str):
        given, n_init = [init], n_init or 1
    elif init == "auto" and default is not None:
        given = [default.q, 0.9 * default.q + 0.1 / default.c]  # a q of zero would stay zero
    c = default.c if default else (settings.counts or [1])[0]
    n_init = n_init or len(given) + _random_starts(links)
    given = (given + [None] * n_init)[:n_init]
    team.announce("likelihood")
    tasks = [
        (links, settings, q, c, r, team) for q, r in zip(given, rng.spawn(n_init), strict=True)
    ]
    runs = team.run(_climb, tasks, threaded=links.size > 20_000 and len(links.chunks) == 1)
    best = max(runs, key=lambda run: run.log_likelihood)
    if settings.known is None and not isinstance(init, str):
        best = replace(best, q=moves.align(best.q, init))
    return best


def _climb(
    links: Links, settings: Settings, q: Array | None, c: int, rng: np.random.Generator, team: Team
) -> ml.Run:
    q = ml.perturbed(links, c, rng, team) if q is None else q
    return ml.refine(links, q, settings.known, *settings.limits("ml"), team)


def _parameters(
    links: Links, run: bayes.Run | ml.Run, known: Array | None, team: Team
) -> tuple[Array, Array, list[Array]]:
    """q, π and each side's θ (n by c) in float64, normalised, without subnormal numbers."""
    c = run.q.shape[1]
    wide = pad(run.q, float)
    q = wide[:, :c]
    q /= np.einsum("ir->i", q)[:, None]
    if known is not None:
        q[known >= 0] = np.eye(c)[known[known >= 0]]
    pi = np.einsum("i,ir->r", ~links.silent, q)
    pi /= pi.sum()
    q[links.silent if known is None else links.silent & (known < 0)] = pi
    thetas = [links.gather(links.opposite(side), wide, team)[:, :c] for side in range(links.sides)]
    if isinstance(run, bayes.Run):
        bayes.preferences(links, run, q, thetas)
    for side, theta in enumerate(thetas):
        unused = np.einsum("jr->r", theta) < 1e-200  # such a group gets the overall preferences
        theta[:, unused] = links.degrees[links.opposite(side), :, None]
        theta /= np.einsum("jr->r", theta)
        theta[theta < 1e-300] = 0
    return q, pi, thetas
