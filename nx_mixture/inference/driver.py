"""The default estimator's search, from top to bottom: chains, their pool, and faint groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np
from scipy import sparse

from ..parameters.membership import likeliest
from ..runtime import memory
from ..runtime.workers import Team
from .posterior import pooling
from .posterior.faint import Propagator
from .posterior.propagation import Beliefs
from .posterior.sampling import Marginals, marginals
from .problem.problem import Problem
from .problem.task import Task
from .search import chain, senders, spectral, starts
from .search.ladder import Candidate, best_of
from .search.partition import Partition, without_gaps
from .terms.labels import label_price
from .terms.score import Score

_AGREED = 0.98  # the adjusted Rand index of two halves of the chains, at which more add nothing
_SURE = 0.95  # a mean confidence that leaves no room for faint groups
_RIVAL = 0.8  # of the best score, below which a chain has missed the structure and is left out
_LARGE = 50_000  # link ends, from which the leading eigenvectors are a surer start than any other
_THREADED = 8_000  # link ends, below which a chain is mostly Python, and threads only hinder
# Bytes at a chain's peak: the links' values; the embedding's vectors; the tables between blocks.
_PER_LINK, _PER_NODE, _PER_CELL = 24, 800, 64


@dataclass(frozen=True)
class Posterior:
    """What a search found: q over the blocks of `best`, and the best score at each count."""

    marginals: Marginals
    best: Candidate
    scores: dict[int, float]

    @property
    def count(self) -> int:
        return max(sorted(self.scores), key=self.scores.__getitem__)


@dataclass(frozen=True)
class _Plan:
    """What all chains share. With `one_way` the groups are its sources', else `score`'s blocks."""

    score: Score
    task: Task
    spectra: list[spectral.Spectrum]
    one_way: Problem | None
    one_way_task: Task | None


def search(
    problem: Problem,
    task: Task,
    one_way: tuple[Problem, Task] | None,
    rng: np.random.Generator,
    team: Team,
) -> Posterior:
    """Fit `problem`, and given a `one_way` view of the same arcs, group that one's sources."""
    _require_memory(problem, task)
    plan = _Plan(
        Score(problem), task, _spectra(problem, task, rng, team), *(one_way or (None, None))
    )

    team.announce("chains")
    kinds, chains = _starts(plan), list[tuple[Posterior, Candidate]]()
    wanted = task.n_init or min(task.effort.chains[0], 2)
    while len(chains) < wanted:
        batch = zip(
            islice(kinds, wanted - len(chains)), rng.spawn(wanted - len(chains)), strict=True
        )
        tasks = [(plan, *start, team) for start in batch]
        chains += team.run(_chain, tasks, threaded=problem.links.size > _THREADED)
        found = [posterior for posterior, _ in chains]
        blocks = max((two_way for _, two_way in chains), key=lambda candidate: candidate.score)
        most = task.plan(problem, len(blocks.keystones))[0]
        if len(chains) < most and not _agreed(found, (plan.one_way or problem).sets[0]):
            wanted = min(2 * wanted, most)
    pool = _pool(found, plan.one_way_task or task)

    if plan.spectra:
        team.announce("faint groups")
        propagator = Propagator(plan.score, plan.one_way_task or task, rng, team)
        beliefs = propagator.faint_groups(plan.spectra, blocks) if _is_unsure(pool, blocks) else {}
        labels = blocks.labels if plan.one_way else without_gaps(likeliest(pool.marginals.q))
        if beliefs := beliefs or propagator.small_group(labels):
            return _propagated(plan, beliefs, rng, team)
    if task.counts and pool.count > 1 and pool.best.score <= 0:
        return _without_evidence(plan, pool, rng, team)
    return pool


def _require_memory(problem: Problem, task: Task) -> None:
    links, c = problem.links, sum(chain.first_counts(problem, task))
    need = _PER_LINK * links.size + _PER_NODE * links.n + _PER_CELL * links.views * c * c
    memory.require_fit(need, links.n, links.size, c, "fit a subgraph")


def _spectra(
    problem: Problem, task: Task, rng: np.random.Generator, team: Team
) -> list[spectral.Spectrum]:
    """The leading eigenvectors of the links and of any weights, if both show few groups."""
    if task.counts == (1,) or task.at_random:
        return []
    spectra = []
    for similar in spectral.similarities(problem, team):
        if (spectrum := spectral.leading(similar, rng)) is None:
            return []
        spectra.append(spectrum)
    return spectra


