"""The paper's keystone figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.compare import agreement, louvain
from ..analysis.fitted import FittedGraph
from ..graphs.keystone import keystone_graph
from ..model.fitting import fit
from . import style
from .network import layout, paint

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_keystone(
    *, seed: Any = None, ax: "Axes | None" = None, palette: Any = None, caption: bool = True
) -> "Axes":
    """The paper's keystone figure: what modularity finds, beside what the mixture finds.

    Parameters
    ----------
    seed : int, Generator, RandomState, random.Random or None
        For the graph and both methods.
    ax : matplotlib.axes.Axes, optional
    palette, caption
        As in `draw`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> ax = nxm.draw_keystone(seed=0)
    """
    ax = style.axes(ax, (10, 5.4))
    from matplotlib.patches import Circle

    G = keystone_graph(seed=seed)
    fitted = FittedGraph(G, fit(G, 4, direction="out", seed=seed))
    matrix, truth = fitted.network.matrix, np.array(fitted.columns["group"])
    communities = louvain(matrix, True, fitted.model.options.seed)
    edges = np.transpose(matrix.nonzero())
    xy = layout(truth % 5, edges, 4)
    theta = fitted.model.theta.max(axis=0)
    radii = np.maximum(0.66 * np.sqrt(theta / theta.max()), 0.42)
    panels = {
        "Modularity (Louvain)": np.eye(communities.max() + 1)[communities],
        "Mixture model": fitted.model.q,
    }
    for k, (title, q) in enumerate(panels.items()):
        moved = xy + [k * 1.32 * np.ptp(xy[:, 0]), 0]
        paint(ax, moved, edges, q, radii, style.hues(q.shape[1], palette), directed=True)
        for r in range(4):
            ax.add_patch(
                Circle(moved[truth == r].mean(0), 4.7, fill=False, linestyle="--", color="0.3")
            )
        right = agreement(truth, q.argmax(1))["accuracy"]
        ax.text(
            moved[:, 0].mean(),
            xy[:, 1].max() + 2.1,
            f"{title}: {right:.0%} right",
            ha="center",
            size="large",
        )
    ax.autoscale_view()
    ax.set_ylim(top=xy[:, 1].max() + 3.5)
    style.caption(
        ax,
        caption,
        "Dashed circles: the true groups, which differ only in the keystones (centre) that they "
        "link to. Colours: the groups found.",
    )
    return ax
