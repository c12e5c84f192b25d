"""The one-page HTML report."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from html import escape
from importlib.util import find_spec
from typing import Any

import pandas as pd

from .. import __version__
from .._checks import counted
from ..analysis import methods, remarks
from ..analysis.compare import comparison
from ..analysis.explanation import Explanation, chosen_attributes, explained, group_densities
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import MOST_DIVISIONS
from ..analysis.robustness import Stability
from ..analysis.wording import amount, capital, html_table, name, paragraphs, percent, without_code
from ..drawing import charts, divisions
from ..drawing.group_graph import circles, group_figure
from ..drawing.group_links import links_figure
from ..drawing.network import network_figure
from ..files.atomic import check_destination
from ..model.result import MixtureResult, result_of
from .explorer import Explorer
from .html import NO_PICTURES, picture, resource, write_filled
from .nodes import node_sections

_MOST_PAIRS = 10
_BY_REFITS = "How much of a group is found again, on average, in refits that leave some links out."
_BY_CONFIDENCE = "The mean probability that a group's members belong to it."


def write_report(
    G: Any,
    result: MixtureResult,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    truth: Hashable | Mapping[Any, Any] | None = None,
    node_label: Hashable | None = None,
    categorical: Iterable[Any] | None = None,
    stability: Stability | None = None,
) -> None:
    """Write one self-contained HTML page on a fit, which works offline.

    It opens with a search, the verdict and the main divisions, each of which opens into its
    groups. Then come who links with whom, the pictures (given Matplotlib), the attributes, the
    comparison with modularity, every node, and a paragraph for a paper's methods.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    path : str or path
        If writing fails, an existing file stays whole.
    title : str, optional
        By default, the name of a NetworkX graph.
    truth : node attribute name, or dict, optional
        Known classes, for the comparison with modularity.
    node_label, categorical, stability
        As in `explain`. The label is by default the attribute ``name``, if there is one.

    Examples
    --------
    >>> import tempfile, networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nxm.write_report(G, nxm.fit(G, seed=1), f"{folder}/karate.html", truth="club")
    """
    check_destination(path)
    fitted = FittedGraph(G, result, node_label)
    compared = None
    if not fitted.network.two_mode:
        compared = comparison(fitted, truth, fitted.model.options["seed"], quick=True)
    called = getattr(G, "name", "")
    title = title or (called if isinstance(called, str) else "")
    write_page(fitted, categorical, stability, compared, path, title)


def write_page(
    fitted: FittedGraph,
    categorical: Iterable[Any] | None,
    stability: Stability | None,
    compared: pd.DataFrame | None,
    path: str | os.PathLike[str],
    title: str,
    command: str = "",
) -> None:
    """Fill in the template. `command` is the command line that made the fit, if one did."""
    if fitted.node_label is None and "name" in fitted.columns:
        fitted = fitted.labelled_by("name")
    related = chosen_attributes(fitted, None, categorical)
    explanation, explorer = (
        explained(fitted, related, stability),
        Explorer(fitted, related, stability),
    )
    told, sides, other_side = explanation._told(), [explorer], ""
    if (other := fitted.other_side) is not None:
        sides.append(Explorer(other, chosen_attributes(other, None, None), None))
        other_side = f"<h2>The other side</h2>\n{sides[1].outline()}"
    paragraph, references = methods.methods(fitted.model, stability)
    many = explorer.counts[0] > MOST_DIVISIONS
    facts = [told.legend, *told.facts, *told.notes]
    write_filled(
        "page.html",
        path,
        title=escape(name(title or "Network report", 200)),
        size=f"{remarks.size_of(fitted)}, {counted(fitted.model.n_filled, 'group')}",
        warning=paragraphs([without_code(told.warning)]),
        verdict=explanation.verdict,
        reason=explorer.linked(without_code(explanation.reason)),
        heading="Groups" if explorer.counts[0] == fitted.c else "Divisions",
        opening=escape("" if many else told.opening.replace(":", ".")),
        outline=explorer.outline(),
        other_side=other_side,
        pairs=_pairs(explorer) + _densities(explorer.levels[0]),
        remarks="".join(f"<p>{explorer.linked(without_code(fact))}</p>" for fact in facts),
        firmness=_BY_REFITS if stability else _BY_CONFIDENCE,
        attributes=_attributes(explanation),
        comparison=_comparison(compared),
        methods=paragraphs([paragraph]),
        references="".join(f"<li>{escape(reference)}</li>" for reference in references),
        repeat=escape("\n\n".join(filter(None, [command, methods.call(fitted.model)]))),
        version=__version__,
        script=resource("page.js"),
        **_pictures(fitted, explorer),
        **node_sections(sides, list(explanation.attributes.index)),
    )


def _pairs(explorer: Explorer) -> str:
    """A ranked list for the coarsest level, and one for the groups."""
    lists = []
    for level in dict.fromkeys([explorer.levels[0], explorer.levels[-1]]):
        way = "to" if level.network.directed else "and"
        way = "to the targets favoured by" if level.network.two_mode else way
        items = []
        for r, s, total, ratio in level.pairs[:_MOST_PAIRS].itertuples(index=False):
            count = (
                f"a weight of {amount(total)}" if level.weighted else counted(round(total), "link")
            )
            pair = f"{capital(name(level.title(r)))} {way} {name(level.title(s))}"
            items.append(f"<li>{explorer.linked(pair)}: {count}, {amount(ratio)} times chance</li>")
        none = (
            f"<p>No two {level.noun}s link with each other much more than chance would have it.</p>"
        )
        lists.append(f"<ol>{''.join(items)}</ol>" if items else none)
    return "\n".join(lists)


def _densities(top: FittedGraph) -> str:
    if top.c > MOST_DIVISIONS or top.noun != "group":
        return ""
    far = top.other_side or top
    rows = [
        {"from": top.title(r)}
        | {far.title(s): "" if x != x else percent(x) for s, x in row.items()}
        for r, row in group_densities(top).iterrows()
    ]
    return f'<p>Pairs that are linked:</p><div class="scroll">{html_table(rows)}</div>'


def _pictures(fitted: FittedGraph, explorer: Explorer) -> dict[str, str]:
    if find_spec("matplotlib") is None:
        return {"overview": "", "pictures": NO_PICTURES}
    top, result = explorer.levels[0], result_of(fitted.model)
    figures: dict[str, Callable[..., Any]] = {
        "The network": partial(network_figure, fitted),
        "The adjacency matrix": partial(charts.adjacency_figure, fitted),
        "Signature targets": partial(charts.signatures_figure, fitted),
        f"Links between {top.noun}s": partial(links_figure, top),
    }
    if fitted.c > 2:
        figures["How the groups nest"] = partial(divisions.draw_hierarchy, result)
    if result.selection is not None:
        figures["The number of groups"] = partial(charts.draw_selection, result)
    return {
        "overview": _overview(explorer),
        "pictures": "\n".join(
            f"<figure><figcaption>{title}</figcaption>"
            f'<img alt="{title}" src="{picture(paint)[0]}"></figure>'
            for title, paint in figures.items()
        ),
    }


def _overview(explorer: Explorer) -> str:
    """The graph of the coarsest level, with a link laid over each circle."""
    top, parts = explorer.levels[0], explorer.parts[0]
    source, ax = picture(partial(group_figure, top, tags=[part.tag for part in parts]), (4.8, 4.4))
    (xy, radii, _), links = circles(top), []
    on_page = (ax.transData + ax.figure.transFigure.inverted()).transform
    for r, part in enumerate(parts):
        (x, y), (edge, _) = on_page([xy[r], xy[r] + [radii[r], 0]])
        place = f"left: {x:.1%}; top: {1 - y:.1%}; width: {2 * (edge - x):.1%}"
        # The outline beside it serves the keyboard.
        links.append(
            f'<a href="#{explorer.address(0, r)}" tabindex="-1" style="{place}" '
            f'title="{escape(capital(part.title))}"></a>'
        )
    image = f'<img alt="The {top.noun}s and the links between them" src="{source}">'
    return f'<div class="map">{image}{"".join(links)}</div>'


def _attributes(explanation: Explanation) -> str:
    rows = [
        {
            "attribute": attribute,
            "read as": "amounts" if row["kind"] == "numeric" else "categories",
            "strength": f"{row['strength']:.2f}",
            "p-value": "used by the fit"
            if row["used"]
            else f"{row['p_value']:.3f}".replace("0.000", "< 0.001"),
        }
        for attribute, row in explanation.attributes.iterrows()
    ]
    return html_table(rows) or "<p>The nodes have no attributes to compare.</p>"


def _comparison(compared: pd.DataFrame | None) -> str:
    if compared is None:
        return "<p>Modularity is not defined for two modes.</p>"
    table = compared.round(3).reset_index().rename(columns={"n_groups": "groups", "ami": "AMI"})
    skipped = "<p>Louvain was left out, because it is slow on a network of this size.</p>"
    return html_table(table.to_dict("records")) + ("" if "louvain" in compared.index else skipped)
