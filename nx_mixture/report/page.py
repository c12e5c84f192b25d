"""The facts for the one-page report on a fit. `templates/page.html` lays them out."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from .._checks import counted
from ..analysis import methods, remarks
from ..analysis.compare import comparison
from ..analysis.explanation import Explanation, chosen_attributes, explained, names_of
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import MOST_DIVISIONS
from ..analysis.pairs import Pair, ranked_pairs
from ..analysis.robustness import Stability
from ..analysis.wording import amount, name, percent
from ..drawing import charts, divisions, sides
from ..drawing.group_graph import circles, group_figure
from ..drawing.group_links import links_figure
from ..drawing.network import network_figure
from ..files.atomic import PAGE, check_destination
from ..model.result import MixtureResult
from ..model.summary import confidence_word
from ..sequence.result import Sequence
from .explorer import Explorer
from .html import can_draw, picture, write_template
from .nodes import NodeIndex
from .sequence_page import write_sequence_page

_MOST_PAIRS = 8
_MOST_TYPES = 4  # that get a table of densities
COARSENED = "coarsened"  # the column that `--level` adds to the outputs


def write_report(
    G: Any,
    result: MixtureResult | Sequence,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    truth: Hashable | Mapping[Any, Any] | Iterable[Iterable[Any]] | None = None,
    node_label: Hashable | None = None,
    categorical: Iterable[Any] | None = None,
    stability: Stability | None = None,
    attributes: Iterable[Any] | None = None,
) -> None:
    """Write one self-contained HTML page on a fit, which works offline.

    It opens with a search, the verdict and the main divisions, each of which opens into its
    groups. Then come who links with whom, the pictures (given Matplotlib), the attributes, the
    comparison with modularity, every node, and a paragraph for a paper's methods.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted; for a sequence, what `fit_sequence` was given.
    result : MixtureResult or Sequence
    path : str or path
        If writing fails, an existing file stays whole.
    title : str, optional
        By default, the name of a NetworkX graph.
    truth : node attribute name, dict, or list of sets, optional
        Known classes, for the comparison with modularity.
    node_label, categorical, stability
        As in `explain`. The label is by default the attribute ``name``, if there is one. With
        your own `node_label`, the page does not hold the ids.
    attributes : list of node attribute names, optional
        Those to relate to the groups, and to list for every node. The page holds each node's value
        only of the attributes that this call names or that the fit used, and else summaries.

    Examples
    --------
    >>> import tempfile, networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nxm.write_report(G, nxm.fit(G, seed=1), f"{folder}/karate.html", truth="club")
    """
    check_destination(path, PAGE)
    called = getattr(G, "name", "")
    title = title or (called if isinstance(called, str) else "")
    attributes, categorical = (x if x is None else names_of(x) for x in (attributes, categorical))
    if isinstance(result, Sequence):
        if truth is not None or stability is not None:
            raise ValueError("truth and stability are for one fit; pass sequence.results[time]")
        write_sequence_page(G, result, node_label, attributes, categorical, path, title)
        return
    fitted = FittedGraph(G, result, node_label)
    compared = None
    if not fitted.network.two_mode:
        compared = comparison(fitted, truth, fitted.model.options.seed, quick=True)
    write_page(fitted, attributes, categorical, truth, stability, compared, path, title)


def write_page(
    fitted: FittedGraph,
    attributes: Iterable[Any] | None,
    categorical: Iterable[Any] | None,
    truth: Any,
    stability: Stability | None,
    compared: pd.DataFrame | None,
    path: str | os.PathLike[str],
    title: str,
    command: str = "",
    notes: Iterable[str] = (),
    column: str = "group",
) -> None:
    """`command` is the command line that made the fit, if one did, and `notes` are on its data.

    `column` is the one in the outputs that has the groups of this page.
    """
    with_ids = fitted.node_label is None
    if with_ids and "name" in fitted.columns:
        fitted = fitted.labelled_by("name")
    related = chosen_attributes(fitted, attributes, categorical)
    explanation, explorers = (
        explained(fitted, related, stability),
        [Explorer(fitted, related, stability)],
    )
    if (other := fitted.other_side) is not None:
        explorers.append(Explorer(other, chosen_attributes(other, None, None)))
    told, first, word = explanation._outline, explorers[0], confidence_word(fitted.model)
    paragraph, references = methods.methods(fitted.model, stability)
    index = _index(explorers, with_ids)
    named = [truth] * isinstance(truth, str) + names_of(attributes) + names_of(categorical)
    index.add_attributes(named)
    write_template(
        "page.html",
        path,
        title=name(title or "Network report", 200),
        size=f"{remarks.size_of(fitted)}, {counted(fitted.model.n_filled, 'group')}",
        told=told,
        notes=list(notes),
        sides=[(explorer.fitted.side_name, explorer.outline()) for explorer in explorers],
        nested=first.shown > 0,
        subgroups=fitted.model.finer and fitted.model.finer.n_filled,
        count=fitted.model.n_filled,
        columns=_columns(first, column),
        overlapping=fitted.model.overlapping,
        degree_corrected=fitted.model.degree_corrected,
        tested=stability is not None,
        pairs=[_pairs(first, depth) for depth in sorted({0, first.shown})],
        densities=_densities(first.levels[0]),
        overview=_overview(first) if can_draw() else None,
        pictures=_pictures(first) if can_draw() else {},
        attributes=_attributes(explanation),
        comparison=None if compared is None else _comparison(compared),
        index=index.data(False, word),
        table=index.table(word),
        methods=paragraph,
        references=references,
        repeat="\n\n".join(filter(None, [command, methods.call(fitted.model)])),
    )


def _index(explorers: list[Explorer], with_ids: bool) -> NodeIndex:
    index = NodeIndex([(side.fitted, side.listed) for side in explorers], with_ids)
    for depth in range(max(side.shown for side in explorers)):
        for side in explorers:
            if depth < side.shown:
                heading = f"division, level {depth}" if depth else "division"
                index.add_placement(heading, side.levels[depth])
    for side in explorers:
        index.add_placement("group", side.fitted)
        if side.fitted.model.overlapping:
            index.add_shares(side.fitted)
        else:
            index.add_runners_up(side.fitted)
    for side in explorers:
        for depth, level in enumerate(side.levels[side.shown + 1 : -1], side.shown + 1):
            index.add_placement(f"subgroup, level {depth}", level)
    for side in explorers:
        if side.levels[-1] is not side.fitted:
            index.add_placement("subgroup", side.levels[-1])
    strengths = [(x.fitted, [float(f"{y:.6g}") for y in x.fitted.strengths]) for x in explorers]
    index.add_column("weight" if explorers[0].fitted.weighted else "links", strengths, False)
    return index


def _columns(explorer: Explorer, column: str) -> dict[str, str]:
    """The node attributes that hold the page's numbers."""
    model, found = explorer.fitted.model, {"group": f"mixture_{column}"}
    if explorer.shown:
        found["main division"] = "mixture_level_0"
    if model.finer is not None:
        found["subgroup"] = "mixture_finest"
    return found


