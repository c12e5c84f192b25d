"""The facts for the page on groups through time. `templates/sequence.html` lays them out."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from .._checks import counted
from .._sentences import Sentence, say
from ..analysis.explanation import chosen_attributes, names_of
from ..analysis.wording import listed, name
from ..drawing import alluvial, style
from ..model.summary import confidence_word
from ..runtime.arrays import Array
from ..sequence import account
from ..sequence.history import fitted_steps
from ..sequence.result import Sequence
from .explorer import Explorer
from .html import can_draw, picture, write_template
from .nodes import NodeIndex

_INCHES_PER_STEP = 0.6  # of the diagram, so that every bar has room for its number
_LEAST_INCHES, _REM_PER_INCH = 5.4, 4  # so that up to nine steps fit a phone, and more scroll


def write_sequence_page(
    graphs: Any,
    sequence: Sequence,
    node_label: Hashable | None,
    attributes: Any,
    categorical: Any,
    path: str | os.PathLike[str],
    title: str,
    command: str = "",
    notes: Iterable[str] = (),
) -> None:
    """`graphs` is what was fitted, and `notes` are on the data."""
    results, labels, steps = sequence.results, sequence.labels, {}
    for time, (first, *other) in fitted_steps(graphs, sequence, node_label).items():
        steps[time] = [
            Explorer(first, chosen_attributes(first, attributes, categorical), flat=True)
        ]
        steps[time] += [Explorer(x, chosen_attributes(x, None, None), flat=True) for x in other]
    listings = [(side.fitted, side.listed) for sides in steps.values() for side in sides]
    index = NodeIndex(listings, with_ids=node_label is None)
    for time, sides in steps.items():
        for side in sides:
            index.add_placement(name(time), side.fitted)
    index.add_attributes([*names_of(attributes), *names_of(categorical)])
    changes = account.changes(results, list(labels), sequence.events)
    size = max(_LEAST_INCHES, _INCHES_PER_STEP * labels.shape[1]), alluvial.inches(sequence)
    colours = alluvial.colours_of(sequence)
    write_template(
        "sequence.html",
        path,
        title=name(title or "Groups through time", 200),
        size=account.summary(labels, sequence.events),
        notes=[*account.on_churn(results, labels), *notes],
        diagram=picture(partial(alluvial.draw_sequence, sequence), size)[0] if can_draw() else None,
        width=round(size[0] * _REM_PER_INCH),
        steps=[_step(change, steps, colours) for change in changes],
        index=index.data(True, confidence_word(listings[0][0].model)),
        table=index.table(None),
        repeat=command,
    )


def _step(
    change: account.Change, steps: Mapping[Any, list[Explorer]], colours: Array
) -> dict[str, Any]:
    def side_of(time: Any, r: int) -> Explorer:
        return [side for side in steps[time] if side.fitted.first_number <= r][-1]

    def described(time: Any, r: int) -> Sentence:
        side = side_of(time, r)
        r -= side.fitted.first_number
        return say(side.fitted.mention(r), f" ({side.parts[0][r].tag})")

    old, new = partial(described, change.before), partial(described, change.time)
    sides, moves = steps.get(change.time, []), []
    for (r, s), nodes in change.moves.items():
        fitted = side_of(change.time, s).fitted
        names = listed([name(fitted.nodes[fitted.model.row_of[node]]) for node in nodes])
        moves.append(
            {"count": counted(len(nodes), "node"), "old": old(r), "new": new(s), "names": names}
        )
    outlines = []
    for side in sides:
        entries = [replace(e, title=f"{e.title}, {name(change.time)}") for e in side.outline()]
        if side is sides[0]:  # the colours of the diagram
            filled = [r for r in side.fitted.listing if side.fitted.sizes[r]]
            own = map(style.hexadecimal, colours[filled])
            entries = [replace(e, colour=x) for e, x in zip(entries, own, strict=True)]
        outlines.append((side.fitted.side_name, entries))
    return {
        "time": name(change.time),
        "size": f"{counted(change.groups, 'group')} of {counted(change.nodes, 'node')}",
        "is_first": change.before is None,
        "events": [account.event_sentence(event, old, new) for event in change.events],
        "moved": change.moved and counted(change.moved, "node"),
        "moves": moves,
        "sides": outlines,
    }
