"""The levels of a merge tree: the cuts that give a nested prior its greatest evidence.

Each level shares the links of its cells out among the cells of the next finer level, by a
Dirichlet prior around what the groups' sizes would give. See docs/model.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln

from ..runtime.arrays import Array
from ..runtime.special import rising
from .tree import cut, summed_by

# A level's concentration, per unit of exposure: from "one cell has all" to "as sizes predict".
_CONCENTRATIONS = 3.0 ** np.arange(-2, 21)[:, None]
_EVERY_CUT = 24  # up to this many groups; above, as many again where the tree has its widest gaps
# The prior odds of a cut are the ratio of the merges above and below it, to this power. Few
# divisions have few cells, which alone could never show that they are a level.
_GAP, _WIDEST = 10, 2
_DRIFT = 1.5  # without any level, merges still grow dearer toward the top: as k to this power
_FAINT = 0.02  # links; fewer are what soft memberships leave in an empty cell


@dataclass(frozen=True)
class _Cut:
    """One cut: for each relation the links and exposure inside each division, and between."""

    into: Array
    links: Array
    exposure: Array
    inside: Array
    between: Array


def natural_levels(tables: Array, linkage: Array) -> tuple[int, ...]:
    """The counts of the levels, coarsest first, ending in the number of groups."""
    c = tables.shape[1]
    if c < 4:
        return (c,)
    # What a group keeps to itself says nothing on how groups nest. A pair of groups is one cell.
    links = (tables + tables.transpose(0, 2, 1)) / 2 * (1 - np.eye(c))
    links[links < _FAINT] = 0
    both = np.concatenate([links, list(map(_exposure, links))])
    gaps = np.diff(np.log(linkage[:, 2]))[::-1]  # item k - 2 is the gap at k groups
    gaps -= _DRIFT * np.log1p(1 / np.arange(1, c - 1))
    many = np.arange(_EVERY_CUT + 1, c // 2 + 1)
    many = many[np.argsort(-gaps[many - 2] * many, kind="stable")[:_EVERY_CUT]]
    few = [j for j in range(1, min(_EVERY_CUT + 1, c)) if _stands_above(j, c, gaps)]
    counts = sorted({*few, *many.tolist(), c})
    cuts = {k: _cut(both, cut(linkage, k, np.ones(c))) for k in counts}
    best: dict[int, tuple[float, tuple[int, ...]]] = {1: (0.0, ())}
    for k in counts[1:]:
        coarser = [j for j in best if _stands_above(j, k, gaps)]
        above = [(best[j][0] + _step(cuts[j], cuts[k]), best[j][1]) for j in coarser]
        evidence, levels = max(above)
        best[k] = evidence + (_GAP * min(gaps[k - 2], _WIDEST) if k < c else 0), (*levels, k)
    return best[c][1]


def _stands_above(j: int, k: int, gaps: Array) -> bool:
    """Whether j is at most two thirds of k. At the widest gaps that is rounded: 3 above 4."""
    return 3 * j <= 2 * k + (j > 1 and gaps[j - 2] >= _WIDEST)


def _exposure(links: Array) -> Array:
    """Each pair's share of the links between groups, if only the groups' totals mattered."""
    totals = links.sum(1) / (links.sum() or 1) + 1e-12
    pull = totals.copy()
    for _ in range(20):  # as there are no cells on the diagonal, a large group must pull harder
        pull = np.sqrt(pull * totals / (pull.sum() - pull))
    return np.asarray(np.outer(pull, pull) * (1 - np.eye(len(links))))


def _terms(exposure: Array, links: Array) -> Array:
    """Σ ln Γ(a x + m) - ln Γ(a x) over some cells, for each concentration a."""
    used = links > 1e-6
    return np.asarray(
        rising(_CONCENTRATIONS * np.maximum(exposure[used], 1e-15), links[used]).sum(1)
    )


def _cut(both: Array, into: Array) -> _Cut:
    links, exposure = np.split(summed_by(both, into), 2)
    upper = np.triu_indices(links.shape[1], 1)
    between = [_terms(x[upper], m[upper]) for x, m in zip(exposure, links, strict=True)]
    links, exposure = (np.einsum("srr->sr", table) / 2 for table in (links, exposure))
    inside = [_terms(x, m) for x, m in zip(exposure, links, strict=True)]
    return _Cut(into, links, exposure, np.array(inside), np.array(between))


def _step(coarse: _Cut, fine: _Cut) -> float:
    """ln Pr(the finer level's divisions and links | the coarser level's), up to a constant."""
    k, j = fine.links.shape[1], coarse.links.shape[1]
    parent = np.empty(k, int)
    parent[fine.into] = coarse.into
    children = np.bincount(parent)
    # Which groups form each division: their sizes, then who is where, in any order.
    evidence = gammaln(children + 1).sum() - gammaln(k + 1) + gammaln(j + 1)
    evidence -= gammaln(k) - gammaln(j) - gammaln(k - j + 1) + np.log(k) * (j > 1)
    for s, (links, exposure) in enumerate(zip(coarse.links, coarse.exposure, strict=True)):
        own, own_exposure = (np.bincount(parent, x[s]) for x in (fine.links, fine.exposure))
        shared = np.maximum(links - own, 0)
        evidence += betaln(own + 1, shared + 1)[(children > 1) & (own_exposure > 0)].sum()
        for terms in (
            fine.between[s] - coarse.between[s] - _terms(exposure - own_exposure, shared),
            fine.inside[s] - _terms(own_exposure, own),
        ):
            evidence += np.logaddexp.reduce(terms) - np.log(len(terms))
    return float(evidence)
