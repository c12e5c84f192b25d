"""Figures of the groups as wholes: their tree, their links, and an attribute against them."""

import textwrap
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.explanation import chosen_variables
from ..analysis.fitted import (
    MOST_DIVISIONS,
    Fitted,
    by_chance,
    division_count,
    group_order,
)
from ..analysis.wording import name as shown
from ..model.result import MixtureResult, model_of
from ..runtime.arrays import Array
from . import style
from .charts import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ARROWS = 3  # per group, on average
_FAINTEST = 0.02  # of the heaviest flow
_MOST_VALUES = 20  # of an attribute


def draw_hierarchy(
    result: MixtureResult, *, ax: "Axes | None" = None, palette: Any = None, caption: bool = True
) -> "Axes":
    """Draw the merge tree of the groups, with a line across each level.

    Parameters
    ----------
    result : MixtureResult
    ax, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> ax = nxm.draw_hierarchy(nxm.fit(nx.ring_of_cliques(6, 8), seed=1))
    """
    model, ax = model_of(result), style.axes(ax, (6, 4))
    from matplotlib.collections import LineCollection

    c, order, linkage = model.n_groups, group_order(model), model.tree.linkage
    colours, top = (
        style.colours(model, palette)[:c],
        model.cut(division_count(model)),
    )
    x, y = np.append(np.argsort(order), np.zeros(c - 1)), np.zeros(2 * c - 1)
    faces, tops, lines = list(colours), list(top), []
    for step, (a, b) in enumerate(linkage[:, :2].astype(int)):
        # The height is the number of groups left, so that no branch is too short to see.
        x[c + step], y[c + step] = (x[a] + x[b]) / 2, np.log(c / (c - step - 1))
        lines.append([(x[a], y[a]), (x[a], y[c + step]), (x[b], y[c + step]), (x[b], y[b])])
        tops.append(tops[a] if tops[a] == tops[b] else -1)
        faces.append((faces[a] + faces[b]) / 2 if tops[-1] >= 0 else style.GREY)
    ax.add_collection(LineCollection(lines, colors=faces[c:], linewidths=min(1.5, 12 / np.sqrt(c))))
    sizes, height = np.bincount(model.labels[~model.no_evidence], minlength=c), max(np.log(c), 1)
    ax.bar(x[:c], -0.2 * height * np.sqrt(sizes / max(sizes.max(), 1)), 0.9, color=colours, lw=0)
    levels = np.log(c / np.sqrt(np.array(model.levels) * (np.array(model.levels) - 1.0).clip(0.5)))
    ax.hlines(levels[:-1], -1, c, color="0.5", linestyle=":", lw=0.8)
    ax.set_yticks([*levels[:-1], 0], [f"{k:,}" for k in model.levels], size="small")
    ax.set_ylabel("groups at each level", size="small")
    titles = (
        [shown(title, 16) for title in model.names] if model.names else list(map(str, range(c)))
    )
    named = style.letters(ax) >= 2.5 * c
    names = [titles[r] for r in order] * named
    turn = 90 * (max(map(len, titles)) * c * 1.3 > style.letters(ax))
    ax.set_xticks(range(len(names)), names, size="small", rotation=turn, **style.as_text(names))
    ax.set(xlim=(-1, c), ylim=(-0.22 * height, 1.05 * height), frame_on=False)
    ax.tick_params(length=0)
    if not named:
        style.division_legend(ax, model, palette)
    style.caption(ax, caption, "Groups that link alike join first. A longer bar is a larger group.")
    return ax


def draw_group_graph(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
) -> "Axes":
    """Draw each group as one node, and the chief flows of links between them.

    Parameters
    ----------
    G : graph, matrix or table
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
    >>> G = nx.ring_of_cliques(6, 8)
    >>> ax = nxm.draw_group_graph(G, nxm.fit(G, seed=1))
    """
    return group_figure(Fitted(G, result, node_label), style.axes(ax, (6, 6)), palette, caption)


