"""How fast is it, against peers in the same run? ``python -m tests.benchmarks.speed --help``."""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import logsumexp

import nx_mixture as nxm
from nx_mixture.graphs.convert import to_network
from nx_mixture.inference import ml
from nx_mixture.inference.problem.links import Links
from nx_mixture.runtime.workers import Team

from .. import networks, planted
from . import peers
from .corners import corners
from .measure import apart, peak_gib, timed
from .tables import run_parts

STANDARD = {
    "1M edges": partial(planted.partition, 100_000, 8, 20, 0.3, 0),
    "10M edges": partial(planted.partition, 1_000_000, 8, 20, 0.3, 0),
}
OTHERS = {
    "1M, 2 groups": partial(planted.partition, 100_000, 2, 20, 0.3, 0),
    "1M, 64 groups": partial(planted.partition, 100_000, 64, 20, 0.3, 0),
    "1M, hard (62% between)": partial(planted.partition, 100_000, 8, 20, 0.62, 0),
    "1M, heavy-tailed": partial(planted.partition, 100_000, 8, 20, 0.3, 0, tail=2.5),
    "1.4M, keystone": partial(planted.keystone, 0, group_size=25_000),
}
MANY = {
    "200,000 nodes, 500 groups": partial(planted.partition, 200_000, 500, 20, 0.3, 0),
    "10M edges, 1,000 groups": partial(planted.partition, 1_000_000, 1000, 20, 0.3, 0),
}


def _sizes(args):
    return list(STANDARD.items())[: 1 if args.quick else 2]


def _ours(path, c):
    A = sparse.load_npz(path)
    nxm.fit(nx.karate_club_graph())  # load the kernels
    seconds, labels = timed(lambda: nxm.fit(A, c, seed=0).labels, 1 if A.nnz > 1e7 else 3)
    return seconds, labels, peak_gib()


def _leiden(path):
    g = peers.undirected_igraph(sparse.load_npz(path))
    return *timed(
        lambda: peers.leiden(g, 0, n_iterations=2), 1 if g.ecount() > 5e6 else 3
    ), peak_gib()


def real(args):
    """Real networks, against Leiden with two iterations; seeds 0 and 1."""
    nxm.fit(nx.les_miserables_graph(), "main")  # load the kernels
    folder, table = networks.SHARED / "large", []
    for name in networks.index(folder):
        A, truth = networks.load(name, folder)
        g, W, rows = peers.undirected_igraph(A), A.copy(), []
        W.data = np.random.default_rng(0).lognormal(size=A.nnz)
        W = W if peers.is_directed(A) else W + W.T
        for seed in range(2):
            theirs, found = timed(partial(peers.leiden, g, seed, 2))
            call = partial(nxm.fit, seed=seed)
            ours, result = timed(partial(call, A), 1)
            quick, weighted = (timed(partial(call, M, effort="quick"), 1)[0] for M in (A, W))
            given = timed(partial(call, A, degree_corrected=True), 1)[0]
            ratios = ours / theirs, quick / theirs, weighted / quick, ours / given
            rows.append((*ratios, ours, theirs))
            facts = {"groups": result.n_groups, "AMI": peers.ami(truth, result.labels)}
            yield name, facts | {"its AMI": peers.ami(truth, found)}
        names = "default / Leiden", "quick / Leiden", "weighted / not", "auto / corrected"
        names += "seconds", "its seconds"
        table.append(np.mean(rows, axis=0))
        yield name, dict(zip(names, table[-1], strict=True))
    yield "geometric mean", dict(zip(names, np.exp(np.log(table).mean(0)), strict=True))
    yield "worst", dict(zip(names, np.max(table, axis=0), strict=True))


def fits(args):
    """fit(A, c) against igraph's Leiden with two iterations, each in a process of its own."""
    yield from _against_leiden([*_sizes(args), *OTHERS.items()], told=True)


def many(args):
    """The same with hundreds of groups, whose number the fit chooses."""
    yield from _against_leiden(list(MANY.items())[: 1 if args.quick else 2], told=False)


def _against_leiden(cases, told):
    for name, make in cases:
        A, truth = make()
        with tempfile.TemporaryDirectory() as folder:
            sparse.save_npz(path := Path(folder, "A.npz"), A, compressed=False)
            ours = apart(_ours, path, truth.max() + 1 if told else "auto")
            theirs = apart(_leiden, path)
        yield (
            name,
            {
                "time / Leiden's": ours[0] / theirs[0],
                "seconds": ours[0],
                "its seconds": theirs[0],
                "AMI": peers.ami(truth, ours[1]),
                "its AMI": peers.ami(truth, theirs[1]),
                "GiB": ours[2],
                "its GiB": theirs[2],
            },
        )


