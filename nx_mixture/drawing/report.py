"""The one-page HTML report."""

import base64
import io
import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from .._checks import counted
from ..analysis import methods
from ..analysis.associations import Variable
from ..analysis.compare import comparison
from ..analysis.explanation import Explanation, chosen_variables, explained
from ..analysis.fitted import MOST_DIVISIONS, Fitted
from ..analysis.outline import LEGEND
from ..analysis.robustness import Stability
from ..analysis.wording import html_table, name, paragraphs
from ..files.atomic import check_destination, replacing
from ..graphs.network import is_missing
from ..model.result import MixtureResult, result_of
from . import charts, divisions
from .explorer import Explorer
from .network import network_figure

_MOST_ROWS, _MOST_ATTRIBUTES = 2000, 4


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

    It opens with the verdict and the main divisions, each of which opens into its groups. Then
    come a search for nodes, the pictures (given Matplotlib), the attributes, the comparison with
    modularity, and a paragraph for a paper's methods.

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
        As in `explain`.

    Examples
    --------
    >>> import tempfile, networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nxm.write_report(G, nxm.fit(G, seed=1), f"{folder}/karate.html", truth="club")
    """
    check_destination(path)
    fitted = Fitted(G, result, node_label)
    related, compared = chosen_variables(fitted, None, categorical), None
    if not fitted.network.two_mode:
        compared = comparison(fitted, truth, fitted.model.options["seed"], quick=True)
    explanation, called = explained(fitted, related, stability), getattr(G, "name", "")
    title = title or (called if isinstance(called, str) else "")
    write_page(fitted, related, explanation, stability, compared, path, title)


def write_page(
    fitted: Fitted,
    related: list[Variable],
    explanation: Explanation,
    stability: Stability | None,
    compared: pd.DataFrame | None,
    path: str | os.PathLike[str],
    title: str,
    command: str = "",
) -> None:
    """Fill in the template. `command` is the command line that made the fit, if one did."""
    network, told, explorer = (
        fitted.network,
        explanation._told(),
        Explorer(fitted, related, stability),
    )
    paragraph, references = methods.methods(fitted.model, stability)
    size = (
        f"{len(network.nodes):,} nodes"
        + f" and {len(network.others or ()):,} on the other side" * network.two_mode
    )
    kind = "" if network.two_mode else "directed " if network.directed else "undirected "
    many = explorer.counts[0] > MOST_DIVISIONS
    page = Template(files(__package__).joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(name(title or "Network report", 200)),
        size=f"{size}, {network.n_edges:,} {kind}links, {counted(fitted.c, 'group')}",
        warning=paragraphs([told.warning]),
        verdict=explanation.verdict,
        reason=escape(explanation.reason),
        heading="Groups" if explorer.counts[0] == fitted.c else "Divisions",
        opening=escape("" if many else told.opening.replace(":", ".")),
        outline=explorer.outline(),
        index=explorer.index(),
        remarks=paragraphs([LEGEND, *told.facts, *told.notes]),
        attributes=_attributes(explanation),
        comparison=_comparison(compared),
        methods=paragraphs([paragraph]),
        references="".join(f"<li>{escape(reference)}</li>" for reference in references),
        repeat=escape("\n\n".join(filter(None, [command, methods.call(fitted.model)]))),
        version=__version__,
        **_pictures(fitted, explorer, explanation),
        **_nodes(fitted, explorer, explanation),
    )
    with replacing(path) as temporary:
        temporary.write_text(page, "utf-8", "replace")


def _pictures(fitted: Fitted, explorer: Explorer, explanation: Explanation) -> dict[str, str]:
    if find_spec("matplotlib") is None:
        lack = "<p>Pictures need Matplotlib: install nx-mixture's <code>plot</code> extra.</p>"
        return {"overview": "", "pictures": lack}
    top, tags = fitted.coarsened(explorer.counts[0]), [part.tag for part in explorer.parts[0]]
    overview = _svg(partial(divisions.group_figure, top, tags=tags), (4.6, 4.3))
    figures: dict[str, Callable[..., Any]] = {
        "The network": partial(network_figure, fitted),
        "The adjacency matrix": partial(charts.adjacency_figure, fitted),
        "Signature targets": partial(charts.signatures_figure, fitted),
        f"Links between {top.noun}s": partial(charts.links_figure, top),
    }
    if fitted.c > 2:
        figures["How the groups nest"] = partial(divisions.draw_hierarchy, result_of(fitted.model))
    if fitted.model.selection is not None:
        figures["The number of groups"] = partial(charts.draw_selection, result_of(fitted.model))
    return {
        "overview": f'<img alt="The {top.noun}s and the links between them" src="{overview}">',
        "pictures": "\n".join(
            f"<figure><figcaption>{title}</figcaption>"
            f'<img alt="{title}" src="{_svg(paint)}"></figure>'
            for title, paint in figures.items()
        ),
    }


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


def _svg(paint: Callable[..., Any], size: tuple[float, float] = (5.4, 5.2)) -> str:
    """A figure as a data URL. Its labels stay text, so the browser finds fonts for any script."""
    import matplotlib
    from matplotlib.figure import Figure

    figure, stream = Figure(size, layout="constrained"), io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "nx-mixture"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for collection in paint(ax=figure.subplots()).collections:
            collection.set_rasterized(len(collection.get_paths()) > 500)
        figure.savefig(stream, format="svg", dpi=120, bbox_inches="tight", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def _comparison(compared: pd.DataFrame | None) -> str:
    if compared is None:
        return "<p>Modularity is not defined for two modes.</p>"
    table = compared.round(3).reset_index().rename(columns={"n_groups": "groups", "ami": "AMI"})
    skipped = "<p>Louvain was left out, because it is slow on a network of this size.</p>"
    return html_table(table.to_dict("records")) + ("" if "louvain" in compared.index else skipped)


def _nodes(fitted: Fitted, explorer: Explorer, explanation: Explanation) -> dict[str, str]:
    model, degree, columns = fitted.model, fitted.degrees, fitted.columns
    names = [a for a in ("name", "label") if a in columns]
    names = list(dict.fromkeys([*names, *explanation.attributes.index[:_MOST_ATTRIBUTES]]))
    rows = []
    for i in np.argsort(-degree, kind="stable")[:_MOST_ROWS]:
        r, silent = model.labels[i], model.no_evidence[i]
        row = {
            "node": fitted.nodes[i],
            **({"division": "" if silent else explorer.into[0][r]} if explorer.into[1:] else {}),
            "group": "no evidence" if silent else model.names[r] if model.names else r,
            "confidence": f"{model.confidence[i]:.0%}",
            "links": degree[i],
        }
        values = {f"{a} ": columns[a][i] for a in names}  # apart from our own headings
        rows.append(row | {a: "" if is_missing(v) else v for a, v in values.items()})
    listed = f"All {len(rows):,} nodes, the best connected first."
    if len(rows) < len(degree):
        listed = (
            f"Showing only the {len(rows):,} best connected of {len(degree):,} nodes. "
            "A CSV output, or result.to_frame(), has them all."
        )
    return {"nodes": html_table(rows), "listed": listed}
