"""What an explanation adds below its groups: on attributes, doubtful nodes, and the fit."""

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import counted
from .._sentences import Option, joined, say
from ..graphs import sides
from ..graphs.network import is_missing
from ..graphs.relations import likely_type
from .associations import Attribute
from .fitted import FittedGraph
from .signatures import SHOWN
from .wording import amount, listed, name, some

_AS_CODES = Option(
    "; if they are codes, name them in categorical=",
    "; if they are codes, name them after --categorical",
    "",
)
_LONGER = Option("raise max_iter", "its groups may be rough", "it needs to run for longer")
READINGS = {
    "amounts": "as amounts, by their ratios to what their two ends predict",
    "scores": "as scores, by their differences from what their two ends predict",
    "ranks": "by their ranks",
    "presence": "only as present or absent",
    "counts": "as counts",
}
_PAIRS = 3  # of nodes, that are named for their weight
UNRELATED = 0.05  # the p-value above which a match could be chance


def size_of(fitted: FittedGraph) -> str:
    """The nodes and the links, counted as every sentence and figure counts them."""
    network, linked = fitted.network, fitted.linked
    own, other = fitted.side_name, fitted.far.side_name * (fitted.far is not fitted)
    text = f"{len(network.nodes):,} {f'{own} ' * bool(own)}nodes"
    if network.others is not None and other:
        text += f" and {len(network.others):,} {other} nodes"
    elif network.others is not None:
        text += f" and {len(network.others):,} on the other side"
    kind = "" if network.two_mode else "directed " if network.directed else "undirected "
    text += f", {sum(map(fitted.count_links, linked.matrices)):,} {kind}links"
    if len(linked.matrices) > 1:
        text += f" of {len(linked.matrices)} types, on {fitted.count_links(linked.matrix):,} pairs"
    if loops := 0 if network.two_mode else np.count_nonzero(network.matrix.diagonal()):
        text += f" (not counting {counted(int(loops), 'self-loop')})"
    return text


def on_unobserved(fitted: FittedGraph) -> list[str]:
    """What was left out."""
    network = fitted.network
    if network.unobserved is None:
        return []
    pairs = network.unobserved.count // (1 if network.directed or network.two_mode else 2)
    line = f"Not observed, and so in no density or chance: {counted(pairs, 'pair')}"
    silent = network.unobserved.sources
    if silent.any() and not silent.all():
        line += f", with {counted(int(silent.sum()), 'node')} whose own links are unknown"
    return [f"{line}."]


def on_links(fitted: FittedGraph) -> list[str]:
    """How any weights were read, and the pairs of nodes that most exceed what is expected."""
    reading = fitted.model.weight_reading
    lines = (
        [f"The weights were read {READINGS[reading]}."] if reading and reading != "amounts" else []
    )
    if not fitted.weighted:
        return lines
    W, one_way = fitted.amounts.matrix.tocoo(), fitted.network.directed or fitted.network.two_mode
    expected = W.sum(axis=1)[W.row] * W.sum(axis=0)[W.col] / W.sum()
    merit = (W.data - expected) * (one_way | (W.row < W.col))
    pairs = [
        f"{name(fitted.nodes[W.row[k]], 24)} {'to' if one_way else 'and'} "
        f"{name(fitted.targets[W.col[k]], 24)} ({amount(W.data[k])} for {amount(expected[k])})"
        for k in np.argsort(-merit, kind="stable")[:_PAIRS]
        if merit[k] > 0
    ]
    if pairs:
        lines.append(f"Most weight in excess of what their totals predict: {'; '.join(pairs)}.")
    return lines


