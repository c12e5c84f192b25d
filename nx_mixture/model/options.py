"""The arguments of `fit`, checked before any work and put in the estimators' terms."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import flag, listing, one_of, seed_number, show, whole
from ..graphs.network import Network
from ..inference.options import Options
from ..inference.problem.weights import READINGS
from ..inference.search.effort import EFFORTS
from ..parameters.membership import indicator
from ..runtime.arrays import Array
from .fitted_model import FittedModel
from .frozen import Earlier, FrozenDict
from .inputs import attribute_option, unobserved_option
from .result import MixtureResult, model_of

_MOST_NUMBERS = 1000  # that `known` may use on a small graph; q has a column for each


def checked(options: Options) -> Options:
    """The options as plain values, checked as far as they can be without the graph."""
    one_of("method", options.method, ("bayes", "ml", "overlap"))
    one_of("direction", options.direction, ("auto", "out", "in", "both"))
    one_of("effort", options.effort, EFFORTS)
    one_of("weight_reading", options.weight_reading, ("auto", *READINGS))
    top_nodes = options.top_nodes
    if isinstance(top_nodes, Iterable) and not isinstance(top_nodes, str):
        top_nodes = tuple(top_nodes)
    attributes = None if options.attributes is None else attribute_option(options.attributes)
    options = replace(
        options,
        n_groups=_n_groups(options.n_groups),
        known=_known_numbers(options.known),
        n_init=_n_init(options.n_init),
        max_iter=None if options.max_iter is None else whole("max_iter", options.max_iter),
        tol=_tol(options.tol),
        seed=seed_number(options.seed),
        attributes=attributes or None,
        signed=options.signed is not None and flag("signed", options.signed),
        top_nodes=top_nodes,
        directed=None if options.directed is None else flag("directed", options.directed),
        two_mode=options.two_mode is not None and flag("two_mode", options.two_mode),
        degree_corrected=_degree_corrected(options.degree_corrected),
        unobserved=unobserved_option(options.unobserved),
    )
    _check_method(options)
    if isinstance(options.init, MixtureResult):
        return _warm(options, model_of(options.init))
    if not isinstance(options.init, Earlier):
        one_of("init", options.init, ("auto", "random"))
    return options


def _warm(options: Options, earlier: FittedModel) -> Options:
    """With the earlier fit as the start. Its direction stays, and so does a count that was told."""
    options = replace(options, init=Earlier(earlier.nodes, earlier.membership.table))
    if options.n_groups == "auto" and not isinstance(earlier.options.n_groups, tuple):
        options = replace(options, n_groups=earlier.options.n_groups)
    if options.direction == "auto" and earlier.directed and not earlier.two_mode:
        options = replace(options, direction=earlier.options.direction)
    return options


def _check_method(options: Options) -> None:
    """Refuse what the method cannot honour."""
    method = options.method
    if method == "bayes":
        return
    if options.weight_reading != "auto":
        raise ValueError(
            f"method={method!r} reads weights as counts, so weight_reading="
            f"{options.weight_reading!r} cannot apply; use the default method, or leave "
            "weight_reading out"
        )
    if options.degree_corrected is False:
        raise ValueError(
            f"method={method!r} takes the degrees as given, so degree_corrected=False cannot "
            "apply; use the default method, or leave degree_corrected out"
        )
    if method == "ml" and options.attributes:
        raise ValueError(
            "method='ml' cannot use attributes, which the paper's equations lack; use the "
            "default method, or leave attributes out"
        )
    for name in ("attributes", "edge_type", "signed"):
        if method == "overlap" and name in options.changed():
            raise ValueError(
                f"method='overlap' cannot honour {name}, as it has one kind of link and no other "
                f"evidence; use the default method, or leave {name} out"
            )


def _known_numbers(known: Any) -> FrozenDict | None:
    if known is None:
        return None
    if not hasattr(known, "items"):
        raise TypeError(f"known={show(known)} is not a dict; pass {{node: group number}}")
    numbers = {node: whole(f"known[{show(node)}]", r, least=0) for node, r in known.items()}
    return FrozenDict(numbers) or None


def _n_init(value: Any) -> str | int:
    if isinstance(value, str):
        return one_of("n_init", value, ("auto",))
    return whole("n_init", value)


def _tol(value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"tol={show(value)} is not a number; pass one such as 1e-4")
    if not 0 <= float(value) < np.inf:
        raise ValueError(f"tol={float(value)} is not allowed; pass a finite number, 0 or more")
    return float(value)


def _degree_corrected(value: Any) -> str | bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value == "auto":
        return value
    raise ValueError(f"degree_corrected={show(value)} is not an option; pass True, False or 'auto'")


def check_workers(n_jobs: Any, progress: Any) -> None:
    """Check the options that never change a result."""
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral)):
        raise TypeError(f"n_jobs={show(n_jobs)} is not an int; pass one, or None for every core")
    if n_jobs == 0:
        raise ValueError("n_jobs=0 leaves no worker; pass 1 or more, or -1 for every core")
    if not (progress is None or isinstance(progress, bool | np.bool_)):
        raise TypeError(f"progress={show(progress)} is not an option; pass True, False or None")


def _n_groups(value: Any) -> str | int | tuple[int, ...]:
    if isinstance(value, str):
        if value not in ("auto", "finest", "main"):
            raise ValueError(
                f"n_groups={show(value)} is text; pass an int, some ints, 'auto', 'finest' or "
                "'main'"
            )
        return value
    if not isinstance(value, Iterable):
        return whole("n_groups", value)
    if counts := sorted({whole("n_groups", count) for count in value}):
        return tuple(counts)
    raise ValueError(f"n_groups={show(value)} has no candidates; give at least one")


def on_network(options: Options, network: Network) -> Options:
    """Checked options, checked again against the graph, and with the direction settled."""
    n = len(network.nodes)
    if options.counts is not None and options.counts[-1] > n:
        raise ValueError(
            f"n_groups={options.counts[-1]} exceeds the graph's {n} nodes; choose {n} or fewer"
        )
    if network.two_mode and options.direction in ("in", "both") and options.top_nodes is None:
        raise ValueError(
            f"direction={options.direction!r} has no meaning for a rectangular matrix, whose "
            "rows are grouped; to group its columns, pass its transpose"
        )
    # A non-respondent can only be placed by those who named it.
    all_answered = network.unobserved is None or not network.unobserved.sources.any()
    is_papers = options.direction == "auto" and options.method == "ml" and all_answered
    if network.two_mode or is_papers:
        return replace(options, direction="out")
    return replace(options, direction="both") if options.direction == "auto" else options


def known_groups(options: Options, network: Network) -> Array | None:
    """Each node's known group, or -1."""
    known = options.known
    if known is None:
        return None
    c = options.counts[0] if options.counts else max(len(network.nodes), _MOST_NUMBERS)
    index = {node: row for row, node in enumerate(network.nodes)}
    if strangers := [node for node in known if node not in index]:
        raise ValueError(
            f"known names nodes that the graph lacks: {listing(strangers)}; remove them, or "
            "check their type (1 is not '1')"
        )
    groups = np.full(len(index), -1)
    for node, group in known.items():
        if group >= c:
            raise ValueError(
                f"known[{show(node)}]={group}, but {c} groups are numbered 0 to {c - 1}; "
                "correct it, or raise n_groups"
            )
        groups[index[node]] = group
    return groups


def earlier_q(options: Options, network: Network) -> sparse.csr_array | None:
    """The earlier q for the nodes that remain, and an empty row for each new one."""
    earlier = options.init
    if not isinstance(earlier, Earlier):
        return None
    index = {node: row for row, node in enumerate(earlier.nodes)}
    rows = np.array([index.get(node, -1) for node in network.nodes])
    q = indicator(rows, len(index)) @ earlier.q
    if not q.nnz:
        raise ValueError(
            f"init shares no node with the graph (it has {listing(earlier.nodes, 3)}; the graph "
            f"has {listing(network.nodes, 3)}); pass a result for this graph, or init='auto'"
        )
    return q
