"""The picture of the network itself."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._checks import listing, whole
from ..analysis.fitted import FittedGraph
from ..analysis.hierarchy import MOST_DIVISIONS, division_count, opening_count
from ..analysis.signatures import leading
from ..analysis.wording import name
from ..inference.problem.data import Data
from ..model.result import MixtureResult
from ..runtime.arrays import Array
from . import style
from .layers import layers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NODES, _MOST_EDGES, _MOST_PIES, _MOST_LABELS = 1500, 2500, 200, 50
_HEAVIEST = 5  # links per node that are drawn of a weighted network
_AT_ONCE = 32  # groups whose θ is in memory


def draw(
    G: Any,
    result: MixtureResult,
    *,
    ax: "Axes | None" = None,
    pos: Mapping[Any, Sequence[float]] | None = None,
    group: int | None = None,
    node_label: Hashable | None = None,
    palette: Any = None,
    caption: bool = True,
    division: int | None = None,
) -> "Axes":
    """Draw the network, with q as colour and θ as size.

    Each group gets a disc, or each division if the groups are many, and
    the nodes without evidence go in the middle, so that any kind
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
    node_label : node attribute name, optional
        What to show in place of ids.
    palette : list of colours, or colormap name, optional
        A colour for each division, or for each group.
    caption : bool
        Whether to say under the figure how to read it.
    division : int, optional
        Draw only the groups inside this division of the first level.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> ax = nxm.draw(G, nxm.fit(G, 2, seed=1))
    """
    fitted = FittedGraph(G, result, node_label, division)
    if group is not None:
        numbers = fitted.numbers.tolist()
        if whole("group", group, least=0) not in numbers:
            choice = f"0 to {fitted.c - 1}" if division is None else listing(numbers)
            raise ValueError(f"group={group} does not exist here; choose from {choice}")
        group = numbers.index(group)
    everyone = [*fitted.model.nodes, *(fitted.network.others or ())]
    if pos is not None and len(set(everyone)) < len(everyone):
        raise ValueError(
            "pos cannot tell the rows of a rectangular matrix from its columns; omit it"
        )
    if pos is not None and (unplaced := [node for node in everyone if node not in pos]):
        raise ValueError(f"pos lacks the nodes {listing(unplaced)}; give every node a position")
    return network_figure(fitted, style.axes(ax, (7, 6.5)), pos, group, palette, caption)


def network_figure(
    fitted: FittedGraph,
    ax: "Axes",
    pos: Mapping[Any, Any] | None = None,
    group: int | None = None,
    palette: Any = None,
    caption: bool = True,
) -> "Axes":
    model, c, network = fitted.model, fitted.c, fitted.amounts
    n, others = len(model.nodes), network.others or ()
    matrix = Data([network.matrix], True, network.two_mode).square(network.matrix)
    labels = np.pad(fitted.labels, (0, len(others)), constant_values=c)
    theta, wanted = model.thetas[model.ways[0]], range(c) if group is None else [int(group)]
    blocks = (slice(r, r + (_AT_ONCE if group is None else 1)) for r in wanted[::_AT_ONCE])
    sizes = np.pad(
        np.max([theta.dense(block).max(0) for block in blocks], axis=0), (n * bool(others), 0)
    )
    numbered = isinstance(others, range) or (others and others[0] == 0 == model.nodes[0])
    names = [*fitted.nodes, *(f"col {j}" if numbered else j for j in fitted.targets[: len(others)])]

    directed = network.directed and not network.two_mode
    shown_rows = np.arange(len(labels))
    if fitted.division is not None:  # its members, and any of the other side that they link to
        reached = ((labels < c) @ matrix > 0) & (shown_rows >= n)
        shown_rows = np.flatnonzero((labels < c) | reached)
        matrix = matrix[shown_rows][:, shown_rows]
    top = fitted if c <= MOST_DIVISIONS else fitted.coarsened(division_count(model))
    leaders = [row for own in leading(top, fitted.strengths, 1) for row in own]
    merits = np.where(np.isin(shown_rows, leaders), np.inf, sizes[shown_rows])
    rows, edges = _sample(matrix, merits, directed or network.two_mode, fitted.weighted)
    rows = shown_rows[rows]
    q = np.pad(model.membership.dense(np.minimum(rows, n - 1)), ((0, 0), (0, 1)))
    q[labels[rows] == c] = np.eye(c + 1)[c]
    discs = np.append(model.cut(top.c), top.c)[labels[rows]]
    if pos is None:
        xy = layout(
            discs,
            edges,
            top.c,
            np.argsort([*fitted.order, c])[labels[rows]] if top is not fitted else None,
            layers(top),
        )
    else:
        xy = np.array([pos[[*model.nodes, *others][i]] for i in rows], float)
    # The discs leave one unit of room for each node; a user's layout is taken to do as well.
    unit = 1.0 if pos is None else 0.6 * (np.ptp(xy, axis=0).max() or 1) / np.sqrt(len(rows))
    radii = unit * np.maximum(
        0.8 * np.sqrt(sizes[rows] / (sizes[rows].max() or 1)),
        0.28 if len(rows) <= _MOST_PIES else 0.55,
    )
    colours = style.colours(model, palette)
    paint(ax, xy, edges, q, radii, colours, directed)

    named = np.argsort(-sizes[rows], kind="stable")
    if len(rows) > _MOST_LABELS:  # only the best-connected member of each disc
        named = named[np.isin(rows[named], leaders)]
    _label(ax, xy[named] - radii[named, None] * [0, 1], [name(names[rows[k]], 28) for k in named])
    faces = colours if top is fitted else np.vstack([style.hues(top.c, palette), style.GREY])
    present = [r for r in [*top.order, top.c] if r in discs or (r < top.c and top.sizes[r])]
    rest = "other side" if others else "no evidence"
    in_outline = top is fitted or opening_count(fitted.model) == top.c
    if in_outline:
        names = [name(top.title(r), 24) if r < top.c else rest for r in present]
        style.legend(ax, faces[present], names)
    colouring = "Colour shows a node's group, mixed where that is unsure."
    if model.overlapping:
        colouring = "Colour shows the shares of a node's links in the groups."
    if top is not fitted:
        colouring = f"Each of the {model.n_filled:,} groups has a shade; those of one colour "
        colouring += "form a division." if in_outline else "only share a disc."
    whose = "some group" if group is None else name(fitted.title(group))
    links, shown = fitted.count_links(fitted.linked.matrix), []
    if fitted.division is not None:
        links = fitted.count_links(matrix)
        colouring = f"Inside division {fitted.division}. {colouring}"
    if len(rows) < len(shown_rows):
        shown.append(f"{len(rows):,} of {len(shown_rows):,} nodes")
    if len(edges) < links:
        noun = "linked pairs" if len(fitted.linked.matrices) > 1 else "links"
        shown.append(f"{'the heaviest ' * fitted.weighted}{len(edges):,} of {links:,} {noun}")
    style.caption(
        ax,
        caption,
        colouring,
        f"A larger node draws more of {whose}'s {'weight' if fitted.weighted else 'links'}.",
        f"Showing {', and '.join(shown)}." * bool(shown),
    )
    return ax


def _sample(
    matrix: sparse.csr_array, theta: Array, directed: bool, weighted: bool
) -> tuple[Array, Array]:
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
    edges = rng.permutation(edges)
    if weighted and len(edges):  # in a dense network only the heaviest few can be told apart
        heaviest = np.argsort(-np.ravel(matrix[edges[:, 0], edges[:, 1]]), kind="stable")
        edges = edges[heaviest[: _HEAVIEST * len(rows)]]
    return rows, edges[:_MOST_EDGES]


def layout(
    labels: Array, edges: Array, c: int, slices: Array | None = None, places: Array | None = None
) -> Array:
    """A disc per group in a ring, the label c in the middle, and each node near its links.

    Given `slices`, the nodes of a disc go round it in that order instead. Given `places`, the
    discs stand there, as far apart as they need.
    """
    from scipy.optimize import linear_sum_assignment

    sizes = np.bincount(labels, minlength=c + 1)
    reach = 0.8 * np.sqrt(sizes) + 1.0 * (sizes > 0)
    angles = 2 * np.pi * (np.cumsum(reach[:c]) - reach[:c] / 2) / reach[:c].sum()
    turns = np.exp(1j * (np.pi * (1 if c == 2 else 0.75) + angles[0] - angles))
    apart = abs(turns[:, None] - turns) + np.diag(np.full(c, np.inf))
    filled = np.outer(sizes[:c], sizes[:c]) > 0
    ring = np.divide(reach[:c, None] + reach[:c], apart, out=np.zeros((c, c)), where=filled).max()
    centres = np.append(turns * np.maximum(1.1 * ring, (reach[:c] + reach[c]) * (sizes[c] > 0)), 0)
    if places is not None:
        spots = np.append(places @ [1, 1j], 1.6j)
        gaps = abs(spots[:, None] - spots) + np.diag(np.full(c + 1, np.inf))
        centres = spots * 1.1 * ((reach[:, None] + reach) / gaps).max()

    z, ends = centres[labels], np.r_[edges, edges[:, ::-1]]
    for _ in range(4 if slices is None else 1):
        pull = np.zeros(len(z), complex)
        np.add.at(pull, ends[:, 0], z[ends[:, 1]] - centres[labels[ends[:, 0]]])
        pull /= np.bincount(ends[:, 0], minlength=len(z)) + 1
        for r in np.flatnonzero(sizes):
            k, here = np.arange(sizes[r]), labels == r
            spiral = 0.8 * np.sqrt(k + 0.5) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
            if slices is None:
                taken = linear_sum_assignment(abs(pull[here, None] - spiral) ** 2)[1]
            else:
                taken = np.argsort(np.angle(spiral))[
                    np.argsort(np.argsort(slices[here], kind="stable"))
                ]
            z[here] = centres[r] + spiral[taken]
    return np.c_[z.real, z.imag]


def paint(
    ax: "Axes", xy: Array, edges: Array, q: Array, radii: Array, colours: Array, directed: bool
) -> None:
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
    if directed and len(edges):
        along = np.diff(xy[edges], axis=1)[:, 0]
        along /= np.hypot(*along.T)[:, None] + 1e-12
        tips, size = (
            xy[edges[:, 1]] - along * radii[edges[:, 1], None],
            np.ptp(xy, axis=0).max() / 70,
        )
        heads: dict[str, Any] = {
            "headwidth": 3,
            "headlength": 4,
            "headaxislength": 4,
            "width": size / 4,
            "pivot": "tip",
        }
        units: dict[str, Any] = {"units": "xy", "angles": "xy", "scale_units": "xy", "scale": 1}
        ax.quiver(*tips.T, *(size * along.T), color="0.35", alpha=alpha, zorder=1, **heads, **units)
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    ax.autoscale_view()


def _label(ax: "Axes", xy: Array, names: list[str]) -> None:
    """Name the nodes in turn, leaving out any name that would cover an earlier one."""
    font, taken = style.as_text(names), list[tuple[float, float, float]]()
    letter = max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())) / style.letters(ax, "x-small")
    box = {"facecolor": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0}
    for (x, y), text in zip(xy, names, strict=True):
        half = letter * (len(text) + 1) / 2
        if all(abs(x - u) > half + other or abs(y - v) > 2 * letter for u, v, other in taken):
            taken.append((x, y, half))
            ax.text(x, y, text, size="x-small", ha="center", va="top", bbox=box, zorder=3, **font)
