"""Figures on how far to trust a fit: its check against samples, and its change to another."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import show
from ..analysis.change import Comparison
from ..analysis.hierarchy import group_order
from ..analysis.wording import name
from ..model.result import model_of
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 0.035  # the share of the height that a label needs


def draw_check(
    table: pd.DataFrame, *, ax: "Axes | None" = None, palette: Any = None, caption: bool = True
) -> "Axes":
    """Draw each statistic of the network against the range that its model gives.

    Parameters
    ----------
    table : DataFrame
        What `check_fit` returned.
    ax, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> ax = nxm.draw_check(nxm.check_fit(G, nxm.fit(G, seed=1), seed=1))
    """
    if not isinstance(table, pd.DataFrame) or "reproduced" not in table:
        raise TypeError(f"table is {show(table)}; pass what check_fit returned")
    ax, (fine, missed) = style.axes(ax, (6, 4)), style.hues(2, palette)
    for y, row in enumerate(table.itertuples()):
        values = np.array([row.low, row.high, row.observed])
        low, high, observed = (values - values.min()) / np.ptp(values)
        ax.plot([low, high], [y, y], color="0.8", lw=7, solid_capstyle="butt")
        ax.plot(
            observed, y, "o" if row.reproduced else "X", color=fine if row.reproduced else missed
        )
        words = (
            f"{row.Index.replace('_', ' ')}: {'reproduced' if row.reproduced else 'not reproduced'}"
        )
        ax.text(0, y - 0.17, words, size="small", va="bottom")
        figures = f"network {row.observed:.3g}; model {row.low:.3g} to {row.high:.3g}"
        ax.text(0, y + 0.15, figures, size="x-small", va="top")
    ax.set(xlim=(-0.04, 1.04), ylim=(len(table) - 0.5, -0.6), xticks=[], yticks=[], frame_on=False)
    style.caption(
        ax, caption, "The mark is the network, and the bar holds 95% of the model's graphs."
    )
    return ax


def draw_comparison(
    comparison: Comparison, *, ax: "Axes | None" = None, palette: Any = None, caption: bool = True
) -> "Axes":
    """Draw how the nodes flow from the groups of one fit to those of another.

    Parameters
    ----------
    comparison : Comparison
        What `compare_fits` returned.
    ax, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> ax = nxm.draw_comparison(nxm.compare_fits(nxm.fit(G, 2, seed=1), nxm.fit(G, 4, seed=1)))
    """
    if not isinstance(comparison, Comparison):
        raise TypeError(f"comparison is {show(comparison)}; pass what compare_fits returned")
    ax, results, table = (
        style.axes(ax, (6, 5)),
        [model_of(fit) for fit in comparison._results],
        comparison.table.to_numpy(),
    )
    left, colours = group_order(results[0]), style.colours(results[0], palette)
    pull = np.where(table.any(0), np.argsort(left) @ table / np.maximum(table.sum(0), 1), np.inf)
    right = np.argsort(pull, kind="stable").tolist()
    tops = []
    for x, (result, order) in enumerate(zip(results, (left, right), strict=True)):
        sizes = np.bincount(result.labels[~result.membership.guessed], minlength=result.n_groups)[
            order
        ]
        gap = 0.15 * sizes.sum() / len(order)
        top = np.cumsum(sizes + gap) - sizes - gap
        ax.bar(1.06 * x - 0.03, sizes, 0.06, top, color=colours[order] if not x else "0.45", lw=0)
        for r, y, size in zip(order, top, sizes, strict=True):
            if size > _NAMED * sizes.sum():
                title = name(result.names[r] if result.names else r, 16)
                font = style.as_text([title])
                font.update(ha=("right", "left")[x], va="center")
                ax.text(1.16 * x - 0.08, y + size / 2, title, size="small", **font)
        tops.append(dict(zip(order, top, strict=True)))
    along = np.linspace(0, 1, 25)
    ease = (1 - np.cos(np.pi * along)) / 2
    for r in left:
        for s in (s for s in right if table[r, s]):
            y = tops[0][r] + ease * (tops[1][s] - tops[0][r])
            ax.fill_between(along, y, y + table[r, s], color=colours[r], alpha=0.55, lw=0)
            tops[0][r] += table[r, s]
            tops[1][s] += table[r, s]
    ax.set_xticks([0, 1], ["before", "after"], size="small")
    ax.set(xlim=(-0.25, 1.25), yticks=[], frame_on=False)
    ax.invert_yaxis()
    ax.tick_params(length=0)
    style.caption(
        ax,
        caption,
        "A band is the nodes that two groups share. "
        "A bar without bands is nodes that one fit lacks.",
        f"AMI {comparison.ami:.2f}. The smallest groups have no label.",
    )
    return ax
