"""The default estimator's search, from top to bottom.

Each chain finds blocks by both ends of the links, groups the senders if one direction is to decide,
and samples. The chains are pooled into one answer, unless propagation finds groups they missed.
"""

from dataclasses import replace
from itertools import cycle

import numpy as np
from scipy import sparse

from ..parameters.membership import likeliest
from ..runtime import memory
from ..runtime.arrays import Array
from ..runtime.workers import Team
from .posterior import pooling
from .posterior.faint import Propagator
from .posterior.propagation import Beliefs
from .posterior.sampling import Posterior, marginals
from .posterior.vote import vote, with_members, without_empty
from .problem.problem import Problem
from .search import chain, effort, senders, spectral
from .search.ladder import Candidate, Candidates, best_of
from .search.partition import Partition
from .settings import Settings
from .terms.score import Score

_SURE = 0.95  # a mean confidence that leaves no room for faint groups
_THREADED = 8_000  # link ends, below which a chain is mostly Python, and threads only hinder
_MOST_SWEEPS = 500  # of sampling, by default
# Bytes at a chain's peak: the links' values; the embedding's vectors; the tables between blocks.
_PER_LINK, _PER_NODE, _PER_CELL = 24, 800, 64


def search(problem: Problem, settings: Settings, rng: np.random.Generator, team: Team) -> Posterior:
    """The posterior for the nodes of `problem.asked`."""
    _require_memory(problem, _for_blocks(problem, settings))
    score, spectra = Score(problem), _spectra(problem, _for_blocks(problem, settings), rng, team)

    team.announce("chains")
    chains, blocks = _chains(score, settings, spectra, rng, team)
    found = vote(score, chains, settings, rng, team)

    if spectra:
        team.announce("faint groups")
        propagator = Propagator(score, settings, rng, team)
        unsure = blocks.score <= 0 or found.q.max(axis=1).mean() < _SURE
        beliefs = propagator.faint_groups(spectra, blocks) if unsure else {}
        labels = blocks.labels if problem.senders else found.best.labels
        if beliefs := beliefs or propagator.small_group(labels):
            return _propagated(score, beliefs, settings, rng, team)
    return found


def _for_blocks(problem: Problem, settings: Settings) -> Settings:
    """The targets' blocks are as many as the links support, whatever count the senders have."""
    return replace(settings, counts=None) if problem.senders else settings


def _require_memory(problem: Problem, settings: Settings) -> None:
    links, c = problem.links, sum(chain.first_counts(problem, settings))
    need = _PER_LINK * links.size + _PER_NODE * links.n + _PER_CELL * links.views * c * c
    memory.require_fit(need, links.n, links.size, c, "fit a subgraph")


def _spectra(
    problem: Problem, settings: Settings, rng: np.random.Generator, team: Team
) -> list[spectral.Spectrum]:
    """The leading eigenvectors of the links and of any weights, if both show few groups."""
    if settings.counts == (1,) or settings.at_random:
        return []
    spectra = []
    for similar in spectral.similarities(problem, team):
        if (spectrum := spectral.leading(similar, rng)) is None:
            return []
        spectra.append(spectrum)
    return spectra


def _chains(
    score: Score,
    settings: Settings,
    spectra: list[spectral.Spectrum],
    rng: np.random.Generator,
    team: Team,
) -> tuple[list[Posterior], Candidate]:
    """Double the chains until they agree or the effort is spent. Also returns the best blocks."""
    problem, done = score.problem, list[tuple[Posterior, Candidate]]()
    starts = chain.kinds_of_start(problem, _for_blocks(problem, settings), spectra)
    kinds, embedding = cycle(starts), None
    blocks_at_first = sum(chain.first_counts(problem, settings))
    if starts != ["spectral"] and not effort.is_ample(problem, settings, blocks_at_first):
        embedding = spectral.embedding(problem, team, rng)
    wanted = settings.n_init or min(effort.EFFORTS[settings.effort].chains[0], 2)
    while True:
        rngs = rng.spawn(wanted - len(done))
        tasks = [(score, next(kinds), settings, spectra, embedding, own, team) for own in rngs]
        done += team.run(_chain, tasks, threaded=problem.links.size > _THREADED)
        chains = [posterior for posterior, _ in done]
        blocks = max((candidate for _, candidate in done), key=lambda candidate: candidate.score)
        most = effort.most_chains(problem, settings, len(blocks.keystones))
        if len(chains) >= most or pooling.halves_agree(chains, problem.asked.sets[0]):
            return chains, blocks
        wanted = min(2 * wanted, most)


def _chain(
    score: Score,
    start: chain.Start,
    settings: Settings,
    spectra: list[spectral.Spectrum],
    embedding: Array | None,
    rng: np.random.Generator,
    team: Team,
) -> tuple[Posterior, Candidate]:
    """One chain's posterior, and its best blocks by both ends of the links."""
    for_blocks = _for_blocks(score.problem, settings)
    found = chain.search(score, for_blocks, start, spectra, embedding, rng, team)
    blocks = found[best_of(found, for_blocks.counts)]
    if score.problem.senders:
        found = senders.group_senders(score.problem, blocks.labels, settings, rng, team)
    return _sampled(score, found, settings, rng, team), blocks


def _sampled(
    score: Score, found: Candidates, settings: Settings, rng: np.random.Generator, team: Team
) -> Posterior:
    """The posterior around the best of some partitions."""
    scores = {k: found[k].score if k > 1 else 0.0 for k in settings.counts or found}
    best = found[max(sorted(scores), key=scores.__getitem__)]
    partition = Partition(senders.score_of_moves(score, best.labels), best.labels, team)
    tolerance = effort.tolerance(partition.problem, settings, partition.c)
    # Sampling would blur a partition without evidence, which is still the best of its count.
    moves = rng if best.score > 0 else None
    q, n_iter, converged = marginals(partition, settings.max_iter or _MOST_SWEEPS, tolerance, moves)
    return Posterior(q, n_iter, converged, best, scores)


def _propagated(
    score: Score,
    found: dict[int, Beliefs],
    settings: Settings,
    rng: np.random.Generator,
    team: Team,
) -> Posterior:
    """The answer by propagation, with every count on Bethe's scale."""
    count = max(found, key=lambda k: found[k].score)
    beliefs, scores = found[count], {k: found[k].score for k in found}
    if score.problem.asked.fewest == 1 and 1 in (settings.counts or [1]):
        scores[1] = 0.0
    q, n_iter, converged = (
        without_empty(sparse.csr_array(beliefs.q, dtype=float)),
        beliefs.n_iter,
        True,
    )
    if score.problem.senders:
        told = replace(settings, counts=(count,))
        groups = senders.group_senders(score.problem, likeliest(q), told, rng, team)[count]
        sampled = _sampled(score, {count: replace(groups, score=beliefs.score)}, told, rng, team)
        q, n_iter, converged = (
            with_members(sampled.q, groups.labels),
            sampled.n_iter,
            sampled.converged,
        )
    best = Candidate(likeliest(q), beliefs.score, np.zeros(q.shape[1], bool))
    return Posterior(q, n_iter, converged, best, scores, propagated=True)
