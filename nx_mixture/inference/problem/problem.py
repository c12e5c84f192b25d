"""A network as the default estimator sees it: nodes of one or two modes, and relations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .data import Data
from .fragments import fragments
from .links import Links
from .traits import Traits, degree_classes


@dataclass(frozen=True)
class Problem:
    """What stays the same while the search tries starts and counts.

    Attributes
    ----------
    links, traits
        Those of the nodes in the search, which leaves out silent nodes and fragments.
    first : int
        How many of them are of the first mode, whose groups the user asked for.
    known : (n,) array
        Each one's fixed group, or -1.
    rows : (n,) array
        Each one's place among all the nodes: the rows, then any columns.
    columns : list of arrays
        The traits of all the nodes, for placing those that were left out.
    degree_logs : (1 or 2, all nodes) array
        Their classes of degree. Zeros mark a silent node.
    size : int
        How many of all the nodes are of the first mode.
    """

    links: Links
    traits: Traits
    first: int
    known: Array
    rows: Array
    columns: list[Array]
    degree_logs: Array
    size: int

    @property
    def n(self) -> int:
        return self.links.n

    @property
    def modes(self) -> list[slice]:
        return [slice(0, self.first), slice(self.first, self.n)][: 1 + (self.first < self.n)]


def pose(data: Data, direction: str, known: Array | None, most_groups: int) -> Problem | None:
    """The problem for some data without loops, or None if they have no link.

    `most_groups` decides whether tiny components are too many to have a group each.
    """
    if not any(A.nnz for A in data.matrices):
        return None
    view, n, attributes = _view(data, direction), data.n, data.attributes
    matrices = (data.transposed() if view == "sources" and direction == "in" else data).matrices
    links, degrees = _relations(matrices, view)
    kept = ~links.silent
    tiny = fragments(matrices, view, most_groups)
    if tiny is not None:
        tiny[:n] &= known is None or known < 0
        kept &= ~np.resize(tiny, links.n)
    classes, logs = degree_classes(degrees)
    columns = [classes, *(np.pad(column, (0, links.n - n)) for column in attributes)]
    fixed = np.full(links.n, -1)
    fixed[:n] = -1 if known is None else known
    rows = np.flatnonzero(kept)
    if data.two_mode:
        rows = rows[np.lexsort((_fingerprints(links, n)[rows], rows >= n))]
    if data.two_mode or not kept.all():
        links = _among(links, rows)
    if links.silent.any():  # a known node has lost its fragment
        rows, links = rows[~links.silent], _among(links, np.flatnonzero(~links.silent))
    first = int(np.count_nonzero(rows < n))
    traits = Traits.of([column[rows] for column in columns], first)
    return Problem(links, traits, first, fixed[rows], rows, columns, logs, n)


def _view(data: Data, direction: str) -> str:
    """Under "two modes" the columns are nodes with blocks of their own. So they are under
    "sources", where they are the same nodes again, as targets."""
    if data.two_mode:
        return "two modes"
    if not data.directed or all(map(_symmetric, data.matrices)):
        return "undirected"
    return "both" if direction == "both" else "sources"


def _symmetric(A: sparse.csr_array) -> bool:
    balanced = np.array_equal(np.diff(A.indptr), np.bincount(A.indices, minlength=A.shape[0]))
    return balanced and not (A != A.T).nnz


def _relations(matrices: Sequence[sparse.csr_array], view: str) -> tuple[Links, Array]:
    """The links, and the one or two degrees by which nodes are classed."""
    sides: list[sparse.csr_array] = []
    opposite: list[int] = []
    ways: list[tuple[int, int]] = []  # whether a side counts as out-links, and as in-links

    def add(*matrices: sparse.csr_array) -> None:
        if matrices[0].nnz:
            opposite.extend(range(len(sides) + len(matrices) - 1, len(sides) - 1, -1))
            ways.extend([(1, 0), (0, 1)] if matrices[1:] else [(1, 1)])
            sides.extend(matrices)

    for matrix in matrices:
        if view == "undirected":
            add(matrix)
        elif view == "both":
            # A returned arc is no second witness, so mutual pairs are a relation of their own.
            back = matrix.T.tocsr()
            mutual = matrix.minimum(back)
            add(mutual)
            add(*((arcs - mutual if mutual.nnz else arcs) for arcs in (matrix, back)))
        else:
            add(_joined(matrix))
    links = Links.stacked(sides, opposite, len(sides))
    return links, np.array(ways).T[: 1 + (view == "both")] @ np.diff(links.starts)


def _joined(matrix: sparse.csr_array) -> sparse.csr_array:
    """The symmetric matrix whose nodes are the rows, then the columns."""
    back, (n, m) = matrix.T.tocsr(), matrix.shape
    starts = np.concatenate([matrix.indptr[:-1], back.indptr.astype(np.int64) + matrix.nnz])
    ends = np.concatenate([matrix.indices + n, back.indices])
    data = np.concatenate([matrix.data, back.data])
    return sparse.csr_array((data, ends, starts), shape=(n + m, n + m))


def _among(links: Links, rows: Array) -> Links:
    """The links between some nodes, which are numbered afresh. A side left empty is dropped."""
    sides = [links.matrix(side)[rows][:, rows] for side in range(links.sides)]
    for side in sides:
        side.sort_indices()
    kept = np.flatnonzero([side.nnz for side in sides])
    opposite = np.searchsorted(kept, links.opposite[kept]).tolist()
    return Links.stacked([sides[k] for k in kept], opposite, len(kept))


def _fingerprints(links: Links, first: int) -> Array:
    """A number for each node that depends on its links alone.

    A graph, a matrix and a table list the same two modes in different orders. Sorted by this,
    they give the same groups.
    """
    marks = (np.arange(links.n) < first) + np.uint64(1)
    for _ in range(3):
        for side in range(links.sides):
            marks = marks + (links.matrix(side) > 0).astype(np.uint64) @ marks
            marks = (marks ^ (marks >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(marks)
