"""Formats that declare a count and then refer to nodes by number: Pajek, UCINET, Matrix Market.

The stock readers lose lists of neighbours, mixed directions or trailing digits in silence,
and allocate whatever the header declares.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import show
from ..exceptions import FileFormatError
from . import cells, source, tables
from .layout import SPACES, Layout, Row
from .records import Options, Records, from_matrix
from .source import refusal

_Edge = tuple[int, int, str, int]  # source, target, the weight's text, and the line


def _rows(text: str, first: int = 1, word: str = r'[^\s"]+') -> Iterator[Row]:
    """The words of each line that is neither empty nor a comment."""
    for number, line in enumerate(text.split("\n"), first):
        words = [quoted or bare for quoted, bare in re.findall(f'"([^"]*)"|({word})', line)]
        if words and not line.lstrip().startswith("%"):
            yield number, words


def _is_node(text: str, n: int) -> bool:
    return bool(re.fullmatch("[0-9]{1,18}", text)) and 1 <= int(text) <= n


def _index(text: str, n: int, line: int) -> int:
    if not _is_node(text, n):
        raise refusal(line, f"{show(text)} is not a node number from 1 to the declared {n:,}")
    return int(text) - 1


def _numbers(n: int, prefix: str = "") -> list[Any]:
    return [f"{prefix}{k}" for k in range(1, n + 1)]


def _pair(words: list[str], line: int) -> tuple[str, str]:
    if len(words) < 2:
        raise refusal(line, "the edge has no target; add one, or remove the line")
    return words[0], words[1]


def _records(nodes: list[Any], edges: list[_Edge], directed: Any, options: Options) -> Records:
    sources, targets = (np.array([edge[k] for edge in edges], int) for k in (0, 1))
    weights, texts = None, [edge[2] for edge in edges]
    if options.weight is not None and any(texts):
        weights = cells.weights(texts, lambda k: edges[k][3], options.decimal)
    return Records(nodes, sources, targets, weights, directed)


def _dense(rows: list[Row], shape: tuple[int, int], line: int, options: Options) -> Any:
    """A matrix whose entries are written out in full, row by row."""
    texts, lines = [w for _, ws in rows for w in ws], [n for n, ws in rows for _ in ws]
    if len(texts) != shape[0] * shape[1]:
        raise refusal(
            line,
            f"a {shape[0]:,} by {shape[1]:,} matrix is declared, but {len(texts):,} entries follow",
        )
    return cells.weights(texts, lines.__getitem__, options.decimal).reshape(shape)


def read_pajek(data: bytes, options: Options) -> Records:
    """Pajek's .net: vertices, and any mix of arcs, edges, their lists and matrices."""
    sections: list[tuple[Row, list[Row]]] = []
    for row in _rows(data.decode()):
        if row[1][0].startswith("*"):
            sections.append((row, []))
        elif not sections:
            raise refusal(row[0], "data comes before *Vertices; is this a Pajek file?")
        else:
            sections[-1][1].append(row)
    sections = [s for s in sections if s[0][1][0].lower() != "*network" or s[1]]
    if not sections or sections[0][0][1][0].lower() != "*vertices" or len(sections[0][0][1]) < 2:
        raise FileFormatError("it does not begin with '*Vertices n'; is this a Pajek file?")
    (line, words), vertices = sections[0]
    n = source.declared_count(words[1], line, len(data))
    first_mode = _index(words[2], n, line) + 1 if words[2:] else 0

    edges: list[_Edge] = []
    directed: list[bool] = []
    for (line, words), rows in sections[1:]:
        kind = words[0].lower()
        if kind in ("*arcs", "*edges"):
            for line, words in rows:
                i, j = (_index(word, n, line) for word in _pair(words, line))
                # Drawing options such as "c Blue" may stand in the place of a weight.
                drawn = len(words) > 3 and re.fullmatch("[a-z]{1,4}[12]?", words[2], re.I)
                edges.append((i, j, "".join(words[2:3]) if not drawn else "", line))
        elif kind in ("*arcslist", "*edgeslist"):
            for line, words in rows:
                i, *others = (_index(word, n, line) for word in words)
                edges += [(i, j, "", line) for j in others]
        elif kind == "*matrix":
            matrix = _dense(rows, (first_mode or n, n - first_mode), line, options)
            found = zip(*matrix.nonzero(), strict=True)
            edges += [
                (
                    i,
                    j + first_mode,
                    f"{matrix[i, j]:.17e}".replace(".", options.decimal or "."),
                    line,
                )
                for i, j in found
            ]
        else:
            raise refusal(line, f"the section {show(words[0])} is not part of a network; remove it")
        directed += [not kind.startswith("*edges")] * (len(edges) - len(directed))

    records = _records(_numbers(n), edges, np.array(directed, bool), options)
    if first_mode:
        records.node_columns["bipartite"] = [0] * first_mode + [1] * (n - first_mode)
    labels = list(records.nodes)
    for line, words in vertices:
        i = _index(words[0], n, line)
        labels[i] = "".join(words[1:2]) or labels[i]
        for axis, word in zip("xyz", words[2:], strict=False):
            if not re.fullmatch(r"-?[0-9]*\.?[0-9]+(e-?[0-9]+)?", word, re.I):
                break
            if axis not in records.node_columns:
                records.node_columns[axis] = [None] * n
            records.node_columns[axis][i] = float(word)
    records.name_nodes(labels, options)
    return records


def read_ucinet(data: bytes, options: Options) -> Records:
    """UCINET's DL: an edge list, node lists or a full matrix, with or without labels."""
    text = data.decode()
    parts = re.split(r"\bdata\s*:", text, maxsplit=1, flags=re.I)
    head, *listed = re.split(r"\blabels\s*:", parts[0], maxsplit=1, flags=re.I)
    count = re.search(r"\bn(?:\s*=\s*|\s+)([^\s,]+)", head, re.I)
    if len(parts) < 2 or count is None or re.search(r"\bnm\s*=\s*(?!1\b)", head, re.I):
        raise FileFormatError("it is not one network with 'N=' and 'DATA:'; export it as one")
    n = source.declared_count(count[1], head.count("\n", 0, count.start()) + 1, len(data))
    form = re.search(r"\bformat\s*=?\s*(\w+)", parts[0], re.I)
    kind = form[1].lower() if form else "fullmatrix"
    embedded = re.search(r"\bembedded\b", parts[0], re.I)
    names = re.sub(r"\blabels\s+embedded\b:?|\bformat\s*=.*", "", "".join(listed), flags=re.I)
    labels = [word for _, words in _rows(names, word=r'[^\s",]+') for word in words]
    line = parts[0].count("\n") + 1
    rows = list(_rows(parts[1], line, word=r'[^\s",]+'))

    index = {label: k for k, label in enumerate(labels)}

    def place(word: str, line: int) -> int:
        return index.setdefault(word, len(index)) if embedded else _index(word, n, line)

    edges: list[_Edge] = []
    if kind in ("fullmatrix", "fm"):
        if embedded and rows:
            labels, rows = rows[0][1], [(line, words[1:]) for line, words in rows[1:]]
        matrix = sparse.coo_array(_dense(rows, (n, n), line, options))
        records = from_matrix(matrix, _numbers(n), None, options)
    elif kind in ("edgelist1", "el1", "nodelist1", "nl1"):
        for line, words in rows:
            if kind[0] == "n":
                i, *others = (place(word, line) for word in words)
                edges += [(i, j, "", line) for j in others]
            elif len(words) > 3:
                raise tables.too_many_cells(line, 3)
            else:
                i, j = (place(word, line) for word in _pair(words, line))
                edges.append((i, j, "".join(words[2:]), line))
        labels = list(index) if embedded else labels
        records = _records(_numbers(n), edges, True, options)
    else:
        raise FileFormatError(
            f"the DL format {show(kind)} is not supported; export it as edgelist1"
        )
    if len(labels) > n:
        raise FileFormatError(f"it has {len(labels):,} labels but declares N={n}; correct N")
    records.name_nodes(labels + records.nodes[len(labels) :], options)
    return records


def read_matrix_market(data: bytes, options: Options) -> Records:
    """Matrix Market, in coordinates or in full. Node ids are the file's numbers, from "1"."""
    banner = rb"\s*%+\s*MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+).*\n"
    found = re.match(banner + rb"(?:[ \t]*(?:%.*)?\n)*+(.*)\n?", data, re.I)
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
        rows = list(_rows(data[found.end() :].decode(), line + 1))
        if symmetry == "general":
            matrix = sparse.coo_array(_dense(rows, (m, n), line, options).T)
        else:
            half = _dense(rows, (1, n * (n + 1) // 2), line, options)[0]
            matrix = sparse.coo_array((half, np.triu_indices(n)), shape=(n, n))
    if n != m:
        return from_matrix(matrix, _numbers(n, "row "), _numbers(m, "column "), options)
    if symmetry == "general":
        return from_matrix(matrix, _numbers(n), None, options)
    matrix.eliminate_zeros()
    weights = None if kind == "pattern" or options.weight is None else matrix.data
    return Records(_numbers(n), matrix.row, matrix.col, weights, directed=False)


def _coordinates(
    data: bytes, line: int, shape: tuple[int, int], declared: str, pattern: bool, options: Options
) -> sparse.coo_array:
    width = 2 if pattern else 3
    table = tables.parse(
        data, Layout(SPACES, None, line + 1, width, ""), options.decimal, None if pattern else 2
    )
    table = table.only(np.flatnonzero(table.columns[0].astype(bool)))
    if str(len(table.columns[0])) != declared:
        raise refusal(line, f"it declares {declared} entries, but {len(table.columns[0]):,} follow")
    ends = []
    for k, size in enumerate(shape):
        codes, texts = table.coded(k)
        for code, text in enumerate(texts):
            if not _is_node(text, size):  # finding the line is slow, so only for the refusal
                _index(text, size, table.first_line(codes == code))
        ends.append(np.array([int(text) - 1 for text in texts], int)[codes[:, 0]])
    weights = np.ones(len(ends[0]))
    if not pattern and options.weight is not None:
        weights = table.weights(2)[:, 0]
        if np.isnan(weights).any():
            raise refusal(table.line_of(int(np.isnan(weights).argmax())), "the entry has no weight")
    return sparse.coo_array((weights, tuple(ends)), shape=shape)
