"""The facts for the page on groups through time. `templates/sequence.html` lays them out."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from .._checks import counted
from .._sentences import Sentence, say
from ..analysis.explanation import chosen_attributes
from ..analysis.fitted import FittedGraph
from ..analysis.wording import listed, name
from ..drawing import style
from ..drawing.alluvial import draw_sequence
from ..model.summary import confidence_word
from ..sequence import account
from ..sequence.fitting import LENT, Sequence
from .explorer import Explorer
from .html import can_draw, picture, write_template
from .nodes import NodeIndex

_INCHES_PER_STEP = 0.6  # of the diagram, so that every bar has room for its number
_LEAST_INCHES, _REM_PER_INCH = 5.4, 4  # so that up to nine steps fit a phone, and more scroll


def write_sequence_page(
    sequence: Sequence,
    graphs: Mapping[Any, Any],
    node_label: Hashable | None,
    path: str | os.PathLike[str],
    title: str,
    command: str,
    notes: list[str],
) -> None:
    """`graphs` are those of the steps, and `notes` are on the data."""
    results, labels = sequence.results, sequence.labels
    steps = {
        time: _explorers(graphs[time], result, node_label, k, account.first_of_other_side(results))
        for k, (time, result) in enumerate(results.items())
    }
    index = NodeIndex([(side.fitted, side.listed) for sides in steps.values() for side in sides])
    for time, sides in steps.items():
        for side in sides:
            index.add_placement(name(time), side.fitted)
    index.add_attributes((), [node_label, *LENT])
    changes = account.changes(results, labels, sequence.events)
    width = max(_LEAST_INCHES, _INCHES_PER_STEP * labels.shape[1])
    first = next(iter(steps.values()))[0].fitted
    write_template(
        "sequence.html",
        path,
        title=name(title, 200),
        size=account.summary(labels, sequence.events),
        notes=[*account.on_churn(results, labels), *notes],
        diagram=picture(partial(draw_sequence, sequence), (width, 4.4))[0] if can_draw() else None,
        width=round(width * _REM_PER_INCH),
        steps=[_step(change, steps) for change in changes],
        index=index.data(True, confidence_word(first.model)),
        table=index.table(None),
        repeat=command,
    )


def _explorers(
    G: Any, result: Any, node_label: Hashable | None, step: int, first_of_other_side: int
) -> list[Explorer]:
    """One for each side."""
    fitted = FittedGraph(G, result, node_label)
    fitted.prefix, fitted.shows_levels = f"step-{step}-", False
    sides = [fitted]
    if fitted.other_side is not None:
        fitted.other_side.first_number = first_of_other_side
        sides.append(fitted.other_side)
    found = []
    for side in sides:  # the neighbouring steps lend attributes, which describe nothing
        related = [a for a in chosen_attributes(side, None, None) if a.name not in LENT]
        found.append(Explorer(side, related, flat=True))
    return found


def _step(change: account.Change, steps: Mapping[Any, list[Explorer]]) -> dict[str, Any]:
    def described(time: Any, r: int) -> Sentence:
        explorer = steps[time][0]
        return say(explorer.fitted.mention(r), f" ({explorer.parts[0][r].tag})")

    old, new = partial(described, change.before), partial(described, change.time)
    sides, moves = steps.get(change.time, []), []
    for (r, s), nodes in change.moves.items():
        fitted = sides[0].fitted
        names = [name(fitted.nodes[fitted.model.row_of[node]]) for node in nodes]
        moves.append(
            {
                "count": counted(len(nodes), "node"),
                "old": old(r),
                "new": new(s),
                "names": listed(names),
            }
        )
    hues = style.hues(max((side.fitted.c for side in sides), default=0))
    outlines = [(side.fitted.side_name, side.outline()) for side in sides]
    if sides:  # the colours of the diagram
        filled = [r for r in sides[0].fitted.listing if sides[0].fitted.sizes[r]]
        entries = zip(outlines[0][1], hues[filled], strict=True)
        outlines[0] = outlines[0][0], [replace(e, colour=style.hexadecimal(x)) for e, x in entries]
    return {
        "time": name(change.time),
        "size": f"{counted(change.groups, 'group')} of {counted(change.nodes, 'node')}",
        "is_first": change.before is None,
        "events": [account.event_sentence(event, old, new) for event in change.events],
        "moved": change.moved and counted(change.moved, "node"),
        "moves": moves,
        "sides": outlines,
    }
