"""From a dense or sparse matrix to a `Network`."""

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import counted
from .network import Network, checked_weights
from .relations import SIGNS

MOST_LOOPS = 0.1  # of an edge list's rows; two columns of small counts coincide more often


def from_array(A: Any, signed: bool) -> Network:
    """A user's matrix, unless it is an array of something else."""
    if A.ndim != 2:
        raise ValueError(
            f"the matrix has shape {A.shape}; pass one with two dimensions, or for a matrix at "
            "each time use fit_sequence"
        )
    if not sparse.issparse(A) and A.shape[0] != A.shape[1] and min(A.shape) in (2, 3):
        rows = np.asarray(A if A.shape[0] > A.shape[1] else A.T)
        if _are_ends(rows[:, 0], rows[:, 1]):
            turned = ".T" * (A.shape[0] < A.shape[1])
            names = ["source", "target", "weight"][: min(A.shape)]
            doubt = (
                f"the array of shape {A.shape} looks like a list of edges; if it is, pass "
                f"pandas.DataFrame(array{turned}, columns={names}), and if it is a matrix of two "
                "modes, scipy.sparse.csr_array(array)"
            )
            if min(A.shape) == 2 or rows.dtype.kind not in "biuf":
                raise ValueError(doubt)
            warnings.warn(doubt, stacklevel=6)  # three columns of counts are common enough
    return from_matrix(without_gaps(A, A.shape[0] == A.shape[1]), signed)


def _are_ends(first: Any, second: Any) -> bool:
    """Whether two columns are text, or whole numbers that seldom coincide and mostly recur."""
    if first.dtype.kind not in "biuf":
        return isinstance(first[0], str)
    ids = np.unique([first, second]).astype(float)
    whole = len(ids) > 2 and np.isfinite(ids).all() and not (ids % 1).any() and ids[0] >= 0
    shared = len(np.intersect1d(first, second))
    return bool(whole and np.mean(first == second) <= MOST_LOOPS and 5 * shared >= len(ids))


def on_missing_cells(count: int) -> str:
    return f"the matrix has missing values in {counted(count, 'cell')}, which count as no link"


def without_gaps(A: Any, has_diagonal: bool) -> Any:
    """With 0 for NaN and masked cells. On the diagonal they are the usual way to say "no loop"."""
    if sparse.issparse(A):
        stored = A if A.format in ("csr", "csc", "coo") else A.tocoo()
        if not np.isnan(stored.data).any():
            return A
        A = A.tocoo(copy=True)
        gaps = np.isnan(A.data)
        A.data[gaps], rows, columns = 0, A.row[gaps], A.col[gaps]
    else:
        gaps, A = np.ma.getmask(A), np.asarray(A)
        gaps = gaps | np.isnan(A) if A.dtype.kind == "f" else gaps
        if not gaps.any():
            return A
        A, (rows, columns) = np.where(gaps, 0, A), np.nonzero(gaps)
    if count := np.count_nonzero(rows != columns) if has_diagonal else len(rows):
        warnings.warn(on_missing_cells(int(count)), stacklevel=7)
    return A


def from_matrix(A: Any, signed: bool, labels: tuple[Any, Any] | None = None) -> Network:
    """`labels` are the ids of the rows and columns, for the network and for errors."""
    rows, columns = labels or map(range, A.shape)
    if not sparse.issparse(A):
        dense = np.asarray(A)
        if dense.dtype.kind not in "biuf" or dense.dtype == np.float16:
            flat = checked_weights(dense.ravel(), lambda k: divmod(k, A.shape[1]), signed)
            dense = flat.reshape(A.shape)
        A = dense
    elif A.format == "coo" and A.dtype.kind in "biu":
        A = A.astype(float)  # repeated entries must not overflow as they add up
    given = sparse.csr_array(A)
    starts, ends = given.indptr, np.ascontiguousarray(given.indices)
    weights = checked_weights(
        given.data,
        lambda k: (rows[int(np.searchsorted(starts, k, side="right")) - 1], columns[ends[k]]),
        signed,
    )
    matrix = sparse.csr_array((weights, ends, starts), shape=A.shape)
    if not (matrix.has_canonical_format and weights.all()):
        matrix = matrix.copy()  # until now it shared the user's arrays
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    others = None if A.shape[0] == A.shape[1] else columns
    directed, types = not _symmetric(matrix), dict[Hashable, Any]()
    if signed:
        parts = zip(SIGNS, (matrix.maximum(0), (-matrix).maximum(0)), strict=True)
        matrix, types = abs(matrix), {sign: part for sign, part in parts if part.nnz}
    return Network(rows, matrix, directed, others=others, types=types or None, signed=signed)


def _symmetric(matrix: sparse.csr_array) -> bool:
    """Whether the matrix equals its transpose, apart from rounding."""
    if matrix.shape[0] != matrix.shape[1] or not matrix.nnz:
        return False
    plain = matrix.data.min() == matrix.data.max()
    if plain:  # a byte per entry transposes faster
        matrix = sparse.csr_array(
            (np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), shape=matrix.shape
        )
    other = matrix.tocsc()
    return (
        np.array_equal(matrix.indptr, other.indptr)
        and np.array_equal(matrix.indices, other.indices)
        and bool(plain or np.allclose(matrix.data, other.data, rtol=1e-12, atol=0))
    )
