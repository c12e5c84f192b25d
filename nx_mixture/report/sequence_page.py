"""The page on groups through time."""

import os
from collections.abc import Hashable, Mapping
from functools import partial
from html import escape
from importlib.util import find_spec
from typing import Any

from .. import __version__
from .._checks import counted
from ..analysis.wording import html_table, name, some
from ..drawing.alluvial import draw_sequence
from ..sequence.account import changes, long_table
from ..sequence.fitting import Sequence
from .html import NO_PICTURES, picture, write_filled

_MEMBERS = 8  # that are named for each group


def write_sequence_page(
    sequence: Sequence,
    names: Mapping[Hashable, Any],
    path: str | os.PathLike[str],
    title: str,
    command: str,
) -> None:
    """`names` are shown in place of the ids that they have."""
    diagram, groups = NO_PICTURES, []
    if find_spec("matplotlib"):
        source = picture(partial(draw_sequence, sequence), (10, 5.5))[0]
        diagram = f'<img alt="The groups through time" src="{source}">'
    for group, rows in long_table(sequence).groupby("group"):
        members = [names.get(node, node) for node in rows["node"].value_counts().index]
        groups.append(
            {
                "group": group,
                "from": rows["time"].iloc[0],
                "to": rows["time"].iloc[-1],
                "members, the longest-standing first": some(members, _MEMBERS, 30),
            }
        )
    nodes, steps = sequence.labels.shape
    write_filled(
        "sequence.html",
        path,
        title=escape(name(title, 200)),
        size=f"{counted(steps, 'step')}, {counted(nodes, 'node')}, {counted(len(groups), 'group')}",
        diagram=diagram,
        changes="".join(f"<li>{escape(line)}</li>" for line in changes(sequence)),
        groups=html_table(groups),
        repeat=escape(command),
        version=__version__,
    )
