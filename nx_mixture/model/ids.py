"""JSON for node ids and options, which keeps their types."""

from typing import Any

import numpy as np

from .._checks import show


def encode(value: Any) -> Any:
    """A value as JSON."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU" and value.dtype != "g":
        return {"numpy": "str" if value.dtype.kind == "U" else value.dtype.name} | {
            "value": encode(value.item())
        }
    if type(value) is float and not np.isfinite(value):
        return {"float": repr(value)}
    if type(value) is tuple:
        return [encode(part) for part in value]
    if value is None or type(value) in (str, int, float, bool):
        return value
    raise TypeError(
        f"cannot save the id {show(value)}, a {type(value).__name__}; relabel the nodes with "
        "str, int, float, NumPy scalars or tuples of them"
    )


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decode, value))
    if not isinstance(value, dict):
        return value
    if "float" in value:
        return float(value["float"])
    if (dtype := np.dtype(value["numpy"])).kind not in "biufU":
        raise ValueError(f"an id has the type {dtype}")
    return dtype.type(decode(value["value"]))
