"""Saved results of earlier format versions, in today's terms. See docs/files.md."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..parameters.membership import Membership
from ..parameters.preferences import Preferences
from ..parameters.profile import Profile
from ..runtime.lazy import ready
from .archive import Shelf
from .divisions import are_plain
from .fitted_model import FittedModel
from .frozen import Earlier

# What the records of earlier versions lack.
ADDED_LATER = {
    "degree_corrected": True,
    "origin": None,
    "support": False,
    "finest": None,
    "components": False,
    "aliases": None,
    "is_step": False,
    "core_first": False,
}


def with_todays_options(model: FittedModel) -> FittedModel:
    """Before version 4, "auto" always showed the finest groups. The options must repeat the fit."""
    if model.options.n_groups != "auto" or model.options.method != "bayes":
        return model
    if are_plain([model]) or len(model.levels) == 1:
        return model
    return model.with_options(n_groups="finest")


def from_version_1(fields: dict[str, Any], log_likelihood: float, shelf: Shelf) -> FittedModel:
    """The first format held q and θ whole. `fields` are those that every version has."""
    pi = shelf.array("pi", None)
    n = len(fields["nodes"])
    q = shelf.array("q", n, len(pi))
    no_evidence = shelf.array("no_evidence", n, kind=bool)
    membership = Membership.from_dense(q, pi, no_evidence)

    theta = shelf.array("theta", len(pi), None)
    one_mode = theta.shape[1] == n
    thetas = [[Preferences.of(theta)]]
    if fields["directed"] and one_mode:
        thetas.append([Preferences.of(shelf.array("theta_in", len(pi), n))])
    degrees = shelf.array("degrees", 2, n)
    edges = np.array([degrees[0], degrees[0] * (not fields["directed"])])  # it kept no reciprocity
    received = degrees[1] if one_mode else degrees[0] @ q @ theta

    options = fields["options"]
    if options.init == "result":  # nor did it keep the start, so the outcome stands for that
        options = replace(options, init=Earlier(fields["nodes"], membership.table))
    return FittedModel(
        **fields | {"options": options},
        no_evidence=no_evidence,
        membership=membership,
        profile=ready(Profile(thetas, degrees[None], edges[None], received[None])),
        likelihood=ready(log_likelihood),
        others=None if one_mode else range(theta.shape[1]),
    )
