"""The groups as the nodes of a small graph."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.explanation import chosen_attributes, shown_signatures
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import MOST_DIVISIONS, opening_count
from ..analysis.portraits import portraits
from ..analysis.wording import name
from ..model.result import MixtureResult
from ..runtime.arrays import Array
from . import style
from .charts import short
from .layers import layers
from .sides import sides_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 20  # groups, up to which each has its words beside it
_MOST_NUMBERED = 60  # and up to which each has its number
_ROOMY = 6  # groups, up to which each has room for three lines
_MOST_ARROWS = 3  # per group, on average
_FAINTEST = 0.02  # of the heaviest flow
_FILL = 0.55  # of the way to the next circle that a circle may reach, which leaves room for arrows


def draw_group_graph(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
    division: int | None = None,
) -> "Axes":
    """Draw each group as one node, and the chief flows of links between them.

    Parameters
    ----------
    G : graph, matrix or table
        The one that was fitted.
    result : MixtureResult
    ax, node_label, palette, caption, division
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.ring_of_cliques(6, 8)
    >>> ax = nxm.draw_group_graph(G, nxm.fit(G, seed=1))
    """
    fitted, tags = FittedGraph(G, result, node_label, division), None
    if fitted.c <= _MOST_NAMED:
        parts = portraits(
            fitted, chosen_attributes(fitted, None, None), shown_signatures(fitted)[0]
        )
        tags = [part.tag for part in parts]
    figure = group_figure if fitted.far is fitted else sides_figure
    return figure(fitted, style.axes(ax, (6, 6)), palette, caption, tags)


def circles(fitted: FittedGraph) -> tuple[Array, Array, bool]:
    """The centres and radii of the groups and of "no group", and whether they are in layers."""
    c, order, largest = fitted.c, fitted.order, fitted.sizes.max()
    sizes = np.bincount(fitted.labels, minlength=c + 1).clip(max=largest)
    radii, angles = np.sqrt(sizes + 0.01 * largest + 1e-9), np.zeros(c + 1)
    if c <= _MOST_NAMED and (xy := layers(fitted)) is not None:
        xy = np.vstack([xy, [0, 1.5]])
        apart = np.hypot(*(xy[:, None] - xy).T)
        return xy, radii / radii.max() * min(_FILL * apart[apart > 0].min() / 2, 0.25), True
    room = radii[order] if c > _MOST_NAMED else np.ones(c)
    angles[order] = 2 * np.pi * (np.cumsum(room) - room / 2 - room[0] / 2) / room.sum()
    scale = _FILL * np.sin(np.pi / max(c, 2)) / radii.max()
    radii *= min(np.pi / radii[:c].sum() if c > _MOST_NAMED else scale, 0.42 / radii.max())
    turn = np.pi / 2 if c > 2 else np.pi
    xy = np.c_[np.cos(turn - angles), np.sin(turn - angles)] * (np.arange(c + 1) < c)[:, None]
    return xy, radii, False


def group_figure(
    fitted: FittedGraph,
    ax: "Axes",
    palette: Any = None,
    caption: bool = True,
    tags: list[str] | None = None,
) -> "Axes":
    """`tags` are a few words on each group, to stand beside it."""
    from matplotlib.patches import Circle, Wedge

    c, flows, named = fitted.c, fitted.flows, fitted.c <= _MOST_NAMED
    (xy, radii, layered), colours = circles(fitted), style.colours(fitted.model, palette)
    inside = flows.diagonal() / np.maximum(flows.sum(1), 1e-300)
    outside = bool(flows[c].any() or flows[:, c].any())
    for r in [*np.flatnonzero(fitted.sizes).tolist(), *[c] * outside]:
        face = 0.6 + 0.4 * colours[r] if named else colours[r]
        ax.add_patch(Circle(xy[r], radii[r], fc=face, ec=colours[r], lw=0.8, zorder=2))
        if named:
            start = 90 - 360 * inside[r]
            ax.add_patch(Wedge(xy[r], radii[r], start, 90, fc=colours[r], lw=0, zorder=2))
            _name_group(ax, fitted, r, xy[r], radii[r], tags[r] if tags and r < c else "", layered)
        elif c <= _MOST_NUMBERED and r < c:
            x, y = xy[r] * (1.08 + radii[r])
            ax.text(
                x,
                y,
                short(fitted, r),
                ha="center",
                va="center",
                size="x-small",
                **style.as_text([short(fitted, r)]),
            )
    shown, flowing = _arrows(ax, fitted, xy, radii, colours, layered)

    reach = (
        (1.15 + radii[:c].max(),) * 2
        if not named
        else (2.1, 2.1)
        if c > MOST_DIVISIONS
        else (1.7, 1.7)
    )
    ax.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]) if c > 2 else (-1, 0.6))
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    if not named and opening_count(fitted.model) < c:
        top = fitted.coarsened(opening_count(fitted.model))
        style.legend(ax, style.hues(top.c, palette), list(map(top.title, range(top.c))))
    unit = "weight that stays" if fitted.weighted else "links that stay"
    left_out = f"Showing the chief {shown:,} of {flowing:,} flows."
    if not shown:
        left_out = f"None of the {flowing:,} flows between them exceeds chance, so none is drawn."
    style.caption(
        ax,
        caption,
        "A larger circle has more nodes.",
        f"Its dark part is the share of its {unit} inside."
        * (named and not fitted.network.two_mode),
        f"A thicker line is more {'weight' if fitted.weighted else 'links'}." * bool(shown),
        "The flow runs upward." * layered,
        "An arrow leads to the targets that a group favours." * fitted.network.two_mode,
        left_out * (shown < flowing),
    )
    return ax


def _arrows(
    ax: "Axes", fitted: FittedGraph, xy: Array, radii: Array, colours: Array, layered: bool
) -> tuple[int, int]:
    """Draw the chief flows. Returns their number, and that of all flows between groups."""
    from matplotlib.patches import FancyArrowPatch

    c, flows = fitted.c, fitted.flows
    many = c > MOST_DIVISIONS and not layered
    directed = fitted.network.directed or fitted.network.two_mode
    between = flows * (1 - np.eye(c + 1))
    between = between if directed else np.triu(between)
    merit = np.where(between > fitted.by_chance(flows), between, 0) if many else between
    chosen = np.argsort(-merit, axis=None, kind="stable")[: _MOST_ARROWS * c]
    chosen = chosen[merit.flat[chosen] > _FAINTEST * merit.max()]
    for r, s in zip(*np.unravel_index(chosen[::-1], merit.shape), strict=True):
        along, weight = (xy[s] - xy[r]) / np.hypot(*(xy[s] - xy[r])), between[r, s] / flows.max()
        bend = 0.3 * np.sign(xy[r, 1] * xy[s, 0] - xy[r, 0] * xy[s, 1]) if many else 0.15 * directed
        arrow = FancyArrowPatch(
            xy[r] + along * radii[r] * (not many),
            xy[s] - along * radii[s],
            arrowstyle="-|>" if directed else "-",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=6 if many else 9,
            shrinkA=0,
            shrinkB=0,
            lw=0.3 + (2 if many else 4) * np.sqrt(weight),
        )
        ax.add_patch(arrow).set(
            color=colours[r] if directed or many else "0.55", alpha=0.65, zorder=1
        )
    return len(chosen), int(np.count_nonzero(between))


def _name_group(
    ax: "Axes", fitted: FittedGraph, r: int, xy: Array, radius: float, tag: str, layered: bool
) -> None:
    title = name(fitted.title(r), 24) if r < fitted.c else fitted.rest
    crowded, in_ring = fitted.c > MOST_DIVISIONS, r < fitted.c and fitted.c > 2 and not layered
    most = 1 if crowded else 2 if fitted.c > _ROOMY else 3
    lines = style.wrapped(tag, 13 if layered else 19, most)
    text = "\n".join([title, *lines])
    away = xy if in_ring else np.array([0, -1])
    # Only a circle at the very top or bottom has its words centred: two would collide.
    sideways, upright = (
        int(np.sign(x) * (abs(x) > least)) for x, least in zip(away, (0.05, 0.35), strict=True)
    )
    look: dict[str, Any] = {
        "ha": ("center", "left", "right")[sideways],
        "va": ("center", "bottom", "top")[upright],
        "size": "x-small" if fitted.c > _ROOMY or layered else "small",
    }
    if crowded and in_ring:  # like the spokes of a wheel, so that neighbours do not overlap
        left = away[0] < -1e-9
        turn = np.degrees(np.arctan2(away[1], away[0])) + 180 * left
        look |= {"ha": "right" if left else "left", "va": "center", "rotation": turn}
        look["rotation_mode"] = "anchor"
    if layered:
        look["bbox"] = {"fc": "white", "alpha": 0.7, "pad": 0.5, "lw": 0}
    x, y = xy + away * (radius + 0.04)
    ax.text(x, y, text, linespacing=1, **look, **style.as_text([text]))
