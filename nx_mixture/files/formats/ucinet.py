"""UCINET's DL files: edge lists, node lists and matrices, of one mode or two."""

import re
from dataclasses import dataclass, field

import numpy as np

from ..._checks import show
from ...exceptions import FileFormatError
from .. import source
from ..records import Options, Records
from ..source import refusal
from ..tables import tables
from ..tables.layout import Row
from .words import Edge, dense, from_edges, matrix_edges, node_number, numbers, pair, rows_of_words

_WORD = r'[^\s",]+'
# A quoted label, which may hold anything, or else one of the header's phrases.
_PHRASE = re.compile(
    r'"[^"\n]*+"|\b(?:(?P<data>data)[ \t]*+:'
    r"|(?:(?P<whose>row|col(?:umn)?|level|matrix)[ \t]++)?labels?"
    r"(?:[ \t]++(?P<embedded>embedded)\b[ \t]*+:?|[ \t]*+(?P<listed>:))"
    r"|(?P<key>n[rcm]?|format|diagonal)(?P<sign>[ \t]*+=[ \t]*+|[ \t]++)(?P<value>[^\s,]++))",
    re.I,
)
_FORMS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}


@dataclass
class _Header:
    """`labels` and `embedded` go by "row", "col" and "lev"."""

    values: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)
    end: int = 0


class _Axis:
    """The nodes down the side or along the top, found by label or by number."""

    def __init__(self, size: int, labels: list[str], embedded: bool) -> None:
        self.size, self.embedded, self.labels = size, embedded, list(labels)
        self.index = {label: k for k, label in enumerate(labels)}
        self.declared = {label.casefold(): label for label in labels}

    def place(self, word: str, line: int) -> int:
        if self.embedded and word not in self.index:
            word = self.declared.get(word.casefold(), word)  # UCINET's labels ignore case
        if self.embedded and word not in self.index:
            self.index[word] = len(self.labels)
            self.labels.append(word)
        if len(self.labels) > self.size:
            raise refusal(
                line, f"it has {len(self.labels):,} labels but declares N={self.size}; correct N"
            )
        return self.index[word] if self.embedded else node_number(word, self.size, line)


def _header(text: str) -> _Header:
    header, owners, start = _Header(), list[str](), 0
    for found in _PHRASE.finditer(text):
        # Among labels, only "=" shows that a word such as N or Format is a keyword.
        label = (
            owners
            and found["key"]
            and "=" not in found["sign"]
            and found["key"].lower() != "diagonal"
        )
        if found[0][0] == '"' or label:
            continue
        for owner in owners:
            rows = rows_of_words(text[start : found.start()], word=_WORD)
            header.labels[owner] = [word for _, words in rows for word in words]
        whose = (found["whose"] or "").lower().replace("matrix", "lev")[:3]
        owners, start = [whose] if whose else ["row", "col"], found.end()
        header.embedded |= set(owners) if found["embedded"] else set()
        owners = owners if found["listed"] else []
        if found["key"]:
            header.values[found["key"].lower()] = found["value"].lower()
            header.lines[found["key"].lower()] = text.count("\n", 0, start) + 1
        if found["data"]:
            header.end = start
            break
    if not header.end or not ("n" in header.values or {"nr", "nc"} <= header.values.keys()):
        raise FileFormatError("it lacks 'N=' or 'DATA:'; is this a UCINET DL file?")
    if (
        re.search(r"\bembedded\b", text[: header.end], re.I)
        and not header.labels
        and not header.embedded
    ):
        header.embedded = {"row", "col"}
    return header


