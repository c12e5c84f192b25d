"""A result as columns, for node attributes and tables."""

from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .fitted_model import FittedModel


def columns(model: FittedModel, full: bool) -> dict[str, Array]:
    """The columns for the result's own nodes."""
    found = {"group": model.labels, "confidence": model.confidence}
    one_mode = model.others is None
    if full:
        tables = {"q": model.q.T, "theta": model.theta} if one_mode else {"q": model.q.T}
        if model.directed and model.options.direction != "out" and one_mode:
            tables["theta_in"] = np.asarray(model.theta_in)
        found |= {f"{name}_{r}": row for name, t in tables.items() for r, row in enumerate(t)}
    else:
        rivals = model.membership.runner_up()
        chance = np.where(rivals == model.labels, 0, model.membership.at(rivals))
        found |= {"runner_up": rivals, "runner_up_q": chance}
        if one_mode:
            theta = model.thetas[model.ways[0]]
            found["theta_own"] = theta.at(model.labels, np.arange(len(model.nodes)))
    found["no_evidence"] = model.membership.guessed.astype(int)
    for depth, k in enumerate(model.levels[:-1]):
        found[f"level_{depth}"] = model.cut(k)[model.labels]
    if model.names is not None:
        found["name"] = np.array(model.names, object)[model.labels]
    return found


def for_all_nodes(model: FittedModel, full: bool) -> tuple[list[Any], dict[str, Array]]:
    """The nodes that get attributes, those of any other side included, and their columns."""
    if model.other_side is None:
        return model.nodes, columns(model, full)
    other = model.other_side()
    return [*model.nodes, *other.nodes], _both_sides(model, other, full)


def _both_sides(model: FittedModel, other: FittedModel, full: bool) -> dict[str, Array]:
    """The columns for the nodes and then those of the other side, whose groups come after."""
    c, own, theirs = model.n_groups, columns(model, full), columns(other, full)
    n, m = len(model.nodes), len(other.nodes)
    found = {"group": np.r_[model.labels, c + other.labels]}
    found["confidence"] = np.r_[model.confidence, other.confidence]
    if full:
        for name, first, second in (
            ("q", model.q.T, other.q.T),
            ("theta", other.theta, model.theta),
        ):
            rows = [np.pad(first, ((0, 0), (0, m))), np.pad(second, ((0, 0), (n, 0)))]
            table = np.vstack(rows if name == "q" else rows[::-1])
            found |= {f"{name}_{r}": row for r, row in enumerate(table)}
    else:
        found["runner_up"] = np.r_[own["runner_up"], c + theirs["runner_up"]]
        found["runner_up_q"] = np.r_[own["runner_up_q"], theirs["runner_up_q"]]
    found["no_evidence"] = np.r_[own["no_evidence"], theirs["no_evidence"]]
    for depth in range(max(len(model.levels), len(other.levels)) - 1):
        name, k = f"level_{depth}", model.levels[min(depth, len(model.levels) - 1)]
        found[name] = np.r_[own.get(name, model.labels), k + theirs.get(name, other.labels)]
    if "name" in own:
        found["name"] = np.array([*own["name"], *(f"group {c + r}" for r in other.labels)], object)
    return found
