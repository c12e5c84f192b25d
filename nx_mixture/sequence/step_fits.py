"""One step's network and options, ready to be fitted with what its neighbours lend."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import listing, show
from ..graphs.attributes import read_columns
from ..graphs.convert import NoEdges
from ..graphs.network import Network
from ..graphs.sides import names_a_value
from ..inference.options import Options
from ..model.divisions import main_divisions
from ..model.fitted_model import FittedModel
from ..model.fitting import fit_network
from ..model.frozen import FrozenDict
from ..model.inputs import network_of, spelt_as, whole_network
from ..model.options import known_groups
from ..runtime.lazy import ready


@dataclass(frozen=True)
class Step:
    time: Any
    network: Network
    columns: dict[Any, list[Any]]
    options: Options

    def fit(self, lent: dict[str, list[Any]], n_jobs: int | None, **changes: Any) -> FittedModel:
        columns, nodes = self.columns | lent, self.network.nodes
        table = {a: FrozenDict(zip(nodes, x, strict=True)) for a, x in columns.items()}
        options = replace(self.options, attributes=FrozenDict(table) or None, **changes)
        with _naming(self.time):
            return fit_network(self.network, columns, options, n_jobs, False)

    def main_divisions(self, model: FittedModel) -> FittedModel:
        """Those of its finest groups, on both sides."""
        known = known_groups(model.options, self.network)
        main = main_divisions(model, known, None).with_options(n_groups="main")
        if model.other_side is None:
            return main
        other = main_divisions(model.other_side(), None, None).with_options(n_groups="main")
        return replace(main, other_side=ready(other))


def steps_from(graphs: Mapping[Any, Any], options: Options) -> dict[Any, Step]:
    """Those that have edges, by their times."""
    steps, everyone = {}, set[Hashable]()
    for time, G in graphs.items():
        everyone.update(getattr(G, "nodes", ()))
        with _naming(time), suppress(NoEdges):
            steps[time] = _step(time, G, options)
            everyone.update(steps[time].network.nodes)
    if not steps:
        raise ValueError("no step has an edge; groups are found from links, so add some")
    if strangers := [node for node in options.known or () if node not in everyone]:
        raise ValueError(
            f"known names nodes that no step has: {listing(strangers)}; remove them, or check "
            "their type (1 is not '1')"
        )
    return steps


@contextmanager
def _naming(time: Any) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"at time {show(time)}: {error}") from None


def _step(time: Any, G: Any, options: Options) -> Step:
    """With the options cut down to the nodes that it has."""
    nodes = set(whole_network(G, replace(options, attributes=None)).nodes)
    if isinstance(options.attributes, Mapping):
        table = {
            name: {v: x for v, x in spelt_as(nodes, column).items() if v in nodes}
            for name, column in options.attributes.items()
        }
        options = replace(options, attributes=table)
    top = options.top_nodes
    if isinstance(top, tuple) and not names_a_value(top, read_columns(G), nodes):
        options = replace(options, top_nodes=tuple(v for v in top if v in nodes) or top)
    known = {v: r for v, r in (options.known or {}).items() if v in nodes}
    network, columns = network_of(G, options)
    A = network.matrix
    only_loops = not network.two_mode and A.nnz == np.count_nonzero(A.diagonal())
    if options.method == "overlap" and only_loops:
        raise NoEdges  # loops are in no group
    n, counts = len(network.nodes), options.n_groups
    if isinstance(counts, int):
        counts = min(counts, n)
    elif not isinstance(counts, str):
        counts = tuple(sorted({min(count, n) for count in counts}))
    if counts != options.n_groups:  # it has no room for the higher numbers
        known = {v: r for v, r in known.items() if r < n}
    options = replace(options, n_groups=counts, known=known or None)
    return Step(time, network, {a: x for a, x in columns.items() if set(x) != {None}}, options)
