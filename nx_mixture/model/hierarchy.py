"""A result's merge tree and levels, and the coarser results that they give."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..parameters.flows import flows, likelihood_change
from ..parameters.levels import natural_levels
from ..parameters.tree import Tree, merge_tree
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy, ready

if TYPE_CHECKING:
    from .result import MixtureResult


def _tables(result: "MixtureResult", ways: list[int]) -> Array:
    """The links between groups that the result expects, for each type of edge."""
    profile, q = result._profile(), result._q
    targets = None
    if result._others is None:
        targets = q.table
        if (result.no_evidence & ~q.guessed).any():  # known, but without a link to say how
            targets = (sparse.diags_array(~result.no_evidence * 1.0) @ targets).tocsr()
    return np.array(
        [
            table
            for way in ways
            for theta, sent in zip(profile.thetas[way], profile.sent(q, way), strict=True)
            for table in flows(theta, sent, targets)
        ]
    )


def tree_of(result: "MixtureResult") -> Tree:
    """Find the tree from θ and q alone, so that every saved result has one."""
    if result.n_groups < 3:
        return Tree(np.array([[0, 1, 1.0, 2]])[: result.n_groups - 1], (result.n_groups,))
    tables = _tables(result, result._ways[:1])  # the other way would give their transposes
    linkage = merge_tree(tables)
    return Tree(linkage, natural_levels(tables, linkage))


def linkage_of(result: "MixtureResult") -> Array:
    """The tree alone, for those who need no levels."""
    return merge_tree(_tables(result, result._ways[:1]))


def merged(result: "MixtureResult", into: Array) -> "MixtureResult":
    """The result with group r as part of group ``into[r]``."""
    k = int(into.max()) + 1
    q, known = result._q.merged(into, k), result.options["known"]

    def likelihood() -> float:
        change = likelihood_change(_tables(result, result._ways), result._q, into)
        return result.log_likelihood + change

    known = known and {node: int(into[r]) for node, r in known.items()}
    return replace(
        result,
        pi=q.pi,
        score=result.score if k > 1 or result.score is None else 0.0,
        selection=None,
        names=None,
        options={**result.options, "n_groups": k, "known": known},
        _q=q,
        _profile=Lazy(lambda: result._profile().merged(result._q, into)),
        _log_likelihood=Lazy(likelihood),
        _tree=ready(result._hierarchy.top(into)),
        _hints=tuple(hint.merged(result.pi, into) for hint in result._hints),
    )
