"""Figures that summarise a fit: its matrix, its targets, its scores."""

from collections.abc import Hashable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.explanation import shown_signatures
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import MOST_DIVISIONS, opening_count
from ..analysis.wording import name
from ..model.result import MixtureResult, model_of
from ..runtime.arrays import Array
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BINS, _MOST_TARGETS = 300, 32
_NEAR = 0.1  # of the chosen count


def short(fitted: FittedGraph, r: int) -> str:
    """A group's number or name, for a tick."""
    if r == fitted.c:
        return "none" if fitted.division is None else "others"
    return fitted.addresses[r] if fitted.model.names is None else name(fitted.title(r), 16)


def draw_adjacency(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
    division: int | None = None,
) -> "Axes":
    """Draw the adjacency matrix sorted by group, and binned if it is large.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    ax, node_label, palette, caption, division
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> ax = nxm.draw_adjacency(G, nxm.fit(G, 4, seed=1))
    """
    return adjacency_figure(
        FittedGraph(G, result, node_label, division), style.axes(ax, (6, 6)), palette, caption
    )


def adjacency_figure(
    fitted: FittedGraph, ax: "Axes", palette: Any = None, caption: bool = True
) -> "Axes":
    matrix, other = fitted.amounts.matrix, fitted.other_side
    ends, darkness = matrix.nonzero(), _darkness(fitted)
    columns = other or fitted
    places = [_places(fitted, fitted.labels, fitted.strengths)]
    if fitted.network.two_mode and other is None:  # a file of the first release has no other side
        places.append(_places(fitted, fitted.target_labels, matrix.sum(axis=0)))
    else:
        places.append(_places(columns, columns.labels, columns.strengths))
    n, m = matrix.shape
    if fitted.division is not None:  # its members come first
        n = int(fitted.sizes.sum())
        m = m if fitted.network.two_mode else n
        shown = (places[0][ends[0]] < n) & (places[1][ends[1]] < m)
        ends, darkness = tuple(end[shown] for end in ends), darkness[shown]
    step = [-(-size // _MOST_BINS) for size in (n, m)]
    shape = -(-n // step[0]), -(-m // step[1])
    bins = [p[e] // s for p, e, s in zip(places, ends, step, strict=True)]
    cells = np.ravel_multi_index(bins, shape)
    ink: Array = np.bincount(cells, darkness, shape[0] * shape[1])
    ink = (ink / np.quantile(ink[ink > 0], 0.98) if ink.any() else ink).reshape(shape)
    extent = (0, shape[1] * step[1], shape[0] * step[0], 0)
    types, colours = style.types_in_colour(fitted.amounts)
    if len(types) == len(fitted.amounts.types or ()) > 1:
        counts = np.column_stack([np.bincount(cells, A[ends] > 0, ink.size) for _, A in types])
        mixed = (counts @ colours / np.maximum(counts.sum(1), 1)[:, None]).reshape(*shape, 3)
        image = 1 - np.sqrt(ink.clip(max=1))[..., None] * (1 - mixed)
        ax.imshow(image, extent=extent, aspect="auto")
        style.legend(ax, colours, [name(kind, 20) for kind, _ in types], above=1.08)
    else:
        ax.imshow(np.sqrt(ink), cmap="Greys", vmin=0, vmax=1, extent=extent, aspect="auto")
    top = _mark_groups(ax, 0, fitted, fitted.labels, palette)
    _mark_groups(ax, 1, columns, other.labels if other else fitted.target_labels, palette)
    ax.set(xlim=(0, m), ylim=(n, 0), box_aspect=1)
    ax.xaxis.tick_top()
    ax.tick_params(length=0, pad=9, labelsize="small")
    binned = f"Binned: a cell is {step[0]:,} by {step[1]:,} nodes." + " Darker is more links." * (
        not fitted.weighted
    )
    sorted_by = "group" if top is fitted else "division (the numbers), then by group (the shades)"
    measure = "weight" if fitted.weighted else "degree"
    note = f"Rows link to columns; nodes are sorted by {sorted_by}, then by {measure}."
    if fitted.weighted:
        note += " Darker is more weight than its two ends usually have."
    style.caption(ax, caption, note, binned * (max(step) > 1))
    return ax


def _places(fitted: FittedGraph, labels: Array, strengths: Array) -> Array:
    """Each node's place, by group and then by strength."""
    return np.argsort(np.lexsort((-strengths, np.argsort([*fitted.order, fitted.c])[labels])))


def _darkness(fitted: FittedGraph) -> Array:
    """For each link: 1, or the rank of its weight against the mean weights of its two ends."""
    W = fitted.amounts.matrix.tocoo()
    if not fitted.weighted:
        return np.ones(np.count_nonzero(W.data))
    logs, ends = np.log(W.data[W.data > 0]), W.nonzero()
    for end in ends:
        logs -= (np.bincount(end, logs) / np.maximum(np.bincount(end), 1))[end]
    ranks = (np.argsort(np.argsort(logs)) + 1) / len(logs)
    faintest = 0.3 * (1 - len(logs) / np.prod(W.shape))  # a link must still show among gaps
    return np.asarray(faintest + (1 - faintest) * ranks**3)


def _mark_groups(
    ax: "Axes", k: int, fitted: FittedGraph, labels: Array, palette: Any
) -> FittedGraph:
    """Bands and ticks for the rows (k = 0) or columns. Returns the level that has the ticks."""
    from matplotlib.collections import PolyCollection

    order, top = np.array([*fitted.order, fitted.c]), fitted.coarsened(opening_count(fitted.model))
    colours = style.colours(fitted.model, palette)[order]
    divisions = np.append(fitted.model.cut(top.c), top.c)[order]
    firsts = np.flatnonzero(np.diff(divisions, prepend=-1, append=-1))
    cuts = np.r_[0, np.cumsum(np.bincount(labels, minlength=fitted.c + 1)[order])]
    if fitted.division is not None:
        cuts[-1] = cuts[-2]
    near, far = (1.005, 1.025) if k else (-0.025, -0.005)  # just outside the axes
    bands = np.array([[(a, near), (b, near), (b, far), (a, far)] for a, b in pairwise(cuts)])
    along = ax.get_xaxis_transform() if k else ax.get_yaxis_transform()
    look: dict[str, Any] = {"facecolors": colours, "lw": 0, "clip_on": False, "transform": along}
    ax.add_collection(PolyCollection(list(bands if k else bands[..., ::-1]), **look), autolim=False)
    cuts = cuts[firsts]
    for cut in cuts[1:-1] if top.c <= 4 * MOST_DIVISIONS else []:
        (ax.axvline if k else ax.axhline)(cut, color="0.5", lw=0.4)
    wide = np.flatnonzero(np.diff(cuts) > cuts[-1] / 30)
    names = [short(top, r) for r in divisions[firsts[wide]]]
    turn = 90 * (k and max(map(len, names), default=0) > 4)
    middles = (cuts[wide] + cuts[wide + 1]) / 2
    (ax.xaxis if k else ax.yaxis).set_ticks(middles, names, rotation=turn, **style.as_text(names))
    return top


def draw_signatures(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
) -> "Axes":
    """Draw each group's signature targets, with the shares of members and outsiders that link.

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
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> ax = nxm.draw_signatures(G, nxm.fit(G, 4, seed=1))
    """
    return signatures_figure(
        FittedGraph(G, result, node_label), style.axes(ax, (6, 6)), palette, caption
    )


def signatures_figure(
    fitted: FittedGraph, ax: "Axes", palette: Any = None, caption: bool = True
) -> "Axes":
    from matplotlib.ticker import PercentFormatter

    whole, fitted = fitted, fitted.coarsened(opening_count(fitted.model))
    signatures = shown_signatures(fitted)[0]
    room = min(_MOST_TARGETS, int(style.letters(ax) * ax.bbox.height / ax.bbox.width / 2.8))
    shown = signatures.groupby("group").head(max(room // max(signatures["group"].nunique(), 1), 1))[
        :room
    ]
    group = shown["group"].to_numpy(int)
    y = np.arange(len(shown)) + 0.5 * np.unique(group, return_inverse=True)[1]
    colours = style.colours(fitted.model, palette)[group]
    ax.hlines(y, shown["outsiders"], shown["members"], color="0.75", zorder=1)
    ax.scatter(shown["outsiders"], y, facecolors="w", edgecolors="0.35", zorder=2, clip_on=False)
    ax.scatter(shown["members"], y, c=colours, zorder=3, clip_on=False)
    words = shown["link"] + " " if (shown["link"] == "from").any() else [""] * len(shown)
    if "type" in shown and len(fitted.model.edge_types or ()) > 1:
        words = [
            f"{name(kind, 10)}: {word}" for kind, word in zip(shown["type"], words, strict=True)
        ]
    names = [word + name(target, 20) for word, target in zip(words, shown["target"], strict=True)]
    ax.set_yticks(y, names, size="small", **style.as_text(names))
    for r in np.unique(group):
        place = ax.get_yaxis_transform()
        title = name(fitted.title(r), 16)
        font = style.as_text([title])
        ax.text(
            1.05, y[group == r].mean(), title, va="center", size="small", transform=place, **font
        )
    ax.set(
        xlim=(0, 1.03 * shown["members"].to_numpy().max(initial=1e-6)),
        ylim=(y.max(initial=0) + 1, -1),
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(axis="x", labelsize="small")
    style.caption(
        ax,
        caption,
        "Share of the members' weight (filled) and of the outsiders' (open) that it gets."
        if fitted.weighted
        else "Share of members (filled) and of outsiders (open) with the link.",
        f"Showing {len(shown)} of {len(signatures)} targets." * (len(shown) < len(signatures)),
        f"The {whole.model.n_filled:,} groups are merged into {fitted.c} divisions."
        * (fitted is not whole),
    )
    return ax


def draw_selection(
    result: MixtureResult, *, ax: "Axes | None" = None, palette: Any = None, caption: bool = True
) -> "Axes":
    """Draw the score of each number of groups that was tried.

    Parameters
    ----------
    result : MixtureResult
        Of a fit that chose its number of groups.
    ax, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> ax = nxm.draw_selection(nxm.fit(nxm.keystone_graph(seed=1), range(1, 8), seed=1))
    """
    model = model_of(result)
    if model.selection is None:
        how = "merged to" if model.origin else "given"
        raise ValueError(f"this result was {how} its number of groups; fit with n_groups='auto'")
    ax = style.axes(ax, (6, 4))
    ax.axhline(0, color="0.8", lw=0.8)
    chosen = max(model.selection, key=model.selection.__getitem__)
    counts = list(model.selection)
    is_descent = model.options.method == "bayes" and isinstance(model.options.n_groups, str)
    if is_descent:  # far from its peak the search only merges, and so understates the evidence
        counts = [k for k in counts if abs(k - chosen) <= max(1, _NEAR * chosen)]
    scores = [model.selection[k] for k in counts]
    ax.plot(counts, scores, "o-", color=style.hues(1, palette)[0], ms=4)
    ax.plot(chosen, model.selection[chosen], "ko", ms=12, mfc="none", label=f"chosen: {chosen}")
    ax.locator_params(axis="x", integer=True)
    ax.set_ylabel(model.selection.criterion, size="small")
    style.caption(
        ax,
        caption,
        "Higher is better; zero is no structure.",
        "Only the counts near the chosen one are comparable with it." * is_descent,
        title="number of groups",
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax
