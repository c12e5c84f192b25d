"""What the formats share that list edges as lines of words, such as Pajek and UCINET."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from .. import cells
from ..records import RELATION, Options, Records, objects
from ..source import refusal
from ..tables.layout import Row


class Edge(NamedTuple):
    source: int
    target: int
    weight: str
    line: int
    relation: str | None = None


def rows_of_words(
    text: str, first: int = 1, word: str = r'[^\s"]+', comments: tuple[str, ...] = ("%",)
) -> Iterator[Row]:
    """The words of each line that is neither empty nor a comment."""
    pattern = re.compile(f'"([^"]*)"|({word})')
    for number, line in enumerate(text.split("\n"), first):
        words = [quoted or bare for quoted, bare in pattern.findall(line)]
        if words and not line.lstrip().startswith(comments):
            yield number, words


def is_node(text: str, n: int) -> bool:
    return bool(re.fullmatch("[0-9]{1,18}", text)) and 1 <= int(text) <= n


def node_number(text: str, n: int, line: int) -> int:
    if not is_node(text, n):
        raise refusal(line, f"{show(text)} is not a node number from 1 to the declared {n:,}")
    return int(text) - 1


def numbers(n: int, prefix: str = "") -> list[Any]:
    return [f"{prefix}{k}" for k in range(1, n + 1)]


def pair(words: list[str], line: int) -> tuple[str, str]:
    if len(words) < 2:
        raise refusal(line, "the edge has no target; add one, or remove the line")
    return words[0], words[1]


def from_edges(nodes: list[Any], edges: list[Edge], directed: Any, options: Options) -> Records:
    if options.weight not in (None, "weight"):
        raise FileFormatError(f"its weights are named 'weight', not {show(options.weight)}")
    sources, targets = (np.array([edge[k] for edge in edges], int) for k in (0, 1))
    records, texts = Records(nodes, sources, targets, None, directed), [e.weight for e in edges]
    if options.weight is not None and any(texts):
        records.weights = cells.weights(
            texts, lambda k: edges[k].line, options.decimal, signed=options.signed
        )
    if any(edge.relation is not None for edge in edges):
        records.edge_columns[RELATION] = objects([edge.relation for edge in edges])
    return records


def matrix_edges(
    matrix: Any, shift: int, line: int, relation: str | None, options: Options
) -> list[Edge]:
    """The entries of a dense matrix, whose columns are the nodes from `shift` on."""
    entries = zip(*(x.tolist() for x in (*matrix.nonzero(), matrix[matrix != 0])), strict=True)
    mark = options.decimal or "."
    return [
        Edge(i, j + shift, f"{w:.17e}".replace(".", mark), line, relation) for i, j, w in entries
    ]


def dense(rows: list[Row], shape: tuple[int, int], line: int, options: Options) -> Any:
    """A matrix whose entries are written out in full, row by row."""
    texts, lines = [w for _, ws in rows for w in ws], [n for n, ws in rows for _ in ws]
    if len(texts) != shape[0] * shape[1]:
        raise refusal(
            line,
            f"a {shape[0]:,} by {shape[1]:,} matrix is declared, but {len(texts):,} entries follow",
        )
    texts = [cells.matrix_entry(text, options.weight is not None) for text in texts]
    entries = cells.weights(texts, lines.__getitem__, options.decimal, signed=options.signed)
    return np.nan_to_num(entries).reshape(shape)
