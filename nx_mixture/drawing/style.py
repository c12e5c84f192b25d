"""What all figures share: colours, axes, and labels that stay text."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import optional
from ..graphs.network import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, then some of Paul Tol's: both sets are safe for colour-blind readers.
_PALETTE = "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 F0E442 332288 882255 999933 44AA99 661100"
_WIDE_FONTS = (
    "Noto Sans CJK",
    "Microsoft YaHei",
    "Arial Unicode",
    "PingFang",
    "Droid Sans Fallback",
)
GREY = np.array([0.25, 0.25, 0.25])


def colours(c: int) -> Array:
    """RGB for groups 0 to c - 1, and grey for "no group". Further groups get paler tints."""
    base = np.array([list(bytes.fromhex(code)) for code in _PALETTE.split()]) / 255
    turn, place = np.divmod(np.arange(c), len(base))
    return np.vstack([1 - (1 - base[place]) * 0.6 ** (turn[:, None] % 3), GREY])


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


def caption(ax: "Axes", text: str) -> None:
    """Say under a figure how to read it, and what was left out."""
    ax.set_xlabel(text, fontsize=8.5, color="0.3")
