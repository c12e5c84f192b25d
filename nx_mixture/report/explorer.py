"""The report's outline: divisions that open into groups, each with an address."""

import re
from html import escape

import numpy as np

from ..analysis.associations import Attribute
from ..analysis.explanation import opening_count, shown_signatures
from ..analysis.fitted import FittedGraph
from ..analysis.portraits import Portrait, leaders_title, portraits
from ..analysis.robustness import Stability
from ..analysis.wording import capital, name
from ..drawing import style
from ..runtime.arrays import Array

MOST_NODES = 60_000  # that a page lists, which keeps it to a few megabytes
Step = tuple[int, int]  # a level, from the coarsest, and a group at that level


class Explorer:
    """The portraits of every level, coarsest first."""

    def __init__(
        self, fitted: FittedGraph, related: list[Attribute], stability: Stability | None
    ) -> None:
        self.fitted, model = fitted, fitted.model
        first = opening_count(fitted)
        self.counts = sorted({first, *(k for k in model.levels if k > first)})
        self.into = [model.cut(k) for k in self.counts]
        self.listed = np.argsort(-fitted.strengths, kind="stable")[:MOST_NODES]
        self._is_listed = np.isin(np.arange(len(model.nodes)), self.listed)
        self.levels: list[FittedGraph] = []
        self.parts: list[list[Portrait]] = []
        self.colours: list[Array] = []
        self.firmness: list[Array] = []
        for depth, k in enumerate(self.counts):
            level = fitted.coarsened(k)
            if depth and k < fitted.c:
                level.noun = "sub" * depth + "division"
            parts = portraits(level, related, shown_signatures(level)[0])
            overlaps = stability and stability._overlaps(k)
            sure = (level.members @ level.model.confidence)[:k] / np.maximum(level.sizes, 1)
            self.levels.append(level)
            self.parts.append(stability._marked(parts) if stability else parts)
            self.colours.append(style.colours(level.model))
            self.firmness.append(overlaps if isinstance(overlaps, np.ndarray) else sure)
        self._addresses = {
            level.title(r): self.address(depth, r)
            for depth, level in enumerate(self.levels)
            for r in np.flatnonzero(level.sizes).tolist()
        }

    def address(self, depth: int, r: int) -> str:
        """Such as "group-11"."""
        return f"{self.levels[depth].noun}-{self.fitted.first_number + r}"

    def linked(self, text: str) -> str:
        """The text as HTML, in which a mention such as "group 11" is a link."""

        def link(found: re.Match[str]) -> str:
            address = self._addresses.get(found[0].lower())
            return f'<a href="#{address}">{found[0]}</a>' if address else found[0]

        return re.sub(r"(?i)\b(?:group|(?:sub)*division) \d+\b", link, escape(text))

    def _children(self, depth: int, r: int) -> list[int]:
        inside = np.unique(self.into[depth + 1][self.into[depth] == r])
        return [s for s in inside.tolist() if self.parts[depth + 1][s].size]

    def _alike(self, depth: int, r: int) -> list[Step]:
        """A division, and the only children below it, which all have the same members."""
        steps = [(depth, r)]
        while depth + 1 < len(self.counts) and len(children := self._children(depth, r)) == 1:
            depth, r = depth + 1, children[0]
            steps.append((depth, r))
        return steps

    def _title(self, steps: list[Step]) -> str:
        """That of the first, or of the group itself unless the first heads the outline."""
        first, last = (self.parts[depth][r].title for depth, r in (steps[0], steps[-1]))
        if len(steps) == 1 or steps[-1][0] + 1 < len(self.counts):
            return capital(first)
        return capital(last) if steps[0][0] else f"{capital(first)}, which is {last}"

    def path(self, group: int) -> list[tuple[str, str]]:
        """The address and title of each entry that leads to a group."""
        found, depth = [], 0
        while depth < len(self.counts):
            steps = self._alike(depth, int(self.into[depth][group]))
            found.append((self.address(*steps[-1]), self._title(steps)))
            depth = steps[-1][0] + 1
        return found

    def outline(self) -> str:
        """Nested <details>, which open by mouse or keyboard without a script."""
        return "\n".join(self._entry(0, r) for r in self.levels[0].listing if self.parts[0][r].size)

    def _entry(self, depth: int, r: int) -> str:
        steps, part = self._alike(depth, r), self.parts[depth][r]
        (deepest, s), inner = steps[-1], ""
        facts = {"Attributes": "; ".join(part.traits), "Signature": part.signature}
        if deepest + 1 < len(self.counts):
            facts[leaders_title(self.fitted)] = part.best_known
            inner = "\n".join(self._entry(deepest + 1, x) for x in self._children(deepest, s))
        body = "".join(f"<dt>{k}</dt><dd>{escape(text)}</dd>" for k, text in facts.items() if text)
        if not inner:
            body += f'<dt>Members</dt><dd class="members">{escape(self._members(part))}</dd>'
        colour = bytes((255 * self.colours[depth][r]).round().astype(np.uint8)).hex()
        # A browser opens the entries around an address by itself, if that lies inside them.
        anchors = "".join(f'<span id="{self.address(*step)}"></span>' for step in steps)
        return (
            f'<details data-address="{self.address(deepest, s)}" style="border-color: #{colour}">'
            f"<summary><small>firmness {self.firmness[depth][r]:.0%}</small>"
            f"<b>{escape(self._title(steps))}</b> <i>{escape(part.tag)}</i>"
            f"<span>{self.linked(part.sentence)}</span></summary>"
            f"{anchors}<dl>{body}</dl>{inner}</details>"
        )

    def _members(self, part: Portrait) -> str:
        names = [name(self.fitted.nodes[i]) for i in part.members if self._is_listed[i]]
        more = part.size - len(names)
        return ", ".join(names) + f" and {more:,} more, past this page's limit" * (more > 0)
