"""What ``dataclasses.replace`` does to a result, whose q and θ are not stored as such."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..parameters.membership import Membership
from ..parameters.preferences import Preferences
from ..runtime.lazy import ready
from .fitted_model import FittedModel


def with_values(model: FittedModel, values: Mapping[str, Any]) -> FittedModel:
    """The model with other values of q, pi, theta, theta_in or log_likelihood.

    They are fields of a result, so ``dataclasses.replace`` may pass them, changed or not.
    """
    new = {k: value for k, value in values.items() if not np.array_equal(value, getattr(model, k))}
    changes: dict[str, Any] = {}
    if "q" in new or "pi" in new:
        q, pi = (np.array(new.get(name, getattr(model, name)), float) for name in ("q", "pi"))
        changes |= {
            "membership": Membership.from_dense(q, pi, model.no_evidence),
            "given_tree": None,
        }
    if "theta" in new or "theta_in" in new:
        thetas = list(model.profile().thetas)
        for way, name in enumerate(["theta", "theta_in"][: len(thetas)]):
            if name in new:
                thetas[way] = [Preferences.of(np.asarray(new[name]))] * len(thetas[way])
        changes |= {"profile": ready(replace(model.profile(), thetas=thetas)), "given_tree": None}
    if "log_likelihood" in new:
        changes["likelihood"] = ready(new["log_likelihood"])
    return replace(model, **changes) if changes else model
