"""The saved form of a result: a zip of one JSON record and NumPy arrays. See docs/files.md."""

import json
import os
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..exceptions import FileFormatError
from ..files.atomic import RESULT, replacing
from ..inference.options import Options
from ..levels.tree import Tree, is_tree
from ..parameters.membership import Membership
from ..parameters.preferences import Preferences
from ..parameters.profile import Profile
from ..runtime.lazy import ready
from .archive import Shelf
from .coding import Coding
from .fitted_model import FittedModel, Origin
from .frozen import Earlier, FrozenDict
from .ids import decode, encode
from .migration import ADDED_LATER, from_version_1, with_todays_options

_FORMAT, _VERSION = "nx-mixture result", 4
_T = TypeVar("_T")
_RECORD = "result.json"
_SCALARS = {"directed": bool, "converged": bool, "n_iter": int}
_PLAIN = ("score", "weight_reading", "edge_types", "names")


def save(model: FittedModel, path: str | os.PathLike[str]) -> None:
    """Write a result."""
    write(path, partial(record_of, model))


def write(path: str | os.PathLike[str], fill: Callable[[Shelf], dict[str, Any]]) -> None:
    """Write an archive. `fill` puts the arrays on its shelf, and returns the rest."""
    with replacing(path, RESULT) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        record = {"format": _FORMAT, "version": _VERSION} | fill(Shelf(archive))
        archive.writestr(zipfile.ZipInfo(_RECORD), json.dumps(record, allow_nan=False))


def _pairs(mapping: Mapping[Any, Any] | None) -> Any:
    return None if mapping is None else encode(tuple(mapping.items()))


def _mapping(pairs: Any) -> dict[Any, Any] | None:
    return None if pairs is None else dict(decode(pairs))


def record_of(model: FittedModel, shelf: Shelf) -> dict[str, Any]:
    """Put a result's arrays on the shelf, and return the rest."""
    options, q, others = model.options.arguments(), model.membership, model.others
    profile, tree, init = model.profile(), model.tree, options["init"]
    origin = model.origin
    if init == "result":  # the earlier fit may have had people whom this graph has not
        rows = [row for row, node in enumerate(init.nodes) if node in model.row_of]
        init = Earlier([init.nodes[row] for row in rows], init.q[rows])
    table = options.pop("attributes") if isinstance(options.get("attributes"), dict) else None
    options["init"] = str(init)
    record = {
        "nodes": list(map(encode, model.nodes)),
        "others": None if others is None else list(map(encode, others)),
        "aliases": model.aliases and list(map(encode, model.aliases)),
        "is_step": model.is_step,
        "core_first": model.core_first,
        "is_other_side": model.is_other_side,
        "degree_corrected": model.degree_corrected,
        **{name: encode(getattr(model, name)) for name in (*_SCALARS, *_PLAIN)},
        "log_likelihood": encode(model.log_likelihood),
        "selection": _pairs(model.selection),
        "attribute_evidence": _pairs(model.attribute_evidence),
        "known": _pairs(options.pop("known")),
        "options": {name: encode(value) for name, value in options.items()},
        "attributes": table and [[encode(name), _pairs(column)] for name, column in table.items()],
        "hints": [encode((coding.name, coding.values, coding.binned)) for coding in model.codings],
        "levels": tree.levels,
        "support": tree.support is not None,
        "components": model.components is not None,
        "origin": origin
        and [origin.count, encode(origin.n_groups), _pairs(origin.known), origin.firsts],
        "earlier": [list(map(encode, init.nodes)), init.q.shape[1]] if init == "result" else None,
    }
    arrays = {"pi": q.pi, "q": q.table, "labels": q.labels.astype(np.int64)}
    arrays |= {"no_evidence": model.no_evidence, "linkage": tree.linkage}
    arrays |= {"degrees": profile.degrees, "edges": profile.edges, "received": profile.received}
    arrays |= {f"hint_{k}": odds for k, odds in enumerate(model.attribute_odds)}
    arrays |= {} if tree.support is None else {"support": tree.support}
    arrays |= {} if model.components is None else {"components": model.components}
    arrays |= {} if model.finer is None else {"merged_into": model.parents.astype(np.int64)}
    arrays |= {"earlier": init.q} if init == "result" else {}
    for name, parts in zip(("theta", "theta_in"), profile.thetas, strict=False):
        for k, theta in enumerate(parts):
            arrays |= {f"{name}_{k}.{part}": array for part, array in vars(theta).items()}
    for name, array in arrays.items():
        shelf.put(name, array)
    other = model.other_side
    record["other"] = other and record_of(other(), shelf.inside("other"))
    finer = model.finer and replace(
        model.finer, other_side=None, given_tree=ready(model.finer.tree)
    )
    record["finest"] = finer and record_of(finer, shelf.inside("finest"))
    return record


