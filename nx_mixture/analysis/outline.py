"""An explanation as text and as HTML: the answer first, and never more than two screens."""

import textwrap
from dataclasses import dataclass

from .._checks import counted
from .._sentences import Medium, spelt
from .._templates import render
from .portraits import Portrait
from .wording import capital

_WIDTH, _MOST_LINES, _MOST_OTHERS = 100, 80, 8
LEGEND = "A signature is the nodes that a group's members link with far more often than others do."
WEIGHTED_LEGEND = "A signature is the nodes that get far more of a group's weight than of others'."


@dataclass(frozen=True)
class Outline:
    """What is said, in order. `parts` are the divisions or groups with which it opens."""

    verdict: str
    reason: str
    opening: str
    parts: list[Portrait]
    keyword: str
    groups: list[Portrait]
    facts: list[str]
    notes: list[str]
    leaders: str = "Best connected"
    legend: str = LEGEND
    others: tuple[Portrait, ...] = ()  # the groups of the other side
    other_name: str = ""

    def text(self, medium: Medium = "python") -> str:
        for detail in (3, 2, 1, 0):
            lines = self._lines(detail, medium)
            if len(lines) <= _MOST_LINES:
                return "\n".join(lines)
        cut = len(lines) - _MOST_LINES + 1
        return "\n".join(
            [*lines[:-cut], f"... and {cut} more lines; see the explanation's tables."]
        )

    def _lines(self, detail: int, medium: Medium) -> list[str]:
        texts = [f"Verdict: {self.verdict}", self.reason, "", *[self.opening] * bool(self.opening)]
        for part in self.parts:
            texts.append(f"{capital(part.title)}: {part.sentence}")
            if part.size and detail:
                texts.append(f"  {self.leaders}: {part.best_known}")
            if part.size and detail > 1 and (part.signature or self.keyword == "Signature"):
                shown = (detail == 2 and part.brief_signature) or part.signature
                texts.append(f"  {self.keyword}: {shown or 'none'}")
        if self.others:
            shown_others = self.others[: _MOST_OTHERS if detail else 3]
            cut = f". The {len(shown_others)} largest" * (len(shown_others) < len(self.others))
            called = f" ({self.other_name})" * bool(self.other_name)
            texts += ["", f"The other side{called} has {counted(len(self.others), 'group')}{cut}:"]
            for part in shown_others:
                size = f"{counted(part.size, part.noun)}, such as {part.best_known}."
                linking = f" {part.linking}" * (detail > 1)
                texts.append(f"{capital(part.title)}: {size}{linking}")
        texts += [self.legend] * (detail > 1) + ["", *self.facts, *self.notes]
        wrapped = (
            textwrap.wrap(
                spelt(text, medium), _WIDTH, subsequent_indent="    " if text[:1] == " " else "  "
            )
            or [""]
            for text in texts
        )
        return "\n".join(line for lines in wrapped for line in lines).strip().split("\n")

    def html(self) -> str:
        return render("explanation.html", told=self)
