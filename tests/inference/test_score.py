"""The score against independent answers, and the compiled changes against the score."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import integrate, sparse, stats
from scipy.special import gammaln, logsumexp, softmax

from nx_mixture.inference.posterior.propagation import Pairs, propagate
from nx_mixture.inference.posterior.sampling import marginals
from nx_mixture.inference.problem.attributes import Attributes
from nx_mixture.inference.problem.data import Data
from nx_mixture.inference.problem.null_model import null_model
from nx_mixture.inference.problem.problem import pose
from nx_mixture.inference.search.partition import Partition
from nx_mixture.inference.terms import (
    attributes,
    factorials,
    link_priors,
    weights,
)
from nx_mixture.inference.terms.score import Score
from nx_mixture.inference.terms.statistics import COUNT
from nx_mixture.parameters.unobserved import Unobserved
from nx_mixture.runtime import compiled, simd
from nx_mixture.runtime.workers import Team

from .. import nulls, planted

KINDS = ["undirected", "directed", "two modes"]
cases = given(st.integers(0, 10**6), st.sampled_from(KINDS), st.booleans(), st.integers(1, 2))


def random_partition(seed, kind, weighted=False, types=1, n=24, c=5, densest=0.9):
    rng, matrices = np.random.default_rng(seed), []
    for density in (rng.uniform(densest / 6, densest), 0.05)[:types]:
        A = (rng.random((n, n)) < density) * (rng.uniform(0.3, 3, (n, n)) if weighted else 1.0)
        np.fill_diagonal(A, 0)
        if seed % 3 == 2 and kind == "directed":  # pure sources and pure sinks
            A[: n // 3] = A[:, -n // 3 :] = 0
        matrices.append(sparse.csr_array(nulls.mirrored(A) if kind == "undirected" else A))
    data = Data(matrices, kind != "undirected", kind == "two modes", {"a": rng.integers(3, size=n)})
    if seed % 3 == 1:  # some pairs, and some nodes' own links, were not observed
        listed = sparse.csr_array(rng.random((n, n)) < 0.1)
        unobserved = Unobserved.of(listed, rng.random(n) < 0.2, data.directed, not data.two_mode)
        matrices = list(map(unobserved.left_out_of, matrices))
        data = replace(data, matrices=matrices, unobserved=unobserved)
    problem = pose(data, "amounts" if weighted else None)
    labels = [k * c + rng.permutation(s.stop - s.start) % c for k, s in enumerate(problem.sets)]
    return Partition(Score(problem), np.concatenate(labels), Team())


def written_out(problem, labels, priors):
    """The score at fixed priors, pair by pair and node by node, as docs/model.md gives it."""
    link_prior, weight_prior, _, attribute_prior, _ = priors
    members, total = np.eye(labels.max() + 1)[labels], 0.0
    for relation in problem.relations:
        view, null = relation.view, relation.null
        A = problem.links.matrix(view).toarray() * 1.0
        h = null.hazard[null.out_class][:, null.in_class] * (1 - np.eye(problem.n))
        if problem.unobserved is not None:
            h[problem.unobserved.holds(*np.indices(h.shape).reshape(2, -1)).reshape(h.shape)] = 0
        needed = 1 - h / np.expm1(np.maximum(h, 1e-12))
        Z = np.zeros_like(A)
        if relation.weight_share:
            Z[A > 0] = problem.weight_residuals[slice(*problem.links.starts[view, [0, -1]])]
        tables = [members.T @ x @ members for x in (A, np.where(A > 0, needed, h), Z)]
        for r, s in product(range(members.shape[1]), repeat=2):
            if relation.symmetric and r > s:
                continue
            m, T, x = (t[r, s] / (1 + (relation.symmetric and r == s)) for t in tables)
            a, b = link_prior.shape[view, int(r == s)], link_prior.rate[view, int(r == s)]
            cell = gammaln(a + m) - gammaln(a) + a * np.log(b) - (a + m) * np.log(b + T) + T
            total += relation.share * cell
            if relation.weight_share:
                noise, strength = weight_prior.noise[view], weight_prior.strength[view, int(r == s)]
                total += x * x / (2 * noise * (m + strength)) - np.log1p(m / strength) / 2
    for nodes in problem.sets:
        c, seen = len(np.unique(labels[nodes])), []
        total -= gammaln(c + 1)
        for i in range(nodes.start, nodes.stop):  # Pólya's urn: each node given those before it
            fellows = [j for j in seen if labels[j] == labels[i]]
            total += np.log((len(fellows) + 1) / (len(seen) + c))
            for k, v in enumerate(problem.attributes.values[i]):
                alike = sum(problem.attributes.values[j, k] == v for j in fellows)
                odds = (alike + attribute_prior.pseudo[v]) / (
                    len(fellows) + attribute_prior.concentration[k]
                )
                total += attribute_prior.weights[k] * np.log(odds)
            seen.append(i)
    return total - price_of_directions(problem, members)


def price_of_directions(problem, members):
    if len(problem.sets) > 1:
        return 0
    A = sum(problem.links.matrix(relation.view).toarray() * 1.0 for relation in problem.relations)
    sent, received = A.sum(1), A.sum(0)
    odds = np.log(sent + received) * problem.observed_both_ways
    S, T, B = ((odds * kind) @ members for kind in (received == 0, sent == 0, sent * received > 0))
    return np.maximum(np.minimum(S, T) - B, 0).sum()


@cases
def test_the_gain_of_moves_is_the_difference_of_two_scores(seed, kind, weighted, types):
    partition = random_partition(seed, kind, weighted, types)
    before = partition.labels.copy()
    sweeps = partition.sweeps(np.random.default_rng(seed) if seed % 2 else None, may_empty=False)
    gain = sum(next(sweeps)[2] for _ in range(2))
    assume((partition.labels != before).any())
    scores = [
        written_out(partition.problem, x, partition.priors) for x in (before, partition.labels)
    ]
    assert gain == pytest.approx(scores[1] - scores[0], abs=5e-3)
    assert gain > 0 or seed % 2
    for kept, fresh in zip(
        partition.statistics[:2], partition.score.count(partition.labels), strict=False
    ):
        np.testing.assert_allclose(kept, fresh, atol=1e-9)


@cases
def test_the_gain_of_a_merge_is_the_difference_of_two_scores(seed, kind, weighted, types):
    partition = random_partition(seed, kind, weighted, types)
    before = written_out(partition.problem, partition.labels, partition.priors)
    pairs, gains = partition.merge_gains()
    assert len(pairs) == 4 * partition.c
    for pair, gain in zip(pairs[::5], gains[::5], strict=True):
        after = written_out(
            partition.problem, partition.merged(pair[None]).labels, partition.priors
        )
        assert gain == pytest.approx(after - before, abs=5e-3)


@pytest.mark.parametrize("c", [2, 5, 70])  # no number of blocks changes the formula
@pytest.mark.parametrize("kind", KINDS)
def test_the_score_is_the_written_one(kind, c, monkeypatch):
    # With one value on each grid, nothing is left to average over.
    for name, value in (("SHAPES", [2.0]), ("RATES", [1.5]), ("_RATE_OF", [[0]])):
        monkeypatch.setattr(link_priors, name, np.array(value))
    monkeypatch.setattr(attributes, "CONCENTRATIONS", np.array([4.0]))
    partition = random_partition(0, kind, types=2, n=90, c=c)
    problem, priors = partition.problem, partition.priors
    expected = written_out(problem, partition.labels, priors) - written_out(
        problem, problem.set_of, priors
    )
    assert partition.evaluate() == pytest.approx(expected, abs=1e-3)


def test_link_cells_integrate_their_rate_out():
    m, T = np.array([0.0, 3, 40, 1]), np.array([0.5, 2, 11, 4])
    grid = [
        stats.nbinom.logpmf(m, a, b / (b + T)).sum() - stats.poisson.logpmf(m, T).sum()
        for k, a in enumerate(link_priors.SHAPES)
        for b in link_priors.RATES[link_priors._RATE_OF[k]]
    ]
    expected = logsumexp(grid) - np.log(len(grid))
    assert link_priors.cell_evidence(m, T)[0] == pytest.approx(expected, abs=1e-3)


def test_weight_cells_integrate_their_mean_out():
    z, noise, spread = np.array([0.3, 1.2, 0.8]), 0.6, 0.25
    scatter = stats.norm(scale=noise**0.5)

    def density(mean):
        return scatter.pdf(z - mean).prod() * stats.norm.pdf(mean, scale=spread**0.5)

    exact = np.log(integrate.quad(density, -9, 9)[0] / scatter.pdf(z).prod())
    assert weights._cell_change.py_func(noise / spread, 0, 3, z.sum(), noise) == pytest.approx(
        exact
    )


def test_the_bayes_factor_of_a_cell_is_fair_under_chance():
    # Its mean over all outcomes is at most 1, so noise cannot expect to gain.
    h = np.array([0.05, 0.7, 2.5, 4.0])
    mean, needed = 0.0, 1 - h / np.expm1(h)
    for linked in map(np.array, product((False, True), repeat=4)):
        T = np.where(linked, needed, h).sum()
        factor = np.exp(
            link_priors.cell_evidence(np.array([linked.sum()], float), np.array([T]))[0]
        )
        mean += factor * np.where(linked, -np.expm1(-h), np.exp(-h)).prod()
    assert 0.3 < mean <= 1


@pytest.mark.parametrize("directed", [False, True])
def test_chance_gives_every_node_its_degree(directed):
    A = nulls.sizes_alone(0, 300)[0]
    A = np.triu(A) + np.tril(nulls.sizes_alone(1, 300)[0]) if directed else A
    null = null_model(sparse.csr_array(A), not directed)
    p = -np.expm1(-null.hazard)[null.out_class][:, null.in_class] * (1 - np.eye(300))
    assert p.min() >= 0 and (np.outer(A.sum(1), A.sum(0)) / A.sum()).max() > 1.5
    for axis in (0, 1):
        np.testing.assert_allclose(p.sum(axis), A.sum(axis), rtol=0.06)  # the width of a class


def test_the_attribute_term_sums_to_one_over_all_values():
    partition = random_partition(0, "undirected", n=40, c=2)
    frequency, labels, terms = np.array([0.5, 0.3, 0.2]), np.array([0, 0, 0, 1, 1]), []
    for values in map(np.array, product(range(3), repeat=5)):
        term = next(t for t in partition.score.terms if isinstance(t, attributes.AttributeTerm))
        term.attributes = replace(
            Attributes.of([np.arange(3)], np.zeros(3, int)), frequency=frequency
        )
        term.starts, term.ignoring, s = [0], 0, partition.score.zeros(2)
        s.rows(term.first, 3)[:] = np.eye(3)[values].T @ np.eye(2)[labels]
        s.rows(0, 1)[:] = 3, 2
        terms.append(term.evidence(s)[0])
    assert logsumexp(terms) == pytest.approx(0, abs=1e-9)


def test_sampling_and_propagation_agree_with_the_sum_over_all_labellings():
    pairs = [*combinations(range(6), 2), *combinations(range(6, 12), 2), (0, 6), (1, 7)]
    pairs += [(12, 2), (12, 3), (12, 8)]
    A = sparse.csr_array((np.ones(len(pairs)), np.transpose(pairs)), shape=(13, 13))
    score = Score(pose(Data([A + A.T], False)))
    labellings = np.array([(0, *rest) for rest in product((0, 1), repeat=12)][1:], np.int32)
    scores = np.array([score.evaluate(score.count(labels))[0] for labels in labellings])
    best, exact = labellings[scores.argmax()], softmax(scores) @ labellings
    assert best.tolist() == [0] * 6 + [1] * 6 + [0] and 0.01 < exact[12] < 0.5
    beliefs = propagate(score, Pairs(score), best, 500, 1e-6, Team())
    np.testing.assert_allclose(beliefs.q[:, 1], exact, atol=0.05)
    assert beliefs.score == pytest.approx(logsumexp(scores), abs=0.5)
    sampled = marginals(Partition(score, best, Team()), 2000, 0, np.random.default_rng(0))
    np.testing.assert_allclose(sampled[0].toarray()[:, 1], exact, atol=0.02)


@pytest.mark.parametrize("margin", [20.0, 0.0])
def test_sampled_moves_keep_the_posterior_among_three_blocks(margin, monkeypatch):
    for name in (
        "_SMALL",
        "_MARGIN",
    ):  # without margin, the potentials turn down most offers
        monkeypatch.setattr(f"nx_mixture.inference.search.partition.{name}", 0)
    partition = random_partition(0, "undirected", n=9, c=3)
    known = np.where(np.arange(9) < 6, partition.labels, -1).astype(np.int32)
    problem, start = replace(partition.problem, known=known), partition.labels.copy()
    ends = np.array(list(product(range(3), repeat=3)))
    scores = [written_out(problem, np.r_[start[:6], end], partition.priors) for end in ends]
    exact = np.einsum("x,xir->ir", softmax(scores), np.eye(3)[ends])
    chain = Partition(Score(problem), start, Team(), partition.priors)
    draws = zip(range(20_000), chain.sweeps(np.random.default_rng(0), False, margin), strict=False)
    seen = np.mean([np.eye(3)[nodes.labels[6:]] for _, (nodes, _, _) in draws], axis=0)
    assert len(set(start[:6])) == 3 and exact.max() < 0.95
    np.testing.assert_allclose(seen, exact, atol=0.03)


def test_kinds_of_pair_keep_every_link():
    A, truth = planted.partition(600, 3, 5, 0.3, seed=0, directed=True, tail=2.2)
    score = Score(pose(Data([A], True)))
    pairs, s = Pairs(score), score.count(truth[score.problem.rows].astype(np.int32))
    summed = sum(
        x * (kind.stop - kind.start) for x, kind in zip(pairs.values, pairs.kinds, strict=True)
    )
    assert pairs.ends.shape[1] == (A + A.T).nnz // 2 < s.table(COUNT, 0).sum()
    np.testing.assert_allclose(
        summed.reshape(2, 2).sum(1), [s.table(k, 0).sum() for k in (0, 1)], 1e-5
    )


def test_the_compiled_rising_factorials():
    counts, grid = (
        np.array([[0, 1, 31, 32, 500.0], [0.3, 2, 2, 7.5, 1e6]]),
        np.array([0.004, 1, 4e5]),
    )
    a = np.array([1, 0.25])[:, None, None] * grid[:, None]
    expected = (gammaln(a + counts[:, None]) - gammaln(a)).sum(2)
    np.testing.assert_allclose(
        factorials.summed_log_rising(counts, np.array([1, 0.25]), grid), expected
    )
    for a, m in product(grid, (0, 1, 12, 13)):
        assert factorials.log_rising.py_func(a, m) == pytest.approx(gammaln(a + m) - gammaln(a))


@pytest.mark.parametrize(("dtype", "least", "error"), [("f4", 1e-6, 3e-6), ("f8", 1e-300, 2e-13)])
def test_vector_functions_match_numpy(dtype, least, error):
    @compiled.kernel
    def apply(x, out):
        for i in range(len(x)):
            value = simd.load(x, i, 0)
            simd.store(out, i, 0, simd.log(value))
            simd.store(out, i, 8, simd.exp(simd.log(value)))

    x = np.geomspace(least, 50, 8000, dtype=dtype).reshape(-1, 8)
    out = np.zeros((len(x), 16), dtype)
    apply(x, out)
    np.testing.assert_allclose(out[:, :8], np.log(x.astype(float)), rtol=0, atol=error)
    np.testing.assert_allclose(out[:, 8:], x, rtol=3 * error)


def test_interpolated_exposures_weigh_the_priors_as_the_exact_ones_do(monkeypatch):
    rng = np.random.default_rng(0)
    T = np.r_[0, rng.lognormal(0, 2, 3000)]
    m = rng.poisson(T * rng.gamma(0.5, 2, len(T))).astype(float)
    interpolated = link_priors.cell_evidence(m, T)
    monkeypatch.setattr(link_priors, "_FEW_CELLS", np.inf)
    assert interpolated == pytest.approx(link_priors.cell_evidence(m, T), abs=0.01)
