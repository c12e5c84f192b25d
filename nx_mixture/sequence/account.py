"""A sequence in sentences, and as a long table."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import counted
from .._sentences import MAIN, Sentence, joined, say
from ..analysis.fitted import object_index
from ..analysis.wording import capital, name
from ..model.result import MixtureResult, model_of

Results = Mapping[Any, MixtureResult]
_CHURN = 2  # times the most groups at one time, that there must be in all


def summary(labels: pd.DataFrame, events: pd.DataFrame) -> str:
    (nodes, steps), groups = labels.shape, _count(labels)
    counts = events["event"].value_counts(sort=False).items()
    told = ", ".join(f"{count} {event}" for event, count in counts) or "no events"
    return f"{counted(steps, 'step')}, {counted(nodes, 'node')}, {counted(groups, 'group')}; {told}"


def _count(labels: pd.DataFrame) -> int:
    """The groups at all times."""
    return len(set(labels.fillna(-1).to_numpy(int).ravel()) - {-1})


def on_churn(results: Results, labels: pd.DataFrame) -> list[Sentence]:
    """Advice, if groups come and go where the steps have main divisions that might last."""
    fits = list(results.values())
    if _count(labels) < _CHURN * labels.nunique().max():
        return []
    if model_of(fits[0]).options.n_groups != "finest" or all(len(fit.levels) == 1 for fit in fits):
        return []
    return [say("The groups come and go; ", MAIN, " follows larger divisions, which may last.")]


def first_of_other_side(results: Results) -> int:
    """The number from which the groups of a second mode are counted."""
    return max(len(result.pi) for result in results.values())


def label_table(results: Results, times: list[Any]) -> pd.DataFrame:
    """See `Sequence.labels`."""
    nodes = list(dict.fromkeys(node for result in results.values() for node in result.nodes))
    row_of = {node: row for row, node in enumerate(nodes)}
    labels = np.full((len(nodes), len(times)), -1)
    for time, result in results.items():
        labels[[row_of[node] for node in result.nodes], times.index(time)] = model_of(result).groups
    table = pd.DataFrame(labels, object_index(nodes, "node"), object_index(times, "time"))
    return table.astype("Int64").mask(labels < 0)


def long_table(results: Results, names: Mapping[Hashable, Any]) -> pd.DataFrame:
    """See `Sequence.to_frame`."""
    rows, first = [], first_of_other_side(results)
    for time, result in results.items():
        for side, fit in enumerate(filter(None, [result, result.other_side])):
            groups, placed = fit.labels + side * first, ~model_of(fit).membership.guessed
            facts = zip(fit.nodes, groups.tolist(), fit.confidence.tolist(), strict=True)
            rows += [(v, time, *rest, names.get(v), side) for v, *rest in compress(facts, placed)]
    columns = ["node", "time", "group", "confidence", "label", "side"]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    table = table.astype({"group": int, "confidence": float, "side": int})
    unused = ["label"] * (not names) + ["side"] * (not table["side"].any())
    return table.drop(columns=unused)


class Event(NamedTuple):
    """A row of `Sequence.events`, with the nodes that went from each group before to each after."""

    kind: str
    before: list[int]
    after: list[int]
    flows: Mapping[tuple[int, int], int]


@dataclass(frozen=True)
class Change:
    """What led to one step from the one `before` it, which is None for the first.

    `events` are those other than "kept". `moves` has the nodes that changed their group in no
    such event, by their groups before and after. All of it counts both modes.
    """

    time: Any
    before: Any
    groups: int
    nodes: int
    events: list[Event]
    moves: dict[tuple[int, int], list[Hashable]]

    @property
    def moved(self) -> int:
        return sum(map(len, self.moves.values()))


def changes(results: Results, times: list[Any], events: pd.DataFrame) -> Iterator[Change]:
    """One for each step, those without edges included."""
    before, last, first = None, dict[tuple[int, Hashable], int](), first_of_other_side(results)
    for time in times:
        if time not in results:
            yield Change(time, before, 0, 0, [], {})
            continue
        now = {
            (side, node): r + side * first
            for side, fit in enumerate(filter(None, [results[time], results[time].other_side]))
            for node, r in zip(fit.nodes, model_of(fit).groups.tolist(), strict=True)
            if r >= 0
        }
        ways = {key: (last[key], r) for key, r in now.items() if key in last}
        flows = Counter(ways.values())
        rows = events.loc[[t == time for t in events["time"]], ["event", "before", "after"]]
        told = [
            Event(kind, old, new, flows) for kind, old, new in rows.to_numpy() if kind != "kept"
        ]
        explained = {(r, s) for event in told for r in event.before for s in event.after}
        moves: dict[tuple[int, int], list[Hashable]] = {}
        for (_, node), way in ways.items():
            if way[0] != way[1] and way not in explained:
                moves.setdefault(way, []).append(node)
        moves = dict(sorted(moves.items(), key=lambda move: -len(move[1])))
        yield Change(time, before, len(set(now.values())), len(now), told, moves)
        before, last = time, now


def event_sentence(event: Event, old: Callable[[int], Any], new: Callable[[int], Any]) -> Sentence:
    """`old` and `new` give the words for a group before the event, and after it."""
    kind, before, after, flows = event
    if kind == "split":
        parts = [say(f"{flows[before[0], s]:,} to ", new(s)) for s in after]
        return say(old(before[0]), " split, and its nodes went ", joined(", ", parts))
    if kind == "merged":
        parts = [say(f"{flows[r, after[0]]:,} from ", old(r)) for r in before]
        return say("nodes merged into ", new(after[0]), ": ", joined(", ", parts))
    if kind == "gone":
        return say(old(before[0]), " is gone")
    return say(new(after[0]), " began" if kind == "born" else " came back")


def lines(change: Change) -> list[str]:
    """One step for a terminal."""
    if not change.nodes:
        return [f"{name(change.time)}: no edges."]
    facts = [f"{counted(change.groups, 'group')} of {counted(change.nodes, 'node')}"]
    if change.before is not None and not change.events:
        facts.append("all kept")
    if change.moved:
        facts.append(f"{counted(change.moved, 'node')} changed group")
    called = "group {}".format
    events = [f"  {capital(event_sentence(event, called, called))}." for event in change.events]
    return [f"{name(change.time)}: {'; '.join(facts)}.", *events]
