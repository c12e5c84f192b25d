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

_MOST_NAMED = 36  # groups, up to which each has its words beside it
_MOST_NUMBERED = 60  # and up to which each has its number
_LINE, _LETTER = 1.15, 0.6  # the height of a line and the width of a letter, in font sizes
_MARGIN = 0.27  # of the width, on either side, that holds the names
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
    if fitted.c <= _MOST_NAMED and fitted.model.names is None:
        parts = portraits(
            fitted, chosen_attributes(fitted, None, None), shown_signatures(fitted)[0]
        )
        tags = [part.tag for part in parts]
    figure = group_figure if fitted.far is fitted else sides_figure
    return figure(
        fitted,
        style.axes(ax, (9, 5.2) if fitted.c <= _MOST_NAMED else (6, 6)),
        palette,
        caption,
        tags,
    )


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
    texts = {}
    for r in [*np.flatnonzero(fitted.sizes).tolist(), *[c] * outside]:
        face = 0.6 + 0.4 * colours[r] if named else colours[r]
        ax.add_patch(Circle(xy[r], radii[r], fc=face, ec=colours[r], lw=0.8, zorder=2))
        if named:
            start = 90 - 360 * inside[r]
            ax.add_patch(Wedge(xy[r], radii[r], start, 90, fc=colours[r], lw=0, zorder=2))
            title = name(fitted.title(r), 200) if r < c else fitted.rest
            texts[r] = title, tags[r] if tags and r < c and fitted.model.names is None else ""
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

    reach = 1.15 + radii[:c].max()
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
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
    if named:
        _name_groups(ax, texts, xy, radii, colours)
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


def _name_groups(
    ax: "Axes", texts: dict[int, tuple[str, str]], xy: Array, radii: Array, colours: Array
) -> None:
    """Fill the axes with the circles, and their titles and tags in a column on either side."""
    from matplotlib.font_manager import FontProperties

    rows = np.array(list(texts))
    low, high = ((xy[rows] + sign * radii[rows, None]) for sign in (-1, 1))
    middle, span = (high.max(0) + low.min(0)) / 2, high.max(0) - low.min(0)
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    width, height = (
        np.array(box.size) * 72 / ax.figure.dpi * [1, 0.9]
    )  # in points, less the caption
    unit = min((1 - 2 * _MARGIN) * width / (1.1 * span[0]), height / (1.05 * span[1]))
    reach = np.array([width, height]) / unit / 2
    ax.set(
        xlim=middle[0] + reach[0] * np.array([-1, 1]), ylim=middle[1] + reach[1] * np.array([-1, 1])
    )

    by_x = sorted(texts, key=lambda r: (round(xy[r, 0], 6), xy[r, 1]))
    slot = height / -(-len(by_x) // 2)
    size = min(FontProperties(size="small").get_size_in_points(), slot / (2.2 * _LINE))
    letters = int(_MARGIN * width / (_LETTER * size))
    most = int(np.clip(slot / (_LINE * size) - 0.2, 1, 5))
    for sign, column in ((-1, by_x[: len(by_x) // 2]), (1, by_x[len(by_x) // 2 :])):
        column.sort(key=lambda r: xy[r, 1])
        x = middle[0] + sign * (1 - 2 * _MARGIN) * reach[0]
        room = min(slot, (most + 0.2) * _LINE * size) / unit
        places = _spread(xy[column, 1] - middle[1], room, reach[1] - room / 2)
        for r, y in zip(column, middle[1] + places, strict=True):
            title, tag = texts[r]
            lines = style.wrapped(title, letters, max(most - bool(tag), 1))
            lines += style.wrapped(tag, letters, most - len(lines)) if most > len(lines) else []
            look: dict[str, Any] = {"ha": "left" if sign > 0 else "right", "va": "center"}
            ax.text(
                x, y, "\n".join(lines), size=size, linespacing=1.1, **look, **style.as_text(lines)
            )
            end = x - sign * 2 / unit
            ax.plot([end, xy[r, 0]], [y, xy[r, 1]], ":", color=colours[r], lw=0.8, zorder=0)


def _spread(wanted: Array, gap: float, reach: float) -> Array:
    """Places near some rising ones, at least `gap` apart, and within `reach` of zero."""
    steps = gap * np.arange(len(wanted))
    from_below = np.maximum.accumulate(wanted - steps)
    from_above = np.minimum.accumulate((wanted - steps)[::-1])[::-1]
    return np.asarray(
        np.clip((from_below + from_above) / 2, -reach, reach - gap * (len(wanted) - 1)) + steps
    )
