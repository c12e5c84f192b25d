"""A page's nodes: the data for its search and its table, and rows to read without a script."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..analysis.fitted import FittedGraph
from ..analysis.wording import capital, name
from ..graphs.network import is_missing
from ..runtime.arrays import Array
from .explorer import shares_of_members

MOST_ROWS = 2000  # of the table without a script
_LONGEST = 1000  # characters of a name or a value that are searched
_UNLIKELY = 0.005  # a runner-up's probability that would round to 0%


class NodeIndex:
    """Lists with an item for each listed node, in which -1 stands for no entry and for no value.

    A *placement* gives each node an entry of the outline: at one level, or at one time.
    """

    def __init__(self, sides: list[tuple[FittedGraph, Array]], with_ids: bool) -> None:
        """Each fit comes with the rows that it lists. A node in several of them is listed once.

        `with_ids` lists the ids beside any labels.
        """
        self.place: dict[tuple[bool, Hashable], int] = {}
        self.names: list[str] = []
        self.ids: list[str | None] = []
        self.sides, self.unlisted = sides, 0
        for fitted, rows in sides:
            self.unlisted += len(fitted.nodes) - len(rows)
            for i in rows.tolist():
                node = fitted.model.nodes[i]
                if (key := (fitted.model.is_other_side, node)) not in self.place:
                    self.place[key], shown = len(self.names), name(fitted.nodes[i], _LONGEST)
                    self.names.append(shown)
                    own = name(node, _LONGEST)
                    self.ids.append(own if with_ids and own != shown else None)
        self.entries: dict[str, tuple[int, str, Any]] = {}  # by address: its code, title and label
        self.placements: dict[str, dict[str, Array]] = {}
        self.columns: list[dict[str, Any]] = []
        self.shares: list[list[tuple[int, int]]] = []  # if groups overlap: codes and percentages

    def _places(self, fitted: FittedGraph) -> tuple[Array, Array]:
        """The rows of a fit that are listed, and their places in the lists."""
        side = fitted.model.is_other_side
        places = np.array([self.place.get((side, node), -1) for node in fitted.model.nodes])
        return np.flatnonzero(places >= 0), places[places >= 0]

    def _codes(self, level: FittedGraph) -> Array:
        """The code of each group's entry, and last -1 for no group."""
        codes = np.full(level.c + 1, -1)
        for r in np.flatnonzero(level.sizes).tolist():
            label = name(level.model.names[r]) if level.model.names else level.addresses[r]
            entry = len(self.entries), capital(name(level.title(r))), label
            codes[r] = self.entries.setdefault(level.address(r), entry)[0]
        return codes

    def _placement(self, heading: str) -> dict[str, Array]:
        blank = {fact: np.full(len(self.names), -1) for fact in ("entry", "confidence")}
        return self.placements.setdefault(heading, blank)

    def add_placement(self, heading: str, level: FittedGraph) -> None:
        (rows, places), placement = self._places(level), self._placement(heading)
        placement["entry"][places] = self._codes(level)[level.labels[rows]]
        placement["confidence"][places] = np.rint(100 * level.model.confidence[rows])

    def add_shares(self, fitted: FittedGraph) -> None:
        """Every group of each node, the largest share first."""
        self.shares = self.shares or [[] for _ in self.names]
        place_of, codes = dict(zip(*self._places(fitted), strict=True)), self._codes(fitted)
        for r, members in enumerate(shares_of_members(fitted)):
            for row, share in members.items():
                if row in place_of and codes[r] >= 0:
                    self.shares[place_of[row]].append((int(codes[r]), round(100 * share)))
        for own in self.shares:
            own.sort(key=lambda pair: -pair[1])

    def add_runners_up(self, fitted: FittedGraph) -> None:
        (rows, places), model = self._places(fitted), fitted.model
        rivals = model.membership.runner_up()
        chances = model.membership.at(rivals) * (rivals != model.labels) * ~model.no_evidence
        placement = self._placement("runner-up")
        placement["entry"][places] = np.where(chances < _UNLIKELY, -1, self._codes(fitted)[rivals])[
            rows
        ]
        placement["confidence"][places] = np.rint(100 * chances[rows])

    def add_column(
        self, heading: Any, values: Iterable[tuple[FittedGraph, Any]], searched: bool = True
    ) -> None:
        """`values` has some fits, each with a value for each of its nodes."""
        distinct: dict[Any, int] = {}
        codes = np.full(len(self.names), -1)
        for fitted, column in values:
            for i, place in zip(*(x.tolist() for x in self._places(fitted)), strict=True):
                if not is_missing(column[i]):
                    codes[place] = distinct.setdefault(_value(column[i]), len(distinct))
        facts = {"values": list(distinct), "codes": codes.tolist(), "searched": searched}
        self.columns.append({"name": name(heading)} | facts)

    def add_attributes(self, named: Iterable[Any]) -> None:
        """The attributes that the user `named`, and those that the fit used, and no others."""
        tables = [(fitted, fitted.columns) for fitted, _ in self.sides]
        used = [a for fitted, _ in self.sides for a in fitted.model.attribute_evidence]
        for a in dict.fromkeys([*named, *used]):
            self.add_column(a, [(fitted, table[a]) for fitted, table in tables if a in table])

    @property
    def limit(self) -> str:
        left_out = f"This page leaves out the {self.unlisted:,} nodes with fewest links."
        return left_out if self.unlisted else ""

    def data(self, by_time: bool, confidence: str) -> dict[str, Any]:
        """For the script. `confidence` is the word for a node's greatest q."""
        return {
            "names": self.names,
            "ids": self.ids,
            "entries": [[address, *facts[1:]] for address, facts in self.entries.items()],
            "placements": [
                {"name": heading} | {fact: values.tolist() for fact, values in facts.items()}
                for heading, facts in self.placements.items()
            ],
            "columns": self.columns,
            "shares": self.shares,
            "byTime": by_time,
            "confidence": confidence,
            "limit": self.limit,
        }

    def table(self, confidence: str | None) -> Mapping[str, Any]:
        """The first rows. Given the word for it, the groups' `confidence` is a column."""
        labels, count = (
            [*(label for _, _, label in self.entries.values()), ""],
            min(len(self.names), MOST_ROWS),
        )
        columns: list[tuple[str, list[Any]]] = [("node", self.names[:count])]
        if any(self.ids):
            columns.append(
                ("id", [x or shown for x, shown in zip(self.ids, columns[0][1], strict=False)])
            )
        for heading, facts in self.placements.items():
            if heading != "runner-up":
                columns.append((heading, [labels[k] for k in facts["entry"][:count]]))
            if heading == "group" and confidence:
                columns.append((confidence, [f"{x}%" for x in facts["confidence"][:count]]))
        if self.shares:
            texts = [
                "; ".join(f"{labels[k]} ({x}%)" for k, x in own) for own in self.shares[:count]
            ]
            columns.append(("all groups", texts))
        for column in self.columns[:5]:
            values = [*column["values"], ""]
            columns.append((column["name"], [values[k] for k in column["codes"][:count]]))
        headings, cells = zip(*columns, strict=True)
        return {"headings": headings, "rows": list(zip(*cells, strict=True))}


def _value(value: Any) -> Any:
    """A number that JavaScript holds exactly, or else text."""
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < 2**53:
        return int(float(value)) if float(value).is_integer() else float(value)
    return name(value, _LONGEST)
