"""GML, through NetworkX, and mended so that igraph's files and ours read alike in both."""

import re

import networkx as nx

from .. import source
from ..attributed import from_attributed
from ..portable import Rules
from ..records import Options, Records

RULES = Rules(
    ("id", "label"),
    ("source", "target", "key"),
    ("directed", "multigraph", "node", "edge"),
    bools=False,
    int_bits=31,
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

    text = _TOKENS.sub(mend, data.decode())
    text = re.sub(r"(?m)^([^\"#\n]*?\bgraph\s*+\[)", r"\1 multigraph 1 ", text, count=1)
    G = nx.parse_gml(text.split("\n"), label="id")
    records = from_attributed(
        dict(G.nodes(data=True)), G.edges(data=True), G.is_directed(), G.graph, options
    )
    labels = records.node_columns.pop("label", [None] * len(records.nodes))
    ids = [str(node) for node in records.nodes]
    records.nodes = list(ids) if len(set(ids)) == len(ids) else records.nodes
    records.name_nodes([None if label is None else str(label) for label in labels], options)
    return records


def write(G: nx.Graph) -> bytes:
    text = "\n".join(nx.generate_gml(G)) + "\n"
    # igraph cannot parse NetworkX's 1.E-05, and knows only the named entities.
    text = re.sub(r"(?m)^( *\w+ -?\d+\.)E", r"\g<1>0E", text)
    return text.replace("&#34;", "&quot;").replace("&#38;", "&amp;").encode()
