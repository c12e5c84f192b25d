"""From a dense or sparse matrix to a `Network`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import sparse

from .gaps import leaving_out, settled
from .network import Network, checked_weights
from .relations import SIGNS

_MOST_LOOPS = 0.1  # of an edge list's rows; two columns of small counts coincide more often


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
            raise ValueError(
                f"the array of shape {A.shape} looks like a list of edges; if it is, pass "
                f"pandas.DataFrame(array{turned}, columns={names}), and if it is a matrix of two "
                "modes, scipy.sparse.csr_array(array)"
            )
    return from_cells(A, signed)


def _are_ends(first: Any, second: Any) -> bool:
    """Whether two columns are text, or whole numbers that seldom coincide and mostly recur."""
    if first.dtype.kind not in "biuf":
        return isinstance(first[0], str)
    ids = np.unique([first, second]).astype(float)
    whole = len(ids) > 2 and np.isfinite(ids).all() and not (ids % 1).any() and ids[0] >= 0
    shared = len(np.intersect1d(first, second))
    return bool(whole and np.mean(first == second) <= _MOST_LOOPS and 5 * shared >= len(ids))


def from_cells(
    A: Any,
    signed: bool,
    labels: tuple[Any, Any] | None = None,
    two_mode: bool = False,
    directed: bool | None = None,
) -> Network:
    """A matrix that may have NaN or masked cells. `labels` are the ids of its rows and columns."""
    rows, columns = labels or map(range, A.shape)
    one_mode = A.shape[0] == A.shape[1] and not two_mode
    A, unobserved = _without_gaps(A, one_mode, may_mirror=not directed)
    matrix = _checked(A, rows, columns, signed)
    is_undirected = one_mode and not directed and is_symmetric(matrix)
    if is_undirected and unobserved is not None:
        is_undirected = not (unobserved != unobserved.T).nnz
    types: dict[Hashable, Any] = {}
    if signed:
        parts = zip(SIGNS, (matrix.maximum(0), (-matrix).maximum(0)), strict=True)
        types = {sign: part for sign, part in parts if part.nnz}
        matrix = abs(matrix)
    others = None if one_mode else columns
    network = Network(
        rows, matrix, not is_undirected, others=others, types=types or None, signed=signed
    )
    return network if unobserved is None else leaving_out(network, unobserved)


def _without_gaps(A: Any, one_mode: bool, may_mirror: bool) -> tuple[Any, sparse.csr_array | None]:
    """The matrix with 0 for NaN and masked cells, and those of them that are unobserved pairs."""
    if sparse.issparse(A):  # what it does not store are real zeros
        stored = A if A.format in ("csr", "csc", "coo") else A.tocoo()
        if not np.isnan(stored.data).any():
            return A, None
        A = A.tocoo(copy=True)
        gaps = np.isnan(A.data)
        A.data[gaps] = 0
        return A, sparse.csr_array((gaps[gaps], (A.row[gaps], A.col[gaps])), shape=A.shape)
    gaps = np.ma.getmask(A)
    A = np.asarray(A)
    if A.dtype.kind == "f":
        gaps = gaps | np.isnan(A)
    if not gaps.any():
        return A, None
    A, gaps = settled(A, gaps, one_mode, may_mirror)
    return A, sparse.csr_array(gaps)


def _checked(A: Any, rows: Any, columns: Any, signed: bool) -> sparse.csr_array:
    """The matrix in the one sparse form, unless a weight is wrong. The ids are for that error."""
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
    return matrix


def is_symmetric(matrix: sparse.csr_array) -> bool:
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
