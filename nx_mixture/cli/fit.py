"""``nx-mixture fit``."""

import json
import os
import shlex
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.compare import attribute, comparison
from ..analysis.explanation import Explanation, explained
from ..analysis.fitted import Fitted
from ..drawing.report import write_page
from ..files import portable
from ..files.atomic import check_destination
from ..files.reading import read_records
from ..files.records import Options, Records
from ..files.writing import output_format, write_graph, write_node_table
from ..graphs.attributes import is_result_column
from ..model.fitting import fit
from ..model.result import MixtureResult


def run(args: Namespace) -> None:
    _check_outputs(args)
    records = _read(args)
    if args.truth is not None:
        attribute(records.node_columns, args.truth)
    network = records.to_network(weighted=args.weight is not None)
    result = fit(
        network,
        args.groups,
        method=args.method,
        direction=args.direction,
        weight=None if args.weight is None else "weight",
        seed=args.seed,
    )
    _write(args, records, result)

    fitted, seed = Fitted(network, result), result.options["seed"]
    explanation, compared = explained(fitted), None
    if args.truth is not None or args.report:
        compared = comparison(fitted, args.truth, seed, quick=True)
    if args.report:
        words = ["nx-mixture", *args.words, *(["--seed", str(seed)] if args.seed is None else [])]
        write_page(
            fitted, explanation, compared, args.report, Path(args.file).name, shlex.join(words)
        )
    shown = compared if args.truth is not None else None
    (_print_json if args.json else _print_text)(fitted, explanation, shown)


def _check_outputs(args: Namespace) -> None:
    for path in args.output:
        output_format(path)
    taken = {Path(os.path.realpath(path)) for path in (args.file, args.nodes) if path}
    for path in [*args.output, args.save, args.report]:
        if path is not None:
            if (target := check_destination(path)) in taken:
                raise ValueError(f"{path} is already an input or an output; choose another name")
            taken.add(target)


def _read(args: Namespace) -> Records:
    options = Options(
        directed=args.directed,
        weight=None if args.ignore_weights else args.weight or "weight",
        header=args.header,
        columns=args.columns,
        delimiter="\t" if args.delimiter in ("tab", r"\t") else args.delimiter,
        decimal=args.decimal,
        encoding=args.encoding,
    )
    records = read_records(args.file, options, args.nodes, args.format, args.multigraph)
    numeric = [] if records.weights is None or args.ignore_weights else ["weight"]
    if args.weight is not None and not numeric:
        raise ValueError(f"{args.file} has no weights named {args.weight!r}; leave out --weight")
    for name, column in records.edge_columns.items():
        if str(name).lower() != "id" and len(column) and type(column[0]) in (int, float):
            numeric.append(name)
    if args.weight is None and numeric:
        use = " or ".join(f"--weight {shlex.quote(str(name))}" for name in numeric[:4])
        options.notes.append(f"the edges have weights that were not used; to use them, add {use}")
    for note in options.notes:
        warnings.warn(note, stacklevel=1)
    return records


def _write(args: Namespace, records: Records, result: MixtureResult) -> None:
    if args.save is not None:
        result.save(args.save)
    G = None
    for path in args.output:
        if output_format(path) == ".csv":
            own = {
                k: v for k, v in records.node_columns.items() if not is_result_column(k, "mixture")
            }
            ours = result.to_frame().add_prefix("mixture_").to_dict("list")
            write_node_table(records.nodes, own | ours, path)
            continue
        if G is None:
            result.set_node_attributes(G := records.to_networkx(args.multigraph))
        write_graph(G, path)


def _print_text(fitted: Fitted, explanation: Explanation, compared: pd.DataFrame | None) -> None:
    network, result = fitted.network, fitted.result
    kind = "directed" if network.directed else "undirected"
    print(f"{len(network.nodes):,} nodes, {network.n_edges:,} {kind} edges")
    print(f"{result._headline()}, seed {result.options['seed']}\n\n{explanation}")
    if compared is not None:
        print(f"\n{compared.rename_axis(None).round(3)}")


def _print_json(fitted: Fitted, explanation: Explanation, compared: pd.DataFrame | None) -> None:
    network, result = fitted.network, fitted.result
    facts = ("n_groups", "pi", "log_likelihood", "score", "selection", "converged", "n_iter")
    summary: dict[str, Any] = {
        "nodes": len(network.nodes),
        "edges": network.n_edges,
        "directed": network.directed,
        **{name: getattr(result, name) for name in (*facts, "options")},
        "no_evidence": len(explanation.no_evidence),
        "verdict": explanation.verdict,
        "reason": explanation.reason,
        "groups": explanation.groups.reset_index().to_dict("records"),
        "attributes": explanation.attributes.to_dict("index"),
        "comparison": None if compared is None else compared.to_dict("index"),
    }
    print(json.dumps(portable.finite(portable.python(summary)), indent=2))
