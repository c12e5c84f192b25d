"""What the groups mean: as data, as text and as HTML."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted, show
from .._sentences import joined
from . import remarks, verdict
from .associations import Attribute, graph_attributes
from .checks.modularity import on_modularity
from .checks.triangles import on_triangles
from .fitted import FittedGraph, object_index
from .hierarchy import MOST_DIVISIONS, opening_count
from .outline import LEGEND, WEIGHTED_LEGEND, Outline
from .portraits import Portrait, leaders_title, portraits
from .robustness import Stability
from .signatures import SHOWN, signatures, typical_members
from .wording import printable, some

_MOST_KEYSTONES = 6  # that are listed for a group
_AMBIGUOUS, _DOUBTFUL = 10, 0.9  # how many nodes are listed, and below which confidence


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation:
    """What `explain` found. It prints as text, and shows as tables in a notebook.

    Attributes
    ----------
    verdict : str
        "community", "disassortative", "defined by keystones", "core and periphery", "one-way
        flow", "two-mode blocks", "continuum", "mixed" or "no structure". It judges the
        `divisions`.
    reason : str
        The grounds for the verdict, in a sentence or two.
    figures : dict
        The numbers in `reason`, by name. "evidence" is always there.
    groups : DataFrame
        Per group: ``size`` (without the nodes that have no evidence), mean ``confidence``, mean
        ``degree`` over the links used, lists of its ``signature`` targets and ``typical``
        members, its ``name``, a ``summary``, and given a stability its ``jaccard`` and ``loose``.
    signatures : DataFrame
        Per ``group`` and ``target``: the shares of ``members`` and ``outsiders`` that ``link``
        "to" or "from" it, the ``information`` in nats by which it is ranked, the ``count`` of
        those members, and any ``type`` of edge. In a weighted fit they are shares of weight.
    links : DataFrame
        The links from each group to each, over what chance would give.
    ambiguous : DataFrame
        The least certain nodes, with their two likeliest groups. If groups overlap, the nodes
        whose largest share is least.
    no_evidence : list
        The nodes that nothing places.
    attributes : DataFrame
        Per node attribute: its ``kind``, its ``strength`` from 0 (chance) to 1, a ``p_value``
        corrected for the number of attributes, and whether the fit ``used`` it.
    make_up : dict of DataFrame
        Per node attribute: each group's shares of the categories, or its quartiles.
    notes : list of str
        Advice on the fit.
    divisions : DataFrame
        What the text opens with: the groups if they are few, else the coarsest level. Per
        division: its ``size``, its ``groups`` and a ``summary``.
    levels : DataFrame
        Per level: its ``verdict`` and ``reason``.
    types : DataFrame
        Per type of edge: its ``links``, its ``pattern`` and its share of the ``evidence``.
    densities : DataFrame
        The share of the pairs that are linked, from each group to each; with two modes, to the
        other side's. If the degrees were not taken as given, it runs from core to periphery.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.davis_southern_women_graph()
    >>> nxm.explain(G, nxm.fit(G, 2, seed=1)).groups["size"].tolist()
    [18, 14]
    """

    verdict: str
    reason: str
    figures: dict[str, float]
    groups: pd.DataFrame
    signatures: pd.DataFrame
    links: pd.DataFrame
    ambiguous: pd.DataFrame
    no_evidence: list[Any]
    attributes: pd.DataFrame
    make_up: dict[Any, pd.DataFrame]
    notes: list[str]
    divisions: pd.DataFrame
    levels: pd.DataFrame
    types: pd.DataFrame
    densities: pd.DataFrame
    _outline: Outline

    def __repr__(self) -> str:
        return self._outline.text()

    def __str__(self) -> str:
        return printable(repr(self))

    def _repr_html_(self) -> str:
        return self._outline.html()


def chosen_attributes(fitted: FittedGraph, attributes: Any, categorical: Any) -> list[Attribute]:
    """The attributes that the arguments of `explain` ask for."""
    names, codes = ([x] if isinstance(x, str) else x for x in (attributes, categorical))
    for option, value in (("attributes", names), ("categorical", codes)):
        if not (value is None or isinstance(value, Iterable)):
            raise TypeError(f"{option}={show(value)}; pass a list of node attribute names")
    return graph_attributes(fitted, names, [] if codes is None else list(codes))


def names_of(option: Any) -> list[Any]:
    """The attributes that an option names, if it names one, several or none."""
    return [option] if isinstance(option, str) else list(option or ())


def shown_signatures(
    fitted: FittedGraph, evidence: float = 1
) -> tuple[pd.DataFrame, verdict.Verdict]:
    """The targets to list, which are the keystones if the verdict rests on those."""
    targets = signatures(fitted)
    judged = verdict.judge(fitted, targets, evidence)
    most = SHOWN
    if "keystones" in judged.figures:  # the groups are then known by their keystones alone
        targets, most = targets[targets["keystone"]], _MOST_KEYSTONES
    targets = targets.groupby("group").head(most)
    targets = targets.drop(columns=["column", "keystone"]).reset_index(drop=True)
    targets.attrs["keystones"] = "keystones" in judged.figures
    return targets, judged


def explained(
    fitted: FittedGraph, related: list[Attribute], stability: Stability | None = None
) -> Explanation:
    """`explain`, for a graph that is already lined up."""
    model, (evidence, notes) = fitted.model, verdict.evidence_of(fitted)
    targets, finest = shown_signatures(fitted, evidence)
    groups = portraits(fitted, related, targets)
    top, parts, judged = fitted.coarsened(opening_count(fitted.model)), groups, finest
    if top is not fitted:
        top_targets, judged = shown_signatures(top, evidence)
        parts = portraits(top, related, top_targets)
    verdicts = {k: verdict.judge(fitted.coarsened(k), None, evidence) for k in model.levels[:-1]}
    verdicts |= {fitted.c: finest} | ({top.c: judged} if top.c in verdicts else {})
    for level in fitted.finer_levels():
        verdicts[level.c] = verdict.judge(level, None, evidence)
    reason = judged.reason
    if judged.name != verdict.NOTHING:
        reason = joined(" ", [reason, _on_evidence(fitted, evidence)])

    table, ambiguous = _groups(fitted, targets, groups), _ambiguous(fitted)
    attributes, types = _attributes(fitted, related), type_table(top)
    silent = []
    if fitted.division is None:
        silent = [fitted.nodes[i] for i in np.flatnonzero(model.no_evidence).tolist()]
        notes += on_triangles(fitted)
        if judged.name == verdict.NOTHING:
            notes += on_modularity(fitted)
    notes += remarks.advice(fitted)
    if stability is not None:
        stability = Stability._of(fitted.whole_fit, stability)._among(fitted.numbers)
        table = table.join(stability.groups[["jaccard", "loose"]])
        notes.append(stability._remark([fitted.mention(r) for r in range(fitted.c)]))
        parts, groups = stability._marked(parts), stability._marked(groups)
    facts = remarks.on_types(types) + remarks.on_attributes(attributes, related, fitted)
    facts = remarks.on_unobserved(fitted) + remarks.on_links(top) + facts
    if len(verdicts) > 1:
        steps = [
            f"{min(k, model.finest.n_filled):,} ({found.name})" for k, found in verdicts.items()
        ]
        facts.insert(0, f"Levels, by their number of groups: {some(steps, 8)}.")
    into, other = model.cut(top.c), fitted.other_side
    divisions = {
        "size": top.sizes,
        "groups": [fitted.numbers[into == r].tolist() for r in range(top.c)],
        "summary": [str(part.sentence) for part in parts],
    }
    numbers = dict(enumerate(fitted.numbers.tolist()))
    return Explanation(
        verdict=judged.name,
        reason=str(reason),
        figures=judged.figures,
        groups=table.rename(numbers),
        signatures=targets.assign(group=fitted.numbers[targets["group"].to_numpy(int)]),
        links=group_links(fitted).rename(index=numbers, columns=numbers),
        ambiguous=ambiguous,
        no_evidence=silent,
        attributes=attributes,
        make_up={v.name: v.make_up(fitted.labels).rename(numbers) for v in related},
        notes=[str(note) for note in notes],
        divisions=pd.DataFrame(divisions).rename_axis("division"),
        levels=pd.DataFrame(
            [(found.name, str(found.reason)) for found in verdicts.values()],
            pd.Index(list(verdicts), name="n_groups"),
            ["verdict", "reason"],
        ),
        types=types,
        densities=group_densities(fitted),
        _outline=Outline(
            verdict=judged.name,
            reason=reason,
            opening=_opening(fitted, top),
            parts=_listed([parts[r] for r in top.listing]),
            keyword="Keystones" if judged.name == verdict.KEYSTONES else "Signature",
            groups=[groups[r] for r in fitted.listing if groups[r].size],
            facts=facts + remarks.on_nodes(fitted, ambiguous, silent),
            notes=notes,
            leaders=leaders_title(fitted),
            other_name=other.side_name if other else "",
            legend=WEIGHTED_LEGEND if fitted.weighted else LEGEND,
            others=()
            if other is None
            else tuple(
                portraits(other, chosen_attributes(other, None, None), shown_signatures(other)[0])
            ),
        ),
    )


def _listed(parts: list[Portrait]) -> list[Portrait]:
    """Those with members, or the largest of them if they are too many."""
    parts = [part for part in parts if part.size]
    if len(parts) > MOST_DIVISIONS:
        parts.sort(key=lambda part: -part.size)
    return parts[:MOST_DIVISIONS]


def _on_evidence(fitted: FittedGraph, evidence: float) -> str:
    origin, whole = fitted.model.origin, fitted.whole_fit
    if origin is not None and whole.score is not None:
        return (
            f"They were merged from {origin.count:,} groups, for which the evidence is "
            f"{evidence:,.1f} nats."
        )
    groups = "groups" if fitted.division is None else f"all {whole.n_filled:,} groups of the fit"
    return f"The evidence for {groups} is {evidence:,.1f} nats; zero or less would mean none."


def _opening(fitted: FittedGraph, top: FittedGraph) -> str:
    c, inner = fitted.model.n_filled, fitted.division is not None
    opened = f"{fitted.division_noun} {fitted.division}"
    if c <= MOST_DIVISIONS:
        return f"{opened.capitalize()} has {counted(c, fitted.noun)}:" if inner else ""
    groups = f"The {c:,} {fitted.noun}s{f' of {opened}' if inner else ''}"
    if top is fitted:
        return f"{groups} form no larger divisions. These are the {MOST_DIVISIONS} largest:"
    divisions = counted(top.c, "division" if inner else "main division")
    largest = f". These are the {MOST_DIVISIONS} largest" if top.c > MOST_DIVISIONS else ""
    return f"{groups} form {divisions}{largest}:"


def _groups(fitted: FittedGraph, targets: pd.DataFrame, parts: list[Portrait]) -> pd.DataFrame:
    def mean(values: Any) -> Any:
        return (fitted.members @ values)[: fitted.c] / np.maximum(fitted.sizes, 1)

    lists: list[list[Any]] = [[] for _ in parts]
    for r, target in zip(targets["group"], targets["target"], strict=True):
        lists[r].append(target)
    groups = {
        "size": fitted.sizes,
        "confidence": mean(fitted.model.confidence),
        "degree": mean(sum(view.links.sum(axis=1) for view in fitted.views)),
        "signature": lists,
        "typical": [[fitted.nodes[i] for i in rows] for rows in typical_members(fitted)],
        "name": list(map(fitted.title, range(fitted.c))),
        "summary": [str(part.sentence) for part in parts],
    }
    return pd.DataFrame(groups).rename_axis("group")


def _attributes(fitted: FittedGraph, related: list[Attribute]) -> pd.DataFrame:
    p = np.array([v.p_value(fitted.labels) for v in related])
    order, corrected = np.argsort(p), np.empty(len(p))  # by Holm's method
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    facts = {
        "kind": [v.kind for v in related],
        "strength": [v.strength(fitted.labels) for v in related],
        "p_value": np.minimum(corrected, 1),
        "used": np.array(
            [fitted.model.attribute_evidence.get(v.name, 0) > 0 for v in related], bool
        ),
    }
    return pd.DataFrame(facts, object_index([v.name for v in related], "attribute"))


def type_table(fitted: FittedGraph) -> pd.DataFrame:
    rows, types = [], fitted.linked.types or {}
    for A in types.values():
        flows, two_mode = fitted.between(A), fitted.network.two_mode
        pairs = fitted.count_links(A)
        cells = (fitted.members @ A).toarray() if two_mode else flows
        if fitted.weighted:  # the unit of the weights is no evidence
            cells = cells * A.nnz / (A.sum() or 1)
        nats = verdict.information(cells)
        pattern = "two-mode blocks" if two_mode else verdict.pattern(fitted, flows, {})[0]
        # Chance leaves a few nats in any table.
        rows.append((pairs, pattern if nats > fitted.c + SHOWN else verdict.NOTHING, nats))
    table = pd.DataFrame(rows, object_index(list(types), "type"), ["links", "pattern", "evidence"])
    return table.assign(evidence=table["evidence"] / (table["evidence"].sum() or 1))


def group_links(fitted: FittedGraph) -> pd.DataFrame:
    """Links between groups over chance, with "none" for any nodes that are in no group."""
    names: list[Any] = [*range(fitted.c), "none"]
    flows = fitted.flows
    if fitted.network.two_mode:  # the columns are in none of these groups
        flows = np.c_[np.zeros((fitted.c + 1, fitted.c)), flows.sum(1)]
    table = pd.DataFrame(
        fitted.over_chance(flows), object_index(names, "from"), object_index(names, "to")
    )
    return table.iloc[: fitted.c + int(flows[-1].any()), : fitted.c + int(flows[:, -1].any())]


def group_densities(fitted: FittedGraph) -> pd.DataFrame:
    """The block model's image matrix, with the groups as they are listed."""
    far = fitted.other_side or fitted
    table = fitted.densities(fitted.linked.matrix, far)[np.ix_(fitted.listing, far.listing)]
    rows, columns = (side.numbers[side.listing] for side in (fitted, far))
    return pd.DataFrame(table, pd.Index(rows, name="from"), pd.Index(columns, name="to"))


def _ambiguous(fitted: FittedGraph) -> pd.DataFrame:
    model = fitted.model
    rows = np.flatnonzero(~model.no_evidence & (model.confidence < _DOUBTFUL))
    rows = rows[np.argsort(model.confidence[rows], kind="stable")[:_AMBIGUOUS]]
    facts = {
        "group": fitted.numbers[model.labels[rows]],
        "confidence": model.confidence[rows],
        "runner_up": fitted.whole_fit.membership.runner_up()[rows],
    }
    return pd.DataFrame(facts, object_index([fitted.nodes[i] for i in rows.tolist()], "node"))
