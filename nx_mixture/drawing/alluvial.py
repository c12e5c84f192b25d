"""The groups through time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import show
from ..analysis.wording import name
from ..parameters.numbering import overlaps
from ..runtime.arrays import Array
from ..sequence.fitting import Sequence
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR = 0.16  # of the distance between two steps
_GAPS = 0.15  # of the height, that goes to the gaps between groups
_NAMED = 0.03  # the share of the height that a number needs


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
    ax, labels = style.axes(ax, (10, 5.5)), sequence.labels.fillna(-1).to_numpy(int).T
    c, height = labels.max() + 1, (labels >= 0).sum(1).max() * (1 + _GAPS)
    colours, last = style.hues(max(c, 1), palette), None
    for x in np.flatnonzero((labels >= 0).any(1)).tolist():
        sizes = np.bincount(labels[x][labels[x] >= 0], minlength=c)
        shared = np.zeros((c, c)) if last is None else overlaps(labels[last[0]], labels[x], (c, c))
        # Each group stands where its members come from, and a new one at the bottom.
        middles = np.zeros(c) if last is None else last[1] + last[2] / 2
        pull = np.where(shared.any(0), middles @ shared / np.maximum(shared.sum(0), 1), np.inf)
        order = [r for r in np.argsort(pull, kind="stable").tolist() if sizes[r]]
        tops, gap = np.zeros(c), _GAPS * sizes.sum() / len(order)
        tops[order] = np.cumsum(sizes[order] + gap) - sizes[order] - gap
        ax.bar(x, sizes[order], 2 * _BAR, tops[order], color=colours[order], lw=0, zorder=2)
        for r in order:
            crowded = last is not None and last[2][r] and style.letters(ax) < 5 * len(labels)
            if sizes[r] > _NAMED * height and not crowded:
                look: dict[str, Any] = {"ha": "center", "va": "center", "size": "x-small"}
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
        "Colours repeat; the numbers do not." * bool(c > len(np.unique(colours, axis=0))),
    )
    return ax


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
