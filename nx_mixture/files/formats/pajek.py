"""Pajek's networks and projects. NetworkX's reader loses lists and mixed directions in silence."""

import re
from typing import Any

import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from .. import cells, source
from ..portable import unused
from ..records import Options, Records
from ..source import refusal
from ..tables.layout import Row
from .words import (
    Edge,
    dense,
    from_edges,
    is_node,
    matrix_edges,
    node_number,
    numbers,
    pair,
    rows_of_words,
)

_Section = tuple[str, Row, list[Row]]  # its keyword, its heading and its lines
_OBJECTS = ("*network", "*partition", "*vector", "*cluster", "*permutation", "*hierarchy")
_LINKS = ("*arcs", "*edges", "*links", "*arcslist", "*edgeslist", "*matrix")


def read(data: bytes, options: Options) -> Records:
    """The first network, with the partitions and vectors that fit it as node attributes."""
    objects = _objects(data.decode())
    networks = [k for k, (heading, _) in enumerate(objects) if heading[0].lower() == "*network"]
    sections = objects[networks[0]][1] if networks else []
    if not sections or sections[0][0] != "*vertices":
        raise FileFormatError("it does not begin with '*Vertices n'; is this a Pajek file?")
    records = _network(sections, len(data), options)
    skipped = []
    for k, (heading, parts) in enumerate(objects):
        values = [word for *_, rows in parts for _, words in rows for word in words]
        title = (
            re.sub(r"(?i)\.(clu|vec)$", "", " ".join(heading[1:]).rsplit(" (", 1)[0])
            or heading[0][1:].lower()
        )
        if heading[0].lower() in ("*partition", "*vector") and len(values) == len(records.nodes):
            records.node_columns[unused(title, records.node_columns)] = cells.typed(
                values, options.decimal, "."
            )
        elif k != networks[0]:
            skipped.append(" ".join(heading))
    if skipped:
        options.notes.append(f"only its first network was read, without {show(', '.join(skipped))}")
    return records


def _objects(text: str) -> list[tuple[list[str], list[_Section]]]:
    """The networks, partitions and so on of a project, each with its sections."""
    objects: list[tuple[list[str], list[_Section]]] = []
    rows: list[Row] | None = None
    for row in rows_of_words(text, comments=("%", "#")):
        keyword = row[1][0].lower().partition(":")[0]
        if not keyword.startswith("*"):
            if rows is None and not objects and not row[1][0].isdigit():
                continue  # a title
            if rows is None:
                raise refusal(row[0], "data comes before *Vertices; is this a Pajek file?")
            rows.append(row)
        elif keyword in _OBJECTS:
            objects.append((row[1], []))
            rows = None if keyword == "*network" else []
        elif keyword == "*description":
            rows = []
        else:
            objects = objects or [(["*network"], [])]
            objects[-1][1].append((keyword, row, rows := []))
    return objects


def _network(sections: list[_Section], size: int, options: Options) -> Records:
    _, (line, words), vertices = sections[0]
    if words[1:]:
        n = source.declared_count(words[1], line, size)
        # Pajek ignores the sign of a vertex number.
        nodes, place = numbers(n), lambda word, line: node_number(word.removeprefix("-"), n, line)
    else:  # Infomap gives no count, and numbers its nodes as it likes
        nodes = list(dict.fromkeys(own[0] for _, own in vertices))
        index, n = {node: row for row, node in enumerate(nodes)}, len(nodes)

        def place(word: str, line: int) -> int:
            if word not in index:
                raise refusal(
                    line, f"{show(word)} is not under *Vertices, which has no count; add it"
                )
            return index[word]

    first_mode = int(words[2]) if words[2:] and is_node(words[2], n) else 0
    if words[2:] and not first_mode and words[2] != "0":
        node_number(words[2], n, line)
    edges: list[Edge] = []
    arcs: list[bool] = []
    titles: dict[str, str] = {}
    for keyword, (line, words), rows in sections[1:]:
        if keyword not in _LINKS:
            raise refusal(line, f"the section {show(words[0])} is not part of a network; remove it")
        heading = re.search(r":\s*+(\d++)\s*+(.*)", " ".join(words))
        relation, directed = heading and heading[1], not keyword.startswith(("*edges", "*links"))
        if heading and heading[2]:
            titles[heading[1]] = heading[2]
        if keyword == "*matrix":
            matrix = dense(rows, (first_mode or n, n - first_mode), line, options)
            directed = bool(first_mode or options.directed) or not np.array_equal(matrix, matrix.T)
            edges += matrix_edges(
                matrix if directed else np.triu(matrix), first_mode, line, relation, options
            )
        else:
            edges += [edge for row in rows for edge in _links(row, keyword, relation, place)]
        arcs += [directed] * (len(edges) - len(arcs))
    if any(edge.relation for edge in edges):  # a line without a number is of relation 1
        edges = [
            e._replace(relation=titles.get(e.relation or "1", e.relation or "1")) for e in edges
        ]
    records = from_edges(nodes, edges, np.array(arcs, bool), options)
    if first_mode:
        records.node_columns["bipartite"] = [0] * first_mode + [1] * (n - first_mode)
    _describe(records, [(place(own[0], line), own[1:]) for line, own in vertices], options)
    return records


def _links(row: Row, keyword: str, relation: str | None, place: Any) -> list[Edge]:
    line, words = row
    if words[0].endswith(":") and words[1:]:
        relation, words = words[0][:-1], words[1:]
    if keyword.endswith("list"):
        i, *others = (place(word, line) for word in words)
        return [Edge(i, j, "", line, relation) for j in others]
    i, j = (place(word, line) for word in pair(words, line))
    # A time such as "[1-2]", or a drawing option such as "c Blue", may stand for no weight.
    weight = "".join(words[2:3])
    drawn = weight[:1] == "[" or (words[3:] and re.fullmatch("[a-z]{1,4}[12]?", weight, re.I))
    return [Edge(i, j, "" if drawn else weight, line, relation)]


def _describe(records: Records, vertices: list[tuple[int, list[str]]], options: Options) -> None:
    """Add the labels and coordinates."""
    labels = list(records.nodes)
    for i, words in vertices:
        labels[i] = "".join(words[:1]) or labels[i]
        for axis, word in zip("xyz", words[1:], strict=False):
            if not re.fullmatch(
                r"-?(?:[0-9]++(?:\.[0-9]++)?|\.[0-9]++)(?:e-?[0-9]++)?", word, re.I
            ):
                break
            if axis not in records.node_columns:
                records.node_columns[axis] = [None] * len(labels)
            records.node_columns[axis][i] = float(word)
    records.name_nodes(labels, options)
