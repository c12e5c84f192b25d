"""``nx-mixture fit --time``."""

import json
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import listing
from .._sentences import spelt
from ..files import portable
from ..files.records import Options, Records
from ..files.writing import output_format, write_rows
from ..report.sequence_page import write_sequence_page
from ..sequence import account
from ..sequence.fitting import fit_sequence, names_in
from ..sequence.times import steps_of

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
    column = next((k for k in records.edge_columns if str(k).lower() == args.time.lower()), None)
    if column is None:
        raise ValueError(
            f"{args.file} has no column {args.time!r} beside the ends and the weight; choose "
            f"from: {listing(records.edge_columns)}"
        )
    times, places = steps_of(records.edge_columns[column].tolist(), column)
    steps = {}
    for k, time in enumerate(times):
        step = records.part(np.flatnonzero(places == k))
        if not (args.multigraph or args.signed or args.edge_type):
            step.merge_repeats(Options())
        steps[time] = step.to_network(options["weight"] is not None, args.edge_type, args.signed)
    sequence = fit_sequence(steps, args.groups, **options)

    label = args.node_label or ("name" if "name" in records.node_columns else None)
    sequence = replace(sequence, _names=names_in(steps.values(), label))
    table = sequence.to_frame()
    for path in args.output:
        write_rows([list(table), *table.astype(object).to_numpy().tolist()], path)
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
