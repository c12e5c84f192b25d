"""GML, through NetworkX, and mended so that igraph's files and ours read alike in both."""

import re
from typing import Any

import networkx as nx
import numpy as np

from ...exceptions import FileFormatError
from .. import source
from ..attributed import from_attributed
from ..portable import Rules
from ..records import Options, Records

RULES = Rules(
    ("id", "label"),
    ("source", "target", "key", "directed"),
    ("directed", "multigraph", "node", "edge"),
    finite=True,  # Cytoscape refuses a whole file for one NaN
    bools=False,
    int_bits=31,
    cautions={"node": dict.fromkeys("hd", "will be dropped by Gephi")},
    name=lambda name: re.sub("^(?![A-Za-z])", "x", re.sub("[^A-Za-z0-9_]", "_", name)),
)
# A string or comment, or else a value that igraph writes and NetworkX would misread.
_TOKENS = re.compile(
    r'"[^"]*+"?|#.*|(?<![\w.])([-+]?\d++)(?=[eE][-+]?\d)'
    r"|(?<=\s)([-+](?i:inf)|Inf|NaN)\b|\b(multigraph\s++\d)"
)


def read(data: bytes, options: Options) -> Records:
    """GML in any encoding, with repeated edges, and with or without labels."""
    source.check_brackets(data, rb'"[^"]*+"?|#.*')

    def mend(found: re.Match[str]) -> str:
        whole, exponent, special, multigraph = found[0], *found.groups()
        return (
            f"{whole}.0" if exponent else whole.upper() if special else "" if multigraph else whole
        )

    _require_one_graph(text := data.decode())
    text = _TOKENS.sub(mend, text)
    text = re.sub(r"(?m)^([^\"#\n]*?\bgraph\s*+\[)", r"\1 multigraph 1 ", text, count=1)
    G = nx.parse_gml(text.split("\n"), label="id")
    edges = [d for *_, d in G.edges(data=True)]
    _weigh_by_value(edges, options)
    directed: Any = G.is_directed()
    if directed and any(d.get("directed") == 0 for d in edges):  # Gephi's mixed graphs
        directed = np.array([d.get("directed") != 0 for d in edges])
    records = from_attributed(
        dict(G.nodes(data=True)), G.edges(data=True), directed, G.graph, options
    )
    records.multigraph = bool(re.search(rb"(?m)^\s*+multigraph\s++1", data))
    labels = records.node_columns.pop("label", [None] * len(records.nodes))
    ids = [str(node) for node in records.nodes]
    records.nodes = list(ids) if len(set(ids)) == len(ids) else records.nodes
    records.name_nodes([None if label is None else str(label) for label in labels], options)
    return records


def _require_one_graph(text: str) -> None:
    if len(re.findall(r"\bgraph\s*+\[", text)) < 2:
        return
    depth = graphs = 0
    for found in re.finditer(r'"[^"]*+"?|#.*|\bgraph(?=\s*+\[)|[][]', text):
        depth += {"[": 1, "]": -1}.get(found[0], 0)
        graphs += found[0] == "graph" and not depth
        if graphs > 1:
            raise FileFormatError("it holds several graphs; save one per file")


def _weigh_by_value(edges: list[dict[str, Any]], options: Options) -> None:
    """Gephi, and Newman's data sets, call the weight "value"."""
    if options.weight != "weight" or any(k.lower() == "weight" for d in edges for k in d):
        return
    values = [d.get("value") for d in edges]
    if values and all(isinstance(x, int | float) and 0 <= x < 1e300 for x in values):
        options.notes.append("the edges' 'value' was read as their weight (option: weight)")
        for d in edges:
            d["weight"] = d["value"]


def write(G: nx.Graph) -> bytes:
    text = "\n".join(nx.generate_gml(G)) + "\n"
    if not G.is_directed():  # Gephi and Cytoscape would take it for directed
        text = text.replace("graph [\n", "graph [\n  directed 0\n", 1)
    # igraph cannot parse NetworkX's 1.E-05, and knows only the named entities.
    text = re.sub(r"(?m)^( *\w+ -?\d+\.)E", r"\g<1>0E", text)
    return text.replace("&#34;", "&quot;").replace("&#38;", "&amp;").encode()
