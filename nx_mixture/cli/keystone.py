"""``nx-mixture keystone``."""

import json
from argparse import Namespace
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from .._checks import one_of, optional, whole
from ..analysis.compare import comparison
from ..analysis.fitted import FittedGraph
from ..drawing.keystone import draw_keystone
from ..files.atomic import check_destination, replacing
from ..graphs.keystone import keystone_graph
from ..model.fitting import fit


def _one_graph(seed: int) -> pd.DataFrame:
    G = keystone_graph(seed=seed)
    paper = fit(G, 4, method="ml", init="random", seed=seed)
    fitted = FittedGraph(G, fit(G, 4, direction="out", seed=seed))
    return comparison(fitted, "group", seed, quick=False, paper=paper.labels)


def run(args: Namespace) -> None:
    first = whole("--seed", args.seed, least=0)
    seeds = range(first, first + whole("--graphs", args.graphs))
    if args.plot:
        one_of("the extension of --plot", Path(args.plot).suffix.lower(), (".png", ".svg", ".pdf"))
        check_destination(args.plot)
        figure = optional("matplotlib.figure", "plot").Figure((10, 5.4), layout="constrained")
        draw_keystone(seed=first, ax=figure.subplots())
        with replacing(args.plot) as temporary:
            figure.savefig(temporary, dpi=110)

    tables = map(_one_graph, tqdm(seeds, unit=" graphs", disable=None, delay=2, leave=False))
    by_method = pd.concat(tables).groupby("method", sort=False)[["accuracy", "ami", "modularity"]]
    summary = by_method.agg(["mean", "min"]).rename(columns={"min": "worst"}).rename_axis(None)
    if args.json:
        methods = {
            method: {measure: row[measure].to_dict() for measure in summary.columns.levels[0]}
            for method, row in summary.iterrows()
        }
        print(json.dumps({"graphs": len(seeds), "seed": first, "methods": methods}, indent=2))
        return
    print(f"{len(seeds)} keystone graphs, seeds {first} to {seeds[-1]}; keystones are not scored.")
    print("mixture: the default. paper: maximum likelihood, the best of 20 random starts.\n")
    print(summary.round(3).to_string())
