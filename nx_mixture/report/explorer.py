"""A page's outline: divisions that open into groups, each with one title and one address."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._sentences import joined
from ..analysis.associations import Attribute
from ..analysis.explanation import shown_signatures
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import opening_count
from ..analysis.portraits import portraits
from ..analysis.robustness import LOOSE, Stability
from ..analysis.wording import capital, listed, name, percent
from ..drawing import style
from ..model.summary import confidence_word
from ..parameters.membership import indicator
from ..runtime.arrays import Array

MOST_NODES = 60_000  # that a page lists, which keeps it to a few megabytes


@dataclass(frozen=True)
class Entry:
    """A division or a group. `aliases` lead to it too: those of a main division's only child.

    `measures` are shares by their names, and `unlisted` counts the members past the page's limit.
    """

    address: str
    aliases: list[str]
    title: str
    tag: str
    leaders: str
    sentence: str
    colour: str
    measures: dict[str, str]
    facts: dict[str, str]
    members: str
    unlisted: int
    children: list["Entry"]


def shares_of_members(fitted: FittedGraph) -> list[dict[int, float]]:
    """For each of some groups that overlap, its members' rows and shares, the largest first."""
    model, q = fitted.model, fitted.model.membership.table
    is_member = model.cover(None).astype(bool) + indicator(model.groups, fitted.c).astype(bool)
    shares = sparse.csr_array(q.multiply(is_member).T).tolil()
    return [
        dict(sorted(zip(rows, values, strict=True), key=lambda pair: -pair[1]))
        for rows, values in zip(shares.rows, shares.data, strict=True)
    ]


class Explorer:
    """The portraits of every level, coarsest first; or if `flat`, of the groups alone."""

    def __init__(
        self,
        fitted: FittedGraph,
        related: list[Attribute],
        stability: Stability | None = None,
        flat: bool = False,
    ) -> None:
        self.fitted, self.stability, model = fitted, stability, fitted.model
        first = fitted.c if flat else opening_count(fitted.model)
        counts = [first, *(k for k in model.levels if k > first)]
        self.levels = [fitted.coarsened(k) for k in counts]
        self.shown = len(counts) - 1  # the depth of the groups; subgroups lie below
        self.levels += [] if flat else fitted.finer_levels()
        self.into = [level.model.parents for level in self.levels]
        self.listed = np.argsort(-fitted.strengths, kind="stable")[:MOST_NODES]
        self._is_listed = np.isin(np.arange(len(model.nodes)), self.listed)
        self._colours = [style.colours(level.model) for level in self.levels[: self.shown + 1]]
        self.parts = [portraits(x, related, shown_signatures(x)[0]) for x in self.levels]
        self._shares = [shares_of_members(x) for x in self.levels] if model.overlapping else []

    def outline(self) -> list[Entry]:
        top = self.levels[0]
        return [self._entry(0, r) for r in top.listing if top.sizes[r]]

    def _children(self, depth: int, r: int) -> list[int]:
        if depth + 1 == len(self.levels):
            return []
        inside = set(self.into[depth + 1][self.into[depth] == r].tolist())
        below = self.levels[depth + 1]
        return [s for s in below.listing if s in inside and below.sizes[s]]

    def _colour(self, depth: int, r: int) -> Array:
        """A subgroup has that of its group."""
        if depth <= self.shown:
            return np.asarray(self._colours[depth][r])
        return self._colour(self.shown, self.into[self.shown][np.argmax(self.into[depth] == r)])

    def _entry(self, depth: int, r: int) -> Entry:
        level, part = self.levels[depth], self.parts[depth][r]
        deepest, s, aliases, chain = depth, r, set[str](), [(depth, r)]
        while len(children := self._children(deepest, s)) == 1:  # it has the same members
            deepest, s = deepest + 1, children[0]
            chain.append((deepest, s))
            aliases.add(self.levels[deepest].address(s))
        # Levels with the same members are one entry, with the figures of the groups shown if it
        # is one of those, and else of the last level at which it has this address.
        same = [k for k, x in chain if self.levels[k].address(x) == level.address(r)]
        measured = self.shown if depth <= self.shown <= deepest else same[-1]
        own, x = self.levels[measured], dict(chain)[measured]
        title = capital(name(level.title(r)))
        if self.levels[deepest].address(s) != level.address(r):
            title += f", which is {name(self.levels[deepest].title(s))}"
        measures = {confidence_word(own.model): float(own.model.confidence[part.members].mean())}
        if self.stability and (overlaps := self.stability._overlaps(own.c)) is not None:
            measures["firmness"] = float(overlaps[x])
            title += " (loose)" * bool(overlaps[x] < LOOSE)
        facts = {"Attributes": "; ".join(part.traits), "Signature": part.signature}
        rows = dict.fromkeys([] if children else part.members, "")
        if rows and own.model.overlapping:
            rows = {i: f" ({share:.0%})" for i, share in self._shares[measured][x].items()}
        shared = f"With those that it shares, it has {len(rows):,}." * (len(rows) > part.size)
        members = [name(level.nodes[i]) + share for i, share in rows.items() if self._is_listed[i]]
        return Entry(
            address=level.address(r),
            aliases=sorted(aliases - {level.address(r)}),
            title=title,
            tag=part.tag,
            leaders=part.best_known,
            sentence=joined(" ", [part.sentence, shared]),
            colour=style.hexadecimal(self._colour(depth, r)),
            measures={word: percent(share) for word, share in measures.items()},
            facts={heading: text for heading, text in facts.items() if text},
            members=listed(members),
            unlisted=len(rows) - len(members),
            children=[self._entry(deepest + 1, child) for child in children],
        )
