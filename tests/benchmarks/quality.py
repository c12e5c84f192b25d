"""How accurate are the groups? Run ``python -m tests.benchmarks.quality --help``."""

import argparse
import time
from functools import partial
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.metrics import adjusted_rand_score, roc_auc_score

import nx_mixture as nxm

from .. import networks, nulls, planted
from . import peers
from .measure import timed
from .tables import run_parts

KINDS = {
    "communities, easy": partial(planted.partition, 2000, 4, 16, 0.3),
    "communities, hard": partial(planted.partition, 2000, 4, 16, 0.5),
    "communities, undetectable": partial(planted.partition, 2000, 4, 16, 0.68),
    "unequal groups": partial(planted.partition, 2000, 4, 12, 0.4, shares=[8, 4, 2, 1]),
    "heavy-tailed degrees": partial(planted.partition, 2000, 4, 12, 0.4, tail=2.5),
    "sparse, many components": partial(planted.partition, 2000, 2, 2.5, 0.05),
    "disassortative, easy": partial(planted.paired, 2000, 4, 10, 0.3),
    "disassortative, hard": partial(planted.partition, 2000, 2, 6, 0.8),
    "core and periphery": partial(planted.core_periphery, 2000, 8),
    "core and periphery, weak": partial(planted.core_periphery, 2000, 8, contrast=0.4),
    "mixed": partial(planted.mixed, 2000, 10, 0.5),
    "keystone": planted.keystone,
    "keystone, 2,000 nodes": partial(planted.keystone, group_size=500),
}
HARD = {
    "4 groups, degree 16, 50% between": partial(planted.partition, 10_000, 4, 16, 0.5),
    "2 groups, degree 5, 15% between": partial(planted.partition, 10_000, 2, 5, 0.15),
    "2 groups, degree 6, 80% between": partial(planted.partition, 10_000, 2, 6, 0.8),
}
COUNTS = {
    **{
        f"{c} communities": partial(planted.partition, 100 * c + 400, c, 16, 0.25)
        for c in (2, 3, 5, 8, 15, 30)
    },
    **{
        f"{c} disassortative": partial(planted.paired, 100 * c + 400, c, 16, 0.2)
        for c in (2, 3, 6, 12, 30)
    },
    "unequal": partial(planted.partition, 2000, 5, 16, 0.15, shares=[10, 6, 4, 2, 1]),
    "unequal, the smallest faint": partial(
        planted.partition, 2000, 5, 16, 0.3, shares=[10, 6, 4, 2, 1]
    ),
    "heavy-tailed": partial(planted.partition, 2000, 6, 16, 0.3, tail=2.5),
    "hard": partial(planted.partition, 3000, 4, 16, 0.5),
    "mixed": partial(planted.mixed, 1000, 12, 0.3),
    "keystone": planted.keystone,
    "random, small": partial(planted.partition, 60, 1, 6, 0),
    "random, dense": partial(planted.partition, 200, 1, 60, 0),
    "random": partial(planted.partition, 2000, 1, 8, 0),
    "random, directed": partial(planted.partition, 1000, 1, 6, 0, directed=True),
    "random, heavy-tailed": partial(planted.partition, 2000, 1, 8, 0, tail=2.3),
}


def _real(args):
    for name, facts in networks.index(args.networks).items():
        for seed in range(args.seeds):
            yield name, seed, facts["classes"], *networks.load(name, args.networks)


def _with_peers(A, truth, c, seed):
    row = {
        "Leiden": peers.ami(truth, peers.leiden(peers.undirected_igraph(A), seed)),
        "SVD": peers.ami(truth, peers.svd_kmeans(A, c, seed, "both")),
    }
    if peers.GRAPH_TOOL:
        row["graph-tool"] = peers.ami(truth, peers.graph_tool(A, c, seed)[0])
    return row


def first_call(args):
    """The call without options, on graphs as their users would hold them, beside Leiden."""
    for name, G, classes in networks.as_users_hold_them():
        known, W = classes >= 0, nx.to_scipy_sparse_array(G)
        W.setdiag(0)
        for seed in range(args.seeds):
            result, theirs = nxm.fit(G, seed=seed), np.array(peers.weighted_leiden(W, seed))
            row = {"groups": result.n_groups, "finest": result.finest.n_groups}
            for who, labels in (("", result.labels), ("Leiden's ", theirs)):
                row[f"{who}AMI"] = peers.ami(classes, labels)
                row[f"{who}ARI"] = adjusted_rand_score(classes[known], labels[known])
            yield name, row


