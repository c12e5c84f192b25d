"""The paper's estimator, from its data to its estimate: several starts of `ml`."""

import numpy as np
from scipy import sparse

from ..parameters.membership import Membership
from ..parameters.numbering import numbers
from ..runtime import memory
from ..runtime.arrays import Array, padded
from ..runtime.workers import Team
from . import ml, placement
from .data import Data
from .description import described_later
from .links import Links
from .settings import Estimate, Settings

_ML_BUDGET = 4_000_000  # link ends, summed over the paper's random starts
_ML_STARTS = 20


def most_likely(data: Data, settings: Settings, default: Estimate | None, team: Team) -> Estimate:
    """The paper's estimator from several starts, of which the best likelihood wins."""
    links, init, n_init, n = data.links(settings.direction), settings.init, settings.n_init, data.n
    c = len(default.q.pi) if default else settings.fewest
    tables = 7 + 2 * links.sides  # of nodes by groups, in float64
    need = 8 * padded(c) * links.n * tables
    memory.require_fit(need, links.n, links.size, c, "use method='bayes'")
    given: list[Array | None] = []
    if not isinstance(init, str) and init.shape[1] == c:
        shares = init.sum(axis=0) / init.sum()
        given, n_init = [Membership.of(init, shares).dense()], n_init or 1
    elif default and (not isinstance(init, str) or init == "auto"):
        q = default.q.dense()
        given = [q, 0.9 * q + 0.1 / c]  # a q of zero would stay zero
    n_init = n_init or len(given) + int(np.clip(_ML_BUDGET // links.size, 1, _ML_STARTS))
    given = (given + [None] * n_init)[:n_init]
    team.announce("likelihood")
    rngs = np.random.default_rng(settings.seed).spawn(n_init)
    tasks = [(links, settings, q, c, rng, team) for q, rng in zip(given, rngs, strict=True)]
    runs = team.run(_climb, tasks, threaded=links.size > 20_000 and len(links.chunks) == 1)
    best = max(runs, key=lambda run: run.log_likelihood)

    silent, known = links.silent[:n], settings.known
    q = best.q[:n] / best.q[:n].sum(1, keepdims=True)
    pi = q[~silent].mean(0)
    fixed = np.full(c, -1) if known is None else np.arange(c)
    order = np.argsort(numbers(np.where(silent, -1, q.argmax(1)), pi, fixed, settings.earlier, c))
    table = placement.held_fixed(sparse.csr_array(q[:, order] * ~silent[:, None]), known)
    membership, data = Membership.of(table, pi[order]), data.owned()
    described = described_later(data, data.ways(settings.direction), membership, None)
    return Estimate(
        membership,
        silent,
        *described,
        best.n_iter,
        best.converged,
        reading=None if links.weights is None else "counts",
    )


def _climb(
    links: Links, settings: Settings, q: Array | None, c: int, rng: np.random.Generator, team: Team
) -> ml.Run:
    known = settings.known
    if known is not None:
        known = np.pad(known, (0, links.n - len(known)), constant_values=-1)
    if q is None:
        q = ml.perturbed(links, c, rng, team)
    q = np.pad(q, ((0, links.n - len(q)), (0, 0)), constant_values=1 / c)
    return ml.refine(links, q, known, *settings.limits("ml"), team)
