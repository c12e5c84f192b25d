"""Real networks with known classes, from a folder with `index.json` and a subfolder each."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.neighbors import kneighbors_graph

SHARED = Path(__file__).parents[2] / "shared"
TABLES = "edges", "nodes"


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


def as_users_hold_them():
    """(name, graph, classes) of each network of one mode with known classes, up to 400,000 edges.

    The graph has its direction and its weights. A node without a class has -1.
    """
    for folder in ("networks", "weighted", "weighted/more", "large"):
        for name, facts in index(SHARED / folder).items():
            edges, nodes = (next((SHARED / folder / name).glob(f"{t}.csv*")) for t in TABLES)
            edges = pd.read_csv(edges)
            if "ami" in facts and len(edges) <= 400_000:
                kind = nx.DiGraph if facts["directed"] else nx.Graph
                weight = "weight" if "weight" in edges else None
                G = nx.from_pandas_edgelist(edges, edge_attr=weight, create_using=kind)
                labels = pd.read_csv(nodes, index_col="id", dtype={"label": str}, na_filter=False)
                labels = labels["label"][list(G)]
                yield name, G, pd.factorize(labels.where(labels != ""))[0]
    points, digits = load_digits(return_X_y=True)
    yield "digits", nx.Graph(kneighbors_graph(points, 15)), digits


def richer(name):
    """(edges, nodes) of a network with types or two modes, as tables."""
    folder = SHARED / "richer" / name
    return pd.read_csv(folder / "edges.csv"), pd.read_csv(folder / "nodes.csv", index_col="id")
