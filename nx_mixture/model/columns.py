"""A result as columns, for node attributes and tables."""

from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .fitted_model import FittedModel

_NO_GROUP = "no group"


def columns(model: FittedModel, full: bool) -> dict[str, Array]:
    """The columns for the result's own nodes."""
    found = {"group": model.groups, "confidence": model.confidence}
    one_mode = model.others is None
    if full:
        tables = {"q": model.q.T, "theta": model.theta} if one_mode else {"q": model.q.T}
        if model.directed and model.options.direction != "out" and one_mode:
            tables["theta_in"] = np.asarray(model.theta_in)
        present = np.flatnonzero(model.pi) if model.is_step else range(model.n_groups)
        found |= {f"{name}_{r}": table[r] for name, table in tables.items() for r in present}
    else:
        rivals = model.membership.runner_up()
        chance = np.where(rivals == model.labels, 0, model.membership.at(rivals))
        found |= {"runner_up": rivals, "runner_up_q": chance}
        if one_mode:
            theta = model.thetas[model.ways[0]]
            found["theta_own"] = theta.at(model.labels, np.arange(len(model.nodes)))
    found["no_evidence"] = model.membership.guessed.astype(int)
    for depth, level in enumerate(_levels(model)[:-1]):
        found[f"level_{depth}"] = level
    if model.finer is not None:
        found["finest"] = model.finer.groups
    if model.names is not None:
        found["name"] = np.array([*model.names, _NO_GROUP], object)[model.groups]
    return found


def _levels(model: FittedModel) -> list[Array]:
    """Each node's group at each level, coarsest first, or -1. The level shown keeps its numbers."""
    finest, shown = model.finest, len(np.unique(model.parents))
    cuts = [model.parents if k == shown else finest.cut(k) for k in finest.levels]
    return [np.append(into, -1)[finest.groups] for into in cuts]


def _after(first: Array, count: int, second: Array) -> Array:
    """The groups of two sides, with those of the second numbered from `count`."""
    return np.r_[first, np.where(second < 0, -1, count + second)]


def partition_of(sides: list[FittedModel]) -> Array:
    """A label for each node of one or two sides: its group, or after those its own component."""
    labels = sides[0].groups
    if len(sides) == 2:
        labels = _after(labels, sides[0].n_groups, sides[1].groups)
    start = 0
    for side in sides:
        rows = np.flatnonzero(side.membership.guessed)
        components = rows if side.components is None else side.components[rows]
        labels[start + rows] = labels.max() + 1 + np.unique(components, return_inverse=True)[1]
        start += len(side.nodes)
    return labels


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
    found = {"group": _after(model.groups, c, other.groups)}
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
    ours, others = _levels(model), _levels(other)
    for depth in range(max(len(ours), len(others)) - 1):
        first, second = (levels[min(depth, len(levels) - 1)] for levels in (ours, others))
        found[f"level_{depth}"] = _after(first, first.max() + 1, second)
    if model.finer is not None or other.finer is not None:
        found["finest"] = _after(ours[-1], model.finest.n_groups, others[-1])
    if "name" in own:
        names = [f"group {c + r}" if r >= 0 else _NO_GROUP for r in other.groups]
        found["name"] = np.array([*own["name"], *names], object)
    return found
