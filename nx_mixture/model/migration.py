"""Today's model, from the forms in which earlier releases held a result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..parameters.membership import Membership
from ..parameters.preferences import Preferences
from ..parameters.profile import Profile
from ..runtime.arrays import Array
from ..runtime.lazy import ready
from .fitted_model import FittedModel
from .frozen import Earlier

# The private fields of the second release, and their names in `FittedModel`.
_RENAMED = {
    "_q": "membership",
    "_profile": "profile",
    "_log_likelihood": "likelihood",
    "_tree": "given_tree",
    "_others": "others",
    "_other_side": "other_side",
    "_is_other_side": "is_other_side",
    "_hints": "hints",
}


def from_second_release(state: Mapping[str, Any]) -> FittedModel:
    """From a pickle's fields, where `_other_side` is already a model."""
    return FittedModel(**{_RENAMED.get(k, k): value for k, value in state.items() if k != "pi"})


def from_first_release(state: Mapping[str, Any]) -> FittedModel:
    """From the fields of a file or a pickle, which hold q and θ whole."""
    facts = dict(state)
    q, pi, theta, theta_in, degrees = map(facts.pop, ("q", "pi", "theta", "theta_in", "_degrees"))
    membership, directed = _membership(q, pi, facts["no_evidence"]), facts["directed"]
    one_mode = theta.shape[1] == len(q)
    thetas = [theta, theta_in] if directed and one_mode else [theta]
    edges = np.array([degrees[0], degrees[0] * (not directed)])  # no reciprocity was kept
    received = degrees[1] if one_mode else degrees[0] @ q @ theta
    profile = Profile(
        [[Preferences.of(t)] for t in thetas], degrees[None], edges[None], received[None]
    )
    if facts["options"]["init"] == "result":  # nor was the start, so its outcome stands for it
        facts["options"] = {**facts["options"], "init": Earlier(facts["nodes"], membership.table)}
    likelihood = ready(facts.pop("log_likelihood"))
    others = None if one_mode else range(theta.shape[1])
    return FittedModel(
        membership=membership, profile=ready(profile), likelihood=likelihood, others=others, **facts
    )


def with_values(model: FittedModel, values: Mapping[str, Any]) -> FittedModel:
    """The model with other values of q, pi, theta, theta_in or log_likelihood.

    They are fields of a result, so ``dataclasses.replace`` may pass them, changed or not.
    """
    new = {k: value for k, value in values.items() if not np.array_equal(value, getattr(model, k))}
    changes: dict[str, Any] = {}
    if "q" in new or "pi" in new:
        q, pi = (np.array(new.get(name, getattr(model, name)), float) for name in ("q", "pi"))
        changes |= {"membership": _membership(q, pi, model.no_evidence), "given_tree": None}
    if "theta" in new or "theta_in" in new:
        thetas = list(model.profile().thetas)
        for way, name in enumerate(["theta", "theta_in"][: len(thetas)]):
            if name in new:
                thetas[way] = [Preferences.of(np.asarray(new[name]))] * len(thetas[way])
        changes |= {"profile": ready(replace(model.profile(), thetas=thetas)), "given_tree": None}
    if "log_likelihood" in new:
        changes["likelihood"] = ready(new["log_likelihood"])
    return replace(model, **changes) if changes else model


def _membership(q: Array, pi: Array, no_evidence: Array) -> Membership:
    guessed = no_evidence & (q == pi).all(1)
    return Membership(sparse.csr_array(q * ~guessed[:, None]), pi, q.argmax(1))
