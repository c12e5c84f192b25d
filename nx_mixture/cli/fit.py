"""``nx-mixture fit``."""

import json
import shlex
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import seed_number, whole
from .._sentences import spelt
from ..analysis.compare import comparison
from ..analysis.explanation import Explanation, chosen_attributes, explained
from ..analysis.fitted import FittedGraph
from ..analysis.remarks import size_of
from ..analysis.robustness import DROP, Stability, stability_of
from ..analysis.wording import printable
from ..files import portable
from ..files.atomic import PAGE, RESULT, check_destination, is_same_file
from ..files.reading import codes_of, read_records
from ..files.records import RELATION, Options, Records
from ..files.writing import output_format, write_graph, write_node_table, write_table
from ..graphs.annotation import refuse_taken, write_columns, written_by_a_fit
from ..graphs.attributes import attribute, rows_of
from ..graphs.relations import likely_type
from ..links.missing import missing_links
from ..model.columns import for_all_nodes
from ..model.fitting import fit
from ..model.result import MANY_GROUPS, MixtureResult, model_of
from ..model.summary import headline
from ..report.html import can_draw
from ..report.page import COARSENED, write_page
from . import sequence


def run(args: Namespace) -> None:
    _check_outputs(args)
    if args.time is not None:
        sequence.check(args)
    elif args.steps is not None:
        raise ValueError("--steps is for the times of the edges; name their column with --time")
    for flag in ("level", "stability"):
        if getattr(args, flag) is not None:
            whole(f"--{flag}", getattr(args, flag))
    args.signed |= args.weight_reading == "scores"
    records, notes = _read(args)
    attributes, codes = (_names(given, records) for given in (args.attributes, args.categorical))
    args.categorical = codes
    args.report_attributes = _names(args.report_attributes, records) or None
    args.top_nodes = _top_nodes(args, records)
    for name in [args.truth, args.node_label, *attributes, *codes, *(args.report_attributes or ())]:
        if name is not None:
            attribute(records.node_columns, name)
    if args.truth is not None and args.top_nodes is not None:
        raise ValueError("--truth compares with modularity, which has no two modes; leave it out")
    weighted = not args.ignore_weights
    if not args.signed and records.weights is not None and (records.weights < 0).any():
        args.signed, args.weight_reading = True, "scores"  # the reader lets nothing else through
    seed = seed_number(args.seed)
    options: dict[str, Any] = {
        "method": args.method,
        "direction": args.direction,
        "weight": "weight" if weighted else None,
        "seed": seed,
        "attributes": attributes,
        "edge_type": args.edge_type,
        "signed": args.signed,
        "top_nodes": args.top_nodes,
        "effort": args.effort,
        "weight_reading": args.weight_reading,
        "degree_corrected": "auto" if args.degree_corrected is None else args.degree_corrected,
        "unobserved": args.unobserved,
    }
    words = ["nx-mixture", *args.words, *(["--seed", str(seed)] if args.seed is None else [])]
    title, command, notes = Path(args.file).name, *_without_folders(args, words, notes)
    if args.report and not can_draw():
        warnings.warn("the report lacks its pictures; install nx-mixture[plot]", stacklevel=1)
    if args.time is not None:
        sequence.run(args, records, options, title, command, notes)
        return
    network = records.to_network(weighted, args.edge_type, args.signed)
    result = fit(network, args.groups, **options)
    most = result.finest.n_groups
    if args.level is not None and args.level > most:
        warnings.warn(
            f"the fit has only {most} groups, so --level {args.level} was not used", stacklevel=1
        )
    shown = result if args.level is None or args.level > most else result.coarsen(args.level)
    fitted = FittedGraph(network, shown, args.node_label)
    stability = args.stability and stability_of(fitted, args.stability, DROP, seed, None, None)
    _write(args, records, result, shown, stability)

    if args.missing_links is not None:
        table = missing_links(network, result, seed=seed)
        write_table(table, args.missing_links)

    related = chosen_attributes(fitted, None, codes)
    explanation, compared = explained(fitted, related, stability), None
    if args.truth is not None or (args.report and args.top_nodes is None):
        compared = comparison(fitted, args.truth, seed, quick=True)
    if args.report:
        column = "group" if shown is result else COARSENED
        named = args.report_attributes, codes, args.truth
        write_page(fitted, *named, stability, compared, args.report, title, command, notes, column)
    compared = compared if args.truth is not None else None
    (_print_json if args.json else _print_text)(fitted, explanation, compared)


def _without_folders(args: Namespace, words: list[str], notes: list[str]) -> tuple[str, list[str]]:
    """The command and the notes for a report, which is sent on, with only the files' names."""
    paths = [args.file, args.nodes, *args.output, args.save, args.report, args.missing_links]

    def shortened(text: str) -> str:
        for path in sorted(filter(None, paths), key=len, reverse=True):
            text = text.replace(path, Path(path).name)
        return text

    return shlex.join(map(shortened, words)), list(map(shortened, notes))


def _top_nodes(args: Namespace, records: Records) -> str | tuple[str, str] | None:
    """An attribute's name, or one with the value that follows its "="."""
    if args.top_nodes is None:
        return "bipartite" if args.two_mode else None
    name, equals, value = str(args.top_nodes).partition("=")
    if args.top_nodes in records.node_columns or not equals:
        attribute(records.node_columns, args.top_nodes)
        return str(args.top_nodes)
    attribute(records.node_columns, name)
    return name, value


def _names(words: list[str] | None, records: Records) -> list[str]:
    """Attribute names, which may be joined by commas."""
    return [n for w in words or [] for n in ([w] if w in records.node_columns else w.split(","))]


