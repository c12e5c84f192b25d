"""A sequence in a saved file. See docs/files.md."""

import datetime
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..model import storage
from ..model.archive import Shelf
from ..model.frozen import FrozenDict
from ..model.ids import decode, encode
from ..model.result import MixtureResult, model_of
from . import account

_MOMENTS = {"Timestamp": pd.Timestamp, "datetime": datetime.datetime, "date": datetime.date}


def record_of(fields: Mapping[str, Any], shelf: Shelf) -> dict[str, Any]:
    """Put the arrays of a `Sequence`'s fields on the shelf, and return the rest."""
    times, results, events = list(fields["labels"]), fields["results"], fields["events"]
    steps = fields["_steps"]
    return {
        "times": list(map(_encoded, times)),
        "results": [
            storage.record_of(model_of(results[time]), shelf.inside(f"step_{k}"))
            if time in results
            else None
            for k, time in enumerate(times)
        ],
        "events": events.assign(time=list(map(times.index, events["time"]))).to_dict("list"),
        "names": [[encode(node), str(text)] for node, text in (fields["_names"] or {}).items()],
        "time": encode(fields["_time"]),
        "steps": "times" if isinstance(steps, list) else [_encoded(steps)],
    }


def fields_from(record: dict[str, Any], shelf: Shelf) -> dict[str, Any]:
    """The reverse of `record_of`."""
    times = list(map(_decoded, record["times"]))
    results = {
        time: MixtureResult(storage.model_from(own, shelf.inside(f"step_{k}")))
        for k, (time, own) in enumerate(zip(times, record["results"], strict=True))
        if own is not None
    }
    if not results:
        raise ValueError("it has no step")
    events = record["events"] | {"time": [times[k] for k in record["events"]["time"]]}
    return {
        "results": FrozenDict(results),
        "labels": account.label_table(results, times),
        "events": pd.DataFrame(list(zip(*events.values(), strict=True)), columns=list(events)),
        "_names": {decode(node): text for node, text in record["names"]},
        "_time": decode(record["time"]),
        "_steps": times if record["steps"] == "times" else _decoded(record["steps"][0]),
    }


def _encoded(time: Any) -> Any:
    """A time, or the width of a bin, as JSON."""
    if isinstance(time, pd.Period):
        return {"period": time.ordinal, "frequency": time.freqstr}
    if isinstance(time, pd.DateOffset):
        return time.freqstr
    if isinstance(time, datetime.timedelta):
        return {"duration": pd.Timedelta(time).isoformat()}
    for name, kind in _MOMENTS.items():
        if isinstance(time, kind):
            return {"moment": time.isoformat(), "type": name}
    return encode(time)


def _decoded(value: Any) -> Any:
    if isinstance(value, dict) and "period" in value:
        return pd.Period(ordinal=value["period"], freq=value["frequency"])
    if isinstance(value, dict) and "duration" in value:
        return pd.Timedelta(value["duration"])
    if isinstance(value, dict) and "moment" in value:
        kind = _MOMENTS[value["type"]]
        return (kind if kind is pd.Timestamp else kind.fromisoformat)(value["moment"])
    return decode(value)
