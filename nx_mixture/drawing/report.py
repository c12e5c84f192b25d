"""The one-page HTML report."""

import base64
import io
import os
import warnings
from collections.abc import Callable, Hashable, Mapping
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
from ..analysis.compare import comparison
from ..analysis.explanation import Explanation, explained, html_table, name
from ..analysis.fitted import Fitted, is_missing
from ..files.atomic import check_destination, replacing
from ..model.result import MixtureResult
from . import charts, style
from .network import network_figure

_MOST_ROWS, _MOST_ATTRIBUTES = 2000, 4


def write_report(
    G: Any,
    result: MixtureResult,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    truth: Hashable | Mapping[Any, Any] | None = None,
) -> None:
    """Write one self-contained HTML page on a fit, which works offline.

    It gives the verdict, the groups, the pictures (given Matplotlib), the attributes, the
    comparison with modularity, a searchable table of nodes, and the options to repeat the run.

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

    Examples
    --------
    >>> import tempfile, networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nxm.write_report(G, nxm.fit(G, seed=1), f"{folder}/karate.html", truth="club")
    """
    check_destination(path)
    fitted = Fitted(G, result)
    compared = None
    if not fitted.network.rectangular:
        compared = comparison(fitted, truth, result.options["seed"], quick=True)
    write_page(fitted, explained(fitted), compared, path, title or getattr(G, "name", ""))


def write_page(
    fitted: Fitted,
    explanation: Explanation,
    compared: pd.DataFrame | None,
    path: str | os.PathLike[str],
    title: str,
    command: str = "",
) -> None:
    """Fill in the template. `command` is the command line that made the fit, if one did."""
    network, parts = fitted.network, explanation._html_parts()
    swatches = (
        f"#groups tbody tr:nth-child({r + 1}) {{ border-left-color: #{bytes(rgb).hex()} }}"
        for r, rgb in enumerate((255 * style.colours(fitted.c)).round().astype(np.uint8))
    )
    page = Template(files(__package__).joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(name(title or "Network report", 200)),
        swatches="\n".join(swatches),
        size=f"{len(network.nodes):,} nodes, {network.n_edges:,} {'' if network.directed else 'un'}"
        f"directed links, {counted(fitted.c, 'group')}",
        verdict=explanation.verdict,
        reason=escape(explanation.reason),
        groups=parts["groups"],
        doubts=parts["nodes"],
        pictures=_pictures(fitted, explanation),
        attributes=parts["attributes"] or "<p>The nodes have no attributes to compare.</p>",
        comparison=_comparison(compared),
        repeat=escape("\n\n".join(filter(None, [command, _call(fitted.result)]))),
        version=__version__,
        **_nodes(fitted, explanation),
    )
    with replacing(path) as temporary:
        temporary.write_text(page, "utf-8", "replace")


def _pictures(fitted: Fitted, explanation: Explanation) -> str:
    if find_spec("matplotlib") is None:
        return "<p>Pictures need Matplotlib: install nx-mixture's <code>plot</code> extra.</p>"
    figures: dict[str, Callable[..., Any]] = {
        "The network": partial(network_figure, fitted),
        "The adjacency matrix": partial(charts.adjacency_figure, fitted),
        "Signature targets": partial(charts.signatures_figure, explanation.signatures),
    }
    if not fitted.network.rectangular:
        figures["Links between groups"] = partial(charts.links_figure, explanation.links)
    if fitted.result.selection is not None:
        figures["The number of groups"] = partial(charts.draw_selection, fitted.result)
    return "\n".join(
        f'<figure><figcaption>{title}</figcaption><img alt="{title}" src="{_svg(paint)}"></figure>'
        for title, paint in figures.items()
    )


def _svg(paint: Callable[..., Any]) -> str:
    """A figure as a data URL. Its labels stay text, so the browser finds fonts for any script."""
    import matplotlib
    from matplotlib.figure import Figure

    figure, stream = Figure((5.4, 5.2), layout="constrained"), io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "nx-mixture"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for collection in paint(ax=figure.subplots()).collections:
            collection.set_rasterized(len(collection.get_paths()) > 500)
        figure.savefig(stream, format="svg", dpi=200, bbox_inches="tight", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def _comparison(compared: pd.DataFrame | None) -> str:
    if compared is None:
        return "<p>Modularity is not defined for a rectangular matrix.</p>"
    table = compared.round(3).reset_index().rename(columns={"n_groups": "groups", "ami": "AMI"})
    skipped = "<p>Louvain was left out, because it is slow on a network of this size.</p>"
    return html_table(table.to_dict("records")) + ("" if "louvain" in compared.index else skipped)


def _nodes(fitted: Fitted, explanation: Explanation) -> dict[str, str]:
    result, matrix = fitted.result, fitted.network.matrix
    degree = np.diff(matrix.indptr)
    if fitted.network.directed and not fitted.network.rectangular:
        degree = degree + np.bincount(matrix.indices, minlength=len(degree))
    names = [a for a in ("name", "label") if a in fitted.columns]
    names = list(dict.fromkeys([*names, *explanation.attributes.index[:_MOST_ATTRIBUTES]]))
    rows = []
    for i in np.argsort(-degree, kind="stable")[:_MOST_ROWS]:
        row = {
            "node": result.nodes[i],
            "group": "no evidence" if result.no_evidence[i] else result.labels[i],
            "confidence": f"{result.confidence[i]:.0%}",
            "links": degree[i],
        }
        values = {f"{a} ": fitted.columns[a][i] for a in names}  # apart from our own headings
        rows.append(row | {a: "" if is_missing(v) else v for a, v in values.items()})
    listed = f"All {len(rows):,} nodes, the best connected first."
    if len(rows) < len(degree):
        listed = (
            f"Showing only the {len(rows):,} best connected of {len(degree):,} nodes. "
            "A CSV output, or result.to_frame(), has them all."
        )
    return {"nodes": html_table(rows), "listed": listed}


def _call(result: MixtureResult) -> str:
    """The Python call that repeats the fit."""
    options = {key: repr(value) for key, value in result.options.items() if value is not None}
    if result.options["init"] == "result":
        options["init"] = "earlier_result"
    if len(result.options["known"] or ()) > 20:
        options["known"] = "known"
    return f"nxm.fit(G, {', '.join(f'{key}={value}' for key, value in options.items())})"
