"""The arguments of ``nx-mixture``, and how its errors and notes reach the user."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import __version__

_PACKAGE = Path(__file__).parents[1]


def _groups(text: str) -> str | int | list[int]:
    try:
        if "," in text:
            return [int(part) for part in text.split(",")]
        return text if text in ("auto", "finest", "main") else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a whole number, several with commas, 'auto', 'finest' or 'main'"
        ) from None


def _parser() -> argparse.ArgumentParser:
    # Abbreviated flags would break as soon as a later release added a similar one.
    about = "Find groups of nodes that link alike, and say what defines each."
    parser = argparse.ArgumentParser("nx-mixture", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"nx-mixture {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, about: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=about, description=about, allow_abbrev=False)

    command("demo", "fit and explain the karate club and one keystone graph")

    add = command(
        "keystone", "run the paper's keystone test against Louvain and Leiden"
    ).add_argument
    add("--graphs", type=int, default=20, metavar="N", help="how many graphs (default: 20)")
    add("--seed", type=int, default=0, metavar="S", help="the first graph's seed (default: 0)")
    add("--plot", metavar="FILE", help="draw the first graph, as PNG, SVG or PDF")
    add("--json", action="store_true", help="print JSON")

    fit = command("fit", "fit a network file")
    add = fit.add_argument
    add("file", metavar="FILE", help="edge list, GML, GraphML, GEXF, Pajek, JSON, ...")
    add(
        "--groups",
        type=_groups,
        default="auto",
        metavar="N|auto|finest|main",
        help="or candidates: 2,3,4",
    )
    add(
        "--direction",
        choices=["auto", "out", "in", "both"],
        default="auto",
        help="the arcs that count (default: both, and under ml out)",
    )
    add(
        "--method",
        choices=["bayes", "ml", "overlap"],
        default="bayes",
        help="ml is the paper's; overlap lets a node be in several groups",
    )
    add(
        "--effort",
        choices=["quick", "normal", "thorough"],
        default="normal",
        help="one short search, several that are pooled, or ten times that",
    )
    add(
        "--degree-corrected",
        action=argparse.BooleanOptionalAction,
        help="take the degrees as given, or let groups differ in them (default: by the evidence)",
    )
    add("--time", metavar="COLUMN|START,END", help="follow the groups through these times or spans")
    add(
        "--steps", metavar="WIDTH|A,B,C", help="bin the times, as by 3600 or M; or give their order"
    )
    add("--truth", metavar="ATTR", help="compare with modularity on this node attribute")
    add("--seed", type=int, metavar="S", help="for a run that can be repeated")

    add = fit.add_argument_group("more evidence").add_argument
    add(
        "--attributes",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="node attributes that may inform the groups",
    )
    add("--edge-type", metavar="NAME", help="an edge attribute whose values are relations")
    add("--signed", action="store_true", help="read the weights' signs as types")
    add(
        "--weight-reading",
        choices=["auto", "amounts", "scores", "ranks", "presence"],
        default="auto",
        help="whether ratios, differences, the order, or only the links matter",
    )
    add("--top-nodes", metavar="ATTR[=VALUE]", help="the side to group; by default, where it is 0")
    add("--unobserved", metavar="ATTR", help="a node attribute that marks the non-respondents")

    add = fit.add_argument_group("explanation").add_argument
    add("--level", type=int, metavar="K", help="explain and draw the coarsening to K groups")
    add("--node-label", metavar="ATTR", help="show this node attribute in place of ids")
    add(
        "--categorical",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="node attributes whose numbers are codes",
    )
    add("--stability", type=int, metavar="N", help="mark loose groups, by N refits")

    reading = fit.add_argument_group("reading; by default, worked out from the file")
    add = reading.add_mutually_exclusive_group().add_argument
    add("--directed", action="store_const", const=True, help="read the edges as directed")
    add("--undirected", action="store_const", const=False, dest="directed", help="or not")
    add = reading.add_mutually_exclusive_group().add_argument
    add("--weight", metavar="NAME", help="the column with the weights (default: weight)")
    add("--ignore-weights", action="store_true", help="count each edge as 1")
    add = reading.add_argument
    add("--nodes", metavar="FILE", help="a table of node attributes")
    add("--two-mode", action="store_true", help="the two columns are two kinds of node")
    add("--multigraph", action=argparse.BooleanOptionalAction, help="keep repeated edges apart")
    add("--format", help="edgelist, matrix, gml, graphml, gexf, json, pajek, ucinet, mtx, ...")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a table has a header")
    add(
        "--columns",
        nargs=2,
        metavar=("SOURCE", "TARGET"),
        help="the ends: names, or positions from 0; for nominations, targets with commas",
    )
    add("--delimiter", metavar="CHAR", help="one character, or 'tab'")
    add("--decimal", metavar="MARK", help="a point or a comma")
    add("--na-values", action="append", metavar="CODE", help="a code for a missing answer")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1250")

    add = fit.add_argument_group("output").add_argument
    formats = "the annotated graph: .graphml .gexf .gml .json .cyjs or .csv; may be repeated"
    add("-o", "--output", action="append", default=[], metavar="OUT", help=formats)
    add("--compact", action="store_true", help="write a few attributes, not two per group")
    add("--save", metavar="FILE", help="the result, for load_result")
    add("--missing-links", metavar="FILE.csv", help="the 100 likeliest links that are missing")
    add("--report", metavar="FILE.html", help="a one-page report")
    add(
        "--report-attributes",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="node attributes that the report may list for every node",
    )
    add("--json", action="store_true", help="print JSON")
    return parser


def _notes_from(show: Callable[..., None]) -> Callable[..., None]:
    """Print our own warnings as notes, and leave those of other libraries to `show`."""

    def note(message: Any, category: type, filename: str, *more: Any, **options: Any) -> None:
        if not (issubclass(category, UserWarning) and Path(filename).is_relative_to(_PACKAGE)):
            return show(message, category, filename, *more, **options)
        for line in str(message).splitlines():
            print(f"note: {line}", file=sys.stderr)

    return note


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser().parse_args(words, argparse.Namespace(words=words))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not break a narrow encoding
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("always", category=UserWarning, module="nx_mixture")
            warnings.showwarning = _notes_from(warnings.showwarning)
            import_module(f".{args.command}", __package__).run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        cause = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        print(f"nx-mixture: error: {cause}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
