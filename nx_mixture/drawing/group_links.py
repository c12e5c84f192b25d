"""The links between groups, as a matrix."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.explanation import type_table
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import MOST_DIVISIONS
from ..analysis.wording import name, percent
from ..model.result import MixtureResult
from ..runtime.arrays import Array
from . import style
from .charts import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy import sparse


def draw_group_links(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
) -> "Axes":
    """Draw how much each group links to each, against chance; each type of edge apart.

    If the degrees were not taken as given, it shows the share of the pairs that are linked, from
    core to periphery. With two modes the columns are the other side's groups.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    ax, node_label, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.davis_southern_women_graph()
    >>> ax = nxm.draw_group_links(G, nxm.fit(G, 2, seed=1))
    """
    return links_figure(
        FittedGraph(G, result, node_label), style.axes(ax, (6, 5.2)), palette, caption
    )


def links_figure(
    fitted: FittedGraph, ax: "Axes", palette: Any = None, caption: bool = True
) -> "Axes":
    types = fitted.amounts.types or {}
    if len(types) < 2:
        image = _heat(fitted, ax, fitted.amounts.matrix, palette, True)
        title = " ".join(filter(None, ["from", fitted.side_name, fitted.noun]))
        ax.set_ylabel(title, size="small", **style.as_text([title]))
    else:
        shares, across = type_table(fitted)["evidence"], int(np.ceil(np.sqrt(len(types))))
        down = -(-len(types) // across)
        ax.set(xticks=[], yticks=[], frame_on=False)
        for k, (kind, A) in enumerate(types.items()):
            bottom = 1 - (k // across + 0.9) / down  # which leaves room for the ticks
            box = (k % across / across, bottom, 0.8 / across, 0.75 / down)
            panel = ax.inset_axes(box)
            image = _heat(fitted, panel, A, palette, fitted.far.c * across <= 12)
            title = f"{name(kind, 16)}: {shares.iloc[list(shares.index).index(kind)]:.0%}"
            panel.set_title(title, size="small", pad=3, **style.as_text([title]))
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.7)
    if _shows_densities(fitted):
        bar.set_label("pairs that are linked", size="small")
        bar.set_ticks([0, 0.1, 0.5, 1], labels=["0%", "1%", "25%", "100%"], size="small")
        reading = "Darker is denser." + " The groups run from core to periphery." * (
            not fitted.model.degree_corrected
        )
    else:
        bar.set_label("times chance", size="small")
        bar.set_ticks([-3, -1, 0, 1, 3], labels=["≤ 1/8", "1/2", "1", "2", "≥ 8"], size="small")
        reading = (
            f"Purple is more {'weight' if fitted.weighted else 'links'} than the groups' "
            f"{'totals' if fitted.model.degree_corrected else 'sizes'} alone would give, and "
            "orange less."
        )
    style.caption(
        ax,
        caption,
        reading,
        "Each type has its share of the evidence above it." * (len(types) > 1),
        title=_far_title(fitted),
    )
    return ax


def _far_title(fitted: FittedGraph) -> str:
    if fitted.network.two_mode and fitted.far is fitted:
        return "to the targets that a group favours"
    return " ".join(filter(None, ["to", fitted.far.side_name, fitted.far.noun]))


def _shows_densities(fitted: FittedGraph) -> bool:
    if fitted.network.two_mode:
        return fitted.far is not fitted and not fitted.weighted
    return not (fitted.model.degree_corrected or fitted.weighted)


def _heat(
    fitted: FittedGraph, ax: "Axes", matrix: "sparse.csr_array", palette: Any, numbers: bool
) -> Any:
    flows, far = fitted.across(matrix), fitted.far
    rows = fitted.order + [fitted.c] * bool(flows[-1].any())
    columns = far.order + [far.c] * bool(flows[:, -1].any())
    room, cells = style.letters(ax) / len(columns), np.ix_(rows, columns)
    if _shows_densities(fitted):
        values = fitted.densities(matrix)[cells]
        shades, scale, dark = np.sqrt(values), ("Purples", 0.0, 1.0), values > 0.4
    else:
        values = fitted.over_chance(flows)[cells]
        shades, scale = np.log2(np.clip(values, 1 / 8, 8)), ("PuOr", -3.5, 3.5)
        dark = abs(shades) > 2
    image = ax.imshow(
        shades,
        cmap=scale[0],
        vmin=scale[1],
        vmax=scale[2],
        interpolation="nearest",
        aspect="equal" if far is fitted else "auto",
    )
    for (r, s), value in np.ndenumerate(values if numbers and room > 3.5 else []):
        if not np.isnan(value):
            text = percent(value) if _shows_densities(fitted) else f"{value:.{1 + (room >= 7)}f}"
            ax.text(
                s, r, text, ha="center", va="center", size="small", c="w" if dark[r, s] else "k"
            )
    _name_axis(ax, ax.xaxis, far, columns, style.colours(far.model, palette), room)
    _name_axis(ax, ax.yaxis, fitted, rows, style.colours(fitted.model, palette), room)
    ax.tick_params(length=0, pad=4)
    return image


def _name_axis(
    ax: "Axes", axis: Any, fitted: FittedGraph, groups: list[int], colours: Array, room: float
) -> None:
    """A tick in its own colour for each group, or for as many as there is `room` for."""
    every = int(np.ceil(4 / room)) if len(groups) > MOST_DIVISIONS else 1
    names = [short(fitted, r) for r in groups[::every]]
    turn = 90 * (axis is ax.xaxis and max(map(len, names)) > 4)
    places = range(0, len(groups), every)
    axis.set_ticks(places, names, size="x-small", rotation=turn, **style.as_text(names))
    for label, face in zip(axis.get_ticklabels(), colours[groups[::every]], strict=True):
        label.set(color=style.ink(face), bbox={"fc": face, "lw": 0, "pad": 1.5})