def group_figure(
    fitted: Fitted,
    ax: "Axes",
    palette: Any = None,
    caption: bool = True,
    tags: list[str] | None = None,
) -> "Axes":
    """`tags` are a few words on each group, to stand beside it."""
    from matplotlib.patches import Circle, FancyArrowPatch, Wedge

    c, order, flows = fitted.c, fitted.order, fitted.flows
    many, directed = c > MOST_DIVISIONS, fitted.network.directed or fitted.network.two_mode
    radii = np.sqrt(
        np.bincount(fitted.labels, minlength=c + 1).clip(max=fitted.sizes.max())
        + 0.01 * fitted.sizes.max()
        + 1e-9
    )
    room = radii[order] if many else np.ones(c)
    angles = np.zeros(c + 1)
    angles[order] = 2 * np.pi * (np.cumsum(room) - room / 2 - room[0] / 2) / room.sum()
    radii *= min(
        np.pi / radii[:c].sum() if many else 0.9 * np.sin(np.pi / max(c, 2)) / radii.max(),
        0.42 / radii.max(),
    )
    turn = np.pi / 2 if c > 2 else np.pi
    xy = np.c_[np.cos(turn - angles), np.sin(turn - angles)] * (np.arange(c + 1) < c)[:, None]
    colours = style.colours(fitted.model, palette)
    inside = flows.diagonal() / np.maximum(flows.sum(1), 1e-300)
    outside = flows[c].any() or flows[:, c].any()
    for r in range(c + int(outside)):
        ax.add_patch(
            Circle(
                xy[r],
                radii[r],
                fc=colours[r] if many else 0.6 + 0.4 * colours[r],
                ec=colours[r],
                lw=0.8,
                zorder=2,
            )
        )
        if not many:
            ax.add_patch(
                Wedge(xy[r], radii[r], 90 - 360 * inside[r], 90, fc=colours[r], lw=0, zorder=2)
            )
            _name_group(ax, fitted, r, xy[r], radii[r], tags[r] if tags and r < c else "")

    between = flows * (1 - np.eye(c + 1))
    between = between if directed else np.triu(between)
    merit = np.where(between > by_chance(flows), between, 0) if many else between
    chosen = np.argsort(-merit, axis=None, kind="stable")[: _MOST_ARROWS * c]
    chosen = chosen[merit.flat[chosen] > _FAINTEST * merit.max()]
    for r, s in zip(*np.unravel_index(chosen[::-1], merit.shape), strict=True):
        along, weight = (xy[s] - xy[r]) / np.hypot(*(xy[s] - xy[r])), between[r, s] / flows.max()
        bend = 0.3 * np.sign(xy[r, 1] * xy[s, 0] - xy[r, 0] * xy[s, 1]) if many else 0.12 * directed
        arrow = FancyArrowPatch(
            xy[r] + along * radii[r] * (not many),
            xy[s] - along * radii[s],
            arrowstyle="-|>" if directed else "-",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=6 if many else 11,
            lw=0.3 + (2 if many else 5) * np.sqrt(weight),
        )
        ax.add_patch(arrow).set(
            color=colours[r] if directed or many else "0.55", alpha=0.65, zorder=1
        )
    reach = (1.03 + radii[:c].max(),) * 2 if many else (1.7, 1.75)
    ax.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]) if c > 2 else (-1, 0.6))
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    if many:
        style.division_legend(ax, fitted.model, palette)
    flowing = int(np.count_nonzero(between))
    style.caption(
        ax,
        caption,
        "A larger circle has more nodes.",
        "Its dark part is the share of its links that stay inside." * (not many),
        "A thicker line is more links.",
        "An arrow leads to the targets that a group favours." * fitted.network.two_mode,
        f"Showing the chief {len(chosen):,} of {flowing:,} flows." * (len(chosen) < flowing),
    )
    return ax