def read(data: bytes, options: Options) -> Records:
    text = data.decode()
    header = _header(text)

    def count(key: str) -> int:
        key = key if key in header.values else "n"
        return source.declared_count(header.values[key], header.lines[key], len(data))

    form = header.values.get("format", "fullmatrix")
    form = _FORMS.get(form, form)
    if form not in _FORMS.values():
        raise FileFormatError(
            f"the DL format {show(form)} is not supported; export it as edgelist1"
        )
    names = [header.labels.get(owner, []) for owner in ("row", "col")]
    differ = all(names) and set(names[0]) != set(names[1])
    two_mode = (
        form[-1] == "2"
        or count("nr") != count("nc")
        or differ
        or ("n" not in header.values and not all(names))
    )
    if two_mode:
        source.declared_count(str(count("nr") + count("nc")), min(header.lines.values()), len(data))
    down = _Axis(count("nr"), names[0] or names[1] * (not two_mode), "row" in header.embedded)
    across = _Axis(count("nc"), names[1], "col" in header.embedded) if two_mode else down
    for axis in (down, across):
        if len(axis.labels) > axis.size:
            raise FileFormatError(
                f"it has {len(axis.labels):,} labels but declares N={axis.size}; correct N"
            )
    layers = count("nm") if "nm" in header.values else 1
    relations = (
        header.labels.get("lev", []) + numbers(layers)[len(header.labels.get("lev", [])) :]
    )[:layers]
    line = text.count("\n", 0, header.end) + 1
    rows = list(rows_of_words(text[header.end :], line, _WORD))
    shift, directed = down.size * two_mode, True
    if "list" in form:
        edges = _listed(rows, form, down, across, shift, relations)
    else:
        matrices = _matrices(rows, form, header, down, across, layers, line, options)
        directed = (
            two_mode or bool(options.directed) or not all(np.array_equal(A, A.T) for A in matrices)
        )
        if not directed and options.directed is None:
            options.notes.append("the matrix is symmetric, so it is undirected (option: directed)")
        edges = [
            edge
            for A, relation in zip(matrices, relations, strict=True)
            for edge in matrix_edges(A if directed else np.triu(A), shift, line, relation, options)
        ]
    if layers < 2:
        edges = [edge._replace(relation=None) for edge in edges]
    if not two_mode and down.embedded and names[0] and len(down.labels) < down.size:
        options.notes.append(f"it declares N={down.size}, but names only {len(down.labels)} nodes")
        down.size = len(down.labels)
    ids = (
        [numbers(down.size, "row "), numbers(across.size, "column ")]
        if two_mode
        else [numbers(down.size)]
    )
    records = from_edges([node for part in ids for node in part], edges, directed, options)
    if "list" not in form and records.weights is not None and (records.weights == 1).all():
        records.weights = None
    if two_mode:
        records.node_columns["bipartite"] = [0] * down.size + [1] * across.size
    labels = [
        x
        for axis, part in zip((down, across), ids, strict=False)
        for x in axis.labels + part[len(axis.labels) :]
    ]
    records.name_nodes(labels, options)
    return records


def _listed(
    rows: list[Row], form: str, down: _Axis, across: _Axis, shift: int, relations: list[str]
) -> list[Edge]:
    edges, layer = list[Edge](), 0
    for line, words in rows:
        if words == ["!"]:  # the end of one relation
            layer += 1
        elif layer >= len(relations):
            raise refusal(line, f"it has more than the {len(relations)} relations that NM declares")
        elif form.startswith("node"):
            i = down.place(words[0], line)
            edges += [
                Edge(i, shift + across.place(w, line), "", line, relations[layer])
                for w in words[1:]
            ]
        elif len(words) > 3:
            raise tables.too_many_cells(line, 3)
        else:
            i, j = (
                axis.place(word, line)
                for axis, word in zip((down, across), pair(words, line), strict=True)
            )
            edges.append(Edge(i, shift + j, "".join(words[2:]), line, relations[layer]))
    return edges


def _matrices(
    rows: list[Row],
    form: str,
    header: _Header,
    down: _Axis,
    across: _Axis,
    layers: int,
    line: int,
    options: Options,
) -> list[np.ndarray]:
    """Each matrix, with its rows and columns in the order of the axes' labels."""
    words = [(number, word) for number, own in rows for word in own]
    n, m, side, top = down.size, across.size, "row" in header.embedded, "col" in header.embedded
    absent = header.values.get("diagonal") == "absent" and down is across
    cells = (n * m if form == "fullmatrix" else n * (n + 1) // 2) - n * absent
    size = cells + n * side + m * top
    if len(words) != layers * size:
        raise refusal(
            line,
            f"{f'{layers:,} times ' * (layers > 1)}a {n:,} by {m:,} matrix is declared, "
            f"but {len(words):,} entries follow",
        )
    present = np.ones((n, m), bool) if form == "fullmatrix" else np.tri(n, dtype=bool)
    present = (present.T if form == "upperhalf" else present) & ~(np.eye(n, m, dtype=bool) & absent)
    labelled = (
        m * top + np.arange(n) + np.cumsum(present.sum(1)) - present.sum(1)
        if side
        else np.empty(0, int)
    )
    entries, matrices = np.setdiff1d(np.arange(m * top, size), labelled).tolist(), []
    for own in (words[k * size : (k + 1) * size] for k in range(layers)):
        columns = list(range(m))
        if top:
            columns = [across.place(word, number) for number, word in own[:m]]
        elif len(listed := header.labels.get("col", [])) == m == len(across.index):
            columns = [across.index[label] for label in listed]
        places = [down.place(own[k][1], own[k][0]) for k in labelled] if side else list(range(n))
        if len(set(places)) < n or len(set(columns)) < m:
            raise refusal(own[0][0], "the matrix repeats a label; give each row and column its own")
        written, matrix = np.zeros((n, m)), np.zeros((n, m))
        written[present] = dense(
            [(own[k][0], [own[k][1]]) for k in entries], (1, cells), line, options
        )[0]
        matrix[np.ix_(places, columns)] = written
        matrices.append(matrix if form == "fullmatrix" else matrix + matrix.T * (1 - np.eye(n)))
    return matrices
