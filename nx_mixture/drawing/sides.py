"""The groups of two modes in two columns, with the links between them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.fitted import FittedGraph
from ..analysis.wording import name
from ..runtime.arrays import Array
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 16  # groups in a column that have room for their titles; half as many, for tags
_WIDEST = 5.0  # points


def column(fitted: FittedGraph, x: float) -> tuple[Array, Array]:
    """The centres and radii of one side's groups."""
    y = 1 - (2 * np.argsort(fitted.order) + 1) / fitted.c
    radii = np.sqrt(fitted.sizes / max(fitted.sizes.max(), 1)) * min(0.85 / fitted.c, 0.18)
    return np.column_stack([np.full(fitted.c, x), y]), np.maximum(radii, 0.02)


def sides_figure(
    fitted: FittedGraph,
    ax: "Axes",
    palette: Any = None,
    caption: bool = True,
    tags: list[str] | None = None,
) -> "Axes":
    """`tags` are a few words on each group of the first side."""
    from matplotlib.collections import LineCollection

    far = fitted.far
    left, right = _side(ax, fitted, -0.5, palette, tags), _side(ax, far, 0.5, palette, None)
    types, colours = style.types_in_colour(fitted.amounts)
    # A pair has one line, for the type that most exceeds chance there.
    ratios = np.nan_to_num(
        [fitted.over_chance(fitted.across(A), fitted.far)[:-1, :-1] for _, A in types]
    )
    amounts = np.nan_to_num([fitted.densities(A)[:-1, :-1] for _, A in types])
    kinds = ratios.argmax(0)
    ratios, amounts = (np.take_along_axis(x, kinds[None], 0)[0] for x in (ratios, amounts))
    r, s = np.nonzero(ratios > 1)
    strength = np.sqrt(amounts[r, s] / (amounts.max() or 1))
    excess = np.clip(1 - 1 / ratios[r, s], 0.12, 0.5) * 1.7
    lines = list(np.stack([left[r], right[s]], axis=1))
    widths = 0.3 + _WIDEST * strength * min(1, 5 / max(fitted.c, far.c))
    ax.add_collection(
        LineCollection(
            lines, colors=np.c_[colours[kinds[r, s]], excess], linewidths=widths, zorder=1
        )
    )
    if len(types) > 1:
        style.legend(ax, colours, [name(kind, 20) for kind, _ in types])
    ax.set(
        xlim=(-1.5, 1.3), ylim=(-1.02, 1.15), aspect="equal", xticks=[], yticks=[], frame_on=False
    )
    style.caption(
        ax,
        caption,
        "A larger circle has more nodes. A line joins groups with more "
        f"{'weight' if fitted.weighted else 'links'} than chance gives:",
        "thicker is denser, and darker is further above chance.",
    )
    return ax


def _side(ax: "Axes", side: FittedGraph, x: float, palette: Any, tags: list[str] | None) -> Array:
    from matplotlib.patches import Circle

    (xy, radii), colours = column(side, x), style.colours(side.model, palette)
    ax.text(x, 1.05, side.side_name, ha="center", weight="bold", **style.as_text([side.side_name]))
    for r in np.flatnonzero(side.sizes).tolist():
        ax.add_patch(Circle(xy[r], radii[r], fc=colours[r], lw=0, zorder=2))
        tag = style.wrapped(tags[r], 19, 1) if tags and 2 * side.c <= _MOST_NAMED else []
        text = "\n".join([*style.wrapped(name(side.title(r), 200), 22, 2 - len(tag)), *tag])
        look: dict[str, Any] = {"ha": "left" if x > 0 else "right", "va": "center", "size": "small"}
        if side.c <= _MOST_NAMED:
            ax.text(
                x + np.sign(x) * (radii[r] + 0.04), xy[r, 1], text, **look, **style.as_text([text])
            )
    return xy
