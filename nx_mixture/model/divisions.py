"""A fit's main divisions: as a fit of their own, and each one from the inside."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import whole
from ..parameters.membership import Membership, held_fixed, indicator
from ..parameters.numbering import numbers
from ..parameters.profile import Profile
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy, ready
from .fitted_model import FittedModel

# The mean confidence from which groups are plain. Slices of a larger group have many nodes at their
# borders, and groups that stand apart have next to none.
_PLAIN = 0.99


def are_plain(models: Iterable[FittedModel]) -> bool:
    """Whether next to no node of some fits is in doubt about its group."""
    confidence = np.concatenate([model.confidence[~model.no_evidence] for model in models])
    return not len(confidence) or bool(confidence.mean() >= _PLAIN)


def shown_level(
    model: FittedModel, known: Array | None, earlier: Array | None, n_jobs: int | None = 1
) -> FittedModel:
    """The level of a fit that its `n_groups` asks for.

    Only the default estimator's confidence can tell whether groups are plain.
    """
    wanted = model.options.n_groups
    if wanted == "auto" and model.options.method == "bayes" and not are_plain([model]):
        wanted = "main"
    return main_divisions(model, known, earlier, n_jobs) if wanted == "main" else model


def main_divisions(
    model: FittedModel, known: Array | None, earlier: Array | None, n_jobs: int | None = 1
) -> FittedModel:
    """The first level, or the coarsest cut below it that keeps the known groups apart.

    `known` and `earlier` are each node's number in those options, or -1. The numbers are kept.
    """
    pinned = np.unique(known[known >= 0]) if known is not None else np.empty(0, int)
    into, chances = model.first_level(n_jobs)
    while len(np.unique(into[pinned])) < len(pinned):
        into = model.cut(chances.shape[1] + 1)
        chances = model.tree.chances(into)
    k = chances.shape[1]
    if k == model.n_groups:
        return model
    main = model.with_options(n_groups="finest").merged(into, chances)
    if known is not None or earlier is not None:
        fixed, labels = np.full(k, -1), main.groups
        fixed[into[pinned]] = pinned
        retired = 0 if earlier is None else int(earlier.max()) + 1
        most = retired + max(k, fixed.max() + 1)
        main = main.renumbered(numbers(labels, main.pi, fixed, earlier, most, retired))
        q = main.membership
        main = replace(main, membership=replace(q, table=held_fixed(q.table, known)))
    return replace(main, options=model.options, selection=model.selection)


def _groups_inside(model: FittedModel, division: Any) -> Array:
    """The groups of one division of the first level."""
    k = model.levels[0]
    if whole("division", division, least=0) >= k:
        raise ValueError(f"division={division} does not exist; choose from 0 to {k - 1}")
    return np.flatnonzero(model.cut(k) == division)


def opened(model: FittedModel, division: Any) -> tuple[FittedModel, Array]:
    """The fit that shows the inside of a main division, and those of its groups that are there."""
    if model.finer is None or len(model.levels) > 1:
        return model, _groups_inside(model, division)
    is_first_level = len(np.unique(model.parents)) == model.finer.levels[0]
    if is_first_level and whole("division", division, least=0) in model.parents:
        return model.finer, np.flatnonzero(model.parents == division)  # by the numbers shown
    return model.finer, _groups_inside(model.finer, division)


def inside(model: FittedModel, groups: Array) -> FittedModel:
    """The fit with only the `groups` of one division. Every other node counts as unplaced."""
    q, place = model.membership, np.full(model.n_groups, -1)
    place[groups] = np.arange(len(groups))
    members = (place[q.labels] >= 0) & ~model.no_evidence
    table = (sparse.diags_array(members * 1.0) @ q.table[:, groups]).tocsr().sorted_indices()
    pi = (q.pi[groups] + 1e-300) / (q.pi[groups] + 1e-300).sum()

    def profile() -> Profile:
        rows, whole_fit = indicator(groups, model.n_groups), model.profile()
        thetas = [[theta.mixed(rows) for theta in way] for way in whole_fit.thetas]
        return replace(whole_fit, thetas=thetas)

    return replace(
        model,
        membership=Membership(table, pi, np.maximum(place[q.labels], 0)),
        no_evidence=~members,
        profile=Lazy(profile),
        given_tree=ready(model.tree.branch(groups)),
        names=model.names and tuple(model.names[r] for r in groups),
        codings=(),
        attribute_odds=(),
        finer=None,
        merged_into=None,
        options=replace(model.options, known=None),
    )
