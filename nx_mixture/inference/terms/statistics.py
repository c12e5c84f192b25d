"""All that a term may know of a partition: sums over each cell's links and each block's nodes.

A cell is the pairs of nodes from one block to another. A term says once what is to be summed,
and the search keeps those sums up to date without knowing what they mean.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array, padded
from ..problem.problem import Problem
from .cells import AllCells, Cells, Slots, StoredCells

COUNT = 0  # the channel in which every link counts 1
SIZE = 0  # the total in which every node counts 1
NEVER = np.float32(-1e30)  # the potential of a block that a node cannot join


class Statistics(NamedTuple):
    """The sums for `c` blocks. They may be expected ones, and so not whole.

    Attributes
    ----------
    cells : (channels, places) array
        A block's row has the sums over its links in one view, by the block at their other end;
        see `cells.find`. A link inside a block is there from both its ends.
    totals : (totals, padded c) array
        The sums over each block's nodes.
    opposite : (views,) array
        As in `Links`.
    slots : Slots or None
        None if each row has a place for every block, and so is as wide as `totals`.
    """

    cells: Array
    totals: Array
    opposite: Array
    c: int
    slots: Slots | None

    def layout(self, view: int) -> Cells:
        """Which cell is where in the tables of one view."""
        return AllCells(self.c) if self.slots is None else StoredCells(self.slots, view, self.c)

    def table(self, channel: int, view: int) -> Array:
        """A view of `cells`: c by c, or else with a value for each slot."""
        if self.slots is None:
            return self.tables()[channel, view]
        first, last = self.slots.starts[[view * self.c, (view + 1) * self.c]]
        return self.cells[channel, first:last]

    def tables(self) -> Array:
        """Full tables as one (channels, views, c, c) view."""
        return self.cells.reshape(-1, len(self.opposite), self.c, padded(self.c))[..., : self.c]

    def rows(self, first: int, count: int) -> Array:
        """A view of some `totals`."""
        return self.totals[first : first + count, : self.c]

    def merged(self, pairs: Array, kept: Array) -> "Statistics":
        """The full tables of the `kept` blocks, after the first of each pair joined the second."""
        c = len(kept)
        leaving, homes = pairs[:, 0], np.searchsorted(kept, pairs[:, 1])
        before = self.cells.reshape(-1, self.c, padded(self.c))
        rows = before.take(kept, axis=1)
        rows[:, homes] += before[:, leaving]
        out = zero_statistics(len(self.cells), len(self.totals), self.opposite, c, float)
        for old, new in ((rows, out.cells), (self.totals, out.totals)):
            old, new = old.reshape(-1, padded(self.c)), new.reshape(-1, padded(c))
            new[:, :c] = old.take(kept, axis=1)
            new[:, homes] += old.take(leaving, axis=1)
        return out


class Mover(NamedTuple):
    """A node, or a whole block, that has been taken out of the statistics.

    Attributes
    ----------
    links : (channels * views, padded c) array
        Its sums by the block at the other end.
    inner : (channels * views,) array
        Its sums over the links between its own nodes.
    totals : (totals,) array
    listed : (views + 1, enough) array
        For each view the blocks that it has links with, and last the totals that it has.
    lengths : (views + 1,) array
        The lengths of those lists.
    scratch : (5, enough) float32 array
        For a term's own use.
    """

    links: Array
    inner: Array
    totals: Array
    listed: Array
    lengths: Array
    scratch: Array


class Features:
    """What is summed. Terms add to it as they are made."""

    def __init__(self, problem: Problem) -> None:
        self.opposite, self.n = problem.links.opposite, problem.n
        self.link_values: list[Array] = []
        self.node_rows = [np.full((problem.n, 1), SIZE, np.int32)]
        self.node_values = [np.ones((problem.n, 1), np.float32)]
        self.n_totals = 1

    def sum_over_links(self, values: Array) -> int:
        """Sum a value of each link end in every cell. Returns its channel."""
        self.link_values.append(values)
        return len(self.link_values)

    def sum_over_nodes(self, values: Array) -> int:
        """Sum each column of a table of nodes in every block. Returns the first of the totals."""
        return self._add(np.broadcast_to(np.arange(values.shape[1]), values.shape), values)

    def count_nodes(self, codes: Array) -> int:
        """Count the nodes with each code in every block. Returns the total of code 0."""
        return self._add(codes, np.ones(codes.shape))

    def node_matrix(self) -> sparse.csr_array:
        """What each node adds to each total."""
        rows, values = np.hstack(self.node_rows), np.hstack(self.node_values)
        starts = np.arange(self.n + 1) * rows.shape[1]
        return sparse.csr_array((values.ravel(), rows.ravel(), starts), (self.n, self.n_totals))

    def _add(self, rows: Array, values: Array) -> int:
        """Add a total for each number in the (n, k) `rows`, and return the first."""
        first = self.n_totals
        self.node_rows.append((first + rows).astype(np.int32))
        self.node_values.append(values.astype(np.float32))
        self.n_totals += int(rows.max()) + 1
        return first


def zero_statistics(
    channels: int, totals: int, opposite: Array, c: int, dtype: Any, slots: Slots | None = None
) -> Statistics:
    """Blank sums for `c` blocks."""
    places = len(opposite) * c * padded(c) if slots is None else len(slots.far)
    cells = np.zeros((channels, places), dtype)
    return Statistics(cells, np.zeros((totals, padded(c)), dtype), opposite, c, slots)


class Term(Protocol):
    """One term of the score. To add one, write such a class and list it in `score.TERMS`."""

    def __init__(self, problem: Problem, features: Features) -> None:
        """Say what is to be summed."""

    def evidence(self, s: Statistics) -> tuple[float, Any]:
        """Its value, and its likeliest prior: a NamedTuple with all that `join` needs."""

    def add_potentials(self, s: Statistics, prior: Any, out: Statistics) -> None:
        """Add its slope: what one unit of each sum is worth to a node in each block (column).

        A cell has the worth of a link from its row's block, to the node at the link's other end.
        If some cells have no slot, that is less its worth in those.

        That ranks the blocks to which a node might move, and it is what propagation runs on.
        """

    @staticmethod
    def join(prior: Any, s: Statistics, mover: Mover, u: int) -> float:
        """Compiled: its change if the mover joins block u, up to a constant for all blocks.

        Both a move and a merge change the term by the difference of two of these.
        """
