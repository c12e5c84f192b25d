"""From the data to the problem that the search is given."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...runtime.arrays import Array
from .data import Data
from .fragments import fragments
from .problem import Problem, pose
from .weights import with_signs


def problem_of(
    data: Data,
    reading: str | None,
    direction: str = "both",
    counts: tuple[int, ...] | None = None,
    known: Array | None = None,
    earlier: Array | None = None,
    degree_corrected: bool = True,
) -> Problem:
    """The problem in which both ends of a link count, with `senders` if only one is to."""
    data = with_signs(data) if reading == "scores" else data
    if data.directed and not data.two_mode and all(map(_is_symmetric, data.matrices)):
        data = replace(data, directed=False)
    left_out = fragments(data, counts)
    if left_out is not None and known is not None:
        left_out[: data.n] &= known < 0
    senders = None
    if data.directed and not data.two_mode and direction != "both":
        data = data.transposed() if direction == "in" else data
        both_roles = None if left_out is None else np.tile(left_out, 2)
        senders = _warm(
            pose(replace(data, two_mode=True), reading, known, both_roles, degree_corrected),
            earlier,
        )
        if known is not None:  # a group says how a node sends, and so nothing of one that does not
            known = np.where(np.isin(np.arange(data.n), senders.rows), known, -1)
    return replace(
        _warm(pose(data, reading, known, left_out, degree_corrected), earlier), senders=senders
    )


def _warm(problem: Problem, earlier: Array | None) -> Problem:
    if earlier is None:
        return problem
    return replace(problem, earlier=earlier[problem.rows[problem.sets[0]]])


def _is_symmetric(A: sparse.csr_array) -> bool:
    balanced = np.array_equal(np.diff(A.indptr), np.bincount(A.indices, minlength=A.shape[0]))
    return balanced and not (A != A.T).nnz
