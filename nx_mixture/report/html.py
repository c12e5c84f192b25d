"""What the pages share: their templates, and pictures that need no other file."""

import base64
import io
import os
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from .. import __version__
from .._templates import render
from ..files.atomic import PAGE, replacing


def write_template(template: str, path: str | os.PathLike[str], **facts: Any) -> None:
    """Render one of `templates/`. Whatever it is given is escaped."""
    page = render(template, version=__version__, **facts)
    with replacing(path, PAGE) as temporary:
        temporary.write_text(page, "utf-8", "replace")


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def picture(paint: Callable[..., Any], size: tuple[float, float] = (5.4, 5.2)) -> tuple[str, Any]:
    """A figure as a data URL, and its axes.

    Its labels stay text, so the browser finds fonts for any script.
    """
    import matplotlib
    from matplotlib.figure import Figure

    figure, stream = Figure(size, layout="constrained"), io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "nx-mixture", "savefig.bbox": None}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        ax = paint(ax=figure.subplots())
        for collection in ax.collections:
            collection.set_rasterized(len(collection.get_paths()) > 500)
        figure.savefig(stream, format="svg", dpi=120, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode(), ax
