"""How a fit's divisions are shown: how many, in which order, and under which addresses."""

from collections import Counter

import numpy as np

from ..levels.tree import leaves
from ..model.fitted_model import FittedModel
from ..runtime.arrays import Array

MOST_DIVISIONS = 12  # that a reader can take in, and a palette can tell apart
_COARSENING = 8  # divisions that stand in where many groups form none


def division_count(model: FittedModel) -> int:
    """The number of divisions that each get a hue."""
    if model.n_filled <= MOST_DIVISIONS:
        return model.n_groups
    return model.levels[0] if len(model.levels) > 1 else _COARSENING


def opening_count(model: FittedModel) -> int:
    """The number with which an account begins: the groups if few, and else the first level."""
    return model.n_groups if model.n_filled <= MOST_DIVISIONS else model.levels[0]


def addresses(model: FittedModel, first: int = 0) -> list[Array]:
    """For each level, the address of each group's division there: "2", then "2.3", then "2.3.0".

    The main divisions keep their numbers, counted from `first`, and parts go by size.
    """
    above = model.cut(model.levels[0])
    found = [np.array([str(first + r) for r in above], object)]
    for k in model.levels[1:]:
        into, texts = model.cut(k), found[-1].copy()
        for division in np.unique(above):
            places = np.unique(into[above == division], return_inverse=True)[1]
            if places.any():  # an only child is the same entry
                texts[above == division] += [f".{place}" for place in places]
        found.append(texts)
        above = into
    return found


def subgroup_addresses(above: list[str], parents: Array, into: Array, numbers: Array) -> list[str]:
    """The address of each part of a level below the groups shown.

    `parents` and `into` take each finest group to the level above and to this one, and `above`
    has the addresses there. A part that is one finest group goes by that group's number.
    """
    found, places = [], Counter[int]()
    for part in range(into.max() + 1):
        members = np.flatnonzero(into == part)
        parent = int(parents[members[0]])
        if len(members) == 1:
            found.append(str(numbers[members[0]]))
        elif len(members) == np.count_nonzero(parents == parent) and "." in above[parent]:
            found.append(above[parent])  # an only child is the same entry
        else:
            found.append(f"{above[parent]}.{places[parent]}")
        places[parent] += 1
    return found


def group_order(model: FittedModel) -> list[int]:
    """The groups with those of each division side by side: the largest first, or the core."""
    if not model.degree_corrected:
        return _core_first(model)
    if len(model.levels) == 1 and model.n_groups <= MOST_DIVISIONS:
        return list(range(model.n_groups))
    return tree_order(model)


def _core_first(model: FittedModel) -> list[int]:
    """The divisions, and the groups in each, by the mean weight of their members' links."""
    placed, keys = ~model.no_evidence, []
    strengths = model.degrees[model.ways].sum(0)[placed]
    for k in reversed(model.levels):
        into = model.cut(k)
        labels = into[model.labels[placed]]
        means = np.bincount(labels, strengths, k) / np.maximum(np.bincount(labels, minlength=k), 1)
        keys += [into, -means[into]]
    return list(np.lexsort(keys).tolist())


def tree_order(model: FittedModel) -> list[int]:
    """The leaves of the merge tree, with the larger branch first at every fork."""
    sizes = np.bincount(model.labels[~model.no_evidence], minlength=model.n_groups)
    return leaves(model.tree.linkage, sizes)
