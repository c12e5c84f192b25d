"""A result as columns, for node attributes and tables."""

from typing import TYPE_CHECKING

import numpy as np

from ..runtime.arrays import Array

if TYPE_CHECKING:
    from .result import MixtureResult


def columns(result: "MixtureResult", full: bool) -> dict[str, Array]:
    """The columns for the result's own nodes."""
    found = {"group": result.labels, "confidence": result.confidence}
    one_mode = result._others is None
    if full:
        tables = {"q": result.q.T, "theta": result.theta} if one_mode else {"q": result.q.T}
        if result.directed and result.options["direction"] != "out" and one_mode:
            tables["theta_in"] = np.asarray(result.theta_in)
        found |= {f"{name}_{r}": row for name, t in tables.items() for r, row in enumerate(t)}
    else:
        rivals = result._q.runner_up()
        chance = np.where(rivals == result.labels, 0, result._q.at(rivals))
        found |= {"runner_up": rivals, "runner_up_q": chance}
        if one_mode:
            theta = result._thetas[result._ways[0]]
            found["theta_own"] = theta.at(result.labels, np.arange(len(result.nodes)))
    found["no_evidence"] = result._q.guessed.astype(int)
    for depth, k in enumerate(result.levels[:-1]):
        found[f"level_{depth}"] = result._cut(k)[result.labels]
    if result.names is not None:
        found["name"] = np.array(result.names, object)[result.labels]
    return found


def both_sides(result: "MixtureResult", other: "MixtureResult", full: bool) -> dict[str, Array]:
    """The columns for the nodes and then those of the other side, whose groups come after."""
    c, own, theirs = result.n_groups, columns(result, full), columns(other, full)
    n, m = len(result.nodes), len(other.nodes)
    found = {"group": np.r_[result.labels, c + other.labels]}
    found["confidence"] = np.r_[result.confidence, other.confidence]
    if full:
        for name, first, second in (
            ("q", result.q.T, other.q.T),
            ("theta", other.theta, result.theta),
        ):
            rows = [np.pad(first, ((0, 0), (0, m))), np.pad(second, ((0, 0), (n, 0)))]
            table = np.vstack(rows if name == "q" else rows[::-1])
            found |= {f"{name}_{r}": row for r, row in enumerate(table)}
    else:
        found["runner_up"] = np.r_[own["runner_up"], c + theirs["runner_up"]]
        found["runner_up_q"] = np.r_[own["runner_up_q"], theirs["runner_up_q"]]
    found["no_evidence"] = np.r_[own["no_evidence"], theirs["no_evidence"]]
    for depth in range(max(len(result.levels), len(other.levels)) - 1):
        name, k = f"level_{depth}", result.levels[min(depth, len(result.levels) - 1)]
        found[name] = np.r_[own.get(name, result.labels), k + theirs.get(name, other.labels)]
    if "name" in own:
        found["name"] = np.array([*own["name"], *(f"group {c + r}" for r in other.labels)], object)
    return found
