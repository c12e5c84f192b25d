"""Users' values and our figures, as plain text and as HTML."""

import re
import sys
from collections.abc import Sequence
from typing import Any


def name(value: Any, longest: int = 60) -> str:
    """A user's value as one short line, without characters that would steer a terminal."""
    text = re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(value))
    return text if len(text) <= longest else text[: longest - 3] + "..."


def printable(text: str) -> str:
    """The text with a question mark for what the console's encoding lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def some(values: Sequence[Any], most: int, longest: int = 60) -> str:
    """The first few values, and how many more there are."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return listed([name(value, longest) for value in values[:most]]) + more


def listed(names: Sequence[str]) -> str:
    """Names with commas between them, or with semicolons if they have commas of their own."""
    return ("; " if any("," in text for text in names) else ", ").join(names)


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.0095 or not share else f"{100 * share:.1g}%"


def amount(value: float) -> str:
    """A weight, to three digits or as a whole number."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
