"""Whether some divisions are a level. See docs/model.md.

In the nested prior, each level shares the links of its cells out among the cells of the next finer
level, by a Dirichlet prior around what the groups' totals would give.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, entr, gammaln, rel_entr

from ..runtime.arrays import Array
from ..runtime.special import rising
from .tree import summed_by

# A level's concentration, per unit of exposure: from "one cell has all" to "as totals predict".
_CONCENTRATIONS = 9.0 ** np.arange(-1, 11)[:, None]
_ALIKE = 0.5  # unrelated communities are about equally distinct, and so give a ratio near 1
_UNRELATED = 2.0  # times their links with others, below which two communities have no bond
_BEYOND_CHANCE = 10.0  # nats for each part; choosing the best cut of noise gains a few


@dataclass(frozen=True)
class _Cut:
    """One cut: for each relation the links and exposure inside each division, and between."""

    into: Array
    links: Array
    exposure: Array
    inside: Array
    between: Array


def is_level(tables: Array, sizes: Array | None, parts: Array) -> bool:
    """Whether the first groups of the tables are likelier with these `parts` above them.

    `sizes` are given if the degrees are not.
    """
    free, others = len(parts), np.arange(tables.shape[1] - len(parts))
    links, exposure = _between(tables, sizes)
    links[:, free:, free:] = 0  # these cells are the same with and without the parts
    both = np.concatenate([links, exposure])
    whole, middle, fine = (
        _cut(both, np.r_[into, into.max() + 1 + others])
        for into in (np.zeros(free, int), parts, np.arange(free))
    )
    return _step(whole, middle) + _step(middle, fine) > _step(whole, fine)


def share_explained(tables: Array, sizes: Array | None, parts: Array, finer: Array) -> float:
    """How much of the pattern among `finer` parts of the first groups the `parts` explain."""
    free, parent = len(parts), np.zeros(finer.max() + 1, int)
    parent[finer] = parts
    sizes = None if sizes is None else np.bincount(finer, sizes[:free])
    links, exposure = _between(summed_by(tables[:, :free, :free], finer), sizes)
    chance = exposure * (links.sum((1, 2)) / exposure.sum((1, 2)))[:, None, None] + 1e-12
    explained = rel_entr(summed_by(links, parent), summed_by(chance, parent)).sum() / 2
    if explained < _BEYOND_CHANCE * (parts.max() + 1):
        return 0.0
    return float(explained / (rel_entr(links, chance).sum() / 2))


def joins_strangers(tables: Array, parts: Array, finer: Array) -> bool:
    """Whether the one pair of `finer` parts that `parts` joins are unrelated communities.

    The links between groups cannot show that, as two such look alike to all the others.
    """
    links = summed_by(tables[:, : len(parts), : len(parts)], finer).sum(0) + 1e-9
    links = links + links.T
    ratios = links / np.outer(links.sum(1), links.sum(1))
    parent = np.empty(len(links), int)
    parent[finer] = parts
    a, b = np.flatnonzero(np.bincount(parent)[parent] == 2)
    elsewhere = np.median(ratios[[a, b]][:, parent != parent[a]])
    are_communities = _UNRELATED * max(elsewhere, ratios[a, b]) < min(ratios[a, a], ratios[b, b])
    return bool(are_communities and ratios[a, b] < _UNRELATED * elsewhere)


def are_alike(tables: Array, parts: Array) -> bool:
    """Whether two of three groups are far harder to tell apart than they are from the third.

    The totals of three groups fix the cells between them, so the nested prior cannot tell.
    """
    rows, paired = np.hstack([*tables, *tables.transpose(0, 2, 1)]), np.bincount(parts)[parts] == 2
    divisions = np.array([rows[paired].sum(0), rows[~paired].sum(0)])
    return _distinctness(rows[paired]) < _ALIKE * _distinctness(divisions)


def _distinctness(rows: Array) -> float:
    """How far a link's other end tells which of the rows it is in, from 0 to 1."""
    joint = rows / (rows.sum() or 1)
    shares = joint.sum(1)
    return float(rel_entr(joint, np.outer(shares, joint.sum(0))).sum() / (entr(shares).sum() or 1))


def _between(tables: Array, sizes: Array | None) -> tuple[Array, Array]:
    """The links and the exposure of each pair. A group's own links say nothing on how it nests."""
    links = (tables + tables.transpose(0, 2, 1)) / 2 * (1 - np.eye(tables.shape[1]))
    return links, np.array([_exposure(table, sizes) for table in links])


def _exposure(links: Array, sizes: Array | None) -> Array:
    """Each pair's share of the links between groups, if only their totals or `sizes` mattered."""
    if sizes is not None:
        pairs = np.outer(sizes, sizes) * (1 - np.eye(len(links)))
        return np.asarray(pairs / pairs.sum())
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
