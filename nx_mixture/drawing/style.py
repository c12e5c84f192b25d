"""What all figures share: colours, axes, and labels that stay text."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import optional, show
from ..analysis.hierarchy import MOST_DIVISIONS, division_count, group_order
from ..graphs.network import Network
from ..graphs.palette import GREY as GREY
from ..graphs.palette import HUES, shaded
from ..model.fitted_model import FittedModel
from ..runtime.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TYPE_COLOURS = ["0.2", "#D55E00", "#0072B2"]  # more would not be told apart where they mix
_WIDE_FONTS = (
    "Noto Sans CJK",
    "Microsoft YaHei",
    "Arial Unicode",
    "PingFang",
    "Droid Sans Fallback",
)


def hues(count: int, palette: Any = None) -> Array:
    """RGB for so many things, from a list of colours or a colormap. They repeat if they run out."""
    base = HUES
    if palette is not None:
        from matplotlib import colormaps, colors

        try:
            chosen = colormaps[palette] if isinstance(palette, str) else palette
            if isinstance(chosen, colors.Colormap):
                chosen = chosen(np.arange(chosen.N) if chosen.N <= 20 else np.linspace(0, 1, count))
            base = colors.to_rgba_array(list(chosen))[:, :3]
            base[0]
        except (KeyError, ValueError, TypeError, IndexError):
            raise ValueError(
                f"palette={show(palette)} is not usable; pass a list of colours, or the name of a "
                "Matplotlib colormap"
            ) from None
    return np.asarray(base[np.arange(count) % len(base)])


def colours(model: FittedModel, palette: Any = None) -> Array:
    """RGB for each group, and grey for "no group": a hue for each division, and shades inside it.

    A list with a colour for every group is used as it is.
    """
    c = model.n_groups
    k = division_count(model)
    if k == c or (
        hasattr(palette, "__len__") and not isinstance(palette, str) and len(palette) >= c
    ):
        return np.vstack([hues(c, palette), GREY])
    shades = shaded(hues(k, palette), model.cut(k), np.array(group_order(model)))
    return np.vstack([shades, GREY])


def types_in_colour(network: Network) -> tuple[list[tuple[Any, Any]], Array]:
    """The commonest types of link with their matrices, and their colours; or all links as one."""
    types = sorted((network.types or {}).items(), key=lambda pair: -pair[1].nnz)
    types = types[: len(_TYPE_COLOURS)] if len(types) > 1 else [(None, network.matrix)]
    return types, hues(len(types), _TYPE_COLOURS)


def hexadecimal(colour: Array) -> str:
    """RGB as six digits."""
    return bytes((255 * colour).round().astype(np.uint8)).hex()


def ink(face: Array) -> str:
    """The colour of text that can be read on a face."""
    return "w" if face @ [0.3, 0.59, 0.11] < 0.5 else "k"


def letters(ax: "Axes", size: str = "small") -> int:
    """About how many letters fit across the axes."""
    from matplotlib.font_manager import FontProperties

    points = FontProperties(size=size).get_size_in_points()
    return max(int(ax.bbox.width / ax.figure.dpi * 72 / (0.56 * points)), 16)


def axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    """The user's axes, or those of a new figure."""
    if ax is None:
        ax = optional("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    return ax


def as_text(labels: Iterable[str]) -> dict[str, Any]:
    """Text properties under which `$` is no formula, and other scripts find a font."""
    import matplotlib
    from matplotlib.font_manager import get_font_names

    families = list(matplotlib.rcParams["font.family"])
    if not all(label.isascii() for label in labels):
        families += sorted(name for name in get_font_names() if name.startswith(_WIDE_FONTS))[:1]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def wrapped(text: str, width: int, most: int) -> list[str]:
    """At most so many lines. Only a word that is longer than a line is broken."""
    lines = textwrap.wrap(text, width, break_on_hyphens=False)
    if len(lines) <= most:
        return lines
    # Half an item of a list, such as a share without its value, would mislead.
    whole_items = " ".join(lines[:most]).rpartition(",")[0]
    kept = wrapped(whole_items, width, most) if whole_items else lines[:most]
    if len(" ".join(kept)) < width / 2:  # a name must not be cut to next to nothing
        kept = textwrap.wrap(text.replace(" ", "\0"), width)[:most]
        kept = [line.replace("\0", " ").strip() for line in kept]
    return [*kept[:-1], f"{kept[-1].rstrip(',;')}..."]


def caption(ax: "Axes", wanted: bool, *notes: str, title: str = "") -> None:
    """Say under a figure how to read it, and what was left out. `title` names the axis."""
    lines = textwrap.wrap(" ".join(filter(None, notes)), letters(ax)) if wanted else []
    text = "\n".join([title] * bool(title) + lines)
    ax.set_xlabel(text, fontsize="small", **as_text([text]))


def division_legend(ax: "Axes", model: FittedModel, palette: Any) -> None:
    k = division_count(model)
    legend(ax, hues(k, palette), [f"division {r}" for r in range(k)])


def legend(ax: "Axes", faces: Iterable[Any], names: list[str], above: float = 1) -> None:
    """A legend above the axes, which says so if it cannot list everything."""
    from matplotlib.lines import Line2D

    marks = [Line2D([], [], marker="o", linestyle="", color=face) for face in faces]
    if len(names) > MOST_DIVISIONS + 1:
        marks[MOST_DIVISIONS:] = [Line2D([], [], linestyle="")]
        names = [*names[:MOST_DIVISIONS], f"and {len(names) - MOST_DIVISIONS:,} more"]
    columns = int(np.clip(letters(ax) // (max(map(len, names)) + 5), 1, len(names)))
    where: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, above),
        "ncols": columns,
    }
    box = ax.legend(
        marks, names, frameon=False, fontsize="small", handletextpad=0, columnspacing=0.6, **where
    )
    for text in box.get_texts():
        text.set(**as_text(names))