def _pairs(explorer: Explorer, depth: int) -> dict[str, Any]:
    """The two rankings of one level."""
    level, parts = explorer.levels[depth], explorer.parts[depth]

    def facts(pair: Pair) -> dict[str, Any]:
        links = counted(
            round(pair.amount), "link" if pair.kind is None else f"{name(pair.kind, 20)} link"
        )
        return {
            "near": level.mention(pair.near, first=True),
            "near_tag": parts[pair.near].tag,
            "far": level.far.mention(pair.far),
            "far_tag": parts[pair.far].tag if level.far is level else level.far.side_name,
            "amount": f"a weight of {amount(pair.amount)}" if level.weighted else links,
            "ratio": amount(pair.amount / pair.chance),
        }

    busiest, above = (list(map(facts, pairs)) for pairs in ranked_pairs(level, _MOST_PAIRS))
    both_ways = level.network.directed and not level.network.two_mode
    return {"noun": level.noun, "both_ways": both_ways, "busiest": busiest, "above": above}


def _densities(top: FittedGraph) -> dict[str, dict[str, Any]]:
    """For each type of link, a table of the share of the pairs that it links."""
    far, network, tables = top.far, top.linked, {}
    if max(top.c, far.c) > MOST_DIVISIONS or top.c < 2:
        return {}
    types = list((network.types or {}).items())
    for kind, matrix in types if 1 < len(types) <= _MOST_TYPES else [("", network.matrix)]:
        shares = top.densities(matrix)
        rows, columns = ([r for r in side.listing if side.sizes[r]] for side in (top, far))
        tables[name(kind, 30)] = {
            "headings": ["from", *map(far.mention, columns)],
            "rows": [
                [top.mention(r), *(percent(x) if x == x else "" for x in shares[r, columns])]
                for r in rows
            ],
        }
    return tables


