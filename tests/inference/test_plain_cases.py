"""The default call on random networks whose answer nobody would dispute.

Each kind draws its sizes and densities from ranges in which every group is far beyond chance.
"""

import networkx as nx
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score as ami

import nx_mixture as nxm

from .. import planted
from ..nulls import mirrored


def some_seeds(test):
    seeded = given(seed=st.integers(0, 10**6))(test)
    return settings(max_examples=5, phases=[Phase.generate])(seeded)


def block_model(sizes, densities, rng, directed=False):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    linked = rng.random((len(labels), len(labels))) < np.asarray(densities)[labels][:, labels]
    np.fill_diagonal(linked, False)
    return sparse.csr_array(linked if directed else mirrored(linked), dtype=float), labels


def unequal_communities(rng):
    sizes = rng.integers(25, 200, rng.integers(2, 8))
    densities = np.diag(rng.uniform(12, 20, len(sizes)) / sizes) + 1 / sizes.sum()
    return block_model(sizes, densities, rng, directed=rng.random() < 0.5)


def communities_with_hubs(rng):
    c = rng.integers(2, 7)
    return planted.partition(150 * c, c, 24, 0.05, rng, tail=2.8)


def one_large_and_many_small(rng):
    sizes = np.array([rng.integers(400, 900), *[rng.integers(16, 24)] * rng.integers(4, 12)])
    return block_model(sizes, np.diag(11 / sizes) + 0.001, rng)


def cliques_beside_a_random_graph(rng):
    sizes = [rng.integers(200, 400), *[rng.integers(7, 12)] * rng.integers(9, 15)]
    return block_model(sizes, np.diag([12 / sizes[0], *np.ones(len(sizes) - 1)]), rng)


def each_group_has_a_partner(rng):
    c = rng.integers(3, 7)
    densities = 0.005 + 0.3 * np.eye(c)[rng.permutation(c)]
    return block_model(rng.integers(50, 110, c), densities, rng, directed=True)


def followers_of_keystones(rng):
    return planted.keystone(
        rng, n_groups=int(rng.integers(4, 8)), group_size=int(rng.integers(30, 90))
    )


def blocs_in_weights(rng):
    labels = np.repeat(np.arange(c := rng.integers(2, 6)), rng.integers(25, 45, c))
    n, size = len(labels), rng.lognormal(0, rng.uniform(0, 1.5), len(labels))
    inside = np.where(labels[:, None] == labels, rng.uniform(4, 8), 1)
    flows = np.outer(size, size) * inside * rng.lognormal(0, rng.uniform(0.2, 0.5), (n, n))
    return mirrored(flows * (rng.random((n, n)) < rng.uniform(0.6, 1.1))), labels


WITH_GROUPS = [
    unequal_communities,
    communities_with_hubs,
    one_large_and_many_small,
    cliques_beside_a_random_graph,
    each_group_has_a_partner,
    followers_of_keystones,
    blocs_in_weights,
]


@pytest.mark.parametrize("make", WITH_GROUPS)
@some_seeds
@pytest.mark.slow
def test_plain_groups_are_found_chosen_or_told(make, seed):
    A, truth = make(np.random.default_rng(seed))
    c, scored = truth.max() + 1, truth >= 0
    for n_groups in ("auto", c):
        labels = nxm.fit(A, n_groups, seed=seed).labels[scored]
        homes = {np.bincount(labels[truth[scored] == r]).argmax() for r in range(c)}
        assert len(homes) == c and ami(truth[scored], labels) > 0.9


def random_links(rng):
    n = rng.integers(100, 400)
    return mirrored(rng.random((n, n)) < rng.uniform(4, 25) / n) * 1.0


def smoothly_spread_degrees(rng):
    size = rng.lognormal(-2, rng.uniform(0.3, 1.2), rng.integers(80, 500))
    odds = np.outer(size, size)
    return mirrored(rng.random(odds.shape) < odds / (1 + odds)) * 1.0, {}


def weights_of_size_alone(rng, noise=None):
    A = random_links(rng)
    size = rng.lognormal(0, rng.uniform(0.3, 1.5), len(A))
    noise = 10 ** rng.uniform(-3, 0) if noise is None else noise
    return A * mirrored(np.outer(size, size) * rng.lognormal(0, noise, A.shape)), {}


def exact_products(rng):
    return weights_of_size_alone(rng, noise=0)


def a_city_and_its_country(rng):
    A = random_links(rng)
    city = rng.integers(rng.integers(6, 13), size=len(A))
    return A, {"attributes": {"city": city.astype(str), "country": (city // 3).astype(str)}}


def a_friend_of_everyone(rng):
    A = random_links(rng)
    A[0, 1:] = A[1:, 0] = 1
    return A, {}


WITHOUT_GROUPS = [
    smoothly_spread_degrees,
    weights_of_size_alone,
    exact_products,
    a_city_and_its_country,
    a_friend_of_everyone,
]


@pytest.mark.parametrize("make", WITHOUT_GROUPS)
@some_seeds
@pytest.mark.slow
def test_noise_has_no_groups_and_a_told_split_no_evidence(make, seed):
    A, options = make(np.random.default_rng(seed))
    chosen = nxm.fit(A, seed=seed, **options)
    assert np.bincount(chosen.labels).max() >= len(A) - 1  # the friend may stand apart
    assert nxm.fit(A, 2, seed=seed, **options).score < chosen.score + 10


def test_the_hub_of_a_wheel_is_no_great_evidence():
    result = nxm.fit(nx.wheel_graph(100), 2, seed=0)
    assert len(set(result.labels)) == 2 and result.score < 400  # all its links hold less


def test_the_explanation_counts_the_fragments():
    parts = [nx.planted_partition_graph(2, 100, 0.2, 0.01, seed=0), *[nx.path_graph(3)] * 12]
    G = nx.disjoint_union_all(parts)
    assert nxm.explain(G, nxm.fit(G, seed=0)).no_evidence == list(range(200, 236))
    assert not nxm.explain(parts[0], nxm.fit(parts[0], seed=0)).no_evidence
