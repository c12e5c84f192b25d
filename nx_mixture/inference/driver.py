"""The default estimator's search, from top to bottom. See "The search" in docs/model.md."""

from dataclasses import replace

import numpy as np

from ..runtime import memory
from ..runtime.arrays import Array
from ..runtime.workers import Team
from .options import Options
from .posterior import faint, pooling
from .posterior.sampling import Posterior, sampled
from .posterior.vote import vote
from .problem.problem import Problem
from .search import chain, effort, spectral, starts
from .search.descent import descend
from .search.partition import Partition, without_gaps
from .terms.cells import is_full_table
from .terms.score import Score

_THREADED = 8_000  # link ends, below which a chain is mostly Python, and threads only hinder
_LARGE = 50_000  # link ends, from which the leading eigenvectors are a surer start than any other


def search(problem: Problem, options: Options, rng: np.random.Generator, team: Team) -> Posterior:
    """Run chains until they agree, and descend from their vote. Faint groups need propagation."""
    _require_memory(problem)
    score = Score(problem)
    spectra = []
    if problem.counts != (1,) and options.init != "random":
        spectra = spectral.spectra(problem, rng, team)

    team.announce("chains")
    found = vote(score, _chains(score, spectra, options, rng, team), rng, team)
    if spectra:
        team.announce("faint groups")
        return faint.propagated(score, spectra, found, rng, team) or found
    return found


def group_senders(
    problem: Problem, blocks: Array, options: Options, rng: np.random.Generator, team: Team
) -> tuple[Problem, Posterior]:
    """The last step if one direction decides: merge the blocks that send alike.

    The problem has a set of sources and one of targets, and `blocks` labels both. The targets
    stay in theirs, so the problem is returned with those as known.
    """
    sources, targets = problem.sets
    known = np.r_[problem.known[sources], without_gaps(blocks[targets])]
    problem = replace(problem, known=known.astype(np.int32))
    if problem.earlier is not None and problem.counts:
        blocks = starts.carried_over(problem, blocks)
    score = Score(problem)
    found = descend(Partition(score, starts.completed(problem, blocks, problem.wanted, rng), team))
    return problem, vote(score, [sampled(score, found, options, rng, team)], rng, team)


def _require_memory(problem: Problem) -> None:
    """Refuse a search whose chains would not fit."""
    links = problem.links
    c = sum(starts.first_counts(problem))
    cells = links.views * c * c if is_full_table(c, links.views, links.size) else 2 * links.size
    # Bytes at a chain's peak: the links' values, the embedding, and the tables between blocks.
    need = 24 * links.size + 800 * links.n + 64 * cells
    memory.require_fit(need, links.n, links.size, c, "fit a subgraph")


def _chains(
    score: Score,
    spectra: list[spectral.Spectrum],
    options: Options,
    rng: np.random.Generator,
    team: Team,
) -> list[Posterior]:
    """Double the chains until they agree or the effort is spent."""
    problem = score.problem
    spectral_only = bool(spectra) and problem.links.size > _LARGE
    if spectral_only:
        points = np.hstack([spectrum.points for spectrum in spectra])
    else:
        points = spectral.embedding(problem, team, rng)
    chains: list[Posterior] = []
    wanted = options.starts or min(effort.plan(problem, options, 0).chains, 2)
    while True:
        tasks = []
        for k in range(len(chains), wanted):
            own = spectra if (spectral_only or k % 2 == 0) else []
            tasks.append((score, points, own, options, rng.spawn(1)[0], team))
        chains += team.run(_chain, tasks, threaded=problem.links.size > _THREADED)
        most = effort.plan(problem, options, max(each.best.n_blocks for each in chains)).chains
        if len(chains) >= most or pooling.halves_agree(chains, problem.sets[0]):
            return chains
        wanted = min(2 * wanted, most)


def _chain(
    score: Score,
    points: Array,
    spectra: list[spectral.Spectrum],
    options: Options,
    rng: np.random.Generator,
    team: Team,
) -> Posterior:
    """One chain's posterior. The arguments are those of `starts.first_labels`."""
    seeds = rng.normal(size=points.shape) if options.init == "random" else points
    labels = starts.first_labels(score.problem, seeds, spectra, rng)
    return sampled(score, chain.run(score, labels, points, options, rng, team), options, rng, team)