def read(path: str | os.PathLike[str], build: Callable[[dict[str, Any], Shelf], _T]) -> _T:
    """Read and check an archive. `build` takes its record and its arrays."""
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(m.file_size for m in archive.infolist()) > 1100 * os.path.getsize(path):
                    raise ValueError("it declares more data than it can hold")
                record = json.loads(archive.read(_RECORD))
                if record["format"] != _FORMAT or record["version"] < 1:
                    raise ValueError("it declares another format")
                if record["version"] <= _VERSION:
                    return build(record, Shelf(archive))
        except Exception as error:  # zipfile, json and NumPy each fail in several ways
            raise FileFormatError(
                f"{path} is damaged or is not a saved result ({error}); save it again"
            ) from error
    raise FileFormatError(
        f"{path} has format version {record['version']}, newer than the version {_VERSION} that "
        "this release reads; upgrade nx-mixture"
    )


def migrated(record: dict[str, Any], shelf: Shelf) -> FittedModel:
    """A result of any version."""
    model = (_first if record["version"] == 1 else model_from)(record, shelf)
    return model if record["version"] == _VERSION else with_todays_options(model)


def _shared(record: dict[str, Any]) -> dict[str, Any]:
    """The fields that every version holds alike."""
    options = {name: decode(value) for name, value in record["options"].items()}
    if missing := Options().arguments().keys() - {"known", *options}:
        raise ValueError(f"it lacks the option {missing.pop()}")
    return {
        **{name: kind(decode(record[name])) for name, kind in _SCALARS.items()},
        "nodes": list(map(decode, record["nodes"])),
        "score": decode(record["score"]),
        "selection": _mapping(record["selection"]),
        "options": Options(**options, known=_mapping(record["known"])),
    }


def model_from(record: dict[str, Any], shelf: Shelf) -> FittedModel:
    record = ADDED_LATER | record
    fields = _shared(record) | {name: decode(record[name]) for name in _PLAIN}
    others = None if record["others"] is None else list(map(decode, record["others"]))
    pi = shelf.array("pi", None)
    n, c, kinds = len(fields["nodes"]), len(pi), len(fields["edge_types"] or [None])
    m = n if others is None else len(others)

    def theta(name: str) -> Preferences:
        pattern = shelf.array(f"{name}.pattern", c, None)
        basis = shelf.table(f"{name}.basis", m, pattern.shape[1])
        return Preferences(pattern, basis, shelf.table(f"{name}.own", m, c))

    ways = ["theta", "theta_in"][: 1 + (fields["directed"] and others is None)]
    thetas = [[theta(f"{way}_{k}") for k in range(kinds)] for way in ways]
    degrees, edges = shelf.array("degrees", kinds, 2, n), shelf.array("edges", kinds, 2, n)
    labels = shelf.array("labels", n, kind=np.int64)
    support = shelf.table("support", c, c) if record["support"] else None
    tree = Tree(shelf.array("linkage", c - 1, 4), tuple(record["levels"]), support)
    if labels.max() >= c or not is_tree(tree) or len(fields["names"] or pi) != c:
        raise ValueError("its groups do not agree with each other")
    if record["earlier"]:
        nodes, count = record["earlier"]
        earlier = shelf.table("earlier", len(nodes), count)
        start = Earlier(list(map(decode, nodes)), earlier)
        fields["options"] = replace(fields["options"], init=start)
    if table := record["attributes"]:
        columns = {decode(name): FrozenDict(decode(column)) for name, column in table}
        fields["options"] = replace(fields["options"], attributes=FrozenDict(columns))
    codings = [Coding(*facts) for facts in decode(record["hints"])]
    odds = [
        shelf.array(f"hint_{k}", len(coding.values) + 1, c, least=-np.inf)
        for k, coding in enumerate(codings)
    ]
    if record["origin"]:
        count, n_groups, known, firsts = record["origin"]
        fields["origin"] = Origin(
            int(count), decode(n_groups), _mapping(known), tuple(map(int, firsts))
        )
    other = record["other"] and ready(model_from(record["other"], shelf.inside("other")))
    if record["finest"]:
        finer = replace(model_from(record["finest"], shelf.inside("finest")), other_side=other)
        into = shelf.array("merged_into", finer.n_groups, kind=np.int64)
        if into.max() >= c or len(finer.nodes) != n:
            raise ValueError("its levels do not agree with each other")
        fields |= {"finer": finer, "merged_into": into}
    if record["components"]:
        fields["components"] = shelf.array("components", n, kind=np.int64, least=-1)
    return FittedModel(
        no_evidence=shelf.array("no_evidence", n, kind=bool),
        attribute_evidence=_mapping(record["attribute_evidence"]) or {},
        membership=Membership(shelf.table("q", n, c), pi, labels),
        profile=ready(Profile(thetas, degrees, edges, shelf.array("received", kinds, m))),
        likelihood=ready(float(decode(record["log_likelihood"]))),
        given_tree=ready(tree),
        others=others,
        degree_corrected=bool(record["degree_corrected"]),
        is_other_side=bool(record["is_other_side"]),
        aliases=record["aliases"] and list(map(decode, record["aliases"])),
        is_step=bool(record["is_step"]),
        core_first=bool(record["core_first"]),
        codings=tuple(codings),
        attribute_odds=tuple(odds),
        other_side=other,
        **fields,
    )


def _first(record: dict[str, Any], shelf: Shelf) -> FittedModel:
    return from_version_1(_shared(record), float(decode(record["log_likelihood"])), shelf)
