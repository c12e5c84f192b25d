"""Overlapping groups and missing links. Run ``python -m tests.benchmarks.links --help``."""

import argparse
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import roc_auc_score

import nx_mixture as nxm
from nx_mixture.links.features import Observed

from .. import networks, planted
from .measure import apart, peak_gib, timed
from .tables import run_parts

DOMAINS = {"Biological": 179, "Social": 124, "Economic": 124, "Technological": 70}
DOMAINS |= {"Transportation": 35, "Informational": 18}


def _undirected(path, n):
    ends = pd.read_csv(path).to_numpy().T[:2]
    A = sparse.csr_array((np.ones(ends.shape[1]), ends), shape=(n, n))
    return ((A + A.T) > 0).astype(float)


def planted_circles(args):
    """Eight circles, choosing the count."""
    for in_two in (0, 0.2, 0.5):
        for seed in range(args.seeds):
            A, truth = planted.circles(seed, in_two)
            result = nxm.fit(A, method="overlap", seed=seed)
            found = planted.overlapping_nmi(truth, result.cover())
            yield f"{in_two:.0%} in two", {"groups": result.n_groups, "NMI": found}


def real_circles(args):
    """Overlapping NMI on ego networks, told the count."""
    folder = networks.SHARED / "overlap"
    for name, facts in networks.index(folder).items():
        A = _undirected(folder / name / "edges.csv", facts["nodes"])
        nodes, circles = pd.read_csv(folder / name / "members.csv").to_numpy().T
        truth = np.zeros((facts["nodes"], facts["groups"]), bool)
        truth[nodes, pd.factorize(circles)[0]] = True
        for seed in range(args.seeds):
            row = {}
            for method in ("overlap", "bayes"):
                result = nxm.fit(A, facts["groups"], method=method, seed=seed)
                row[method] = planted.overlapping_nmi(truth, result.cover())
            yield name, row | {"BigCLAM": facts["bigclam"], "NOCD": facts["nocd"]}


def corpus(args):
    """AUC with a fifth of the links hidden, weighted by domain as the whole corpus is."""
    folder, rows, features = networks.SHARED / "links", [], Observed.features
    for name, facts in networks.index(folder).items():
        A, rng = _undirected(folder / f"{name}.csv", facts["nodes"]), np.random.default_rng(0)
        B, hidden = planted.with_links_hidden(A, 0.2, rng)
        pairs = rng.integers(A.shape[0], size=(5000, 2))
        pairs = np.r_[hidden, pairs[(A[*pairs.T] == 0) & (pairs[:, 0] != pairs[:, 1])]]
        result = nxm.fit(B, seed=0)
        call = partial(nxm.missing_links, B, result, pairs=pairs, missing=0.2, seed=0)
        scores = {"missing_links": call()["probability"], "link_scores": result.link_scores(pairs)}
        with patch.object(Observed, "features", lambda *given: features(*given)[:, 1:]):
            scores["without the groups"] = call()["probability"]
        truth = np.arange(len(pairs)) < len(hidden)
        rows.append(
            {"domain": facts["domain"]} | {k: roc_auc_score(truth, x) for k, x in scores.items()}
        )
    table = pd.DataFrame(rows).set_index("domain")
    means = table.groupby("domain").mean().loc[list(DOMAINS)]
    yield from means.iterrows()
    yield "weighted", means.apply(np.average, weights=list(DOMAINS.values()))
    yield "networks below chance", (table < 0.5).sum()


def calibration(args):
    """With a tenth of the links hidden: the top 100's mean probability, and how many are true."""
    for name in networks.index():
        A, _ = networks.load(name)
        for seed in range(args.seeds):
            B, _ = planted.with_links_hidden(A, 0.1, np.random.default_rng(seed))
            top = nxm.missing_links(B, nxm.fit(B, seed=seed), seed=seed)
            claimed, true = top["probability"].mean(), A[top["source"], top["target"]].mean()
            yield name, {"claimed": claimed, "true": true, "apart": abs(claimed - true)}


def _on_facebook(task):
    A, _ = networks.load("facebook_pages", networks.SHARED / "large")
    small = planted.partition(200, 2, 10, 0.1, 0)[0]  # to load the kernels
    nxm.missing_links(small, nxm.fit(small, method="overlap"))
    default, result = timed(partial(nxm.fit, A, seed=0), 1)
    if task == "missing_links":
        seconds = timed(partial(nxm.missing_links, A, result, seed=0), 1)[0]
    else:
        seconds = timed(partial(nxm.fit, A, 20, method="overlap", seed=0), 1)[0]
    return {"time / default fit's": seconds / default, "seconds": seconds, "GiB": peak_gib()}


def speed(args):
    """On facebook_pages, each in a process of its own."""
    for task in ("overlap, told 20", "missing_links"):
        yield task, apart(_on_facebook, task)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="use the seeds 0, 1, ... below this")
    run_parts(parser, [planted_circles, real_circles, corpus, calibration, speed], with_mean=True)
