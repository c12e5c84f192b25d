"""The picture of the network itself."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._checks import listing, whole
from ..analysis.compare import agreement, louvain
from ..analysis.explanation import name
from ..analysis.fitted import Fitted
from ..graphs.keystone import keystone_graph
from ..graphs.network import Array
from ..model.fitting import fit
from ..model.result import MixtureResult
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NODES, _MOST_EDGES, _MOST_PIES, _MOST_LABELS = 1500, 4000, 200, 50


def draw(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    pos: Mapping[Any, Sequence[float]] | None = None,
    group: int | None = None,
) -> "Axes":
    """Draw the network, with q as colour and θ as size.

    Each group gets a disc, and the nodes without evidence go in the middle, so that any kind
    of structure shows. A large network is sampled, and the figure says so.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    ax : matplotlib.axes.Axes, optional
    pos : dict, optional
        ``{node: (x, y)}``, to use your own layout.
    group : int, optional
        Size the nodes by this group's θ. By default, by their largest θ.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> ax = nxm.draw(G, nxm.fit(G, 2, seed=1))
    """
    fitted = Fitted(G, result)
    if group is not None and whole("group", group, least=0) >= fitted.c:
        raise ValueError(f"group={group} does not exist; choose from 0 to {fitted.c - 1}")
    if pos is not None and fitted.network.rectangular:
        raise ValueError(
            "pos cannot tell the rows of a rectangular matrix from its columns; omit it"
        )
    if pos is not None and (unplaced := [node for node in result.nodes if node not in pos]):
        raise ValueError(f"pos lacks the nodes {listing(unplaced)}; give every node a position")
    return network_figure(fitted, style.axes(ax, (7, 6.5)), pos, group)


def network_figure(
    fitted: Fitted, ax: "Axes", pos: Mapping[Any, Any] | None = None, group: int | None = None
) -> "Axes":
    result, c, matrix = fitted.result, fitted.c, fitted.network.square()
    columns = matrix.shape[0] - len(result.nodes)  # of a rectangular matrix
    labels = np.pad(fitted.labels, (0, columns), constant_values=c)
    q = np.pad(result.q, ((0, columns), (0, 1)))
    q[labels == c] = np.eye(c + 1)[c]
    theta = fitted.sides[0].theta
    theta = theta.max(axis=0) if group is None else theta[int(group)]
    theta = np.pad(theta, (len(labels) - len(theta), 0))
    names = [*result.nodes, *(f"col {j}" for j in range(columns))]

    rows, edges = _sample(matrix, theta, fitted.network.directed)
    if pos is None:
        xy = _layout(labels[rows], edges, c)
    else:
        xy = np.array([pos[names[i]] for i in rows], float)
    # The discs leave one unit of room for each node; a user's layout is taken to do as well.
    unit = 1.0 if pos is None else 0.6 * (np.ptp(xy, axis=0).max() or 1) / np.sqrt(len(rows))
    radii = unit * np.maximum(0.75 * np.sqrt(theta[rows] / theta.max()), 0.28)
    _paint(ax, xy, edges, q[rows], radii, style.colours(c))

    named = np.argsort(-theta[rows], kind="stable")
    if len(rows) > _MOST_LABELS:  # only the chief target in each disc
        named = named[np.sort(np.unique(labels[rows][named], return_index=True)[1])[:12]]
    _label(ax, xy[named] - radii[named, None] * [0, 1], [name(names[rows[k]], 16) for k in named])
    _legend(ax, np.unique(labels), c)
    notes = [f"Colour: q. Area: {'the largest θ' if group is None else f'the θ of group {group}'}."]
    if (
        len(rows) < len(labels)
        or len(edges) < fitted.network.n_edges - matrix.diagonal().astype(bool).sum()
    ):
        notes.append(
            f"Sampled: {len(rows):,} of {len(labels):,} nodes, {len(edges):,} of "
            f"{fitted.network.n_edges:,} links."
        )
    style.caption(ax, "\n".join(notes))
    return ax


def _sample(matrix: sparse.csr_array, theta: Array, directed: bool) -> tuple[Array, Array]:
    """Rows to show, and edges between their places: the chief targets and some random links."""
    rng, rows = np.random.default_rng(0), np.arange(len(theta))
    if len(rows) > _MOST_NODES:
        picked = rng.integers(matrix.nnz, size=_MOST_NODES * 9 // 20)
        sources = np.searchsorted(matrix.indptr, picked, side="right") - 1
        rows = np.unique(
            np.r_[sources, matrix.indices[picked], np.argsort(-theta)[: _MOST_NODES // 10]]
        )
        matrix = matrix[rows][:, rows]
    edges = np.transpose(matrix.nonzero())
    edges = edges[(edges[:, 0] < edges[:, 1]) | (directed & (edges[:, 0] > edges[:, 1]))]
    return rows, rng.permutation(edges)[:_MOST_EDGES]


def _layout(labels: Array, edges: Array, c: int) -> Array:
    """A disc per group in a ring, the label c in the middle, and each node near its links."""
    from scipy.optimize import linear_sum_assignment

    sizes = np.bincount(labels, minlength=c + 1)
    reach = 0.8 * np.sqrt(sizes) + 1.0 * (sizes > 0)
    angles = 2 * np.pi * (np.cumsum(reach[:c]) - reach[:c] / 2) / reach[:c].sum()
    turns = np.exp(1j * (np.pi * (1 if c == 2 else 0.75) + angles[0] - angles))
    apart = abs(turns[:, None] - turns) + np.diag(np.full(c, np.inf))
    filled = np.outer(sizes[:c], sizes[:c]) > 0
    ring = np.divide(reach[:c, None] + reach[:c], apart, out=np.zeros((c, c)), where=filled).max()
    centres = np.append(turns * np.maximum(1.1 * ring, (reach[:c] + reach[c]) * (sizes[c] > 0)), 0)

    z, ends = centres[labels], np.r_[edges, edges[:, ::-1]]
    for _ in range(4):
        pull = np.zeros(len(z), complex)
        np.add.at(pull, ends[:, 0], z[ends[:, 1]] - centres[labels[ends[:, 0]]])
        pull /= np.bincount(ends[:, 0], minlength=len(z)) + 1
        for r in np.flatnonzero(sizes):
            k, here = np.arange(sizes[r]), labels == r
            spiral = 0.8 * np.sqrt(k + 0.5) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
            taken = linear_sum_assignment(abs(pull[here, None] - spiral) ** 2)[1]
            z[here] = centres[r] + spiral[taken]
    return np.c_[z.real, z.imag]


def _paint(ax: "Axes", xy: Array, edges: Array, q: Array, radii: Array, colours: Array) -> None:
    """Links as lines; nodes as pies of q, or as blends where there are many."""
    from matplotlib.collections import LineCollection, PatchCollection
    from matplotlib.patches import Circle, Wedge

    alpha = float(np.clip(7 / np.sqrt(len(edges) + 1), 0.08, 0.6))
    ax.add_collection(
        LineCollection(list(xy[edges]), colors="0.45", linewidths=0.5, alpha=alpha, zorder=1)
    )
    shapes: list[Any] = [Circle(tuple(p), radius) for p, radius in zip(xy, radii, strict=True)]
    faces = list(colours[q.argmax(1)] if len(xy) <= _MOST_PIES else np.clip(q @ colours, 0, 1))
    for i in np.flatnonzero(q.max(1) < 0.98) if len(xy) <= _MOST_PIES else []:
        cuts = 90 + 360 * np.r_[0, np.cumsum(q[i])]
        for r in np.flatnonzero(q[i] > 0.01):
            shapes.append(Wedge(tuple(xy[i]), radii[i], cuts[r], cuts[r + 1]))
            faces.append(colours[r])
    ax.add_collection(
        PatchCollection(shapes, facecolors=faces, edgecolors="white", linewidths=0.3, zorder=2)
    )
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    ax.autoscale_view()


def _label(ax: "Axes", xy: Array, names: list[str]) -> None:
    """Name the nodes in turn, leaving out any name that would cover an earlier one."""
    font, taken = style.as_text(names), list[tuple[float, float, float]]()
    letter = max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())) / 105
    box = {"facecolor": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0}
    for (x, y), text in zip(xy, names, strict=True):
        half = letter * (len(text) + 1) / 2
        if all(abs(x - u) > half + other or abs(y - v) > 2 * letter for u, v, other in taken):
            taken.append((x, y, half))
            ax.text(x, y, text, size=7.5, ha="center", va="top", bbox=box, zorder=3, **font)


def _legend(ax: "Axes", present: Array, c: int) -> None:
    from matplotlib.lines import Line2D

    shown = [r for r in present if r < 12 or r == c]
    marks = [Line2D([], [], marker="o", linestyle="", color=style.colours(c)[r]) for r in shown]
    names = [f"group {r}" if r < c else "no evidence" for r in shown]
    where: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "ncols": min(len(shown), 5),
    }
    ax.legend(marks, names, frameon=False, fontsize=8.5, handletextpad=0, columnspacing=1, **where)


def draw_keystone(*, seed: Any = None, ax: "Axes | None" = None) -> "Axes":
    """The paper's keystone figure: what modularity finds, beside what the mixture finds.

    Parameters
    ----------
    seed : int, Generator, RandomState, random.Random or None
        For the graph and both methods.
    ax : matplotlib.axes.Axes, optional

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
    fitted = Fitted(G, fit(G, 4, seed=seed))
    matrix, truth = fitted.network.matrix, np.array(fitted.columns["group"])
    communities = louvain(matrix, True, fitted.result.options["seed"])
    edges = np.transpose(matrix.nonzero())
    xy = _layout(truth % 5, edges, 4)
    theta = fitted.result.theta.max(axis=0)
    radii = np.maximum(0.66 * np.sqrt(theta / theta.max()), 0.42)
    panels = {
        "Modularity (Louvain)": np.eye(communities.max() + 1)[communities],
        "Mixture model": fitted.result.q,
    }
    for k, (title, q) in enumerate(panels.items()):
        moved = xy + [k * 1.32 * np.ptp(xy[:, 0]), 0]
        _paint(ax, moved, edges, q, radii, style.colours(q.shape[1]))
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
            size=12,
        )
    ax.autoscale_view()
    ax.set_ylim(top=xy[:, 1].max() + 3.5)
    style.caption(
        ax,
        "Dashed circles: the true groups, which differ only in the keystones (centre) that they "
        "link to. Colours: the groups found.",
    )
    return ax
