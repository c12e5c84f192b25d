"""A table of node attributes."""

from ..._checks import counted, listing, show
from ...exceptions import FileFormatError
from ..ids import spelling
from ..portable import from_spreadsheet, unused
from ..records import Options, Records
from ..source import refusal
from .layout import id_columns
from .tables import Table


def add_node_table(table: Table, records: Records, options: Options) -> None:
    """Add a node table's attributes, and its nodes that have no edge."""
    names = list(map(from_spreadsheet, table.names or []))
    index, n = {str(node): row for row, node in enumerate(records.nodes)}, len(records.nodes)
    # Of two columns such as "id" and "node", take the one that has the graph's nodes.
    named, sample = id_columns(names), table.sample()
    found = [len(index.keys() & map(from_spreadsheet, cells)) for cells in sample]
    key = max(named, key=found.__getitem__, default=None)
    # An unnamed index may be the ids, or mere row numbers before them.
    firsts = [0] if len(names) < 2 or names[0] else [1, 0] if table.has_types else [0, 1]
    first = max(firsts, key=found.__getitem__)
    if key is None or (found[first] and not found[key]):
        key = first
        options.notes.append(f"the ids were taken from its first column, under {show(names[key])}")
    table.check_width()
    table = table.without_blank_rows()
    codes, ids = table.coded(key)
    spelt = {spelling(node): node for node in index}
    ids = [node if node in index else from_spreadsheet(node) for node in ids]
    ids = [node if str(node) in index else spelt.get(spelling(str(node)), node) for node in ids]
    rows: dict[int, None] = {}
    for k, node in enumerate(ids[code] for code in codes[:, 0]):
        row = index.setdefault(str(node), len(records.nodes))
        if node == "" or row in rows:
            fault = "the node has no id" if node == "" else f"the id {show(node)} is repeated"
            raise refusal(table.line_of(k), f"{fault}; give each row its own id")
        if row == len(records.nodes):
            records.nodes.append(node)
        rows[row] = None
    added = len(records.nodes) - n
    if n and added == len(rows):
        raise FileFormatError(
            f"none of its ids ({listing(ids, 3)}) is a node of the graph "
            f"({listing(records.nodes[:n], 3)}); name the column of ids 'id'"
        )
    if lacking := len(records.nodes) - len(rows):
        options.notes.append(
            f"it has no row for {counted(lacking, 'node')}, and adds {added:,} without edges"
        )
    for column in records.node_columns.values():
        column.extend([None] * added)
    read: dict[str, None] = {}
    for k, name in enumerate(names):
        if k != key and name:
            read[name := unused(name, read)] = None
            column = records.node_columns.setdefault(name, [None] * len(records.nodes))
            for row, value in zip(rows, table.values(k), strict=True):
                column[row] = column[row] if value is None else from_spreadsheet(value)
