"""The kind of structure that the groups have, and the figures behind the judgement."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import xlogy

from .._checks import counted
from .._sentences import TIERS, joined, say
from ..graphs.network import summed
from ..inference.appraisal import evidence_for
from ..model.inputs import data_of
from ..runtime.arrays import Array
from .checks.continuum import kept_by_random_regions
from .fitted import FittedGraph
from .pairs import sharpest_contrast
from .wording import percent

KEYSTONES, COMMUNITY, NOTHING = "defined by keystones", "community", "no structure"
FLOW, CORE = "one-way flow", "core and periphery"
CONTINUUM = "continuum"
_MOST = 0.8  # the share of the links that must follow one pattern
_STRONG = 5  # times chance, at which links inside groups outweigh any other pattern
_BETWEEN = 1 / 4  # the share of the links between groups that makes their direction the story
_FORWARD = 3 / 4  # of those, that run one way: three for each that runs back
_PLAIN = 0.05  # the least difference of two shares that can stand as a reason
_EFFECT = 1.5  # the ratio of a share's odds to those by chance, from which it names a pattern
_FLOW_EFFECT = 2.0  # the same for a flow, whose order is chosen to make the most of it
_UNEQUAL = (
    2.0  # times the variance of degrees that chance gives, from which they are far from equal
)
_LITTLE = 0.15  # nats per link, by which the links beside the keystones' may follow the groups
_IN_ORDER = 6  # groups that are named in a flow
_FEWER = 8  # the most coarsenings that are appraised when the groups have no evidence


@dataclass(frozen=True)
class Verdict:
    name: str
    reason: str
    figures: dict[str, float]


def judge(fitted: FittedGraph, signatures: pd.DataFrame | None, evidence: float) -> Verdict:
    """Try each pattern in turn, the more specific first."""
    figures = {"evidence": evidence}
    if np.count_nonzero(fitted.sizes) < 2:
        if fitted.division is not None:
            return Verdict(
                NOTHING,
                f"{fitted.division_noun.capitalize()} {fitted.division} is a single {fitted.noun}.",
                figures,
            )
        findings = "All nodes with links fall in one group.", _set_aside(fitted, figures)
        return Verdict(NOTHING, joined(" ", findings), figures)
    if evidence <= 0:
        reason = (
            f"A single group explains the links better, by {-evidence:,.1f} nats, so these "
            "groups could be chance."
        )
        return Verdict(NOTHING, reason, figures)
    if fitted.network.two_mode:
        name, reason = _blocks(fitted, figures)
        if fitted.far is not fitted and not fitted.weighted:
            reason = joined(" ", [reason, sharpest_contrast(fitted)])
    elif (kept := kept_by_random_regions(fitted)) is not None:
        figures["links inside random regions"] = kept
        name = CONTINUUM
        reason = (
            "Nodes link with those near them, as in a lattice or in space, and the "
            f"{fitted.noun}s are slices of that continuum: {kept:.0%} of the links would stay "
            "inside as many regions drawn at random. Do not read their number or their borders as "
            "findings."
        )
    else:
        name, reason = pattern(fitted, fitted.flows, figures)
        # The members of a core look like keystones, to a model in which their degrees count.
        tiers = name == CORE and not fitted.model.degree_corrected
        of_keystones = {"evidence": evidence}
        found = (
            None if signatures is None or tiers else _keystones(fitted, signatures, of_keystones)
        )
        if found:
            (name, reason), figures = found, of_keystones
    return Verdict(name, reason, {key: float(value) for key, value in figures.items()})


def _set_aside(fitted: FittedGraph, figures: dict[str, float]) -> str:
    """How unequal the degrees are, if they were taken as given and are far from equal."""
    strengths, network = np.sort(fitted.strengths[fitted.degrees > 0]), fitted.amounts
    if not (fitted.model.degree_corrected and len(strengths) > 1 and network.matrix.nnz):
        return ""
    partners = network.matrix.shape[1] if network.two_mode else len(strengths) - 1
    partners *= 2 if network.directed and not network.two_mode else 1
    # The variance if the same links were dealt to the pairs at random.
    weights, mean = network.matrix.data, strengths.mean()
    usual = mean * (weights @ weights) / weights.sum() - mean**2 / partners
    if strengths.var() <= _UNEQUAL * usual + 1e-9 * mean**2:
        return ""
    top = strengths[-max(len(strengths) // 10, 1) :]
    share = figures["links of the top tenth"] = float(top.sum() / strengths.sum())
    what = "the nodes' total weights" if fitted.weighted else "the degrees"
    return say(
        f"Nothing was found beyond {what}, which are far from equal: the top "
        f"{percent(len(top) / len(strengths))} of the nodes hold {share:.0%} of the "
        f"{'weight' if fitted.weighted else 'link ends'}. To divide them into tiers, use ",
        TIERS,
        ".",
    )


def _exceeds(share: float, other: float, times: float) -> bool:
    """Whether the odds of one share are more than so many times those of another."""
    return share * (1 - other) > times * other * (1 - share)


def pattern(fitted: FittedGraph, flows: Array, figures: dict[str, float]) -> tuple[str, str]:
    """The name of the pattern in a table of links between groups, and its grounds."""
    flows = flows[: fitted.c, : fitted.c]
    if not flows.any():
        return "mixed", "No link joins two nodes that have a group."
    return (
        _core(fitted, flows, figures)
        or _flow(fitted, flows, figures)
        or _mixing(fitted, flows, figures)
    )


def evidence_of(fitted: FittedGraph) -> tuple[float, list[str]]:
    """The default estimator's score, with any advice. The likelihood finds groups in noise."""
    model, network = fitted.whole_fit, fitted.network

    def appraised(counts: list[int]) -> dict[int, float]:
        return evidence_for(data_of(network), model.labels, tuple(counts))

    evidence, c = model.score, model.n_groups
    if evidence is None:
        evidence = appraised([c])[c] if c > 1 else 0.0
    if evidence <= 0 and c > 2:  # perhaps there are just too many
        fewer = appraised(list(range(2, min(c, _FEWER + 2))))
        best, k = max((value, count) for count, value in fewer.items())
        if best > 0:
            return best, [f"The evidence is for {k} groups; {c} are too many."]
    return evidence, []


