"""The default estimator: choose the null model, search, and number the groups."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from ..parameters.membership import Membership, held_fixed, indicator
from ..parameters.profile import Profile, ways
from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from . import null_models
from .description import described_later, links_between
from .driver import group_senders, search
from .fit import Fit
from .options import Options
from .posterior import placement
from .posterior.sampling import Posterior
from .problem.data import Data
from .problem.fragments import fragments
from .problem.problem import Problem, pose
from .problem.weights import read_weights, with_signs
from .terms.attributes import prior_given


def fit_bayes(data: Data, options: Options, team: Team) -> Fit:
    """The groups with the most evidence, under whichever null model gives the most."""
    data, reading = read_weights(data.without_loops(), options.weight_reading)
    if not any(A.nnz for A in data.matrices):
        return _unlinked(data, options)
    solver = _Solver(data, reading, options, team)
    first = solver.problem(degree_corrected=options.degree_corrected is not False)
    problem, found = solver.solve(first)
    if options.degree_corrected == "auto":
        in_classes, smooth = null_models.gains_over_equal_degrees(first)
        # Told a count that nothing else supports, a split by degree beats an arbitrary one.
        unsupported = found.count > 1 and found.best.score <= 0 and smooth > 0
        if in_classes > max(smooth, 0) or unsupported:
            second = null_models.with_prior(solver.problem(degree_corrected=False), first)
            second, other = solver.solve(second)
            if other.best.score > (second.log_prior if unsupported else found.best.score):
                problem, found = second, other
    return _fit(data, reading, options, problem, found)


class _Solver:
    """Poses one network's problem under either null model, and solves it."""

    def __init__(self, data: Data, reading: str | None, options: Options, team: Team) -> None:
        self.reading = reading
        self.options = options
        self.team = team
        if reading == "scores":
            data = with_signs(data)
        is_whole = data.directed and not data.two_mode and data.unobserved is None
        if is_whole and all(map(_is_symmetric, data.matrices)):
            data = replace(data, directed=False)
        self.one_way = data.directed and not data.two_mode and options.direction != "both"
        self.data = data.transposed() if self.one_way and options.direction == "in" else data
        self.left_out = fragments(data, options.counts)

    def problem(self, degree_corrected: bool) -> Problem:
        """If one direction decides, the arcs run from a set of sources to a set of targets."""
        data = self.data
        left_out = self.left_out
        if self.one_way:
            data = replace(data, two_mode=True)
            left_out = None if left_out is None else np.tile(left_out, 2)
        return pose(data, self.reading, self.options.counts, degree_corrected, left_out)

    def solve(self, problem: Problem) -> tuple[Problem, Posterior]:
        """The problem as it was scored, and its posterior."""
        rng = np.random.default_rng(self.options.seed)
        if not self.one_way:
            return problem, search(problem, self.options, rng, self.team)
        # All of a node's links tell best what it is as a target, so both ends give the blocks.
        data = self.data
        if data.known is not None:  # a group says how a node sends, so nothing of one that does not
            sends = np.isin(np.arange(data.n), problem.rows)
            data = replace(data, known=np.where(sends, data.known, -1))
        both_ends = pose(data, self.reading, None, problem.degree_corrected, self.left_out)
        blocks = np.full(data.n, -1)
        blocks[both_ends.rows] = search(both_ends, self.options, rng, self.team).best.labels
        return group_senders(problem, blocks[problem.rows % data.n], self.options, rng, self.team)


def _is_symmetric(A: sparse.csr_array) -> bool:
    """Whether every arc is returned, with the same weight."""
    balanced = np.array_equal(np.diff(A.indptr), np.bincount(A.indices, minlength=A.shape[0]))
    return balanced and not (A != A.T).nnz