def _with_evidence(kind):
    A, truth = STANDARD["1M edges"]()
    rng, (i, j) = np.random.default_rng(0), sparse.triu(A).nonzero()
    table = pd.DataFrame({"source": i, "target": j, "type": rng.integers(5, size=len(i))})
    hints = {
        k: np.where(rng.random(len(truth)) < 0.5, truth, rng.permutation(truth)) for k in range(5)
    }
    options = {
        "five types": {"edge_type": "type"},
        "five attributes": {"attributes": pd.DataFrame(hints)},
    }
    nxm.fit(nx.karate_club_graph())
    return timed(lambda: nxm.fit(table, seed=0, **options.get(kind, {})))[0], peak_gib()


def evidence(args):
    """A table of 1M edges with types or attributes, against the same without."""
    plain = apart(_with_evidence, "")
    for kind in ("five types", "five attributes"):
        seconds, gib = apart(_with_evidence, kind)
        yield kind, {"time / plain": seconds / plain[0], "memory / plain": gib / plain[1]}


def _cliques(count):
    A = nx.to_scipy_sparse_array(nx.caveman_graph(count, 7))
    seconds, result = timed(lambda: nxm.fit(A, seed=0))
    return seconds, result.n_groups, peak_gib()


def growth(args):
    """Ten times the separate cliques, the nodes of a sequence, and the attributes."""
    nxm.fit(nx.ring_of_cliques(6, 8)).coarsen(2)
    for count in (120, 200):
        graphs = [nx.caveman_graph(k, 7) for k in (count, 10 * count)]
        few, many = (timed(lambda G=G: nxm.fit(G, seed=0).levels) for G in graphs)
        facts = {"times as long": many[0] / few[0], "seconds": many[0], "groups": many[1][-1]}
        yield f"cliques, from {count}", facts
    few, many = apart(_cliques, 2000), apart(_cliques, 20_000)
    facts = {"times as long": many[0] / few[0], "seconds": many[0], "groups": many[1]}
    yield "cliques, from 2,000", facts | {"GiB": many[2]}
    steps = [[nx.barabasi_albert_graph(n, 8, seed=k) for k in range(3)] for n in (2000, 20_000)]
    few, many = (timed(partial(nxm.fit_sequence, graphs, seed=0), 1)[0] for graphs in steps)
    yield "a sequence, from 2,000 nodes", {"times as long": many / few, "seconds": many}
    A, rng = planted.partition(5000, 8, 16, 0.3, 0)[0], np.random.default_rng(0)
    tables = [pd.DataFrame(rng.integers(3, size=(5000, k))) for k in (30, 300)]
    few, many = (timed(partial(nxm.fit, A, attributes=table, seed=0)) for table in tables)
    facts = {"times as long": many[0] / few[0], "seconds": many[0], "groups": many[1].n_groups}
    yield "attributes, from 30", facts


def afterwards(args):
    """What follows a fit of a real network, against the fit."""
    A, truth = networks.load("facebook_pages", networks.SHARED / "large")
    G = planted.as_graph(A, label=truth)
    fit = timed(lambda: nxm.fit(G, seed=0))[0]
    fresh = [nxm.fit(G, seed=0) for _ in range(8)]  # a result keeps θ and its tree once asked
    fresh.pop().coarsen(2)  # load the kernel
    seconds = timed(lambda: fresh.pop().levels)[0]
    yield "levels, facebook_pages", {"time / fit's": seconds / fit, "seconds": seconds}
    seconds = timed(lambda: nxm.explain(G, fresh.pop()))[0]
    yield "explain, facebook_pages", {"time / fit's": seconds / fit, "seconds": seconds}
    with tempfile.TemporaryDirectory() as folder:
        seconds = timed(lambda: nxm.write_report(G, fresh.pop(), Path(folder, "a.html")), 1)[0]
        size = Path(folder, "a.html").stat().st_size / 1e6
    yield (
        "write_report, facebook_pages",
        {"time / fit's": seconds / fit, "seconds": seconds, "MB": size},
    )
    A, _ = networks.load("lastfm_asia")
    fit, result = timed(lambda: nxm.fit(A, seed=0))
    seconds = timed(lambda: nxm.stability(A, result, seed=0))[0]
    yield "stability, lastfm_asia", {"time / fit's": seconds / fit, "seconds": seconds}


def _scipy_sweep(A, q):
    counts = A.T @ q
    field = A @ np.log(counts / counts.sum(0) + 1e-300) + np.log(q.mean(0))
    return np.exp(field - logsumexp(field, axis=1, keepdims=True))