def on_attributes(table: pd.DataFrame, related: list[Attribute], fitted: FittedGraph) -> list[str]:
    lines = []
    given = fitted.model.attribute_evidence
    following = table[(table["p_value"] < UNRELATED) & ~table["used"]]
    if used := [a for a in given if given[a] > 0]:
        lines.append(f"The fit used {some(used, SHOWN)}, so a match with the groups is no finding.")
    if ignored := [a for a in given if not given[a] > 0]:
        lines.append(f"The fit was given {some(ignored, SHOWN)}, and found no use for it.")
    if len(following):
        strengths = [f"{name(a, 30)} {x:.2f}" for a, x in following["strength"].items()]
        lines.append(f"Attributes that follow the groups, from 0 to 1: {some(strengths, SHOWN)}.")
    for kind, words in (("categorical", "as codes, not amounts"), ("numeric", "as amounts")):
        if names := [v.name for v in related if v.guessed and v.kind == kind]:
            remedy = _AS_CODES if kind == "numeric" else ""
            lines.append(say(f"Whole numbers read {words}: {some(names, SHOWN, 30)}", remedy, "."))
    return lines


def on_types(types: pd.DataFrame) -> list[str]:
    facts = [
        f"{name(kind, 30)}: {row['pattern']}, {row['evidence']:.0%}"
        for kind, row in types.sort_values("evidence", ascending=False, kind="stable").iterrows()
    ]
    return [f"Each type's pattern and share of the evidence: {some(facts, 10)}."] * (len(facts) > 1)


def on_nodes(fitted: FittedGraph, ambiguous: pd.DataFrame, silent: list) -> list[str]:
    doubts = [f"{name(v, 24)} ({p:.0%})" for v, p in ambiguous["confidence"][:SHOWN].items()]
    lines = [f"The least sure of their group: {listed(doubts)}."] * bool(doubts)
    if fitted.model.overlapping:
        lines = _on_overlap(fitted)
    if silent:
        lines.append(
            f"In no group, and so in no count above: {counted(len(silent), 'node')} "
            f"({some(silent, SHOWN, 24)})."
        )
    return lines


def _on_overlap(fitted: FittedGraph) -> list[str]:
    """The groups that share most members, and the nodes that have most links in both."""
    model, cover = fitted.model, fitted.model.cover(None) * 1
    several = np.count_nonzero(cover.sum(axis=1) > 1)
    lines = [
        "Each link has a group, so a node has shares in several; above, it counts where its share "
        f"is largest. Members of more than one group: {counted(int(several), 'node')}."
    ]
    shared = sparse.triu(cover.T @ cover, 1).tocoo()
    for k in np.argsort(-shared.data, kind="stable")[:_PAIRS].tolist():
        pair = [int(shared.row[k]), int(shared.col[k])]
        rows = np.flatnonzero(cover[:, pair].sum(axis=1) == 2)
        shares = model.membership.dense(rows)[:, pair]
        bridges = [
            f"{name(fitted.nodes[rows[x]], 24)} ({shares[x, 0]:.0%} and {shares[x, 1]:.0%})"
            for x in np.argsort(-shares.min(1) * fitted.degrees[rows], kind="stable")[:_PAIRS]
        ]
        lines.append(
            say(
                joined(" and ", [fitted.mention(pair[0], first=True), fitted.mention(pair[1])]),
                f" overlap in {counted(len(rows), 'node')}. Those that bridge them most, with the "
                f"shares of their links: {listed(bridges)}.",
            )
        )
    return lines


def advice(fitted: FittedGraph) -> list[str]:
    model = fitted.model
    notes: list[str] = [] if model.converged else [say("The fit did not converge; ", _LONGER, ".")]
    if model.options.edge_type is None and (kind := likely_type(fitted.edge_columns)) is not None:
        option = Option(f"edge_type={kind!r}", f"--edge-type {kind}", "a fit by type of edge")
        pooled = f"The edges have a {name(kind, 30)}, which the fit did not use; "
        notes.append(say(pooled, option, " would tell its values apart."))
    for mark in sides.MARKS if not fitted.network.two_mode else ():
        values = fitted.columns.get(mark, [None])
        marked = all(not is_missing(v) and np.isscalar(v) and v in (0, 1) for v in values)
        if marked and sides.inside_edge(fitted.network, np.array(values) == 0) is None:
            option = Option(f"top_nodes={mark!r}", f"--top-nodes {mark}", "a two-mode fit")
            marks = "The graph is marked as two-mode; "
            notes.append(say(marks, option, " would find the groups within each side."))
    return notes
