"""Figures of the groups as wholes: their tree, and an attribute against them."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.explanation import chosen_attributes
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import division_count, tree_order
from ..analysis.wording import name as shown
from ..model.result import MixtureResult, model_of
from . import style
from .charts import short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    if model.names is None:  # names belong to the groups that are shown
        model = model.finest
    from matplotlib.collections import LineCollection

    c, order, linkage = model.n_groups, tree_order(model), model.tree.linkage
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
    ax.set_yticks(
        [*levels[:-1], 0], [f"{min(k, model.n_filled):,}" for k in model.levels], size="small"
    )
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
    if not named and division_count(model) in model.levels:
        style.division_legend(ax, model, palette)
    style.caption(ax, caption, "Groups that link alike join first. A longer bar is a larger group.")
    return ax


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
    fitted = FittedGraph(G, result, node_label)
    found = chosen_attributes(fitted, [name], [name] if categorical else None)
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