def real(args):
    """AMI on real networks, told the number of classes; and how far q can be trusted there."""
    for name, seed, c, A, truth in _real(args):
        result = nxm.fit(A, c, seed=seed)
        yield (
            name,
            {
                "ours": peers.ami(truth, result.labels),
                **_with_peers(A, truth, c, seed),
                "right": planted.accuracy(truth, result.labels),
                "confidence": result.confidence[truth >= 0].mean(),
            },
        )


def auto(args):
    """AMI on real networks, choosing the number of groups."""
    for name, seed, c, A, truth in _real(args):
        start = time.perf_counter()
        result = nxm.fit(A, "finest", seed=seed)
        row = {"seconds": time.perf_counter() - start, "classes": c, "groups": result.n_groups}
        row["ours"] = peers.ami(truth, result.labels)
        row["Leiden"] = peers.ami(truth, peers.leiden(peers.undirected_igraph(A), seed))
        row["first level"] = peers.ami(truth, result.coarsen(result.levels[0]).labels)
        row["coarsened"] = peers.ami(truth, result.coarsen(min(c, result.n_groups)).labels)
        if peers.GRAPH_TOOL:
            labels, seconds = peers.graph_tool(A, None, seed, tries=1)
            row |= {"graph-tool": peers.ami(truth, labels), "its seconds": seconds}
        yield name, row


def directions(args):
    """AMI on the directed networks in each direction, choosing the number of groups."""
    for name, seed, _, A, truth in _real(args):
        if peers.is_directed(A):
            row = {}
            for direction in ("out", "both"):
                seconds, result = timed(
                    partial(nxm.fit, A, "finest", direction=direction, seed=seed), 1
                )
                row |= {direction: peers.ami(truth, result.labels), f"{direction}, s": seconds}
            yield name, row


def kinds(args):
    """AMI on planted graphs of each kind, told the number of groups."""
    for name, make in KINDS.items():
        for seed in range(args.seeds):
            A, truth = make(seed)
            c = truth.max() + 1
            ours = peers.ami(truth, nxm.fit(A, c, seed=seed).labels)
            yield name, {"ours": ours, **_with_peers(A, truth, c, seed)}


def calibration(args):
    """Accuracy and mean confidence on hard planted graphs of 10,000 nodes."""
    for name, make in HARD.items():
        for seed in range(args.seeds):
            A, truth = make(seed)
            result = nxm.fit(A, truth.max() + 1, seed=seed)
            right = planted.accuracy(truth, result.labels)
            yield name, {"right": right, "confidence": result.confidence.mean()}


def counts(args):
    """How often the automatic number of groups is the planted one."""
    for name, make in COUNTS.items():
        for seed in range(2 * args.seeds):
            A, truth = make(seed)
            start = time.perf_counter()
            found = len(set(nxm.fit(A, "finest", seed=seed).labels[truth >= 0]))
            seconds = time.perf_counter() - start
            yield name, {"right": found == truth.max() + 1, "groups": found, "seconds": seconds}


def known(args):
    """Accuracy on the other nodes, when the classes of 10% are known."""
    for name, seed, c, A, truth in _real(args):
        rng, labelled = np.random.default_rng(seed), np.flatnonzero(truth >= 0)
        told = rng.choice(labelled, round(len(labelled) / 10), replace=False)
        others = truth.copy()
        others[told] = -1
        fits = {
            "none known": nxm.fit(A, c, seed=seed),
            "10% known": nxm.fit(A, c, seed=seed, known={i: truth[i] for i in told}),
        }
        yield name, {key: planted.accuracy(others, fit.labels) for key, fit in fits.items()}