def _check_outputs(args: Namespace) -> None:
    for path in args.output:
        output_format(path)
    if args.missing_links is not None and not args.missing_links.lower().endswith(".csv"):
        raise ValueError(f"--missing-links writes a table; end {args.missing_links} in .csv")
    taken = [Path(path) for path in (args.file, args.nodes) if path]
    tables = [(path, None) for path in (*args.output, args.missing_links)]
    for path, kind in (*tables, (args.save, RESULT), (args.report, PAGE)):
        if path is not None:
            if any(is_same_file(Path(path), other) for other in taken):
                raise ValueError(f"{path} is already an input or an output; choose another name")
            taken.append(check_destination(path, kind))


def _read(args: Namespace) -> tuple[Records, list[str]]:
    options = Options(
        directed=args.directed,
        weight=None if args.ignore_weights else args.weight or "weight",
        header=args.header,
        columns=args.columns and [args.columns[0], *args.columns[1].split(",")],
        delimiter="\t" if args.delimiter in ("tab", r"\t") else args.delimiter,
        decimal=args.decimal,
        encoding=args.encoding,
        signed=args.signed,
        edge_type=args.edge_type,
        two_mode=args.two_mode,
        na_values=codes_of(args.na_values),
        times=() if args.time is None else (args.time, *args.time.split(",")),
    )
    multigraph = args.multigraph if args.time is None else True
    records = read_records(args.file, options, args.nodes, args.format, multigraph)
    numeric = [] if records.weights is None or args.ignore_weights else ["weight"]
    if args.signed and not numeric:
        raise ValueError(f"{args.file} has no weights to take signs from; name them with --weight")
    if args.weight is not None and not numeric:
        raise ValueError(f"{args.file} has no weights named {args.weight!r}; leave out --weight")
    for name, column in records.edge_columns.items():
        if (
            str(name).lower() != "id"
            and str(name).lower() not in map(str.lower, options.times)
            and name != args.edge_type
            and len(column)
            and type(column[0]) in (int, float)
        ):
            numeric.append(name)
    if numeric and records.weights is None and not args.ignore_weights:
        use = " or ".join(f"--weight {shlex.quote(str(name))}" for name in numeric[:4])
        options.notes.append(f"the edges have no weights; to take them from a column, add {use}")
    unused = {k: x for k, x in records.edge_columns.items() if k not in (RELATION, args.time)}
    if args.edge_type is None and (kind := likely_type(unused)) is not None:
        use = f"--edge-type {shlex.quote(str(kind))}"
        options.notes.append(f"the fit pools the values of {kind!r}; to tell them apart, add {use}")
    for note in options.notes:
        warnings.warn(spelt(note, "flags"), stacklevel=1)
    return records, [spelt(note, "flags") for note in options.notes]


def _write(
    args: Namespace,
    records: Records,
    result: MixtureResult,
    shown: MixtureResult,
    stability: Stability | None,
) -> None:
    if args.save is not None:
        result.save(args.save)
    if not args.output:
        return
    G, (nodes, columns) = None, for_all_nodes(model_of(result), full=not args.compact)
    if shown is not result:
        columns[COARSENED] = for_all_nodes(model_of(shown), full=False)[1]["group"]
    if not args.compact and result.n_groups >= MANY_GROUPS:
        note = f"with {result.n_groups} groups each node gets {len(columns)} attributes"
        warnings.warn(f"{note}; --compact writes a fixed few", stacklevel=1)
    for path in args.output:
        if output_format(path) == ".csv":
            stale = written_by_a_fit(records.node_columns, "mixture")
            own = {k: v for k, v in records.node_columns.items() if k not in stale}
            rows = rows_of(records.nodes, nodes)
            ours = {f"mixture_{name}": column[rows].tolist() for name, column in columns.items()}
            if stability:
                ours["mixture_stability"] = list(
                    map(stability.nodes.fillna(0).to_dict().get, records.nodes)
                )
            refuse_taken(own, "mixture", columns)
            write_node_table(records.nodes, own | ours, path)
            continue
        if G is None:
            write_columns(G := records.to_networkx(), nodes, columns, "mixture")
            if stability:
                stability.set_node_attributes(G)
        write_graph(G, path, node_label=args.node_label)


def _print_text(
    fitted: FittedGraph, explanation: Explanation, compared: pd.DataFrame | None
) -> None:
    result = fitted.model
    print(size_of(fitted))
    print(f"{headline(result)}, seed {result.options.seed}\n")
    print(printable(explanation._outline.text("flags")))
    if compared is not None:
        print(f"\n{compared.rename_axis(None).round(3)}")


def _print_json(
    fitted: FittedGraph, explanation: Explanation, compared: pd.DataFrame | None
) -> None:
    network, result = fitted.network, fitted.model
    facts = ("n_groups", "pi", "log_likelihood", "score", "selection", "converged", "n_iter")
    summary: dict[str, Any] = {
        "nodes": len(network.nodes),
        "edges": network.n_edges,
        "directed": network.directed,
        **{name: getattr(result, name) for name in facts},
        "options": result.options.arguments(),
        "no_evidence": len(explanation.no_evidence),
        "verdict": explanation.verdict,
        "reason": explanation.reason,
        "groups": explanation.groups.reset_index().to_dict("records"),
        "attributes": explanation.attributes.to_dict("index"),
        "comparison": None if compared is None else compared.to_dict("index"),
        "levels": result.finest.levels,
        "divisions": explanation.divisions.reset_index().to_dict("records"),
        "types": explanation.types.reset_index().to_dict("records"),
        "attribute_evidence": result.attribute_evidence,
        "notes": explanation.notes,
    }
    print(json.dumps(portable.finite(portable.python(summary)), indent=2))
