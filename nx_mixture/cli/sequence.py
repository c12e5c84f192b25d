"""``nx-mixture fit --time``."""

import csv
import json
from argparse import Namespace
from dataclasses import replace
from typing import Any

from .._checks import listing
from ..analysis.wording import printable
from ..files import portable
from ..files.cells import typed
from ..files.records import Records
from ..files.writing import output_format, write_graph, write_table
from ..graphs.timelines import SPELLS
from ..report.sequence_page import write_sequence_page
from ..results import explain
from ..sequence.fitting import fit_sequence, names_in


def check(args: Namespace) -> None:
    """Refuse what belongs to a single fit, before any work."""
    for flag in ("truth", "level", "stability", "missing_links"):
        if getattr(args, flag) is not None:
            flag = flag.replace("_", "-")
            raise ValueError(f"--{flag} is for a single fit; leave it out, or leave out --time")
    for path in args.output:
        if output_format(path) not in (".csv", ".gexf"):
            raise ValueError(f"with --time, end {path} in .gexf for a graph, or .csv for a table")


def run(
    args: Namespace,
    records: Records,
    options: dict[str, Any],
    title: str,
    command: str,
    notes: list[str],
) -> None:
    """`options` are those of `fit`, and `command` repeats the run once it has the seed."""
    time, steps = _time(args, records), _steps(args.steps)
    sequence = fit_sequence(records, args.groups, time=time, steps=steps, **options)
    label = args.node_label
    if label is not None:
        sequence = replace(sequence, _names=names_in(sequence._graphs(records).values(), label))
    if args.save is not None:
        sequence.save(args.save)
    for path in args.output:
        if output_format(path) == ".csv":
            write_table(sequence.to_frame(), path)
        else:
            write_graph(sequence.to_graph(records), path, node_label=label)
    if args.report:
        wanted = label, args.report_attributes, args.categorical
        write_sequence_page(records, sequence, *wanted, args.report, title, command, notes)
    if args.json:
        facts = {"times": list(sequence.labels), "events": sequence.events.to_dict("records")}
        print(json.dumps(portable.python(facts | {"seed": options["seed"]})))
    else:
        history = explain(records, sequence, node_label=label, categorical=args.categorical)
        print(printable(history.text("flags")))


def _time(args: Namespace, records: Records) -> Any:
    """The column that `--time` names, or the two of a span."""
    columns = {str(name).lower(): name for name in [SPELLS, *records.edge_columns]}
    wanted = [args.time] if args.time.lower() in columns else args.time.split(",", 1)
    for name in wanted:
        if name.strip().lower() not in columns:
            raise ValueError(
                f"{args.file} has no column {name!r} beside the ends and the weight; choose from: "
                f"{listing(records.edge_columns)} (without a header, column_1 is the first)"
            )
    names = tuple(columns[name.strip().lower()] for name in wanted)
    return names if len(names) > 1 else names[0]


def _steps(text: str | None) -> Any:
    """`--steps` as a list of times, a width, or a frequency."""
    if text is None:
        return None
    words = next(csv.reader([text], skipinitialspace=True), [""])
    values = typed(words, ".", ".")
    return values if len(words) > 1 else values[0] if values else text