def information(table: Array, columns: slice = slice(None)) -> float:
    """The nats that some columns of a table of links hold about the rows, beyond chance."""
    shown = table[:, columns]
    chance = np.outer(table.sum(1), shown.sum(0)) / (table.sum() or 1)
    noise = max(int(np.count_nonzero(table.sum(1))) - 1, 0) * np.count_nonzero(shown.sum(0)) / 2
    return max(float((xlogy(shown, shown) - xlogy(shown, chance)).sum()) - noise, 0)


def _keystones(
    fitted: FittedGraph, signatures: pd.DataFrame, figures: dict[str, float]
) -> tuple[str, str] | None:
    """A few hubs tell the groups apart, and the other links say little."""
    found, c = signatures[signatures["keystone"]], fitted.c
    hubs = np.unique(found["column"])
    links = summed(view.links for view in fitted.views if view.word == fitted.views[0].word)
    heard = fitted.between(links)[:c]
    share = heard[:, c].sum() / (heard.sum() or 1)
    if share > 0.75 and fitted.division is None:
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
    for view in fitted.views:
        counts = (fitted.members @ others @ view.links)[:c]
        table = np.c_[counts[:, hubs].toarray(), (counts @ others).sum(axis=1)]
        from_hubs += information(table, slice(-1))
    rests = [others @ A @ others for A in fitted.linked.matrices]
    from_rest = sum(information(fitted.between(A)[:c, :c]) for A in rests)
    from_rest /= 1 if fitted.network.directed else 2
    if from_hubs <= 2 * from_rest or from_rest > _LITTLE * fitted.count_links(rest):
        return None
    share = from_hubs / (from_hubs + from_rest)
    figures |= {"keystones": len(hubs), "information in keystone links": share}
    return KEYSTONES, (
        f"Links with {counted(len(hubs), 'keystone')} carry {share:.0%} of what tells "
        "the groups apart; the other links follow the groups little or not at all."
    )


def _core(fitted: FittedGraph, flows: Array, figures: dict[str, float]) -> tuple[str, str] | None:
    """Every group links more densely with a better connected one than within itself."""
    used = np.flatnonzero(fitted.sizes)
    sizes, flows = fitted.sizes[used], flows[np.ix_(used, used)]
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
    return CORE, say(
        fitted.mention(used[core], first=True),
        " is a core: "
        f"its {percent(sizes[core] / sizes.sum())} of the nodes hold "
        f"{share:.0%} of the {'weight' if fitted.weighted else 'link ends'}, and the others "
        "link more densely with it than among themselves.",
    )


