"""Each group in plain sentences: its size, who is in it, and how it links."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import kl_div

from .._checks import counted
from .._sentences import joined, say
from ..parameters.numbering import core_among
from ..runtime.arrays import Array
from .associations import Attribute, Contrast
from .fitted import FittedGraph
from .pairs import by_far_groups, far_group
from .signatures import leading
from .wording import amount, listed, name, percent, some

_TELLING = 3.0  # nats, for a flow to be worth a mention
_UNUSUAL = 2.5  # the ratio to the others' degree that is a group's feature
_FEW = 3  # members with one value, below which it says nothing of a group
_BRIEF = 3  # targets in a signature, unless they are keystones
_DOMINANT = 0.2  # the share of a group with one value that makes it the group's tag


@dataclass(frozen=True)
class Portrait:
    """`tag` is a few words to know the group by. `members` are rows, best connected first.

    `brief_signature` has only its first targets.
    """

    title: str
    size: int
    share: float
    tag: str
    traits: list[str]
    linking: str
    members: list[int]
    best_known: str
    signature: str
    brief_signature: str = ""
    noun: str = "node"
    is_core: bool = False

    @property
    def sentence(self) -> str:
        if not self.size:
            return "No members."
        size = (
            f"{counted(self.size, self.noun)} ({percent(self.share)}){', the core' * self.is_core}"
        )
        return joined(" ", [f"{'; '.join([size, *self.traits[:1]])}.", self.linking])


def leaders_title(fitted: FittedGraph) -> str:
    """The words for the members that are listed first."""
    return "Strongest" if fitted.weighted else "Best connected"


def portraits(
    fitted: FittedGraph, related: list[Attribute], signatures: pd.DataFrame
) -> list[Portrait]:
    n, model = fitted.sizes.sum(), fitted.model
    members, targets = leading(fitted, fitted.strengths, n), _signature_texts(fitted, signatures)
    contrasts = [(v.name, v.contrasts(fitted.labels)) for v in related]
    by_density = fitted.far is not fitted and not fitted.weighted
    across = by_far_groups(fitted) if by_density else []
    flows = [] if by_density else _tables(fitted)
    links = fitted.members @ fitted.linked.matrix.sum(axis=1 - model.ways[0])
    degrees = fitted.members @ fitted.degrees
    core, found = _core(fitted), []
    for r, size in enumerate(fitted.sizes.tolist()):
        known = [fitted.nodes[i] for i in members[r][:5]]
        own = [(a, c[r]) for a, c in contrasts if r in c and c[r].inside != c[r].outside]
        own.sort(key=lambda fact: _rank(fact[1], size))
        tag = f"with {listed([name(node, 20) for node in known[:3]])}"
        if own and _commonest_share(own[0][1], size) >= max(_DOMINANT, _FEW / size):
            tag = _tag(*own[0], size)
        linking = [_degree(degrees[r], size, degrees[:-1].sum(), n)]
        linking += [_flows(fitted, r, *table, links[r], r in targets) for table in flows]
        linking += across[r : r + 1]
        signature = targets.get(r, [])
        found.append(
            Portrait(
                title=name(fitted.title(r)),
                size=size,
                share=size / max(n, 1),
                tag=tag,
                traits=[_trait(*fact, size) for fact in own],
                linking=joined(" ", linking),
                members=members[r],
                best_known=some(known, 5, 24),
                signature=", ".join(signature),
                brief_signature=", ".join(signature[:2] + ["..."] * (len(signature) > 2)),
                noun=f"{fitted.side_name} node".strip(),
                is_core=r == core,
            )
        )
    return found


def _core(fitted: FittedGraph) -> int | None:
    """The core, if the groups are tiers around one."""
    if fitted.model.degree_corrected or fitted.network.two_mode or fitted.division is not None:
        return None
    return core_among(fitted.model.groups, fitted.amounts.matrix, fitted.c)


def _commonest_share(contrast: Contrast, size: int) -> float:
    return contrast.make_up[0][1] * contrast.valued / size if contrast.make_up else 0


def _rank(contrast: Contrast, size: int) -> tuple[bool, bool, float]:
    """First what most members have, then what many have; among equals, the best attested."""
    share = _commonest_share(contrast, size)
    return share <= 0.5, share < _DOMINANT, -contrast.nats


def _tag(attribute: Any, contrast: Contrast, size: int) -> str:
    """Its make-up, the commonest first. The shares are of all members, with a value or not."""
    shares = [(value, share * contrast.valued / size) for value, share in contrast.make_up]
    parts: list[str] = []
    for value, share in shares:
        speaks = isinstance(value, str) and len(value) > 2
        if share >= _DOMINANT:
            called = "" if speaks else f"{name(attribute, 16)} "
            parts.append(f"{percent(share)} {called}{name(value, 24)}")
    return listed(parts)


def _trait(attribute: Any, contrast: Contrast, size: int) -> str:
    called, (_, value, inside, outside, valued, make_up) = name(attribute, 30), contrast
    article = "an" if called[:1].lower() in "aeiou" else "a"
    who = f"the {valued:,} with {article} {called}"
    if value is None:
        among = f" among {who}" if valued < size else ""
        return f"{called} is about {inside:,.4g}{among}, against {outside:,.4g} elsewhere"
    commonest, most = make_up[0]
    share = f"{round(most * valued):,} of {who}" if valued < size else percent(most)
    if most == inside:
        return f"{share} have {called} = {name(value, 40)}, against {percent(outside)} elsewhere"
    return (
        f"{share} have {called} = {name(commonest, 40)}, and {percent(inside)} "
        f"{name(value, 40)}, which {percent(outside)} have elsewhere"
    )


def _signature_texts(fitted: FittedGraph, signatures: pd.DataFrame) -> dict[int, list[str]]:
    texts: dict[int, list[str]] = {}
    for t in signatures.to_dict("records"):
        way = t["link"] if fitted.model.ways != [0] or "type" in t else ""
        if "type" in t:
            way = f"{name(t['type'])} {way}"
        earlier = texts.setdefault(t["group"], [])
        target = f"{way} {name(t['target'], 30)}".strip()
        if earlier and not signatures.attrs.get("keystones"):  # the first has figures enough
            earlier += [target] * (len(earlier) < _BRIEF)
            continue
        others = percent(t["outsiders"])
        if fitted.weighted:
            facts = f"{percent(t['members'])} of its weight; {others} of others'"
        else:
            size = round(t["count"] / t["members"])
            observed = " observed" if size < fitted.sizes[t["group"]] else ""
            facts = f"{t['count']:,} of its {size:,}{observed}; {others} of others"
        earlier.append(f"{target} ({facts})")
    return texts


def _tables(fitted: FittedGraph) -> list[tuple[str, Array, Array]]:
    """The words for the flows, the flows, and those by chance: by type, if there are only two."""
    network, way = fitted.amounts, fitted.model.ways[0]
    both_ends = not (network.directed or network.two_mode)
    # A link inside a group of an undirected network is counted from both its ends.
    noun = "weight" if fitted.weighted else "link ends" if both_ends else "links"
    if len(types := network.types or {}) == 2:
        tables = {f"{name(kind, 20)} {noun}": fitted.across(A) for kind, A in types.items()}
    else:
        only_positive = len(types) < len(fitted.network.types or ())
        tables = {f"positive {noun}" if only_positive else noun: fitted.across(network.matrix)}
    found = [(kind, table, fitted.by_chance(table, fitted.far)) for kind, table in tables.items()]
    if both_ends or network.two_mode:
        return found
    if way:
        return [(f"incoming {kind}", table.T, chance.T) for kind, table, chance in found]
    return [(f"outgoing {kind}", table, chance) for kind, table, chance in found]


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


def _flows(
    fitted: FittedGraph,
    r: int,
    word: str,
    table: Array,
    chance: Array,
    links: float,
    has_signature: bool,
) -> str:
    """Where the group's `links` go more than chance would have it, the best attested first."""
    total, s_form = table[r].sum(), "s" * fitted.weighted
    if not total:
        return f"It has no {word}."
    unit = total / max(links, 1) if fitted.weighted else 1  # a small trader's links count too
    expected = chance[r] * total / (chance[r].sum() or 1)  # of the links that it has
    nats = np.where(table[r] > expected, kl_div(table[r], expected), 0) / unit
    verb = f"come{s_form} from" if word.startswith("incoming") else f"go{'es' * fitted.weighted} to"
    parts = []
    for s in np.argsort(-nats, kind="stable")[:2].tolist():
        share, usual = percent(table[r, s] / total), percent(expected[s] / total)
        if nats[s] > max(_TELLING, nats.max() / 10) and share != usual:
            place = say(f"{verb} ", _far_end(fitted, r, s))
            if s == r and not fitted.network.two_mode:
                place = say(f"stay{s_form} inside")
            parts.append(say(f"{share} ", place, f" ({usual} by chance)"))
    its = f"{word} of {amount(total)}" if fitted.weighted else f"{total:,.0f} {word}"
    if parts:
        return say(f"Of its {its}, ", joined(" and ", parts), ".")
    if fitted.c == 1:
        return ""
    if has_signature:
        return f"Its {its} favour{s_form} a few nodes more than any whole {fitted.noun}."
    return f"Its {its} favour{s_form} no {fitted.noun}."


def _far_end(fitted: FittedGraph, r: int, s: int) -> Any:
    """The nodes that column s of group r's flows stands for."""
    if s == fitted.far.c:
        return f"nodes that are in {fitted.rest}"
    if fitted.far is not fitted:
        return far_group(fitted, s)
    if fitted.network.two_mode:
        return say("targets that ", "it" if s == r else fitted.mention(s), " favours")
    return fitted.mention(s)
