"""Ids that a reader would take for one."""

import unicodedata
from collections.abc import Hashable, Iterable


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