def _name_group(ax: "Axes", fitted: Fitted, r: int, xy: Array, radius: float, tag: str) -> None:
    title = shown(fitted.title(r), 24) if r < fitted.c else "no group"
    text = "\n".join([title, *textwrap.wrap(tag, 19, max_lines=3, placeholder="...")])
    away = xy if r < fitted.c and fitted.c > 2 else np.array([0, -1])
    sideways, upright = (int(np.sign(x) * (abs(x) > 0.35)) for x in away)
    places: dict[str, Any] = {
        "ha": ("center", "left", "right")[sideways],
        "va": ("center", "bottom", "top")[upright],
    }
    x, y = xy + away * (radius + 0.04)
    ax.text(
        x,
        y,
        text,
        size="small",
        linespacing=1,
        **places,
        **style.as_text([text]),
    )


def draw_attribute(
    G: Any,
    result: MixtureResult,
    name: Hashable,
    *,
    ax: "Axes | None" = None,
    categorical: bool = False,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
) -> "Axes":
    """Draw a node attribute against the groups: each one's mix of values, or its quartiles.

    Parameters
    ----------
    G : graph, matrix or table
        The one that was fitted.
    result : MixtureResult
    name : node attribute name
    categorical : bool
        Read the attribute as categories, although it is numbers.
    ax, node_label, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> ax = nxm.draw_attribute(G, nxm.fit(G, 2, seed=1), "club")
    """
    fitted = Fitted(G, result, node_label)
    found = chosen_variables(fitted, [name], [name] if categorical else None)
    if not found:
        raise ValueError(f"no node with a group has a value of {shown(name)!r}; choose another")
    ax, (variable,) = style.axes(ax, (6, 5)), found
    table = variable.make_up(fitted.labels)
    table = table.loc[[r for r in fitted.order if r in table.index]]
    y, colours = np.arange(len(table)), style.colours(fitted.model, palette)[table.index]
    if variable.kind == "numeric":
        ax.hlines(y, table["25%"], table["75%"], colors=colours, lw=min(5, 120 / len(y)))
        ax.scatter(table["median"], y, min(30, 900 / len(y)), c="k", zorder=3)
        notes = ["The dot is a group's median, and the bar its middle half."]
        ax.spines[["top", "right"]].set_visible(False)
    else:
        count = min(_MOST_VALUES, style.letters(ax) // 3)
        leading = table.iloc[:, :count].to_numpy()
        order = np.argsort(leading.argmax(0), kind="stable")
        image = ax.imshow(
            leading[:, order], cmap="Greys", vmin=0, vmax=1, aspect="auto", interpolation="nearest"
        )
        ax.figure.colorbar(image, ax=ax, shrink=0.7, format=lambda x, _: f"{x:.0%}").ax.tick_params(
            labelsize="small"
        )
        ax.barh(y, 0.03 * len(order), 1, -0.5 - 0.03 * len(order), color=colours, lw=0)
        names = [shown(value, 16) for value in table.columns[order]]
        turn = 90 * (sum(len(text) + 2 for text in names) > 0.7 * style.letters(ax))
        ax.set_xticks(range(len(names)), names, rotation=turn, **style.as_text(names))
        ax.set_xlim(-0.5 - 0.03 * len(order), len(order) - 0.5)
        left_out = f"Showing {len(order)} of {len(variable.values):,} values."
        notes = [
            "Darker is a larger share of the group.",
            left_out * (len(order) < len(variable.values)),
        ]
    every = -(-len(y) // max(int(style.letters(ax) * ax.bbox.height / ax.bbox.width / 3.5), 1))
    names = [short(fitted, r) for r in table.index[::every]]
    ax.set_yticks(y[::every], names, **style.as_text(names))
    ax.set_ylim(len(y) - 0.5, -0.5)
    ax.set_ylabel("group", size="small")
    ax.tick_params(labelsize="small")
    style.caption(ax, caption, *notes, title=shown(name))
    return ax
