"""The groups through time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import show
from ..analysis.wording import name
from ..graphs.palette import shaded
from ..parameters.numbering import overlaps
from ..runtime.arrays import Array
from ..sequence.result import Sequence
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR = 0.16  # of the distance between two steps
_GAPS = 0.15  # of the height, that goes to the gaps between groups
_LINE = 0.125  # inches that a number needs


def draw_sequence(
    sequence: Sequence, *, ax: "Axes | None" = None, palette: Any = None, caption: bool = True
) -> "Axes":
    """Draw the groups through time, as an alluvial diagram.

    Parameters
    ----------
    sequence : Sequence
        What `fit_sequence` returned.
    ax, palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> ax = nxm.draw_sequence(nxm.fit_sequence([nx.ring_of_cliques(c, 10) for c in (3, 4)]))
    """
    if not isinstance(sequence, Sequence):
        raise TypeError(f"sequence is {show(sequence)}; pass what fit_sequence returned")
    labels = sequence.labels.fillna(-1).to_numpy(int).T
    ax, c = style.axes(ax, (10, inches(sequence))), labels.max() + 1
    counts = np.array([np.bincount(step + 1, minlength=c + 1)[1:] for step in labels])
    # Each group gets room for its number, however few nodes it has.
    lines = 0.8 * ax.bbox.height / ax.figure.dpi / _LINE
    least = counts.sum(1).max() * (1 + _GAPS) / max(lines - (counts > 0).sum(1).max(), 1)
    gaps = _GAPS * counts.sum(1) / np.maximum((counts > 0).sum(1), 1)
    slots = np.maximum(counts + gaps[:, None], least) * (counts > 0)
    colours, height, last = colours_of(sequence, palette), slots.sum(1).max(), None
    for x in np.flatnonzero(counts.any(1)).tolist():
        sizes = counts[x]
        shared = np.zeros((c, c)) if last is None else overlaps(labels[last[0]], labels[x], (c, c))
        # Each group stands where its members come from, and a new one at the bottom.
        middles = np.zeros(c) if last is None else last[1] + last[2] / 2
        pull = np.where(shared.any(0), middles @ shared / np.maximum(shared.sum(0), 1), np.inf)
        order = [r for r in np.argsort(pull, kind="stable").tolist() if sizes[r]]
        tops = np.zeros(c)
        tops[order] = np.cumsum(slots[x, order]) - (slots[x, order] + sizes[order]) / 2
        ax.bar(x, sizes[order], 2 * _BAR, tops[order], color=colours[order], lw=0, zorder=2)
        for r in order:
            look: dict[str, Any] = {"ha": "center", "va": "center", "size": "x-small"}
            if sizes[r] < least or style.letters(ax) < 5 * len(labels):
                look["bbox"] = {"fc": colours[r], "lw": 0, "pad": 0.4}
            ax.text(x, tops[r] + sizes[r] / 2, str(r), color=style.ink(colours[r]), **look)
        if last is not None:
            _bands(ax, (last[0], x), shared, last[1].copy(), tops.copy(), colours)
        last = x, tops, sizes
    times = [name(time, 19) for time in sequence.labels.columns]
    every = -(-len(times) * (max(map(len, times)) + 2) // style.letters(ax))
    ax.set_xticks(range(0, len(times), every), times[::every], size="small", **style.as_text(times))
    ax.set(xlim=(-0.4, len(times) - 0.6), ylim=(height, -0.01 * height), yticks=[], frame_on=False)
    ax.tick_params(length=0)
    style.caption(
        ax,
        caption,
        "A bar is a group, as tall as it has nodes, and a band is the nodes that two share.",
        "Groups that never meet may share a colour." * bool(c > len(np.unique(colours, axis=0))),
    )
    return ax


def inches(sequence: Sequence) -> float:
    """A height at which every group's number has room."""
    return max(5.0, 2.5 * _LINE * float(sequence.labels.nunique().max()))


def colours_of(sequence: Sequence, palette: Any = None) -> Array:
    """RGB for each group, which differs from that of every group that shares a step with it."""
    labels = sequence.labels.fillna(-1).to_numpy(int).T
    c = max(labels.max() + 1, 1)
    present = np.array([np.isin(np.arange(c), step) for step in labels])
    meet, places = present.T @ present, np.full(c, -1)
    hues = np.unique(style.hues(c, palette), axis=0)
    for r in range(c):
        free = np.setdiff1d(np.arange(c), places[meet[r]])
        places[r] = r % len(hues) if r % len(hues) in free else free[0]
    order = np.arange(places.max() + 1)
    return np.asarray(shaded(style.hues(len(hues), palette), order % len(hues), order)[places])


def _bands(
    ax: "Axes", xs: tuple[int, int], shared: Array, left: Array, right: Array, colours: Array
) -> None:
    """`left` and `right` are the tops of the bars, and are used up."""
    from matplotlib.collections import PolyCollection

    along = np.linspace(0, 1, 12)
    x, ease = xs[0] + _BAR + along * (xs[1] - xs[0] - 2 * _BAR), (1 - np.cos(np.pi * along)) / 2
    pairs = sorted(zip(*np.nonzero(shared), strict=True), key=lambda p: (left[p[0]], right[p[1]]))
    shapes = []
    for r, s in pairs:
        y = left[r] + ease * (right[s] - left[r])
        shapes.append(np.r_[np.c_[x, y], np.c_[x, y + shared[r, s]][::-1]])
        left[r], right[s] = left[r] + shared[r, s], right[s] + shared[r, s]
    ax.add_collection(
        PolyCollection(shapes, facecolors=colours[[r for r, _ in pairs]], alpha=0.45, lw=0)
    )
