"""Figures that summarise a fit: its matrix, its links between groups, its targets, its scores."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..analysis.explanation import explained, group_links, name
from ..analysis.fitted import Fitted, check_result
from ..graphs.network import Array
from ..model.result import MixtureResult
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BINS, _MOST_TARGETS = 300, 32


def draw_adjacency(G: Any, result: MixtureResult, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the adjacency matrix sorted by group, and binned if it is large.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> ax = nxm.draw_adjacency(G, nxm.fit(G, 4, seed=1))
    """
    return adjacency_figure(Fitted(G, result), style.axes(ax, (6, 6)))


def adjacency_figure(fitted: Fitted, ax: "Axes") -> "Axes":
    matrix, c = fitted.network.matrix, fitted.c
    labels = [fitted.labels, fitted.labels]
    degrees = [matrix.sum(axis=1), matrix.sum(axis=0)]
    if fitted.network.rectangular:  # a column goes with the group that likes it most
        labels[1] = fitted.result.theta.argmax(axis=0)
    else:
        degrees = [degrees[0] + degrees[1]] * 2
    places = [np.argsort(np.lexsort((-d, g))) for g, d in zip(labels, degrees, strict=True)]
    (n, m), ends = matrix.shape, matrix.nonzero()
    step = [-(-size // _MOST_BINS) for size in (n, m)]
    shape = -(-n // step[0]), -(-m // step[1])
    cell = np.ravel_multi_index(
        [p[e] // s for p, e, s in zip(places, ends, step, strict=True)], shape
    )
    counts = np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape)
    extent = (0, shape[1] * step[1], shape[0] * step[0], 0)
    top = np.quantile(counts[counts > 0], 0.98)
    ax.imshow(np.sqrt(counts / top), cmap="Greys", vmin=0, vmax=1, extent=extent, aspect="auto")

    colours = style.colours(c)
    for k, (groups, axis) in enumerate(zip(labels, (ax.yaxis, ax.xaxis), strict=True)):
        cuts = np.r_[0, np.cumsum(np.bincount(groups, minlength=c + 1))]
        for r in np.flatnonzero(np.diff(cuts)):
            band = (ax.axhspan, ax.axvspan)[k]
            band(
                cuts[r],
                cuts[r + 1],
                *((-0.025, -0.005), (1.005, 1.025))[k],
                color=colours[r],
                lw=0,
                clip_on=False,
            )
            (ax.axhline, ax.axvline)[k](cuts[r], color="0.5", lw=0.4)
        wide = np.flatnonzero(np.diff(cuts) > cuts[-1] / 30)
        axis.set_ticks(
            (cuts[wide] + cuts[wide + 1]) / 2, [str(r) if r < c else "none" for r in wide]
        )
    ax.set(xlim=(0, m), ylim=(n, 0), box_aspect=1)
    ax.xaxis.tick_top()
    ax.tick_params(length=0, pad=13, labelsize=9)
    note = "Rows link to columns; nodes are sorted by group, then by degree."
    if max(step) > 1:
        note += f"\nBinned: a cell is {step[0]:,} by {step[1]:,} nodes; darker is more links."
    style.caption(ax, note)
    return ax


def draw_group_links(G: Any, result: MixtureResult, *, ax: "Axes | None" = None) -> "Axes":
    """Draw how much each group links to each, against chance.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.davis_southern_women_graph()
    >>> ax = nxm.draw_group_links(G, nxm.fit(G, 2, seed=1))
    """
    return links_figure(group_links(Fitted(G, result)), style.axes(ax, (6, 5.2)))


def links_figure(links: pd.DataFrame, ax: "Axes") -> "Axes":
    powers = np.log2(np.clip(links.to_numpy(), 1 / 8, 8))
    image = ax.imshow(powers, cmap="PuOr", vmin=-3.5, vmax=3.5)
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.7, label="links over chance")
    bar.set_ticks([-3, -1, 0, 1, 3], labels=["≤ ⅛", "½", "1", "2", "≥ 8"])
    for (r, s), power in np.ndenumerate(powers if max(powers.shape) <= 12 else []):
        text = "" if np.isnan(power) else f"{links.iat[r, s]:.{1 if max(powers.shape) > 7 else 2}f}"
        ax.text(s, r, text, ha="center", va="center", size=9, c="w" if abs(power) > 2 else "k")
    colours, every = style.colours(len(links)), -(-len(links) // 20)
    for axis, groups in ((ax.xaxis, links.columns), (ax.yaxis, links.index)):
        axis.set_ticks(range(0, len(groups), every), [str(g) for g in groups[::every]], size=9)
        for label, group in zip(axis.get_ticklabels(), groups[::every], strict=True):
            face: Array = colours[-1 if group == "none" else group]
            label.set(
                color="w" if face.mean() < 0.45 else "k", bbox={"fc": face, "lw": 0, "pad": 2}
            )
    ax.tick_params(length=0, pad=6)
    ax.set_xlabel("to group", labelpad=8)
    ax.set_ylabel("from group", labelpad=8)
    return ax


def draw_signatures(G: Any, result: MixtureResult, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each group's signature targets, with the shares of members and outsiders that link.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> ax = nxm.draw_signatures(G, nxm.fit(G, 4, seed=1))
    """
    return signatures_figure(explained(Fitted(G, result), []).signatures, style.axes(ax, (6, 6)))


def signatures_figure(signatures: pd.DataFrame, ax: "Axes") -> "Axes":
    from matplotlib.ticker import PercentFormatter

    groups = max(signatures["group"].nunique(), 1)
    shown = signatures.groupby("group").head(max(_MOST_TARGETS // groups, 1))[:_MOST_TARGETS]
    group = shown["group"].to_numpy(int)
    y = np.arange(len(shown)) + 0.5 * np.unique(group, return_inverse=True)[1]
    colours = style.colours(group.max(initial=0) + 1)[group]
    ax.hlines(y, shown["outsiders"], shown["members"], color="0.75", zorder=1)
    ax.scatter(shown["outsiders"], y, facecolors="w", edgecolors="0.35", zorder=2, clip_on=False)
    ax.scatter(shown["members"], y, c=colours, zorder=3, clip_on=False)
    words = shown["link"] + " " if (shown["link"] == "from").any() else [""] * len(shown)
    names = [word + name(target, 24) for word, target in zip(words, shown["target"], strict=True)]
    ax.set_yticks(y, names, size=8.5, **style.as_text(names))
    for r in np.unique(group):
        place = ax.get_yaxis_transform()
        ax.text(1.03, y[group == r].mean(), f"group {r}", va="center", size=8.5, transform=place)
    ax.set(
        xlim=(0, 1.03 * shown["members"].to_numpy().max(initial=1e-6)),
        ylim=(y.max(initial=0) + 1, -1),
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    note = "Share of members (filled) and of outsiders (open) with the link."
    if len(shown) < len(signatures):
        note += f"\nShowing {len(shown)} of {len(signatures)} targets."
    style.caption(ax, note)
    return ax


def draw_selection(result: MixtureResult, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the score of each number of groups that was tried.

    Parameters
    ----------
    result : MixtureResult
        Of a fit that chose its number of groups.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> ax = nxm.draw_selection(nxm.fit(nxm.keystone_graph(seed=1), range(1, 8), seed=1))
    """
    check_result(result)
    if result.selection is None:
        raise ValueError("this result was given its number of groups; fit with n_groups='auto'")
    ax = style.axes(ax, (6, 4))
    ax.axhline(0, color="0.8", lw=0.8)
    ax.plot(list(result.selection), list(result.selection.values()), "o-", color="0.35", ms=4)
    chosen = result.n_groups
    ax.plot(chosen, result.selection[chosen], "ko", ms=12, mfc="none", label=f"chosen: {chosen}")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="number of groups", ylabel="log evidence against one group (nats)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax
