"""The report's nodes: a table to read without a script, and the data for its search."""

import json
from numbers import Real
from typing import Any

import numpy as np

from ..analysis.wording import html_table, name
from ..graphs.attributes import is_result_column
from ..graphs.network import is_missing
from .explorer import Explorer

_MOST_ROWS = 2000  # of the table without a script
_MOST_ATTRIBUTES = 12
_LONGEST = 1000  # characters of a name or a value that are searched
_UNLIKELY = 0.005  # a runner-up's probability that would round to 0%


def node_sections(sides: list[Explorer], leading: list[Any]) -> dict[str, str]:
    """The page's `nodes`, `listed` and `index`. The attributes in `leading` come first."""
    index = _index(sides, leading)
    n, groups, rows = len(index["names"]), index["groups"], []
    for k in range(min(n, _MOST_ROWS)):
        group = groups[index["group"][k]] if index["group"][k] >= 0 else {}
        row = {"node": index["names"][k]}
        row |= {"division": group.get("division", "")} if index["nested"] else {}
        row |= {
            "group": group.get("label", "no evidence"),
            "confidence": f"{index['confidence'][k]}%",
        }
        row[index["measure"]] = index["strength"][k]
        for column in index["attributes"][:4]:  # the space keeps them apart from our headings
            code = column["codes"][k]
            row[f"{column['name']} "] = "" if code < 0 else column["values"][code]
        rows.append(row)
    listed = f"All {n:,} nodes, the best connected first."
    if n > _MOST_ROWS:
        listed = (
            f"Without JavaScript this shows only the {_MOST_ROWS:,} best connected of {n:,} nodes. "
            "Each group above lists its members."
        )
    # No "<" is left that could end the script element.
    data = json.dumps(index, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    return {"nodes": html_table(rows), "listed": f"{listed} {index['limit']}", "index": data}


def _index(sides: list[Explorer], leading: list[Any]) -> dict[str, Any]:
    """A list for each fact, with an item per node; -1 stands for no group and for no value."""
    facts = "names", "ids", "group", "confidence", "rival", "rivalChance", "strength", "groups"
    index: dict[str, Any] = {fact: [] for fact in facts}
    for side in sides:
        fitted, model, rows, first = (
            side.fitted,
            side.fitted.model,
            side.listed,
            len(index["groups"]),
        )
        rivals = model.membership.runner_up()
        chances = model.membership.at(rivals) * (rivals != model.labels) * ~model.no_evidence
        names = [name(fitted.nodes[i], _LONGEST) for i in rows]
        ids = [name(model.nodes[i], _LONGEST) for i in rows]
        index["names"] += names
        index["ids"] += [None if a == b else a for a, b in zip(ids, names, strict=True)]
        index["group"] += np.where(model.no_evidence, -1, first + model.labels)[rows].tolist()
        index["confidence"] += np.rint(100 * model.confidence[rows]).astype(int).tolist()
        index["rival"] += np.where(chances < _UNLIKELY, -1, first + rivals)[rows].tolist()
        index["rivalChance"] += np.rint(100 * chances[rows]).astype(int).tolist()
        index["strength"] += [_value(float(f"{x:.6g}")) for x in fitted.strengths[rows]]
        index["groups"] += [_group(side, r) for r in range(fitted.c)]
    columns = [side.fitted.columns for side in sides]
    own = [a for table in columns for a in table if not is_result_column(a, "mixture")]
    wanted = [a for a in dict.fromkeys([*leading, *own]) if a != sides[0].fitted.node_label]
    index["attributes"] = []
    for attribute in wanted[:_MOST_ATTRIBUTES]:
        values: dict[Any, int] = {}
        codes = []
        for side, table in zip(sides, columns, strict=True):
            for i in side.listed.tolist():
                value = table[attribute][i] if attribute in table else None
                codes.append(
                    -1 if is_missing(value) else values.setdefault(_value(value), len(values))
                )
        index["attributes"].append(
            {"name": name(attribute), "values": list(values), "codes": codes}
        )
    limits = []
    if unlisted := sum(len(side.fitted.nodes) - len(side.listed) for side in sides):
        limits.append(f"the {unlisted:,} nodes with fewest links")
    if len(wanted) > _MOST_ATTRIBUTES:
        limits.append(f"{len(wanted) - _MOST_ATTRIBUTES:,} of the attributes")
    return index | {
        "nested": any(len(side.counts) > 1 for side in sides),
        "measure": "weight" if sides[0].fitted.weighted else "links",
        "limit": f"This page leaves out {' and '.join(limits)}." if limits else "",
    }


def _group(side: Explorer, r: int) -> dict[str, Any]:
    names, first = side.fitted.model.names, side.fitted.first_number
    return {
        "label": name(names[r]) if names else first + r,
        "division": first + int(side.into[0][r]),
        "path": side.path(r),
        "addresses": [side.address(depth, into[r]) for depth, into in enumerate(side.into)],
    }


def _value(value: Any) -> Any:
    """A number that JavaScript holds exactly, or else text."""
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < 2**53:
        return int(float(value)) if float(value).is_integer() else float(value)
    return name(value, _LONGEST)
