"""An explanation as text and as HTML: the answer first, and never more than two screens."""

import textwrap
from dataclasses import dataclass
from html import escape

from .portraits import Portrait
from .wording import capital, html_table, paragraphs

_WIDTH, _MOST_LINES = 100, 80
LEGEND = "A signature is the nodes that a group's members link with far more often than others do."


@dataclass(frozen=True)
class Outline:
    """What is said, in order. `parts` are the divisions or groups with which it opens."""

    warning: str
    verdict: str
    reason: str
    opening: str
    parts: list[Portrait]
    keyword: str
    groups: list[Portrait]
    facts: list[str]
    notes: list[str]

    def text(self) -> str:
        for detail in (3, 2, 1, 0):
            lines = self._lines(detail)
            if len(lines) <= _MOST_LINES:
                return "\n".join(lines)
        cut = len(lines) - _MOST_LINES + 1
        return "\n".join(
            [*lines[:-cut], f"... and {cut} more lines; see the explanation's tables."]
        )

    def _lines(self, detail: int) -> list[str]:
        texts = [self.warning] * bool(self.warning)
        texts += [f"Verdict: {self.verdict}", self.reason, "", *[self.opening] * bool(self.opening)]
        for part in self.parts:
            texts.append(f"{capital(part.title)}: {part.sentence}")
            if part.size and detail:
                texts.append(f"  Best connected: {part.best_known}")
            if part.size and detail > 1:
                targets = part.signature.split("), ")
                shown = (
                    "), ".join(targets[:2]) + "), ..."
                    if detail == 2 and targets[2:]
                    else part.signature
                )
                texts.append(f"  {self.keyword}: {shown or 'none'}")
        texts += [LEGEND] * (detail > 1) + ["", *self.facts, *self.notes]
        wrapped = (
            textwrap.wrap(text, _WIDTH, subsequent_indent="    " if text[:1] == " " else "  ")
            or [""]
            for text in texts
        )
        return "\n".join(line for lines in wrapped for line in lines).strip().split("\n")

    def html(self) -> str:
        def table(parts: list[Portrait]) -> str:
            return html_table(
                [
                    {"": p.title, "what it is": p.sentence, "best connected": p.best_known}
                    | {self.keyword.lower(): p.signature}
                    for p in parts
                ]
            )

        parts = [
            paragraphs([self.warning]),
            f"<p><b>Verdict: {self.verdict}.</b> {escape(self.reason)}</p>",
            paragraphs([self.opening]) + table(self.parts),
        ]
        if len(self.groups) > len(self.parts):
            summary = f"<summary>All {len(self.groups):,} groups</summary>"
            parts.append(f"<details>{summary}{table(self.groups)}</details>")
        parts.append(paragraphs([LEGEND, *self.facts, *self.notes]))
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
