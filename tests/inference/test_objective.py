"""The score against independent answers, and the compiled changes against the score."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import integrate, sparse, stats
from scipy.special import gammaln, logsumexp, softmax, xlogy

from nx_mixture.inference.posterior.propagation import propagate
from nx_mixture.inference.problem.data import Data
from nx_mixture.inference.problem.problem import pose
from nx_mixture.inference.search import moves
from nx_mixture.inference.search.blocks import Blocks
from nx_mixture.inference.terms import objective
from nx_mixture.runtime import compiled, simd
from nx_mixture.runtime.workers import Team

from .. import planted

views = st.sampled_from(["undirected", "both", "out", "two modes"])


def random_blocks(seed, view, weighted=False, types=1, n=24, c=5):
    rng = np.random.default_rng(seed)
    matrices = []
    for density in (0.25, 0.03)[:types]:
        A = (rng.random((n, n)) < density) * (rng.uniform(0.3, 3, (n, n)) if weighted else 1.0)
        np.fill_diagonal(A, 0)
        matrices.append(sparse.csr_array(np.triu(A) + np.triu(A).T if view == "undirected" else A))
    data = Data(matrices, view != "undirected", view == "two modes", [rng.integers(3, size=n)])
    problem = pose(data, "both" if view == "both" else "out", None, 8)
    labels = np.concatenate(
        [k * c + rng.permutation(m.stop - m.start) % c for k, m in enumerate(problem.modes)]
    )
    return Blocks(problem, labels, Team())


def written_out(problem, labels, prior):
    """The score at a fixed prior, cell by cell and node by node, as docs/model.md gives it."""
    members, first, total = np.eye(labels.max() + 1)[labels], problem.first, 0.0
    for side, back in enumerate(problem.links.opposite):
        m = members.T @ problem.links.matrix(side).toarray() @ members
        out, into = m.sum(1), m.sum(0)
        total -= xlogy(out, out).sum()
        for r, s in product(range(len(m)), repeat=2):
            across = (r in labels[:first]) != (s in labels[:first])
            once = side < back or (side == back and r <= s)
            if once and out[r] and into[s] and across == (first < problem.n):
                a, p = prior.shape[side, int(r == s)], prior.odds[side, int(r == s)]
                links = m[r, s] / 2 if r == s and side == back else m[r, s]
                total += gammaln(a + links) - gammaln(a) + links * np.log(p) + a * np.log1p(-p)
                total += links * np.log(2) * (r == s and side == back)
    traits = problem.traits
    for mode in problem.modes:
        blocks, seen = np.unique(labels[mode]), []
        for i in range(mode.start, mode.stop):  # Pólya's urn: each node given those before it
            fellows = [j for j in seen if labels[j] == labels[i]]
            total += np.log((len(fellows) + 1) / (len(seen) + len(blocks)))
            for k, v in enumerate(traits.values[i]):
                alike = sum(traits.values[j, k] == v for j in fellows)
                chance = (alike + prior.pseudo[v]) / (len(fellows) + prior.concentration[k])
                total += traits.weights[k] * np.log(chance)
            seen.append(i)
    return total


@given(st.integers(0, 10**6), views, st.booleans(), st.integers(1, 2))
def test_the_gain_of_moves_is_the_difference_of_two_scores(seed, view, weighted, types):
    blocks = random_blocks(seed, view, weighted, types)
    prior, before = blocks.score.prior, blocks.labels.copy()
    gain = blocks.settle(prior, 1)
    assume((blocks.labels != before).any())
    scores = [written_out(blocks.problem, labels, prior) for labels in (before, blocks.labels)]
    assert gain == pytest.approx(scores[1] - scores[0], abs=2e-3) and gain > 0
    fresh = Blocks(blocks.problem, blocks.labels, Team())
    np.testing.assert_allclose(blocks.counts.links, fresh.counts.links, atol=1e-9)
    assert blocks.score.total == pytest.approx(fresh.score.total)


@given(st.integers(0, 10**6), views, st.booleans(), st.integers(1, 2))
def test_the_gain_of_a_merge_is_the_difference_of_two_scores(seed, view, weighted, types):
    blocks = random_blocks(seed, view, weighted, types)
    prior, pairs = blocks.score.prior, blocks.partners()[::4]
    before = written_out(blocks.problem, blocks.labels, prior)
    for pair, gain in zip(pairs, blocks.merge_gains(pairs, prior), strict=True):
        merged = blocks.merged(pair[None])
        after = written_out(blocks.problem, merged.labels, prior)
        assert gain == pytest.approx(after - before, abs=2e-3)
        assert merged.score.total == pytest.approx(
            Blocks(blocks.problem, merged.labels, Team()).score.total
        )


@pytest.mark.parametrize("view", ["undirected", "both", "out", "two modes"])
def test_the_score_is_the_written_one_averaged_over_its_priors(view, monkeypatch):
    # With one value on each grid, only the price of learning each mean is left to add.
    monkeypatch.setattr(objective, "SHAPES", np.array([2.0]))
    monkeypatch.setattr(objective, "CONCENTRATIONS", np.array([4.0]))

    def apart(seed):
        blocks = random_blocks(0, view)
        labels = np.concatenate(
            [
                np.random.default_rng(seed).permutation(blocks.labels[m])
                for m in blocks.problem.modes
            ]
        )
        score = Blocks(blocks.problem, labels, Team()).score
        p, a, price = score.prior.odds, score.prior.shape, 0.0
        for side, back in enumerate(blocks.problem.links.opposite):
            table = Blocks(blocks.problem, labels, Team()).counts.links[side] / (1 + (side == back))
            m = np.array([table.sum() - table.trace(), table.trace()])
            price += 0.5 * np.log1p(m * (1 - p[side])).sum() * (side <= back)
        assert (a == 2).all()
        return (
            score.total
            - score.refinement
            + price
            - written_out(blocks.problem, labels, score.prior)
        )

    assert apart(1) == pytest.approx(apart(2)) == apart(3)


def test_a_cell_integrates_its_rate_out(monkeypatch):
    monkeypatch.setattr(objective, "SHAPES", np.array([1.5]))
    cells = np.array([0.0, 3, 7, 1])
    found = objective.cell_evidence(cells, 6)
    prior = stats.gamma(1.5, scale=cells.sum() / 6 / 1.5)
    exact = [
        integrate.quad(lambda x, m=m: x**m * np.exp(-x) * prior.pdf(x), 0, np.inf)[0]
        for m in [*cells, 0, 0]
    ]
    price = 0.5 * np.log1p(cells.sum() * (1 - found.odds))
    assert found.evidence + price == pytest.approx(np.log(exact).sum())


def test_the_label_term_sums_to_one_over_all_labellings():
    sizes = [np.bincount(labels, minlength=3) for labels in product(range(3), repeat=6)]
    assert logsumexp([objective.label_term(s * 1.0) for s in sizes]) == pytest.approx(0)


def test_the_trait_term_sums_to_one_over_all_values():
    labels, frequency, terms = np.array([0, 0, 0, 1, 1]), np.array([0.5, 0.3, 0.2]), []
    for values in map(np.array, product(range(3), repeat=5)):
        table = np.eye(3)[values].T @ np.eye(2)[labels]
        gain = objective.trait_term(table, table.sum(0), frequency)[0]
        terms.append(gain + np.log(frequency[values]).sum())
    assert logsumexp(terms) == pytest.approx(0, abs=1e-9)


def test_the_term_for_repeats_is_the_chance_of_a_simple_graph():
    rate, pairs = 0.4, 6
    simple = sum(stats.poisson.pmf(links, rate).prod() for links in product((0, 1), repeat=pairs))
    found = objective._repeats(np.array([rate * pairs]), np.array([1 / pairs]))
    assert found == pytest.approx(-np.log(simple))


def two_cliques():
    pairs = [*combinations(range(6), 2), *combinations(range(6, 12), 2), (0, 6), (1, 7)]
    pairs += [(12, 2), (12, 3), (12, 8)]
    A = sparse.csr_array((np.ones(len(pairs)), np.transpose(pairs)), shape=(13, 13))
    return pose(Data([A + A.T], False), "out", None, 8)


def test_propagation_agrees_with_the_sum_over_all_labellings():
    problem = two_cliques()
    labellings = np.array([(0, *rest) for rest in product((0, 1), repeat=12)][1:])
    scores = np.array([Blocks(problem, labels, Team()).score.total for labels in labellings])
    best = labellings[scores.argmax()]
    assert best.tolist() == [0] * 6 + [1] * 6 + [0]
    run = propagate(Blocks(problem, best, Team()), 500, 1e-6)
    q = (run.q * (run.blocks == 1)).sum(1)
    np.testing.assert_allclose(q, softmax(scores) @ labellings, atol=0.05)
    assert run.score == pytest.approx(logsumexp(scores), abs=0.5)


def test_soft_counts_keep_every_link_and_node():
    A, truth = planted.partition(600, 12, 5, 0.5, seed=0, directed=True)
    problem = pose(Data([A], True), "both", None, 8)
    run = propagate(Blocks(problem, truth[problem.rows], Team()), 500, 1e-4)
    assert 0.5 < run.q.max(1).mean() < 0.98
    np.testing.assert_allclose(run.counts.links.sum((1, 2)), problem.links.degrees.sum(1), 2e-3)
    assert run.counts.sizes.sum() == pytest.approx(problem.n, rel=1e-4)


@pytest.mark.parametrize(("x", "w"), [(0.004, 1), (0.5, 0.3), (2, 40), (1e6, 3), (7.5, -7)])
def test_the_compiled_log_gamma(x, w):
    assert moves._rising.py_func(x, w) == pytest.approx(gammaln(x + w) - gammaln(x), abs=1e-5)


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