def _pictures(explorer: Explorer) -> dict[str, str]:
    fitted, top = explorer.fitted, explorer.levels[0]
    result = MixtureResult(fitted.model)
    figures: dict[str, Callable[..., Any]] = {
        "The network": partial(network_figure, fitted),
        "The adjacency matrix": partial(charts.adjacency_figure, fitted),
        "Signature targets": partial(charts.signatures_figure, fitted),
        f"Links between {top.noun}s": partial(links_figure, top),
    }
    if fitted.model.finest.n_groups > 2:
        figures["How the groups nest"] = partial(divisions.draw_hierarchy, result)
    if result.selection is not None:
        figures["The number of groups"] = partial(charts.draw_selection, result)
    return {title: picture(paint)[0] for title, paint in figures.items()}


def _overview(explorer: Explorer) -> dict[str, Any]:
    """The graph of the coarsest level, and the place of a link over each circle."""
    top, tags = explorer.levels[0], [part.tag for part in explorer.parts[0]]
    if top.far is top:
        figure, columns = group_figure, [(top, *circles(top)[:2])]
    else:
        figure = sides.sides_figure
        columns = [(top, *sides.column(top, -0.5)), (top.far, *sides.column(top.far, 0.5))]
    source, ax = picture(partial(figure, top, tags=tags), (4.8, 4.4))
    on_page, links = (ax.transData + ax.figure.transFigure.inverted()).transform, []
    for level, xy, radii in columns:
        for r in filter(level.sizes.__getitem__, range(level.c)):
            (x, y), (edge, _) = on_page([xy[r], xy[r] + [radii[r], 0]])
            place = f"left: {x:.1%}; top: {1 - y:.1%}; width: {2 * (edge - x):.1%}"
            links.append((level.mention(r, first=True), place))
    return {"source": source, "noun": top.noun, "links": links}


def _attributes(explanation: Explanation) -> dict[str, Any]:
    rows = []
    for attribute, row in explanation.attributes.iterrows():
        chance = "< 0.001" if row["p_value"] < 0.001 else f"{row['p_value']:.3f}"
        kind = "amounts" if row["kind"] == "numeric" else "categories"
        chance = "used by the fit" if row["used"] else chance
        rows.append([name(attribute, 200), kind, f"{row['strength']:.2f}", chance])
    return {"headings": ["attribute", "read as", "strength", "p-value"], "rows": rows}


def _comparison(compared: pd.DataFrame) -> dict[str, Any]:
    table = compared.round(3).reset_index().rename(columns={"n_groups": "groups", "ami": "AMI"})
    rows = table.astype(object).to_numpy().tolist()
    return {"headings": list(table), "rows": rows, "louvain": "louvain" in compared.index}
