"""``nx-mixture demo``."""

from argparse import Namespace

import networkx as nx

from ..analysis.compare import compare_with_modularity
from ..graphs.keystone import keystone_graph
from ..model.fitting import fit
from ..results import explain


def run(args: Namespace) -> None:
    for title, G, truth in (
        ("Zachary's karate club", nx.karate_club_graph(), "club"),
        ("A keystone graph, which modularity cannot see into", keystone_graph(seed=0), "group"),
    ):
        result = fit(G, seed=0)
        table = compare_with_modularity(G, result, truth=truth, seed=0).rename_axis(None)
        print(f"{title}\n{'=' * len(title)}\n{explain(G, result)}\n\n{table.round(3)}\n")