def _flow(fitted: FittedGraph, flows: Array, figures: dict[str, float]) -> tuple[str, str] | None:
    """The groups can be lined up so that the links between them run one way."""
    between = flows - np.diag(flows.diagonal())
    if not fitted.network.directed or between.sum() < _BETWEEN * flows.sum():
        return None
    used = np.flatnonzero(between.sum(0) + between.sum(1))
    order = used[np.argsort(between.sum(0)[used] / (between.sum(0) + between.sum(1))[used])]
    forward = np.triu(between[np.ix_(order, order)]).sum() / between.sum()
    # Lining the groups up finds a small majority in any table.
    if forward < max(_FORWARD, 0.5 + 2 * np.sqrt(len(used) / fitted.network.matrix.nnz)):
        return None
    expected = fitted.by_chance(flows)[np.ix_(order, order)]
    chance = np.triu(expected, 1).sum() / (expected.sum() - expected.trace())
    if not _exceeds(forward, chance, _FLOW_EFFECT):
        return None
    figures |= {"links that run forward": forward, "by chance": chance}
    unit, s = _unit(fitted)
    return FLOW, say(
        f"{forward:.0%} of the {unit} between {fitted.noun}s run{s} one way, against "
        f"{chance:.0%} by chance, in the order ",
        joined(", ", [fitted.mention(r) for r in order[:_IN_ORDER]]),
        f" and {len(order) - _IN_ORDER} more" * (len(order) > _IN_ORDER),
        ".",
    )


def _blocks(fitted: FittedGraph, figures: dict[str, float]) -> tuple[str, str]:
    """With two modes: how far each group keeps to targets of its own."""
    flows = fitted.flows / fitted.flows.sum()
    inside, chance = flows.trace(), fitted.by_chance(flows).trace()
    figures |= {"links to own targets": inside, "by chance": chance}
    if fitted.model.edge_types:
        side = fitted.far.side_name
        targets = f"{side} nodes" if side else "nodes of the other side"
        return "two-mode blocks", (
            f"The {fitted.noun}s differ in which {targets} they link to, and by which type of link."
        )
    noun, (unit, s) = fitted.noun, _unit(fitted)
    if inside - chance >= _PLAIN:
        return "two-mode blocks", (
            f"Each {noun} favours its own part of the other side: {inside:.0%} of the {unit} "
            f"go{'es' * bool(s)} there, against {chance:.0%} by chance."
        )
    own, usual = flows.diagonal() / (flows.sum(1) + 1e-300), flows.sum(0)
    r = int(np.argmax((own - usual)[: fitted.c]))
    return "two-mode blocks", say(
        f"The {noun}s share most of the other side, and differ in part of it: ",
        fitted.mention(r),
        f" sends {percent(own[r])} of its {unit} to the targets that it favours, against "
        f"{percent(usual[r])} by chance.",
    )


def _unit(fitted: FittedGraph) -> tuple[str, str]:
    """What the flows are made of, and the ending of a verb after it."""
    return ("weight", "s") if fitted.weighted else ("links", "")


def _mixing(fitted: FittedGraph, flows: Array, figures: dict[str, float]) -> tuple[str, str]:
    """Whether the groups link inward, outward, or in some other pattern."""
    flows, noun = flows / flows.sum(), fitted.noun
    expected, shares = fitted.by_chance(flows), (flows.sum(0) + flows.sum(1)) / 2
    excess, ratios = np.maximum(flows - expected, 0), np.nan_to_num(fitted.over_chance(flows))
    # A community has more of its surplus links inside than with any other one group.
    inward = (excess.diagonal() > 0) & (excess.diagonal() >= (excess + excess.T).max(1) / 2)
    inward |= ratios.diagonal() >= _STRONG
    inside, chance = flows.trace(), expected.trace()
    figures |= {"links inside groups": inside, "by chance": chance}
    unit, s = _unit(fitted)
    facts = f"{inside:.0%} of the {unit} stay{s} inside a {noun}, against {chance:.0%} by chance."
    # If most links leave their group, nearly all of the surplus must be inside.
    surplus = (0.5 if inside >= 0.5 else _MOST) * excess.sum()
    leads = shares[inward].sum() >= _MOST and inside - chance > surplus
    leads |= inside >= _STRONG * chance and shares[inward].sum() > 0.5
    # Where all pairs have a weight, even sharp blocs hold little more of it than chance gives.
    if leads and (fitted.weighted or _exceeds(inside, chance, _EFFECT)):
        return COMMUNITY, f"The {noun}s are communities: {facts}"
    outward = shares[excess.diagonal() == 0].sum() >= _MOST
    if outward and _exceeds(chance, inside, _EFFECT):
        return "disassortative", f"Nodes link to other {noun}s than their own: {facts}"
    if leads or outward or not excess.any():
        return "mixed", f"The {noun}s link with themselves about as chance would have it: {facts}"
    groups, between = np.count_nonzero(shares), 1 - excess.trace() / excess.sum()
    if inward.sum() == groups:
        return "mixed", (
            f"Every {noun} favours itself, but others as well: {between:.0%} of what exceeds "
            f"chance lies between {noun}s. In all, {facts}"
        )
    communities = f"{inward.sum()} of the {groups}" if inward.any() else "none"
    return "mixed", (
        f"No one pattern fits. Some {noun}s favour others, and {communities} "
        f"{'is a community' if inward.sum() < 2 else 'are communities'}. In all, {facts}"
    )