def _starts(plan: _Plan) -> Iterator[chain.Start]:
    """How each chain begins."""
    task, problem = plan.task, plan.score.problem
    kinds: list[chain.Start] = ["fine"]
    if task.at_random:
        kinds = ["random"]
    elif (plan.one_way_task or task).keeps_earlier_count and not plan.one_way:
        kinds = ["earlier"]
    elif plan.spectra:
        kinds = (
            ["spectral"] if problem.links.size > _LARGE else ["spectral", "hubs", "fine", "fine"]
        )
    if task.counts and "fine" in kinds:
        kinds = [*kinds[:-1], "coarsened"] if kinds[1:] else ["fine", "coarsened"]
    if task.earlier is not None:  # a warm start also looks afresh, for groups that have appeared
        kinds = [start for kind in kinds for start in ("earlier", kind)]
    return cycle(kinds)


def _chain(
    plan: _Plan, start: chain.Start, rng: np.random.Generator, team: Team
) -> tuple[Posterior, Candidate]:
    """One chain's answer, and its best blocks by both ends of the links."""
    score, task = plan.score, plan.task
    found = chain.search(score, task, start, plan.spectra, rng, team)
    blocks = found[best_of(found, task.counts)]
    if plan.one_way and plan.one_way_task:
        task = plan.one_way_task
        problem, own = senders.with_targets(plan.one_way, score.problem, blocks.labels)
        found = senders.group_senders(problem, score.problem, own, task, rng, team)
        score = Score(problem)
    scores = {count: found[count].score * (count > 1) for count in task.counts or found}
    if not task.counts and task.fewest == 1:
        scores[1] = 0.0
    best = found[max(sorted(scores), key=scores.__getitem__)]
    # Sampling would blur a partition without evidence, which is still the best of that count.
    sampled = marginals(
        Partition(score, best.labels, team),
        task.max_iter,
        task.tolerance(score.problem, len(best.keystones)),
        rng if best.score > 0 else None,
    )
    return Posterior(sampled, best, scores), blocks


def _agreed(chains: list[Posterior], nodes: slice) -> bool:
    return pooling.halves_agreement([c.marginals.q for c in chains], nodes) >= _AGREED


def _pool(chains: list[Posterior], task: Task) -> Posterior:
    """The best chain, with the mean q of all that come near it."""
    leader = max(chains, key=lambda chain: chain.scores[chain.count])
    top, scores = leader.scores[leader.count], leader.scores
    if task.counts:
        scores = {count: max(chain.scores[count] for chain in chains) for count in task.counts}
        chains = [chain for chain in chains if chain.count == leader.count]
    rivals = [c.marginals for c in chains if top > 0 and c.scores[c.count] >= _RIVAL * top]
    rivals = rivals or [leader.marginals]
    q = pooling.pooled([rival.q for rival in rivals], leader.marginals.q)
    n_iter, converged = max(r.n_iter for r in rivals), all(r.converged for r in rivals)
    return Posterior(Marginals(q, n_iter, converged), leader.best, scores)


def _is_unsure(pool: Posterior, blocks: Candidate) -> bool:
    """Whether the chains found no groups, or groups of which they are unsure."""
    q = pool.marginals.q
    return blocks.score <= 0 or q.max(axis=1).mean() < _SURE


def _propagated(
    plan: _Plan, found: dict[int, Beliefs], rng: np.random.Generator, team: Team
) -> Posterior:
    """The answer by propagation, with every count on Bethe's scale."""
    score, task = plan.score, plan.one_way_task or plan.task
    scores = {count: beliefs.score for count, beliefs in found.items()}
    if task.fewest == 1:
        scores[1] = 0.0
    beliefs = found[max(found, key=lambda count: found[count].score)]
    labels = beliefs.q.argmax(1)
    result = Marginals(sparse.csr_array(beliefs.q.astype(float)), beliefs.n_iter, True)
    if plan.one_way:
        problem, own = senders.with_targets(plan.one_way, score.problem, labels)
        labels = starts.completed(problem, own, max(scores, key=scores.__getitem__), rng)
        partition = Partition(Score(problem), labels, team)
        result = marginals(partition, task.max_iter, task.tolerance(problem, partition.c), rng)
    return Posterior(
        result, Candidate(labels, beliefs.score, np.zeros(result.q.shape[1], bool)), scores
    )


def _without_evidence(
    plan: _Plan, pool: Posterior, rng: np.random.Generator, team: Team
) -> Posterior:
    """The split to give for a count that was told, and that nothing supports.

    The best score then belongs to the split that says least: one node against the rest. So it
    must also lose less, for each nat of its labels, than bands of degree do.
    """
    problem, task = plan.score.problem, plan.task
    bands = Partition(plan.score, starts.by_degree(problem, pool.count, rng), team)
    score = bands.evaluate()
    if score * label_price(pool.best.labels) <= pool.best.score * label_price(bands.labels):
        return pool
    best = Candidate(bands.labels.copy(), score, np.zeros(bands.c, bool))
    q = marginals(bands, task.max_iter, task.tolerance(problem, bands.c), None)
    # The counts keep their order: the evidence for each is that of its best split.
    return Posterior(q, best, pool.scores)
