"""A sequence in sentences, and as a long table."""

from itertools import compress
from typing import Any

import pandas as pd

from .._checks import counted
from ..analysis.wording import name, some
from ..model.result import model_of
from .fitting import Sequence


def long_table(sequence: Sequence) -> pd.DataFrame:
    """A row for each node at each time at which it has a group."""
    rows = []
    for time, result in sequence.results.items():
        placed = ~model_of(result).membership.guessed
        facts = zip(result.nodes, result.labels.tolist(), result.confidence.tolist(), strict=True)
        rows += [(node, time, *rest) for node, *rest in compress(facts, placed)]
    return pd.DataFrame(rows, columns=["node", "time", "group", "confidence"], dtype=object)


def changes(sequence: Sequence, most: int | None = None) -> list[str]:
    """A sentence for each step, with at most so many of its events."""
    lines = []
    for time, labels in sequence.labels.items():
        if time not in sequence.results:
            lines.append(f"{name(time)}: no edges.")
            continue
        events = sequence.events[[t == time for t in sequence.events["time"]]]
        told = [
            _event(*row)
            for row in events[["event", "before", "after"]].to_numpy()
            if row[0] != "kept"
        ]
        groups, nodes = counted(labels.nunique(), "group"), counted(int(labels.count()), "node")
        text = f"{name(time)}: {groups} of {nodes}"
        if len(events):
            more = f"; and {len(told) - most} more" if most and len(told) > most else ""
            text += f"; {'; '.join(told[:most]) or 'all kept'}{more}"
        lines.append(f"{text}.")
    return lines


def _event(event: str, before: list[Any], after: list[Any]) -> str:
    old, new = some(before, 6), some(after, 6)
    return {
        "split": f"{old} split into {new}",
        "merged": f"{old} merged into {new}",
        "born": f"{new} began",
        "gone": f"{old} ended",
    }[event]
