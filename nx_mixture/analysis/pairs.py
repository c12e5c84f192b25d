"""Who links with whom: ranked pairs of groups, and how one side's groups differ on the other's."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import kl_div

from .._sentences import Sentence, joined, say
from ..runtime.arrays import Array
from .fitted import FittedGraph
from .wording import name, percent

_ABOVE = 1.1  # times chance, from which a pair of groups is worth listing
_MOST_TYPES = 3  # that a sentence tells apart
_TELLING = 3.0  # nats, for a density to be worth a mention


class Pair(NamedTuple):
    """A group and one of `FittedGraph.far`, with the `amount` between them, both ways summed."""

    near: int
    far: int
    kind: Any
    amount: float
    chance: float


def ranked_pairs(fitted: FittedGraph, most: int) -> tuple[list[Pair], list[Pair]]:
    """The pairs with most between them, and those whose excess over chance is best attested.

    With two modes, each type of edge has its own pairs.
    """
    network, pairs = fitted.amounts, []
    types = network.types if network.two_mode else None
    for kind, matrix in (types or {None: network.matrix}).items():
        flows = fitted.across(matrix)
        tables = [table[:-1, :-1] for table in (flows, fitted.by_chance(flows, fitted.far))]
        if not network.two_mode:
            tables = [np.triu(table + table.T * network.directed, 1) for table in tables]
        amounts, chances = tables
        near, far = np.nonzero(amounts)
        amounts, chances = amounts[near, far], chances[near, far]
        excess = kl_div(amounts, chances) * (amounts > _ABOVE * chances)
        leading = np.union1d(*(np.argsort(-x, kind="stable")[:most] for x in (amounts, excess)))
        pairs += [Pair(int(near[k]), int(far[k]), kind, amounts[k], chances[k]) for k in leading]
    above = [pair for pair in pairs if pair.amount > _ABOVE * pair.chance]
    return (
        sorted(pairs, key=lambda pair: -pair.amount)[:most],
        sorted(above, key=lambda pair: -kl_div(pair.amount, pair.chance))[:most],
    )


def _by_type(fitted: FittedGraph) -> Iterator[tuple[str, sparse.csr_array]]:
    """The commonest types of link, with the words that name one."""
    types = fitted.linked.types or {}
    if len(types) < 2:
        yield "", fitted.linked.matrix
    for kind in sorted(types, key=lambda kind: -types[kind].nnz)[: _MOST_TYPES * (len(types) > 1)]:
        yield f"{name(kind, 20)} ", types[kind]


def far_group(fitted: FittedGraph, s: int) -> Sentence:
    """Such as "vote group 9"."""
    side = fitted.far.side_name
    return say(f"{side} " * bool(side), fitted.far.mention(s))


def _departures(fitted: FittedGraph, matrix: sparse.csr_array) -> tuple[Array, Array, Array]:
    """For each group and far group: its density, that of the other groups, and the nats between."""
    links, pairs = (x[:-1, :-1] for x in (fitted.across(matrix), fitted.pairs_between(fitted.far)))
    usual = links.sum(0) / np.maximum(pairs.sum(0), 1)
    nats = kl_div(links, pairs * usual) + kl_div(pairs - links, pairs * (1 - usual))
    others = (links.sum(0) - links) / np.maximum(pairs.sum(0) - pairs, 1)
    return links / np.maximum(pairs, 1), others, nats


def by_far_groups(fitted: FittedGraph) -> list[Sentence]:
    """For each group of one side, the other side's groups on which it differs most."""
    clauses: list[list[Sentence]] = [[] for _ in range(fitted.c)]
    for kind, matrix in _by_type(fitted):
        own, others, nats = _departures(fitted, matrix)
        for r, said in enumerate(clauses):
            signed = nats[r] * np.sign(own[r] - others[r])
            most = [
                s for s in (int(signed.argmax()), int(signed.argmin())) if nats[r, s] > _TELLING
            ]
            shares = [
                say(
                    f"{percent(own[r, s])} of ",
                    far_group(fitted, s),
                    f" (others {percent(others[r, s])})",
                )
                for s in dict.fromkeys(most)
            ]
            if shares:
                said.append(say(f"{kind}links with ", joined(" and ", shares)))
    return [say("A member has ", joined("; ", said), ".") if said else say() for said in clauses]


def sharpest_contrast(fitted: FittedGraph) -> Sentence:
    """The group of the other side on which this side's groups differ most."""
    found = [(kind, *_departures(fitted, matrix)) for kind, matrix in _by_type(fitted)]
    kind, own, _, nats = max(found, key=lambda facts: facts[3].sum(0).max())
    s, filled = int(nats.sum(0).argmax()), np.flatnonzero(fitted.sizes)
    low, high = filled[np.argsort(own[filled, s])[[0, -1]]].tolist()
    if nats[:, s].sum() <= _TELLING:
        return say()
    return say(
        "They differ most on ",
        far_group(fitted, s),
        ": a member of ",
        fitted.mention(high),
        f" has {kind}links with {percent(own[high, s])} of it, and one of ",
        fitted.mention(low),
        f" with {percent(own[low, s])}.",
    )
