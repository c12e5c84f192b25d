"""The saved form of a result: a zip of one JSON record and NumPy arrays. See docs/files.md."""

import io
import json
import os
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import show
from ..exceptions import FileFormatError
from ..files.atomic import replacing
from ..graphs.network import Array

_FORMAT, _VERSION = "nx-mixture result", 1
_RECORD = "result.json"
_SCALARS = {"directed": bool, "log_likelihood": float, "converged": bool, "n_iter": int}
_OPTIONS = (
    "n_groups",
    "method",
    "direction",
    "weight",
    "init",
    "n_init",
    "max_iter",
    "tol",
    "seed",
)


def _encode(value: Any) -> Any:
    """JSON that keeps the type of a node id or option."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU" and value.dtype != "g":
        return {"numpy": "str" if value.dtype.kind == "U" else value.dtype.name} | {
            "value": _encode(value.item())
        }
    if type(value) is float and not np.isfinite(value):
        return {"float": repr(value)}
    if type(value) is tuple:
        return [_encode(part) for part in value]
    if value is None or type(value) in (str, int, float, bool):
        return value
    raise TypeError(
        f"cannot save the id {show(value)}, a {type(value).__name__}; relabel the nodes with "
        "str, int, float, NumPy scalars or tuples of them"
    )


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if not isinstance(value, dict):
        return value
    if "float" in value:
        return float(value["float"])
    if (dtype := np.dtype(value["numpy"])).kind not in "biufU":
        raise ValueError(f"an id has the type {dtype}")
    return dtype.type(_decode(value["value"]))


def save(state: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Write the fields of a result."""
    options, selection = state["options"], state["selection"]
    known = options["known"]
    record = {
        "format": _FORMAT,
        "version": _VERSION,
        "nodes": [_encode(node) for node in state["nodes"]],
        **{name: _encode(state[name]) for name in (*_SCALARS, "score")},
        "selection": None if selection is None else _encode(tuple(selection.items())),
        "options": {name: _encode(options[name]) for name in _OPTIONS},
        "known": None if known is None else _encode(tuple(known.items())),
    }
    arrays = {name: state[name] for name in ("q", "pi", "theta", "no_evidence")}
    arrays["degrees"] = state["_degrees"]
    if state["directed"] and state["theta_in"] is not None:
        arrays["theta_in"] = state["theta_in"]
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_RECORD), json.dumps(record, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, np.ascontiguousarray(array), allow_pickle=False)


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read and check the fields of a result."""
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(m.file_size for m in archive.infolist()) > 1100 * os.path.getsize(path):
                    raise ValueError("it declares more data than it can hold")
                record = json.loads(archive.read(_RECORD))
                if record["format"] != _FORMAT or record["version"] < 1:
                    raise ValueError("it declares another format")
                if record["version"] <= _VERSION:
                    return _fields(record, archive)
        except Exception as error:  # zipfile, json and NumPy each fail in several ways
            raise FileFormatError(
                f"{path} is damaged or is not a saved result ({error}); save it again"
            ) from error
    raise FileFormatError(
        f"{path} has format version {record['version']}, newer than the version {_VERSION} that "
        "this release reads; upgrade nx-mixture"
    )


def _array(archive: zipfile.ZipFile, name: str, shape: tuple[int | None, ...], kind: type) -> Array:
    """An array of the expected shape, where None is any length."""
    member = io.BytesIO(archive.read(f"{name}.npy"))  # reading it whole verifies its checksum
    np.lib.format.read_magic(member)
    found, _, dtype = np.lib.format.read_array_header_1_0(member)
    fits = all(want in (None, got) for want, got in zip(shape, found, strict=True))
    if not fits or dtype.newbyteorder("=") != kind:
        raise ValueError(f"{name} is {dtype} of shape {found}")
    array: Array = np.frombuffer(member.read(), dtype).reshape(found).astype(kind)
    if not (np.isfinite(array).all() and (array >= 0).all()):
        raise ValueError(f"{name} has impossible values")
    return array


def _fields(record: dict[str, Any], archive: zipfile.ZipFile) -> dict[str, Any]:
    nodes = [_decode(node) for node in record["nodes"]]
    pi = _array(archive, "pi", (None,), float)
    n, c = len(nodes), len(pi)
    theta = _array(archive, "theta", (c, None), float)
    theta_in = None
    if theta.shape[1] == n:
        theta_in = _array(archive, "theta_in", (c, n), float) if record["directed"] else theta
    selection, known = (_decode(record[name]) for name in ("selection", "known"))
    options = {name: _decode(record["options"][name]) for name in _OPTIONS}
    return {
        **{name: kind(_decode(record[name])) for name, kind in _SCALARS.items()},
        "nodes": nodes,
        "q": _array(archive, "q", (n, c), float),
        "pi": pi,
        "theta": theta,
        "theta_in": theta_in,
        "no_evidence": _array(archive, "no_evidence", (n,), bool),
        "_degrees": _array(archive, "degrees", (2, n), float),
        "score": _decode(record["score"]),
        "selection": None if selection is None else dict(selection),
        "options": options | {"known": None if known is None else dict(known)},
    }
