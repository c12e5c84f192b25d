"""A sequence as one graph with a timeline."""

import datetime
import re
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

import networkx as nx
import pandas as pd

from ..graphs.attributes import is_result_column
from ..graphs.convert import empty_graph
from ..graphs.network import WEIGHT
from ..graphs.timelines import SPELLS, is_timeline
from ..model.exporting import as_graph, kept_apart
from ..model.result import model_of
from . import account

_OLD_TIMES = (SPELLS, "start", "end", "timestamps", "intervals")  # which the steps replace


def dynamic_graph(by_time: Mapping[Any, Any], results: account.Results) -> nx.Graph:
    """See `Sequence.to_graph`."""
    models = {time: model_of(result) for time, result in results.items()}
    options, first = next(iter(models.values())).options, account.first_of_other_side(results)
    rows = {node for model in models.values() for node in model.nodes}
    apart = any(not rows.isdisjoint(model.others or ()) for model in models.values())
    moments = _moments(list(by_time))
    nodes: dict[Hashable, dict[Any, dict[Any, Any]]] = defaultdict(dict)  # by moment
    weights: dict[tuple[Any, ...], dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    graphs = {time: as_graph(by_time[time], options, apart) for time in models}
    directed = any(G.is_directed() for G in graphs.values())
    for time, G in graphs.items():
        moment = list(by_time).index(time) if moments is None else moments[time]
        for node, data in G.nodes(data=True):
            own = {k: x for k, x in data.items() if not is_result_column(k, "mixture")}
            nodes[node][moment] = own | ({"mixture_step": str(time)} if moments is None else {})
        other = models[time].other_side
        for side, model in enumerate([models[time]] + ([other()] if other else [])):
            ids = kept_apart(model.nodes, bool(side)) if apart else model.nodes
            for node, r, sure in zip(
                ids, model.groups.tolist(), model.confidence.tolist(), strict=True
            ):
                nodes[node][moment]["mixture_group"] = r + side * first * (r >= 0)
                nodes[node][moment]["mixture_confidence"] = sure
        for u, v, data in (G.to_directed() if directed else G).edges(data=True):
            kind = data.get(options.edge_type)
            ends = (v, u) if not directed and (v, u, kind) in weights else (u, v)
            weights[*ends, kind][moment] += data.get(options.weight or WEIGHT, 1)

    H = empty_graph(directed, options.edge_type is not None)
    H.graph["mode"] = "dynamic"
    H.add_nodes_from((node, _through_time(steps)) for node, steps in nodes.items())
    is_weighted = any(w != 1 for steps in weights.values() for w in steps.values())
    for (u, v, kind), steps in weights.items():
        data = {SPELLS: [(t, t) for t in steps]}
        data |= {WEIGHT: [(w, t, t) for t, w in steps.items()]} if is_weighted else {}
        H.add_edges_from([(u, v, data | ({} if kind is None else {options.edge_type: kind}))])
    return H


def _through_time(steps: dict[Any, dict[Any, Any]]) -> dict[Any, Any]:
    """A node's attributes. One that never changes keeps its plain value."""
    found: dict[Any, Any] = {SPELLS: [(t, t) for t in steps]}
    for name in dict.fromkeys(k for data in steps.values() for k in data if k not in _OLD_TIMES):
        values = [(data[name], t, t) for t, data in steps.items() if name in data]
        last = values[-1][0]
        changes = any(repr(value) != repr(last) for value, *_ in values) and name != "viz"
        if name in ("mixture_group", "mixture_confidence", "mixture_step") or changes:
            found[name] = values
        elif not is_timeline(last):  # its own times need not be in the steps' form
            found[name] = last
    return found


def _moments(times: list[Any]) -> dict[Any, Any] | None:
    """The times as numbers or days that rise, which Gephi and NetworkX both read; or None."""
    moments = []
    for time in times:
        if isinstance(time, pd.Period):
            time = time.start_time
        if isinstance(time, datetime.date) and pd.Timestamp(time) == pd.Timestamp(time).normalize():
            time = time.strftime("%Y-%m-%d")
        moments.append(time)
    are_days = all(isinstance(x, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", x) for x in moments)
    if not (are_days or all(isinstance(x, Real) for x in moments)):
        return None
    return (
        dict(zip(times, moments, strict=True)) if all(a < b for a, b in pairwise(moments)) else None
    )
