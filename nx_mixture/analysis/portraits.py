"""Each group in plain sentences: its size, who is in it, and how it links."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import kl_div

from .._checks import counted
from ..runtime.arrays import Array
from .associations import Variable
from .fitted import Fitted, by_chance
from .signatures import leading
from .wording import name, percent, some

_TELLING = 3.0  # nats, for a flow to be worth a mention
_UNUSUAL = 2.5  # the ratio to the others' degree that is a group's feature
_DOMINANT = 0.2  # the share of a group with one value that makes it the group's tag
MEMBERS = 30  # that are kept for lists


@dataclass(frozen=True)
class Portrait:
    """`tag` is a few words to know the group by. `members` are rows, best connected first."""

    title: str
    size: int
    share: float
    tag: str
    traits: list[str]
    linking: str
    members: list[int]
    best_known: str
    signature: str

    @property
    def sentence(self) -> str:
        if not self.size:
            return "No members."
        size = f"{counted(self.size, 'node')} ({percent(self.share)})"
        return f"{'; '.join([size, *self.traits[:1]])}. {self.linking}".strip()


def portraits(
    fitted: Fitted, variables: list[Variable], signatures: pd.DataFrame
) -> list[Portrait]:
    n, members = fitted.sizes.sum(), leading(fitted, fitted.degrees, MEMBERS)
    contrasts = [(v.name, v.contrasts(fitted.labels)) for v in variables]
    targets: dict[int, list[str]] = {}
    both = len(fitted.model.ways) > 1 or fitted.model.ways == [1]
    for t in signatures.to_dict("records"):
        way = f"{name(t['type'])} {t['link']}" if "type" in t else t["link"] * both
        members_with = f"{t['count']:,} of its {fitted.sizes[t['group']]:,}"
        text = (
            f"{way} {name(t['target'], 30)} ({members_with}; {percent(t['outsiders'])} of others)"
        )
        targets.setdefault(t["group"], []).append(text.strip())
    flows = [(word, table, by_chance(table)) for word, table in _tables(fitted)]
    degrees = fitted.members @ fitted.degrees
    found = []
    for r, size in enumerate(fitted.sizes.tolist()):
        known = [fitted.nodes[i] for i in members[r]]
        own = sorted(((*c[r], a) for a, c in contrasts if r in c), key=lambda fact: -fact[0])
        own.sort(key=lambda fact: fact[1] is None or fact[2] < _DOMINANT)  # a common value leads
        traits = [
            f"{name(a, 30)} is about {inside:,.4g}, against {outside:,.4g} elsewhere"
            if value is None
            else f"{percent(inside)} have {name(a, 30)} = {name(value, 40)}, "
            f"against {percent(outside)} elsewhere"
            for _, value, inside, outside, a in own
            if inside != outside
        ]
        tag = ", ".join(name(node, 20) for node in known[:3])
        for _, value, inside, _, a in own[:1]:
            if value is not None and inside >= _DOMINANT:
                speaks = isinstance(value, str) and len(value) > 2
                tag = f"{percent(inside)} {'' if speaks else name(a, 16) + ' '}{name(value, 24)}"
        linking = [_degree(degrees[r], size, degrees[:-1].sum(), n)]
        linking += [_flows(fitted, r, *table) for table in flows]
        facts = tag, traits, " ".join(filter(None, linking)), members[r], some(known[:5], 5, 24)
        signature = ", ".join(targets.get(r, []))
        found.append(Portrait(name(fitted.title(r)), size, size / max(n, 1), *facts, signature))
    return found


def _tables(fitted: Fitted) -> list[tuple[str, Array]]:
    """The links between groups, by the words for them: of each type, if there are only a few."""
    linked, way = fitted.linked, fitted.model.ways[0]
    parts = {f"{name(kind, 20)} links": A for kind, A in (linked.types or {}).items()}
    tables = {
        k: fitted.between(A)
        for k, A in (parts if 1 < len(parts) < 3 else {"links": linked.matrix}).items()
    }
    if not fitted.network.directed and not fitted.network.two_mode:
        return list(tables.items())
    word = ("outgoing", "incoming")[way] + " " if not fitted.network.two_mode else ""
    return [(word + kind, table.T if way else table) for kind, table in tables.items()]


def _degree(links: float, size: int, all_links: float, n: int) -> str:
    if not 0 < size < n:
        return ""
    own, others = links / size, (all_links - links) / (n - size)
    if others / _UNUSUAL < own < others * _UNUSUAL or abs(own - others) < 1:
        return ""
    return (
        f"Its members stand out by having {'many' if own > others else 'few'} links: {own:,.1f} "
        f"each, against {others:,.1f}."
    )


def _flows(fitted: Fitted, r: int, word: str, table: Array, chance: Array) -> str:
    """Where the group's links go more than chance would have it, the best attested first."""
    total = table[r].sum()
    if not total:
        return f"It has no {word}."
    nats = np.where(table[r] > chance[r], kl_div(table[r], chance[r]), 0)
    verb = "come from" if word.startswith("incoming") else "go to"
    parts = []
    for s in np.argsort(-nats, kind="stable")[:2]:
        if nats[s] > max(_TELLING, nats.max() / 10):
            place = f"{verb} " + (
                name(fitted.title(s), 30) if s < fitted.c else "nodes that are in no group"
            )
            if fitted.network.two_mode:
                place = (
                    "go to targets that "
                    + ("it" if s == r else name(fitted.title(s), 30))
                    + " favours"
                )
            elif s == r:
                place = "stay inside"
            parts.append(
                f"{percent(table[r, s] / total)} {place} "
                f"({percent(chance[r, s] / total)} by chance)"
            )
    if not parts:
        return f"Its {total:,.0f} {word} favour no {fitted.noun}." if fitted.c > 1 else ""
    return f"Of its {total:,.0f} {word}, {' and '.join(parts)}."
