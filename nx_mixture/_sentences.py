"""Sentences that keep their facts apart, so that nothing has to be parsed back out of them.

A page makes a `Mention` a link, and an `Option` is spelt for Python, the command line or a reader.
All other text, which may be a user's own, is never looked into.
"""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

Medium = Literal["python", "flags", "words"]


class Mention(NamedTuple):
    """A group or division: its title, and its address on a page."""

    title: str
    address: str


class Option(NamedTuple):
    """Something that the user could ask for, in each `Medium`."""

    python: str
    flags: str
    words: str


class Sentence(str):
    """It is its own text for Python, and has the `parts` from which that was made."""

    parts: tuple[str | Mention | Option, ...]

    def __new__(cls, parts: Iterable[Any]) -> "Sentence":
        flat = tuple(piece for part in parts for piece in parts_of(part))
        self = super().__new__(cls, "".join(_spelt(part, "python") for part in flat))
        self.parts = flat
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Sentence, (self.parts,)


def parts_of(text: Any) -> tuple[str | Mention | Option, ...]:
    if isinstance(text, Sentence):
        return text.parts
    return (text if isinstance(text, Mention | Option) else str(text),)


def say(*parts: Any) -> Sentence:
    """Text, mentions, options and other sentences, one after another."""
    return Sentence(parts)


def joined(separator: str, parts: Iterable[Any]) -> Sentence:
    """The parts that are not empty, with a separator between them."""
    return Sentence([piece for part in parts if part for piece in (separator, part)][1:])


def spelt(text: Any, medium: Medium) -> str:
    """Any of the above as plain text."""
    return "".join(_spelt(part, medium) for part in parts_of(text))


def _spelt(part: str | Mention | Option, medium: Medium) -> str:
    if isinstance(part, Option):
        return str(getattr(part, medium))
    return part.title if isinstance(part, Mention) else part


TIERS = Option("degree_corrected=False", "--no-degree-corrected", "a fit without degree correction")
TWO_MODES = Option("two_mode", "--two-mode", "two modes")
MAIN = Option('n_groups="main"', "--groups main", "a fit of the main divisions")