def _fit(
    data: Data, reading: str | None, options: Options, problem: Problem, found: Posterior
) -> Fit:
    """Number the groups, and place the nodes that the search left out."""
    selection = dict(sorted(found.scores.items()))
    if options.counts:  # a count that exceeds the linked nodes has the score of the last
        selection = {count: selection[min(count, max(selection))] for count in options.counts}
    prior = prior_given(problem, found.q)
    blocks = placement.for_all_nodes(problem, found.q, prior)
    rows = blocks[: data.n]
    columns = blocks[-data.matrices[0].shape[1] :]
    told = max(selection, key=selection.__getitem__) if options.counts else None
    q, core_first = placement.membership(rows, problem, found.best, data, told)

    owned = data.owned()
    used = ways(options.direction, data.directed)
    alike = not problem.degree_corrected and len(problem.sets) == 1
    profile, likelihood = described_later(owned, used, q, columns, alike)
    fit = Fit(
        membership=q,
        no_evidence=np.diff(rows.indptr) == 0,
        profile=profile,
        likelihood=likelihood,
        n_iter=found.n_iter,
        converged=found.converged,
        score=found.best.score,
        selection=selection,
        weight_reading=reading,
        degree_corrected=problem.degree_corrected,
        core_first=core_first,
        attribute_evidence=dict(
            zip(data.attributes, np.maximum(prior.gains[1:], 0).tolist(), strict=True)
        ),
        attribute_odds=placement.attribute_odds(problem, prior, q),
    )
    if len(problem.sets) == 1:
        fit = _with_counted_links(fit, _evened(owned, problem, used))
    elif problem.weight_residuals is not None:
        evened = described_later(_evened(owned, problem, used), used, q, columns)[0]
        links = partial(replace(fit, profile=evened).expected_links, used[:1], data.two_mode)
        fit = replace(fit, group_links=Lazy(links))
    if not (data.two_mode and problem.degree_corrected):
        return fit
    return replace(
        fit, other_side=Lazy(lambda: _other_side(fit, owned.transposed(), columns, rows))
    )


def _with_counted_links(fit: Fit, data: Data) -> Fit:
    """Where both ends of a link have groups, the levels can count the links, and need no θ."""
    group_links = Lazy(partial(links_between, data, fit.membership))

    def profile() -> Profile:
        group_links()  # so that the result lets go of all the links at once
        return fit.profile()

    return replace(fit, group_links=group_links, profile=Lazy(profile))


def _other_side(fit: Fit, data: Data, blocks: sparse.csr_array, targets: sparse.csr_array) -> Fit:
    """The second mode's groups, which are its `blocks` in the same search."""
    q = placement.numbered(blocks[:, np.unique(blocks.indices)], data)
    profile, likelihood = described_later(data, [0], q, targets)
    return replace(
        fit,
        membership=q,
        no_evidence=q.guessed,
        profile=profile,
        likelihood=likelihood,
        selection={len(q.pi): fit.score},
        attribute_evidence={},
        attribute_odds=(),
        group_links=None,
    )


def _evened(data: Data, problem: Problem, used: list[int]) -> Data:
    """The data with each weight as the score saw it: as a ratio to what its ends predict.

    In the weights themselves, the levels would see little but the few largest nodes.
    """
    if problem.weight_residuals is None:
        return data
    links = replace(problem.links, weights=np.exp(problem.weight_residuals))
    sources = problem.sets[0]
    targets = problem.sets[-1]
    n, m = data.matrices[0].shape
    rows = indicator(problem.rows[sources], n).T
    columns = indicator(problem.rows[targets] - n * (len(problem.sets) - 1), m)
    matrices = []
    for relation in problem.relations:
        A = rows @ links.matrix(relation.view)[sources, targets] @ columns
        if used == [1] and len(problem.sets) > 1:
            A = A.T
        matrices.append(A.tocsr() * (relation.weight_share or relation.share))
    return replace(data, matrices=matrices)


def _unlinked(data: Data, options: Options) -> Fit:
    """The fit of a graph whose only links are loops."""
    c = data.fewest_groups(options.counts)
    q = Membership.of(held_fixed(sparse.csr_array((data.n, c)), data.known), np.full(c, 1 / c))
    profile, likelihood = described_later(data, ways(options.direction, data.directed), q, None)
    return Fit(
        membership=q,
        no_evidence=np.ones(data.n, bool),
        profile=profile,
        likelihood=likelihood,
        score=0.0,
        selection=dict.fromkeys(options.counts or [c], 0.0),
        degree_corrected=options.degree_corrected is not False,
        attribute_evidence=dict.fromkeys(data.attributes, 0.0),
    )
