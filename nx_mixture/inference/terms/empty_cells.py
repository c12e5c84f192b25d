"""The cells that have no slot. They have no link, but their exposure counts in the score.

There are too many to go through, so the far blocks go into classes of like size. A row's empty
cells with one class count as so many cells of their mean exposure, which keeps the total exact.
"""

import numpy as np

from ...runtime.arrays import Array
from .cells import StoredCells

CLASSES = 96  # the sizes in one class then differ by a tenth at most, if all span a factor of 10⁴
_NEGLIGIBLE = (
    1e-9  # of the greatest exposure; less is rounding, in a block that cannot be linked to
)


class EmptyCells:
    """Those of one view, given the (rank, c) factors of the hazard at its two ends.

    Attributes
    ----------
    class_of : (c,) array
        Each block's class as the far end of a cell.
    sizes : (classes,) array
        The blocks in each class.
    factors : (rank, classes) array
        Their summed factors.
    times, exposure : (c, classes) arrays
        The number of each block's empty cells with each class, and their mean T.
    """

    def __init__(self, cells: StoredCells, near: Array, far: Array) -> None:
        self.class_of, self.sizes, self.factors = classes_of(near, far)
        shape = cells.c, len(self.sizes)
        lumps = cells.near[cells.taken] * shape[1] + self.class_of[cells.far[cells.taken]]
        stored = cells.products(near, far)[cells.taken]
        self.times = self.sizes - np.bincount(lumps, None, shape[0] * shape[1]).reshape(shape)
        total = near.T @ self.factors - np.bincount(lumps, stored, self.times.size).reshape(shape)
        self.exposure = np.maximum(total, 0) / np.maximum(self.times, 1)


def classes_of(near: Array, far: Array) -> tuple[Array, Array, Array]:
    """The `class_of`, `sizes` and `factors` of `EmptyCells`.

    A block's class goes by the logarithm of its exposure. Those without any have their own.
    """
    exposures = near.sum(1) @ far
    is_exposed = exposures > _NEGLIGIBLE * exposures.max()
    logs = np.log(exposures[is_exposed])
    bins = np.zeros(len(exposures), np.int64)
    if len(logs):
        bins[is_exposed] = 1 + (CLASSES - 2) * (logs - logs.min()) / max(np.ptp(logs), 1)
    _, class_of, sizes = np.unique(bins, return_inverse=True, return_counts=True)
    return class_of, sizes, np.array([np.bincount(class_of, x) for x in far])
