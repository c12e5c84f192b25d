"""Real networks with known classes, from a folder with `index.json` and a subfolder each."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

SHARED = Path(__file__).parents[2] / "shared"


def index(folder=SHARED / "networks"):
    return json.loads(Path(folder, "index.json").read_text())


def load(name, folder=SHARED / "networks", weighted=False):
    """(matrix, classes) without self-loops. Unlabelled and unlinked nodes have the class -1."""
    text = {"dtype": str, "keep_default_na": False}
    nodes, edges = (pd.read_csv(Path(folder, name, f"{t}.csv"), **text) for t in ("nodes", "edges"))
    edges = edges[edges.source != edges.target]
    ends = [pd.Index(nodes.id).get_indexer(edges[end]) for end in ("source", "target")]
    weights = edges.weight.astype(float) if weighted else np.ones(len(edges))
    A = sparse.csr_array((weights, np.array(ends, np.int32)), shape=(len(nodes), len(nodes)))
    if not index(folder)[name]["directed"]:
        A = A + A.T
    classes = pd.factorize(
        nodes.label.where((nodes.label != "") & (abs(A).sum(0) + abs(A).sum(1) > 0))
    )[0]
    return (A if weighted else (A > 0).astype(float)), classes


def richer(name):
    """(edges, nodes) of a network with types or two modes, as tables."""
    folder = SHARED / "richer" / name
    return pd.read_csv(folder / "edges.csv"), pd.read_csv(folder / "nodes.csv", index_col="id")
