"""All that exists only for earlier releases: the names and forms in which they held a result."""

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from ..parameters import membership, preferences, profile, tree
from ..parameters.membership import Membership
from ..parameters.preferences import Preferences
from ..parameters.profile import Profile
from ..runtime import lazy
from ..runtime.lazy import ready
from .archive import Shelf
from .coding import Coding
from .frozen import Earlier

# A pickle names the module of each class. It names the result's first, which imports this one.
_hints = ModuleType("nx_mixture.model.hints")
vars(_hints)["Hint"] = Coding
sys.modules[_hints.__name__] = _hints
for _module in (lazy, membership, preferences, profile, tree):
    sys.modules[f"nx_mixture.inference.{_module.__name__.rpartition('.')[2]}"] = _module

# The fields of the second and third releases, and their names in `FittedModel`.
_RENAMED = {
    "_q": "membership",
    "_profile": "profile",
    "_log_likelihood": "likelihood",
    "_tree": "given_tree",
    "_others": "others",
    "_other_side": "other_side",
    "_is_other_side": "is_other_side",
    "_hints": "codings",
    "hints": "codings",
}

# What a record of format version 2 lacks.
SINCE_VERSION_3 = {"degree_corrected": True, "origin": None, "support": False}


def model_fields(state: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `FittedModel`, from the state of any release's pickle."""
    if "q" in state:
        return _from_dense(state)
    fields = {_RENAMED.get(name, name): value for name, value in state.items() if name != "pi"}
    if state.get("_other_side"):  # it was a result, and is now a model
        fields["other_side"] = state["_other_side"]()._model
    return fields


def version_1_fields(fields: dict[str, Any], shelf: Shelf) -> dict[str, Any]:
    """The same from a file of format version 1, given the `fields` in its record."""
    pi = shelf.array("pi", None)
    n, c = len(fields["nodes"]), len(pi)
    theta = shelf.array("theta", c, None)
    two_ways = fields["directed"] and theta.shape[1] == n
    arrays = {
        "q": shelf.array("q", n, c),
        "pi": pi,
        "theta": theta,
        "theta_in": shelf.array("theta_in", c, n) if two_ways else None,
        "no_evidence": shelf.array("no_evidence", n, kind=bool),
        "_degrees": shelf.array("degrees", 2, n),
    }
    return _from_dense(fields | arrays)


def _from_dense(state: Mapping[str, Any]) -> dict[str, Any]:
    """The first release held q and θ whole."""
    facts = dict(state)
    q, pi, theta, theta_in, degrees = map(facts.pop, ("q", "pi", "theta", "theta_in", "_degrees"))
    facts["membership"] = Membership.from_dense(q, pi, facts["no_evidence"])
    directed = facts["directed"]
    one_mode = theta.shape[1] == len(q)
    thetas = [theta, theta_in] if directed and one_mode else [theta]
    edges = np.array([degrees[0], degrees[0] * (not directed)])  # no reciprocity was kept
    received = degrees[1] if one_mode else degrees[0] @ q @ theta
    by_way = [[Preferences.of(table)] for table in thetas]
    facts["profile"] = ready(Profile(by_way, degrees[None], edges[None], received[None]))
    if facts["options"]["init"] == "result":  # nor was the start, so its outcome stands for it
        start = Earlier(facts["nodes"], facts["membership"].table)
        facts["options"] = {**facts["options"], "init": start}
    facts["likelihood"] = ready(facts.pop("log_likelihood"))
    facts["others"] = None if one_mode else range(theta.shape[1])
    return facts
