"""``nx-mixture fit --time``."""

import csv
import json
import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

from .._checks import listing
from .._sentences import spelt
from ..files import portable
from ..files.cells import typed
from ..files.records import Options, Records
from ..files.writing import output_format, write_table
from ..report.sequence_page import write_sequence_page
from ..sequence import account
from ..sequence.fitting import fit_sequence, names_in
from ..sequence.spells import with_gexf_spells
from ..sequence.timetable import edges_by_time

_MOST_EVENTS = 4  # that are printed for one step


def check(args: Namespace) -> None:
    """Refuse what belongs to a single fit, before any work."""
    for flag in ("save", "truth", "level", "stability", "missing_links"):
        if getattr(args, flag) is not None:
            flag = flag.replace("_", "-")
            raise ValueError(f"--{flag} is for a single fit; leave it out, or leave out --time")
    for path in args.output:
        if output_format(path) != ".csv":
            raise ValueError(f"with --time the output is a table; end {path} in .csv")


def run(
    args: Namespace,
    records: Records,
    options: dict[str, Any],
    title: str,
    command: str,
    notes: list[str],
) -> None:
    """`options` are those of `fit`, and `command` repeats the run once it has the seed."""
    own: list[str] = []
    rows = edges_by_time(_time_columns(args, records), _steps(args.steps), own)
    for note in own:
        warnings.warn(note, stacklevel=1)
    steps, times, notes = {}, list(rows), [*notes, *own]
    for time, edges in rows.items():
        step = records.part(edges)
        if not (args.multigraph or args.signed or args.edge_type):
            step.merge_repeats(Options(), always=True)
        steps[time] = step.to_network(options["weight"] is not None, args.edge_type, args.signed)
    sequence = fit_sequence(steps, args.groups, steps=times, **options)

    label = args.node_label or ("name" if "name" in records.node_columns else None)
    sequence = replace(sequence, _names=names_in(steps.values(), label))
    table = sequence.to_frame()
    for path in args.output:
        write_table(table, path)
    if args.report:
        write_sequence_page(sequence, steps, label, args.report, title, command, notes)
    if args.json:
        events = sequence.events.to_dict("records")
        print(
            json.dumps(portable.python({"times": times, "events": events, "seed": options["seed"]}))
        )
    else:
        results, labels = sequence.results, sequence.labels
        print(f"{account.summary(labels, sequence.events)}; seed {options['seed']}")
        for change in account.changes(results, labels, sequence.events):
            print(account.line(change, _MOST_EVENTS))
        for advice in account.on_churn(results, labels):
            print(spelt(advice, "flags"))


def _time_columns(args: Namespace, records: Records) -> dict[Any, Any]:
    """The column that `--time` names, or the two of a span."""
    columns = {str(name).lower(): name for name in records.edge_columns}
    wanted = [args.time] if args.time.lower() in columns else args.time.split(",", 1)
    for name in wanted:
        if name.strip().lower() not in columns:
            raise ValueError(
                f"{args.file} has no column {name!r} beside the ends and the weight; choose from: "
                f"{listing(records.edge_columns)} (without a header, column_1 is the first)"
            )
    names = [columns[name.strip().lower()] for name in wanted]
    return with_gexf_spells(records.edge_columns, names)


def _steps(text: str | None) -> Any:
    """`--steps` as a list of times, a width, or a frequency."""
    if text is None:
        return None
    words = next(csv.reader([text], skipinitialspace=True), [""])
    values = typed(words, ".", ".")
    return values if len(words) > 1 else values[0] if values else text
