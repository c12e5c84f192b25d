"""Notes on an edge list whose plain reading may not be what its maker meant."""

import math

import numpy as np

from ..._checks import show
from ..._sentences import TWO_MODES, say
from ..records import Options, Records
from .ends import are_two_kinds


def note_ids(pair: list[str], records: Records, options: Options) -> None:
    """Say where ids may be other nodes than they seem. `pair` names the ends' columns."""
    ids = set(records.nodes)
    if pair and are_two_kinds(pair, records.nodes, records.sources, records.targets):
        doubt = (
            f"{show(pair[0])} and {show(pair[1])} share numbers, which were read as the same "
            "nodes; they may number different things (option: "
        )
        options.notes.append(say(doubt, TWO_MODES, ")"))
    floats = (v for v in records.nodes if isinstance(v, str) and v.endswith(".0"))
    if twin := next((v for v in floats if v[:-2] in ids), None):
        options.notes.append(
            f"ids are names, so {show(twin[:-2])} and {show(twin)} are two nodes; if they are "
            "one, save both columns as whole numbers"
        )
    if "NA" in ids:
        missing = records.targets == records.nodes.index("NA")
        degrees = np.bincount(np.r_[records.sources, records.targets])
        if missing.any() and (degrees[records.sources[missing]] == 1).all():
            options.notes.append(
                "'NA' was read as a node; if it marks nodes without edges, list those in a table "
                "of their own (option: nodes)"
            )


def note_zeros(records: Records, options: Options) -> None:
    """Say where a table lists the pairs without a tie too."""
    n, m = len(records.nodes), len(records.sources)
    sides = (np.count_nonzero(np.bincount(end)) for end in (records.sources, records.targets))
    if records.weights is None and n > 2 and m >= min(n * (n - 1) // 2, math.prod(sides)):
        for name, column in records.edge_columns.items():
            if all(type(x) in (int, float, bool) for x in column) and (column == 0).any():
                options.notes.append(
                    f"it may list every pair, and each row was read as an edge; if 0 under "
                    f"{show(name)} means no tie, name that column (option: weight)"
                )
                break
