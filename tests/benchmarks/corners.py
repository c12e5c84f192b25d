"""Networks of every shape at two sizes, to find what grows faster than its links."""

import runpy
from functools import partial

import networkx as nx
import numpy as np
from scipy import sparse

import nx_mixture as nxm

from ..networks import SHARED
from .measure import timed

SHAPES = {
    "forest": lambda n: nx.disjoint_union_all(
        nx.random_labeled_tree(50, seed=k) for k in range(n // 50)
    ),
    "star": nx.star_graph,
    "path": nx.path_graph,
    "fragments": lambda n: nx.fast_gnp_random_graph(n, 0.8 / n, seed=0),
}


def lifted(A, times=10):
    """A graph with the same degrees and groups: each node has copies, matched at random."""
    is_symmetric = not (A != A.T).nnz if A.shape[0] == A.shape[1] else False
    A = sparse.triu(A).tocoo() if is_symmetric else A.tocoo()
    copies = np.tile(np.arange(times), (A.nnz, 1))
    matched = np.random.default_rng(0).permuted(copies, axis=1)
    ends = (A.row[:, None] * times + copies).ravel(), (A.col[:, None] * times + matched).ravel()
    B = sparse.csr_array((np.repeat(A.data, times), ends), shape=np.multiply(A.shape, times))
    return B + B.T if is_symmetric else B


def _cases():
    """Each name, the small and the large matrix, a count to tell, and the options."""
    for name, make in SHAPES.items():
        yield name, *(nx.to_scipy_sparse_array(make(n)) for n in (10_000, 100_000)), 8, {}
    gauntlet = runpy.run_path(str(SHARED / "gauntlet.py"))
    for family in gauntlet["FAMILIES"]:
        case = gauntlet["case"](family, 0, 0)
        A = case.matrix
        large = lifted(A) if sparse.issparse(A) else np.kron(A, np.ones((3, 3)))
        yield family, A, large, max(case.truth.max() + 1, 2), case.options


def _fit_and_explain(A, count, options):
    return nxm.explain(A, nxm.fit(A, count, seed=0, **options))


def corners(args):
    """A fit and its explanation: the growth of their time, over that of the links."""
    _fit_and_explain(nx.karate_club_graph(), "auto", {})  # load the kernels
    for name, small, large, told, options in _cases():
        links = sparse.csr_array(large).nnz / sparse.csr_array(small).nnz
        facts = {}
        for word, count in (("told", told), ("choosing", "auto")):
            few, many = (
                timed(partial(_fit_and_explain, A, count, options), 1)[0] for A in (small, large)
            )
            facts |= {word: many / few / links, f"seconds, {word}": many}
        yield name, facts
