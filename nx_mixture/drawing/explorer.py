"""The report's outline: divisions that open into groups, and the index that finds a node."""

import json
from html import escape

import numpy as np

from ..analysis.associations import Variable
from ..analysis.explanation import opening_count, shown_signatures
from ..analysis.fitted import Fitted
from ..analysis.portraits import Portrait, portraits
from ..analysis.robustness import Stability
from ..analysis.wording import capital, name
from ..runtime.arrays import Array
from . import style

_MOST_INDEXED = 60_000  # nodes, which keeps the page to a few megabytes


class Explorer:
    """The portraits of every level, coarsest first."""

    def __init__(
        self, fitted: Fitted, related: list[Variable], stability: Stability | None
    ) -> None:
        self.fitted, model = fitted, fitted.model
        first = opening_count(fitted)
        self.counts = sorted({first, *(k for k in model.levels if k > first)})
        self.into = [model.cut(k) for k in self.counts]
        self.parts: list[list[Portrait]] = []
        self.colours: list[Array] = []
        for depth, k in enumerate(self.counts):
            level = fitted.coarsened(k)
            if depth and k < fitted.c:
                level.noun = "sub" * depth + "division"
            parts = portraits(level, related, shown_signatures(level)[0])
            self.parts.append(stability._marked(parts) if stability else parts)
            self.colours.append(style.colours(level.model))

    def outline(self, depth: int = 0, parent: int = 0) -> str:
        """Nested <details>, which open by mouse or keyboard without a script."""
        into = self.into[depth]
        children = np.unique(into[self.into[depth - 1] == parent] if depth else into)
        return "\n".join(self._entry(depth, r) for r in children.tolist())

    def _entry(self, depth: int, r: int) -> str:
        part, last = self.parts[depth][r], depth == len(self.counts) - 1
        facts = {
            "Attributes": "; ".join(part.traits),
            "Signature": part.signature or "none; no link is commoner here than among the rest",
            "Members" if last else "Best connected": self._members(part)
            if last
            else part.best_known,
        }
        body = "".join(
            f"<dt>{key}</dt><dd>{escape(text)}</dd>" for key, text in facts.items() if text
        )
        colour = bytes((255 * self.colours[depth][r]).round().astype(np.uint8)).hex()
        return (
            f'<details id="part-{depth}-{r}" style="border-color: #{colour}"><summary>'
            f"<b>{escape(capital(part.title))}</b> <i>{escape(part.tag)}</i>"
            f"<span>{escape(part.sentence)}</span></summary><dl>{body}</dl>"
            f"{'' if last else self.outline(depth + 1, r)}</details>"
        )

    def _members(self, part: Portrait) -> str:
        more = part.size - len(part.members)
        names = ", ".join(name(self.fitted.nodes[i]) for i in part.members)
        return names + f" and {more:,} more, with fewer links" * (more > 0)

    def index(self) -> str:
        """JSON for the search: the nodes, best connected first, and each group's ancestors."""
        fitted = self.fitted
        rows = np.argsort(-fitted.degrees, kind="stable")[:_MOST_INDEXED].tolist()
        shown, ids = fitted.nodes, fitted.model.nodes
        data = {
            "names": [
                name(ids[i]) if shown[i] == ids[i] else f"{name(shown[i])} ({name(ids[i])})"
                for i in rows
            ],
            "groups": fitted.labels[rows].tolist(),
            "paths": np.transpose(self.into).tolist(),
            "unlisted": len(ids) - len(rows),
        }
        # No "<" is left that could end the script element.
        return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
