"""The kind of structure that the groups have, and the figures behind the judgement."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import xlogy

from .._checks import counted
from ..exceptions import ConvergenceWarning
from ..graphs.network import Array
from ..model.fitting import fit
from .fitted import Fitted

KEYSTONES = "defined by keystones"
_MOST = 0.8  # the share of the links that must follow one pattern


@dataclass(frozen=True)
class Verdict:
    name: str
    reason: str
    figures: dict[str, float]
    notes: list[str]


def judge(fitted: Fitted, signatures: pd.DataFrame) -> Verdict:
    """Try each pattern in turn, the more specific first."""
    evidence, notes = _evidence(fitted)
    figures = {"evidence": evidence}
    if np.count_nonzero(fitted.sizes) < 2:
        return Verdict("no structure", "All nodes with links fall in one group.", figures, notes)
    if evidence <= 0:
        reason = (
            f"A single group explains the links better, by {-evidence:,.1f} nats, so these "
            "groups could be chance."
        )
        return Verdict("no structure", reason, figures, notes)
    name, reason = (
        _keystones(fitted, signatures, figures)
        or _core(fitted, figures)
        or _mixing(fitted, figures)
    )
    reason += f" The evidence for groups is {evidence:,.1f} nats; chance gives less than zero."
    return Verdict(name, reason, {key: float(value) for key, value in figures.items()}, notes)


def _evidence(fitted: Fitted) -> tuple[float, list[str]]:
    """The default estimator's score. Maximum likelihood finds "groups" in any noise."""
    result = fitted.result
    direction, evidence = result.options["direction"], result.score
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        if evidence is None:
            evidence = fit(fitted.network, direction=direction, init=result, seed=0).score or 0.0
        if evidence <= 0 and fitted.c > 2:  # perhaps there are just too many
            fewer = fit(fitted.network, direction=direction, seed=0)
            if fewer.score and 1 < fewer.n_groups < fitted.c:
                note = f"The evidence is for {fewer.n_groups} groups; {fitted.c} are too many."
                return fewer.score, [note]
    return evidence, []


def _information(table: Array, columns: slice = slice(None)) -> float:
    """The nats that some columns of a table of links hold about the rows, beyond chance."""
    shown = table[:, columns]
    chance = np.outer(table.sum(1), shown.sum(0)) / (table.sum() or 1)
    noise = max(int(np.count_nonzero(table.sum(1))) - 1, 0) * np.count_nonzero(shown.sum(0)) / 2
    return max(float((xlogy(shown, shown) - xlogy(shown, chance)).sum()) - noise, 0)


def _keystones(
    fitted: Fitted, signatures: pd.DataFrame, figures: dict[str, float]
) -> tuple[str, str] | None:
    """A few hubs tell the groups apart, and the other links say little."""
    found, c = signatures[signatures["keystone"]], fitted.c
    links, hubs = fitted.sides[0].links, np.unique(found["column"])
    heard = fitted.between(links)[:c]
    if (share := heard[:, c].sum() / heard.sum()) > 0.75:
        figures["links to nodes without a group"] = share
        return KEYSTONES, (
            f"{share:.0%} of the links end at nodes that are in no group, so the groups differ "
            "in which of those they link with."
        )
    if not len(hubs):
        return None
    others = sparse.diags_array(np.isin(np.arange(links.shape[1]), hubs, invert=True) * 1.0)
    rest = others @ links @ others
    one_sided = found["group"].nunique() == 1
    if one_sided and (
        rest.nnz < links.nnz / 2 or 2 * len(hubs) > fitted.sizes[found["group"].iloc[0]]
    ):
        return None  # a core, or one side of a bipartite graph
    from_hubs = 0.0
    for side in fitted.sides:
        counts = (fitted.members @ others @ side.links)[:c]
        table = np.c_[counts[:, hubs].toarray(), (counts @ others).sum(axis=1)]
        from_hubs += _information(table, slice(-1))
    from_rest = _information(fitted.between(rest)[:c, :c]) / (1 if fitted.network.directed else 2)
    if from_hubs <= 2 * from_rest:
        return None
    share = from_hubs / (from_hubs + from_rest)
    figures |= {"keystones": len(hubs), "information in keystone links": share}
    return KEYSTONES, (
        f"Links with {counted(len(hubs), 'keystone')} carry {share:.0%} of what tells "
        "the groups apart; the other links follow the groups little or not at all."
    )


def _core(fitted: Fitted, figures: dict[str, float]) -> tuple[str, str] | None:
    """Every group links more densely with a better connected one than within itself."""
    used = np.flatnonzero(fitted.sizes)
    sizes, flows = fitted.sizes[used], fitted.flows[np.ix_(used, used)]
    flows = flows + flows.T
    degree = flows.sum(1) / sizes
    density = flows / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)
    within = np.where(sizes > 1, density.diagonal(), np.inf)
    inner, outer = np.nonzero(degree[:, None] > degree)
    across = density[inner, outer]
    nested = (within[inner] >= 0.8 * across) & (across > density.diagonal()[outer])
    weight = flows.sum(1)[inner] * flows.sum(1)[outer]
    core, edge = degree.argmax(), degree.argmin()
    if degree[core] <= 1.5 * degree[edge] or weight[nested].sum() <= _MOST * weight.sum():
        return None
    share = flows[core].sum() / flows.sum()
    figures |= {
        "core": used[core],
        "core's nodes": sizes[core] / sizes.sum(),
        "core's links": share,
    }
    return "core and periphery", (
        f"Group {used[core]} is a core: its {sizes[core] / sizes.sum():.0%} of the nodes hold "
        f"{share:.0%} of the link ends, and the others link more densely with it than among "
        "themselves."
    )


def _mixing(fitted: Fitted, figures: dict[str, float]) -> tuple[str, str]:
    """Whether the groups link inward, outward, or in some other pattern."""
    flows = fitted.flows[: fitted.c, : fitted.c]
    flows = flows / flows.sum()
    expected, shares = np.outer(flows.sum(1), flows.sum(0)), (flows.sum(0) + flows.sum(1)) / 2
    excess = np.maximum(flows - expected, 0)
    # A community has more of its surplus links inside than with any other one group.
    inward = (excess.diagonal() > 0) & (excess.diagonal() >= (excess + excess.T).max(1) / 2)
    inside, chance = flows.trace(), expected.trace()
    figures |= {"links inside groups": inside, "by chance": chance}
    facts = f"{inside:.0%} of the links stay inside a group, against {chance:.0%} by chance."
    if shares[inward].sum() >= _MOST and inside - chance > excess.sum() / 2:
        return "community", f"The groups are communities: {facts}"
    if shares[excess.diagonal() == 0].sum() >= _MOST:
        return "disassortative", f"Nodes link to other groups than their own: {facts}"
    return "mixed", (
        f"No one pattern fits. Some groups favour others, and communities make up {inward.sum()} "
        f"of the {np.count_nonzero(shares)}. In all, {facts}"
    )