def links(args):
    """AUC for 10% of the edges, held out, against as many unlinked pairs."""
    for name, seed, c, A, _ in _real(args):
        rng, directed = np.random.default_rng(seed), peers.is_directed(A)
        edges = np.transpose((A if directed else sparse.triu(A)).nonzero())
        hidden, kept = np.split(rng.permutation(edges), [len(edges) // 10])
        B = sparse.csr_array((np.ones(len(kept)), kept.T), shape=A.shape)
        pairs = rng.integers(A.shape[0], size=(20 * len(hidden), 2))
        absent = pairs[(A[pairs[:, 0], pairs[:, 1]] == 0) & (pairs[:, 0] != pairs[:, 1])]
        pairs = np.r_[hidden, absent[: len(hidden)]]
        U = ((B + B.T) > 0).astype(float)
        B, (i, j) = B if directed else U, pairs.T
        scores = {
            "ours": nxm.fit(B, c, seed=seed).link_scores(pairs),
            "Adamic-Adar": U[i].multiply(U[j]) @ (1 / np.log(np.maximum(U.sum(1), 2))),
            "preferential attachment": B.sum(1)[i] * B.sum(0)[j],
        }
        truth = np.arange(len(pairs)) < len(hidden)
        yield name, {key: roc_auc_score(truth, score) for key, score in scores.items()}


def agreement(args):
    """The adjusted Rand index between successive seeds, over the linked nodes."""
    for name in networks.index(args.networks):
        A, _ = networks.load(name, args.networks)
        linked, g, runs = A.sum(0) + A.sum(1) > 0, peers.undirected_igraph(A), []
        for seed in range(args.seeds):
            result = nxm.fit(A, "finest", seed=seed)
            first = result.coarsen(result.levels[0]).labels
            runs.append(
                {"ours": result.labels, "first level": first, "Leiden": peers.leiden(g, seed)}
            )
        for a, b in zip(runs, runs[1:], strict=False):
            yield (
                name,
                {k: adjusted_rand_score(np.array(a[k])[linked], np.array(b[k])[linked]) for k in a},
            )


def divisions(args):
    """The first level: its AMI, its agreement between seeds, and its confidence against theirs."""
    for name, facts in networks.index(args.networks).items():
        if "side" in facts.get("attributes", ()):
            continue
        weighted = "negative" in facts
        A, truth = networks.load(name, args.networks, weighted)
        linked, options = abs(A).sum(0) + abs(A).sum(1) > 0, {"signed": bool(facts.get("negative"))}
        fits = [nxm.fit(A, "finest", seed=seed, **options) for seed in range(args.seeds)]
        firsts = [fit.coarsen(fit.levels[0]) for fit in fits]
        counts = [first.n_groups for first in firsts]
        for a, b in permutations(range(args.seeds), 2):
            ours, theirs = firsts[a], firsts[b]
            sure, kept = linked & (ours.confidence > 0.8), np.ones(len(truth))
            kept[nxm.compare_fits(ours, theirs).moved.index.astype(int)] = 0
            classes = fits[a].coarsen(min(facts["classes"], fits[a].n_groups))
            row = {
                "agreement": adjusted_rand_score(ours.labels[linked], theirs.labels[linked]),
                "AMI": peers.ami(truth, ours.labels),
                "at the classes": peers.ami(truth, classes.labels),
                "most / fewest": max(counts) / min(counts),
                "levels": len(fits[a].levels),
                "claimed": ours.confidence[sure].mean(),
                "kept": kept[sure].mean(),
            }
            yield name, row


def effort(args):
    """The score of each effort, over that of "thorough"."""
    for name, seed, _, A, _ in _real(args):
        efforts = "quick", "normal", "thorough"
        scores = {e: nxm.fit(A, seed=seed, effort=e).score for e in efforts}
        if scores["thorough"] > 0:
            yield name, {e: score / scores["thorough"] for e, score in scores.items()}


def stable(args):
    """Confidence against how often single chains keep a node; stability against other refits."""
    parts = []
    for _, seed, _, A, _ in _real(args):
        result, kept = nxm.fit(A, "finest", seed=seed), np.ones(A.shape[0])
        for other in range(100 + 5 * seed, 105 + 5 * seed):
            single = nxm.fit(A, "finest", seed=other, n_init=1)
            kept[nxm.compare_fits(result, single).moved.index.astype(int)] -= 1 / 5
        first, second = (nxm.stability(A, result, seed=2 * seed + k).nodes for k in (0, 1))
        components = connected_components(A, connection="weak")[1]
        main = components == np.bincount(components).argmax()
        for measure, claimed, found, rows in (
            ("confidence", result.confidence, kept, ~result.no_evidence),
            ("the same, largest component", result.confidence, kept, main),
            ("stability", first, second, ~result.no_evidence),
        ):
            parts.append(
                pd.DataFrame({"measure": measure, "claimed": claimed, "stays": found})[rows]
            )
    nodes = pd.concat(parts, ignore_index=True)
    bins = pd.cut(nodes["claimed"], [-0.001, 0.2, 0.4, 0.6, 0.8, 1.001])
    for (measure, span), part in nodes.groupby(["measure", bins], observed=True):
        means = part[["claimed", "stays"]].mean().to_dict()
        yield f"{measure}, up to {span.right:.1f}", {"nodes": len(part), **means}


def false_findings(args):
    """The share of twenty networks without groups in which the default call finds some."""
    for name, make in nulls.NULLS.items():
        for seed in range(20):
            G, options = make(seed)
            yield name, {"false findings": nxm.fit(G, seed=seed, **options).n_groups > 1}


def unobserved(args):
    """With 30% of the rows hidden: the AMI, and the AUC of missing_links on those rows' pairs."""
    for name in ("email_eu_core", "polblogs", "drosophila_left"):
        A, truth = networks.load(name)
        for seed in range(args.seeds):
            rng = np.random.default_rng(seed)
            silent = rng.permutation(len(truth))[: round(0.3 * len(truth))]
            B = sparse.diags_array(np.isin(np.arange(len(truth)), silent, invert=True) * 1.0) @ A
            hidden = np.transpose((A - B).nonzero())
            others = np.c_[rng.choice(silent, 20_000), rng.integers(len(truth), size=20_000)]
            pairs = np.r_[hidden, others[A[tuple(others.T)] == 0]]
            row = {"AMI, nothing hidden": peers.ami(truth, nxm.fit(A, seed=seed).labels)}
            for words, nodes in (("with", silent), ("without", None)):
                result = nxm.fit(B, unobserved=nodes, seed=seed)
                found = nxm.missing_links(B, result, pairs=pairs, seed=seed)["probability"]
                row[f"AMI {words}"] = peers.ami(truth, result.labels)
                row[f"AUC {words}"] = roc_auc_score(np.arange(len(pairs)) < len(hidden), found)
            yield name, row


def many(args):
    """Hundreds of small groups."""
    for seed in range(args.seeds):
        sizes = {"min_community": 10, "max_community": 50, "max_degree": 50}
        G = nx.LFR_benchmark_graph(5000, 2.5, 1.5, 0.3, average_degree=15, seed=seed, **sizes)
        classes = pd.factorize(np.array([min(G.nodes[v]["community"]) for v in G]))[0]
        cases = {
            f"{c} cliques": (nx.caveman_graph(c, 5), np.arange(5 * c) // 5) for c in (30, 1000)
        }
        for name, (H, truth) in {"LFR": (G, classes), **cases}.items():
            seconds, result = timed(partial(nxm.fit, H, seed=seed), 1)
            found = peers.leiden(peers.undirected_igraph(nx.to_scipy_sparse_array(H)), seed)
            row = {"classes": truth.max() + 1, "groups": result.n_groups, "seconds": seconds}
            yield (
                name,
                row | {"ours": peers.ami(truth, result.labels), "Leiden": peers.ami(truth, found)},
            )


def richer(args):
    """AMI on the networks with types or two modes, told the count."""
    for name, facts in networks.index(networks.SHARED / "richer").items():
        edges, nodes = networks.richer(name)
        options = {"edge_type": "type" if "types" in facts else None, "directed": facts["directed"]}
        if "side" in nodes:
            options["top_nodes"] = nodes.index[nodes["side"] == nodes["side"].iloc[0]]
        c = 2 if name.startswith("senate") else facts["classes"]  # one member has no party
        for seed in range(args.seeds):
            result = nxm.fit(edges, c, seed=seed, **options)
            truth = pd.factorize(nodes["label"][result.nodes])[0]
            yield (
                name,
                {
                    "AMI": peers.ami(truth, result.labels),
                    "right": planted.accuracy(truth, result.labels),
                },
            )


def weights(args):
    """AMI on the weighted networks with one mode: told the count, choosing, and the first level."""
    for folder in ("weighted", "weighted/more"):
        yield from _weighted(networks.SHARED / folder, args)


def _weighted(folder, args):
    for name, facts in networks.index(folder).items():
        if "side" in facts.get("attributes", ()):
            continue
        W, truth = networks.load(name, folder, weighted=True)
        call = partial(nxm.fit, W, signed=bool(facts.get("negative")))
        for seed in range(args.seeds):
            chosen = call("finest", seed=seed)
            labels = {
                "told": call(facts["classes"], seed=seed).labels,
                "choosing": chosen.labels,
                "first level": chosen.coarsen(chosen.levels[0]).labels,
                "Leiden": peers.weighted_leiden(W, seed),
            }
            yield name, {key: peers.ami(truth, found) for key, found in labels.items()}


def tiers(args):
    """AMI without degree correction, told the count and choosing; and by default."""
    folder = networks.SHARED / "tiers" / "metal_trade"
    trade, countries = (pd.read_csv(folder / f"{table}.csv") for table in ("edges", "nodes"))
    ends = [pd.Index(countries["id"]).get_indexer(trade[end]) for end in ("source", "target")]
    W = sparse.csr_array((trade["weight"], ends), shape=(len(countries),) * 2, dtype=float)
    cases = {name: networks.load(name) for name in ("airports_brazil", "drosophila_left")}
    cases["metal_trade"] = (W > 0) * 1.0, pd.factorize(countries["label"])[0]
    cases["metal_trade, weighted"] = W, cases["metal_trade"][1]
    for name, (A, truth) in cases.items():
        for seed in range(args.seeds):
            call = partial(nxm.fit, A, seed=seed)
            fits = {
                "told": call(truth.max() + 1, degree_corrected=False),
                "choosing": call(degree_corrected=False),
                "choosing, out": call(degree_corrected=False, direction="out"),
                "default": call(),
            }
            yield name, {key: peers.ami(truth, fit.labels) for key, fit in fits.items()}


def sequences(args):
    """The first twelve steps, unweighted: AMI, and the agreement of successive steps."""
    for name in ("high_school_2012_days", "world_football_years"):
        folder = networks.SHARED / "temporal" / name
        edges, nodes = (
            pd.read_csv(folder / "edges.csv"),
            pd.read_csv(folder / "nodes.csv", index_col="id"),
        )
        steps = [nx.from_pandas_edgelist(part) for _, part in edges.groupby("time")][:12]
        for seed in range(args.seeds):
            seconds, sequence = timed(partial(nxm.fit_sequence, steps, seed=seed), 1)
            apart, alone = timed(lambda s=seed, steps=steps: [nxm.fit(G, seed=s) for G in steps], 1)
            runs = {
                "together": [result.labels for result in sequence.results.values()],
                "alone": [result.labels for result in alone],
                "Leiden": [
                    peers.leiden(peers.undirected_igraph(nx.to_scipy_sparse_array(G)), seed)
                    for G in steps
                ],
            }
            row = {"time / alone": seconds / apart}
            for way, labels in runs.items():
                series = [pd.Series(x, list(G)) for x, G in zip(labels, steps, strict=True)]
                row[way] = np.mean(
                    [peers.ami(pd.factorize(nodes["label"][x.index])[0], x) for x in series]
                )
                pairs = [a.align(b, join="inner") for a, b in zip(series, series[1:], strict=False)]
                row[f"{way}, agreement"] = np.mean([adjusted_rand_score(*pair) for pair in pairs])
            yield name, row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", default=networks.SHARED / "networks", help="their folder")
    parser.add_argument("--seeds", type=int, default=5, help="use the seeds 0, 1, ... below this")
    on_real = [
        first_call,
        real,
        auto,
        directions,
        known,
        links,
        weights,
        agreement,
        divisions,
        effort,
        stable,
        richer,
        tiers,
        sequences,
        unobserved,
    ]
    run_parts(parser, [*on_real, kinds, calibration, counts, false_findings, many], with_mean=True)
