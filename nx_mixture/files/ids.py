"""Ids that a reader would take for one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ..runtime.arrays import Array


def spelling(text: str) -> str:
    """An id in one Unicode form, with plain spaces, and 2 for 2.0."""
    if text.isascii() and " " not in text and ".0" not in text:
        return text
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    return re.sub(r"^(-?[0-9]+)\.0$", r"\1", text)


def one_spelling(codes: Array, ids: list[Any], notes: list[str]) -> tuple[Array, list[Any]]:
    """The codes and the ids, with one for those that have the same `spelling`."""
    spelt = [spelling(node) if isinstance(node, str) else node for node in ids]
    index = {} if spelt == ids else {node: k for k, node in enumerate(dict.fromkeys(spelt))}
    if len(index) in (0, len(ids)):
        return codes, ids
    counts = Counter(spelt)
    old, new = next((a, b) for a, b in zip(ids, spelt, strict=True) if a != b and counts[b] > 1)
    notes.append(f"ids such as {ascii(old[:60])} and {ascii(new[:60])} are one node")
    # A name without a twin stays as it was written. Numbers all lose their ".0".
    names = {b: b if counts[b] > 1 or a == f"{b}.0" else a for a, b in zip(ids, spelt, strict=True)}
    return np.array([index[node] for node in spelt])[codes], list(names.values())


def on_look_alikes(nodes: Iterable[Hashable]) -> list[str]:
    """A note, if some ids differ only in letter case, spaces or Unicode form."""
    first: dict[str, str] = {}
    twins = []
    for node in nodes:
        if isinstance(node, str):
            plain = "".join(unicodedata.normalize("NFKC", node).casefold().split())
            if first.setdefault(plain, node) != node:
                twins.append((first[plain], node))
    if not twins:
        return []
    one, other = (ascii(node[:60]) for node in twins[0])  # which shows what the eye misses
    more = f", as do {len(twins) - 1:,} more" * (len(twins) > 1)
    return [
        f"the ids {one} and {other} differ only in case, spaces or Unicode form{more}; they are "
        "two nodes, so if they are one, spell them alike"
    ]
