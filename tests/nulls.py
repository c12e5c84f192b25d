"""Networks without groups, and weighted ones with: ``make(seed)`` gives (graph, options)."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from . import planted


def mirrored(table):
    upper = np.triu(table, 1)
    return upper + upper.T


def sizes_alone(seed, n):
    rng = np.random.default_rng(seed)
    s = rng.lognormal(-1.5, 1.5, n)
    return mirrored(rng.random((n, n)) < np.outer(s, s) / (1 + np.outer(s, s))) * 1.0, {}


def configuration(seed, kind):
    rng = np.random.default_rng(seed)
    degrees = np.minimum(2 * (rng.pareto(1.1, 2000) + 1), 1000).astype(int)
    if kind == "directed":
        G = nx.directed_configuration_model(
            rng.permutation(degrees).tolist(), degrees.tolist(), seed=seed
        )
        return nx.DiGraph(G), {}
    degrees[0] += degrees.sum() % 2
    G = nx.configuration_model(degrees.tolist(), seed=seed)
    return G if kind == "multi" else nx.Graph(G), {}


def product_counts(seed, density=1):
    rng, n = np.random.default_rng(seed), 60 if density == 1 else 400
    s = rng.lognormal(size=n)
    return mirrored(rng.poisson(2 * np.outer(s, s)) * (rng.random((n, n)) < density)), {}


def sparse_counts(seed, spread=0.0):
    """Mostly 0 or 1, with a few large ones. With a `spread` they vary more than Poisson's."""
    rng = np.random.default_rng(seed)
    s = rng.lognormal(size=300)
    rates = 0.05 * np.outer(s, s) * rng.lognormal(0, spread, (300, 300))
    return mirrored(rng.poisson(rates)), {}


def ratings(seed):
    """From 1 to 5, so that the ceiling bends the sum of a rater's and an item's effects."""
    rng = np.random.default_rng(seed)
    merit = rng.normal(3.5, 0.6, (200, 1)) + rng.normal(0, 0.6, 120)
    return np.clip(rng.normal(merit, 0.8).round(), 1, 5), {}


def enclosures(seed, densities=(0.25, 0.25, 0.25)):
    """Random links in three pens, and no chance to meet between them."""
    rng, pen = np.random.default_rng(seed), np.arange(150) % 3
    A = mirrored(rng.random((150, 150)) < np.array(densities)[pen]) * 1.0
    return np.where(pen[:, None] == pen, A, np.nan), {}


def independent_table(seed, n):
    rng = np.random.default_rng(seed)
    return rng.poisson(np.outer(rng.lognormal(size=n), rng.lognormal(size=40))), {}


def correlations(seed, length, modules=1):
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(modules, length))[np.arange(60) % modules] * (modules > 1)
    return np.corrcoef(rng.normal(size=(60, length)) + 0.7 * shared), {"signed": True}


def repeated_types(seed):
    edges = nx.to_pandas_edgelist(nx.gnm_random_graph(200, 400, seed=seed))
    return pd.concat([edges.assign(type=kind) for kind in "abc"]), {"edge_type": "type"}


def random_graph(seed, n, degree, **options):
    return planted.partition(n, 1, degree, 0, seed, **options)[0], {}


NULLS = {
    "random, 60 nodes": partial(random_graph, n=60, degree=6),
    "random, 2,000 nodes": partial(random_graph, n=2000, degree=8),
    "random, directed": partial(random_graph, n=500, degree=6, directed=True),
    "sizes alone, 300 nodes": partial(sizes_alone, n=300),
    "sizes alone, 1,000 nodes": partial(sizes_alone, n=1000),
    "configuration, simple": partial(configuration, kind="simple"),
    "configuration, multi": partial(configuration, kind="multi"),
    "configuration, directed": partial(configuration, kind="directed"),
    "product counts, full": product_counts,
    "product counts, sparse": partial(product_counts, density=0.04),
    "sparse counts": sparse_counts,
    "sparse counts, overdispersed": partial(sparse_counts, spread=0.7),
    "ratings with a ceiling": ratings,
    "enclosures": enclosures,
    "independent table, 30 rows": partial(independent_table, n=30),
    "independent table, 300 rows": partial(independent_table, n=300),
    "correlations of noise, 100 steps": partial(correlations, length=100),
    "correlations of noise, 500 steps": partial(correlations, length=500),
    "one graph under three types": repeated_types,
}

BLOCS = np.arange(60) % 3


def flows(seed, inside, counts=False):
    """Three blocs that trade `inside` times as much among themselves."""
    rng = np.random.default_rng(seed)
    s = rng.lognormal(size=60)
    mean = np.outer(s, s) * np.where(BLOCS[:, None] == BLOCS, inside, 1) * (1 - np.eye(60))
    return rng.poisson(3000 * mean) if counts else mean * rng.lognormal(0, 0.8, (60, 60))


def co_assignment(seed):
    """The share of 30 runs, each with a fifth of the nodes astray, that put a pair together."""
    rng = np.random.default_rng(seed)
    runs = np.where(rng.random((30, 60)) < 0.2, rng.integers(3, size=(30, 60)), BLOCS)
    return (runs[:, :, None] == runs[:, None]).mean(0)


def groups_in_weights(seed):
    """A random graph whose weights are six times as large inside four groups."""
    rng, truth = np.random.default_rng(seed), np.arange(400) % 4
    weights = rng.lognormal(0, 0.7, (400, 400)) * np.where(truth[:, None] == truth, 6, 1)
    return sparse.csr_array(mirrored(weights * (rng.random((400, 400)) < 0.04))), truth


def random_types(seed):
    """Four plain groups, with a random type out of 100 on each edge."""
    A, truth = planted.partition(8000, 4, 16, 0.2, seed)
    i, j = sparse.triu(A).nonzero()
    kinds = np.random.default_rng(seed).integers(100, size=len(i))
    return pd.DataFrame({"source": i, "target": j, "type": kinds}), truth
