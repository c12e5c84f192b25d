"""Parquet tables, whose values keep their types."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import optional
from .. import source
from ..records import Options, objects
from ..tables.names import familiar_ends
from ..tables.tables import Table

_BATCH = 2**16  # rows
_UNNAMED = "__index_level_"  # how pandas names an index that has no name
_CELL = 8  # bytes that a value takes once it is read, however well it was packed
_MOST_AT_ONCE = 2**26  # bytes that a batch may reach before it is measured


def table(data: bytes, options: Options, of_nodes: bool = False) -> Table:
    """Rows are counted as lines. Text is measured before its dictionary is unpacked."""
    parquet = optional("pyarrow.parquet", "parquet")
    facts = parquet.ParquetFile(io.BytesIO(data)).metadata
    leaves = [facts.schema.column(k) for k in range(facts.num_columns)]
    chunks = [
        (facts.row_group(group).column(k), leaf)
        for group in range(facts.num_row_groups)
        for k, leaf in enumerate(leaves)
    ]
    size = sum(
        max(c.total_uncompressed_size, c.num_values * max(leaf.length, _CELL)) for c, leaf in chunks
    )
    source.check_unpacked(max(size, _CELL * facts.num_rows * facts.num_columns), len(data))
    # This encoding stores each value's prefix once, so any row may be as large as its chunk.
    widest = sum(c.total_uncompressed_size for c, _ in chunks if "DELTA_BYTE_ARRAY" in c.encodings)
    texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
    file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=[] if widest else texts)
    if widest:
        widest = sum(c.total_uncompressed_size for c, leaf in chunks if leaf.path in texts)
    names = file.schema_arrow.names
    values, size = [list[Any]() for _ in names], 0
    for batch in file.iter_batches(int(np.clip(_MOST_AT_ONCE // (widest + 1), 1, _BATCH))):
        size += sum(map(_text_size, batch.columns))
        source.check_unpacked(size, len(data))
        for column, name in zip(values, names, strict=True):
            column += _as_list(batch[name])
    values = _with_periods(file.schema_arrow.pandas_metadata, names, values)
    columns = dict(zip(names, values, strict=True))
    label, index = _index(file.schema_arrow.pandas_metadata, columns, facts.num_rows)
    kept = [(n, x) for n, x in zip(names, values, strict=True) if not n.startswith(_UNNAMED)]
    rest = [(name, column) for name, column in kept if name != label]
    if index is not None and of_nodes:
        kept = [(label, index), *rest]
    elif index and not options.columns and not familiar_ends(names):
        kept = [("", list(map(str, index))), *rest]  # it may label a matrix
    return Table(
        [name for name, _ in kept],
        [objects(column) for _, column in kept],
        lambda row: row + 1,
        has_types=True,
        signed=options.signed,
    )


def _with_periods(metadata: Any, names: list[str], values: list[list[Any]]) -> list[list[Any]]:
    """pandas saves its periods as numbers, and their frequency apart."""
    kinds = {c["field_name"]: str(c["numpy_type"]) for c in (metadata or {}).get("columns", [])}
    found = []
    for name, column in zip(names, values, strict=True):
        if kinds.get(name, "").startswith("period["):
            unit = kinds[name].removeprefix("period[").removesuffix("]")
            periods = {k: pd.Period(ordinal=k, freq=unit) for k in set(column) - {None}}
            column = list(map(periods.get, column))
        found.append(column)
    return found


def _index(metadata: Any, columns: dict[str, list[Any]], n: int) -> tuple[str, list[Any] | None]:
    """The name and values of the index that pandas saved, if it has one level."""
    levels = (metadata or {}).get("index_columns", [])
    if len(levels) != 1:
        return "", None
    if isinstance(level := levels[0], str):
        return "" if level.startswith(_UNNAMED) else level, columns.get(level)
    return str(level["name"] or ""), [level["start"] + k * level["step"] for k in range(n)]


def _text_size(array: Any) -> int:
    """The bytes of text in an array, once it is unpacked."""
    from pyarrow import compute, types

    kind = array.type
    if types.is_dictionary(kind):
        if types.is_primitive(kind.value_type):
            return 0
        return int(
            compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
        )
    if types.is_struct(kind):
        return sum(map(_text_size, array.flatten()))
    if types.is_nested(kind):
        return _text_size(array.values)
    return 0 if types.is_primitive(kind) else int(array.nbytes)


def _as_list(array: Any) -> list[Any]:
    return list((array.dictionary_decode() if hasattr(array, "dictionary") else array).to_pylist())