def _two_gathers(chain):
    for _ in range(2):
        chain.links.gather(0, chain.q, chain.team, chain.fields)


def sweeps(args):
    """One ML sweep against plain SciPy, and against the bare gathers that are its limit."""
    for name, make in _sizes(args):
        A, _ = make()
        q = np.random.default_rng(0).dirichlet(np.ones(8), A.shape[0])
        with Team(None) as team:
            chain = ml.Chain(Links.of([A], False, "out"), q, None, team)
            ours, bare = timed(chain.sweep, 15)[0], timed(partial(_two_gathers, chain), 15)[0]
        plain = timed(partial(_scipy_sweep, A, q), 7)[0]
        yield name, {"SciPy / ours": plain / ours, "ours / gathers": ours / bare, "ms": 1e3 * ours}


def auto(args):
    """Choosing the number of groups, against a fixed count and against graph-tool."""
    A, truth = STANDARD["1M edges"]()
    fixed = timed(lambda: nxm.fit(A, 8, seed=0))[0]
    seconds, result = timed(lambda: nxm.fit(A, seed=0))
    facts = {"seconds": seconds, "its seconds": fixed, "AMI": peers.ami(truth, result.labels)}
    yield "1M edges, against 8 groups", {"time / other's": seconds / fixed, **facts}
    if peers.GRAPH_TOOL:
        A, truth = planted.partition(10_000, 8, 20, 0.3, 0)
        seconds, result = timed(lambda: nxm.fit(A, seed=0))
        labels, theirs = peers.graph_tool(A, None, 0, tries=1)
        yield (
            "10,000 nodes, against graph-tool",
            {
                "time / other's": seconds / theirs,
                "seconds": seconds,
                "its seconds": theirs,
                "AMI": peers.ami(truth, result.labels),
                "its AMI": peers.ami(truth, labels),
            },
        )


def graphs(args):
    """Whole calls and conversions on NetworkX and igraph graphs of 1M edges."""
    A, _ = STANDARD["1M edges"]()
    G, g = nx.from_scipy_sparse_array(A), peers.undirected_igraph(A)
    g.es["weight"] = np.random.default_rng(0).random(g.ecount()).tolist()
    H = nx.relabel_nodes(G, str)
    for weight, kind in ((None, ""), ("weight", ", weighted")):
        for name, graph, peer in (
            ("to_scipy_sparse_array", G, partial(nx.to_scipy_sparse_array, G, weight=weight)),
            ("the same, text ids", H, partial(nx.to_scipy_sparse_array, H, weight=weight)),
            ("get_adjacency_sparse", g, partial(g.get_adjacency_sparse, weight)),
        ):
            ours = timed(partial(to_network, graph, weight))[0]
            yield name + kind, {"times as fast": timed(peer)[0] / ours, "seconds": ours}
    ours = timed(lambda: nxm.annotate(G, 8, seed=0))[0]
    theirs = timed(lambda: nx.community.louvain_communities(G, weight=None, seed=0), 1)[0]
    yield "louvain_communities", {"times as fast": theirs / ours, "seconds": ours}


def small(args):
    """The karate club in two groups: warm, in a new process, and with nothing compiled."""
    G = nx.karate_club_graph()
    script = "import networkx as nx, nx_mixture as nxm; G = nx.karate_club_graph(); "

    def process(call, cache, folder=None):
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", script + call]
        return partial(subprocess.run, command, env=env, cwd=folder, check=True)

    def first_time(folder):
        with tempfile.TemporaryDirectory() as cache:
            return timed(process("nxm.fit(G, 2)", cache, folder), 1)[0]

    if args.beside:
        ours, theirs = np.median([(first_time(None), first_time(args.beside)) for _ in range(3)], 0)
        yield "the first time, beside", {"time / other's": ours / theirs, "seconds": ours}

    with tempfile.TemporaryDirectory() as cache:
        ours, louvain = process("nxm.fit(G, 2)", cache), "nx.community.louvain_communities(G)"
        for name, mine, peer, repeats in (
            ("the first time", ours, process(louvain, cache), 1),
            ("a new process", ours, process(louvain, cache), 3),
            ("warm", partial(nxm.fit, G, 2), partial(nx.community.louvain_communities, G), 21),
        ):
            seconds = timed(mine, repeats)[0]
            yield name, {"time / Louvain's": seconds / timed(peer, repeats)[0], "seconds": seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the 10M edges")
    parser.add_argument("--beside", help="another checkout, whose first call `small` times too")
    run_parts(
        parser,
        [real, fits, many, evidence, growth, afterwards, sweeps, auto, graphs, small, corners],
    )
