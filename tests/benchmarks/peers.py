"""The other tools, with the settings that their documentation recommends."""

import os
import random
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import igraph
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import svds
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize

# graph-tool is not on PyPI, so it may live in another environment.
GRAPH_TOOL = os.environ.get("GRAPH_TOOL_PYTHON") or (find_spec("graph_tool") and sys.executable)

_GRAPH_TOOL_SCRIPT = """
import sys, time, numpy as np
import graph_tool.all as gt
job = np.load(sys.argv[1])
gt.seed_rng(int(job["seed"]) + 1); np.random.seed(int(job["seed"]))
g = gt.Graph(int(job["n"]), directed=bool(job["directed"])); g.add_edge_list(job["edges"])
c = int(job["c"])
fixed = dict(B_min=c, B_max=c) if c else {}
start = time.perf_counter()
tries = range(job["tries"])
states = [gt.minimize_blockmodel_dl(g, multilevel_mcmc_args=fixed) for _ in tries]
best = min(states, key=lambda state: state.entropy())
np.savez(sys.argv[1], labels=best.get_blocks().a, seconds=time.perf_counter() - start)
"""


def ami(truth, labels):
    """Adjusted mutual information over the labelled nodes."""
    return adjusted_mutual_info_score(truth[truth >= 0], np.asarray(labels)[truth >= 0])


def is_directed(A):
    return (A != A.T).nnz > 0


def undirected_igraph(A):
    upper = sparse.triu(A + A.T).tocoo()
    return igraph.Graph(A.shape[0], np.c_[upper.row, upper.col])


def leiden(g, seed, n_iterations=-1):
    """Leiden on modularity, by default until it stops improving."""
    random.seed(seed)
    return g.community_leiden("modularity", n_iterations=n_iterations).membership


def weighted_leiden(W, seed):
    """Leiden on the positive weights, with both directions added up; four iterations."""
    upper = sparse.triu((W + W.T).maximum(0)).tocoo()
    upper.eliminate_zeros()
    random.seed(seed)
    g = igraph.Graph(W.shape[0], np.c_[upper.row, upper.col])
    return g.community_leiden("modularity", upper.data.tolist(), n_iterations=4).membership


def svd_kmeans(A, c, seed, direction):
    """k-means on the unit rows of the regularised, normalised matrix's singular vectors."""
    B = sparse.hstack([A, A.T]).tocsr() if direction == "both" and is_directed(A) else A
    left, right = (sparse.diags_array((d + d.mean()) ** -0.5) for d in (B.sum(1), B.sum(0)))
    u, s, _ = svds(left @ B @ right, k=c, random_state=seed)
    return KMeans(c, n_init=10, random_state=seed).fit_predict(normalize(u * s))


def graph_tool(A, c, seed, tries=3):
    """(labels, seconds) of the best of `tries` fits; `c` is None to let it choose."""
    directed = is_directed(A)
    edges = (A if directed else sparse.triu(A)).tocoo()
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.npz")
        facts = {"n": A.shape[0], "directed": directed, "c": c or 0, "seed": seed, "tries": tries}
        np.savez(job, edges=np.c_[edges.row, edges.col], **facts)
        subprocess.run([GRAPH_TOOL, "-c", _GRAPH_TOOL_SCRIPT, job], check=True)
        with np.load(job) as done:
            return np.unique(done["labels"], return_inverse=True)[1], float(done["seconds"])
