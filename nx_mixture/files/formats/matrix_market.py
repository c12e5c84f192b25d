"""Matrix Market. SciPy's reader allocates whatever the header declares."""

import re

import numpy as np
from scipy import sparse

from ..._checks import show
from ...exceptions import FileFormatError
from .. import source
from ..records import Options, Records, from_matrix
from ..source import refusal
from ..tables import tables
from ..tables.layout import SPACES, Layout
from .words import dense, is_node, node_number, numbers, rows_of_words


def read(data: bytes, options: Options) -> Records:
    """Matrix Market, in coordinates or in full. Node ids are the file's numbers, from "1"."""
    if options.weight not in (None, "weight"):
        raise FileFormatError(f"its weights are named 'weight', not {show(options.weight)}")
    banner = rb"\s*+%++\s*+MatrixMarket\s++matrix\s++(\w++)\s++(\w++)\s++([\w-]++).*+\n"
    found = re.match(banner + rb"(?:[ \t]*+(?:%.*+)?\n)*+(.*)\n?", data, re.I)
    if found is None:
        raise refusal(
            1, "it lacks the header '%%MatrixMarket matrix ...'; add it, or give the format"
        )
    form, kind, symmetry, sizes = (part.decode().lower() for part in found.groups())
    line, counts = data.count(b"\n", 0, found.start(4)) + 1, sizes.split()
    if kind == "complex" or symmetry not in ("general", "symmetric"):
        raise refusal(1, f"a {kind} {symmetry} matrix has no meaning as links; use real weights")
    if len(counts) != {"coordinate": 3, "array": 2}.get(form):
        raise refusal(line, f"{show(sizes)} is not the size of a {form} matrix")
    n, m = (source.declared_count(count, line, len(data)) for count in counts[:2])
    if symmetry == "symmetric" and n != m:
        raise refusal(line, f"a symmetric matrix cannot be {n:,} by {m:,}")
    if form == "coordinate":
        matrix = _coordinates(data, line, (n, m), counts[2], kind == "pattern", options)
    else:
        rows = list(rows_of_words(data[found.end() :].decode(), line + 1))
        if symmetry == "general":
            matrix = sparse.coo_array(dense(rows, (m, n), line, options).T)
        else:
            half = dense(rows, (1, n * (n + 1) // 2), line, options)[0]
            matrix = sparse.coo_array((half, np.triu_indices(n)), shape=(n, n))
    if n != m:
        return from_matrix(matrix, numbers(n, "row "), numbers(m, "column "), options)
    if symmetry == "general":
        return from_matrix(matrix, numbers(n), None, options)
    matrix.eliminate_zeros()
    weights = None if kind == "pattern" or options.weight is None else matrix.data
    return Records(numbers(n), matrix.row, matrix.col, weights, directed=False)


def _coordinates(
    data: bytes, line: int, shape: tuple[int, int], declared: str, pattern: bool, options: Options
) -> sparse.coo_array:
    width = 2 if pattern else 3
    table = tables.parse(
        data, Layout(SPACES, None, line + 1, width, ""), options, None if pattern else 2
    )
    table = table.only(np.flatnonzero(table.columns[0].astype(bool)))
    if str(len(table.columns[0])) != declared:
        raise refusal(line, f"it declares {declared} entries, but {len(table.columns[0]):,} follow")
    ends = []
    for k, size in enumerate(shape):
        codes, texts = table.coded(k)
        for code, text in enumerate(texts):
            if not is_node(text, size):  # finding the line is slow, so only for the refusal
                node_number(text, size, table.first_line(codes == code))
        ends.append(np.array([int(text) - 1 for text in texts], int)[codes[:, 0]])
    weights = np.ones(len(ends[0]))
    if not pattern and options.weight is not None:
        weights = table.weights(2)[:, 0]
        if np.isnan(weights).any():
            raise refusal(table.line_of(int(np.isnan(weights).argmax())), "the entry has no weight")
    return sparse.coo_array((weights, tuple(ends)), shape=shape)
