"""A sequence in sentences, and as a long table."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import pandas as pd

from .._checks import counted
from .._sentences import MAIN, Sentence, joined, say
from ..analysis.wording import name
from ..model.result import MixtureResult, model_of

Results = Mapping[Any, MixtureResult]
_CHURN = 2  # times the most groups at one time, that there must be in all
_NAMED = 6  # groups in one event


def summary(labels: pd.DataFrame, events: pd.DataFrame) -> str:
    (nodes, steps), groups = labels.shape, len(set(labels.stack().dropna()))
    counts = events["event"].value_counts(sort=False).items()
    told = ", ".join(f"{count} {event}" for event, count in counts) or "no events"
    return f"{counted(steps, 'step')}, {counted(nodes, 'node')}, {counted(groups, 'group')}; {told}"


def on_churn(results: Results, labels: pd.DataFrame) -> list[Sentence]:
    """Advice, if groups come and go where the steps have main divisions that might last."""
    fits = list(results.values())
    if len(set(labels.stack().dropna())) < _CHURN * labels.nunique().max():
        return []
    if model_of(fits[0]).options.n_groups != "finest" or all(len(fit.levels) == 1 for fit in fits):
        return []
    return [say("The groups come and go; ", MAIN, " follows larger divisions, which may last.")]


def first_of_other_side(results: Results) -> int:
    """The number from which the groups of a second mode are counted."""
    return max(result.n_groups for result in results.values())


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


@dataclass(frozen=True)
class Change:
    """What led to one step from the one `before` it, which is None for the first.

    `events` are the rows of `Sequence.events` other than "kept". `moves` has the nodes that
    changed their group in no such event, by their groups before and after.
    """

    time: Any
    before: Any
    groups: int
    nodes: int
    events: list[tuple[str, list[int], list[int]]]
    moves: dict[tuple[int, int], list[Hashable]]

    @property
    def moved(self) -> int:
        return sum(map(len, self.moves.values()))


def changes(results: Results, labels: pd.DataFrame, events: pd.DataFrame) -> Iterator[Change]:
    """One for each step, those without edges included."""
    before, last = None, None
    for time, now in labels.items():
        if time not in results:
            yield Change(time, before, 0, 0, [], {})
            continue
        rows = events[[t == time for t in events["time"]]][["event", "before", "after"]]
        told = [tuple(row) for row in rows.to_numpy() if row[0] != "kept"]
        explained = {(r, s) for _, old, new in told for r in old for s in new}
        moves: dict[tuple[int, int], list[Hashable]] = {}
        if last is not None:
            moved = (last != now).fillna(False).to_numpy(bool)
            for node, r, s in zip(labels.index[moved], last[moved], now[moved], strict=True):
                if (r, s) not in explained:
                    moves.setdefault((int(r), int(s)), []).append(node)
        moves = dict(sorted(moves.items(), key=lambda move: -len(move[1])))
        yield Change(time, before, now.nunique(), int(now.count()), told, moves)
        before, last = time, now


def event_sentence(
    event: tuple[str, list[int], list[int]], old: Callable[[int], Any], new: Callable[[int], Any]
) -> Sentence:
    """`old` and `new` give the words for a group before the event, and after it."""
    kind, before, after = event

    def named(groups: list[int], words: Callable[[int], Any]) -> Sentence:
        more = f" and {len(groups) - _NAMED} more" * (len(groups) > _NAMED)
        return say(joined(", ", map(words, groups[:_NAMED])), more)

    if kind == "born":
        return say(named(after, new), " began")
    if kind == "gone":
        return say(named(before, old), " ended")
    return say(named(before, old), f" {kind} into ", named(after, new))


def line(change: Change, most: int) -> str:
    """One step for a terminal, with at most so many of its events."""
    if not change.nodes:
        return f"{name(change.time)}: no edges."
    facts = [f"{counted(change.groups, 'group')} of {counted(change.nodes, 'node')}"]
    facts += [event_sentence(event, str, str) for event in change.events[:most]]
    if len(change.events) > most:
        facts.append(f"and {len(change.events) - most} more")
    if change.before is not None and not change.events:
        facts.append("all kept")
    if change.moved:
        facts.append(f"{counted(change.moved, 'node')} changed group")
    return f"{name(change.time)}: {'; '.join(facts)}."
