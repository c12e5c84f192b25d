"""The arguments of `fit`, checked before any work and put in the estimators' terms."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import flag, listing, one_of, seed_number, show, whole
from ..graphs.network import Network
from ..inference.estimate import Settings
from ..inference.problem.weights import READINGS
from ..inference.search.effort import EFFORTS
from ..parameters.membership import indicator
from ..runtime.arrays import Array
from .fitted_model import counts_of
from .frozen import Earlier
from .inputs import attribute_option
from .result import MixtureResult, model_of

# These are in `result.options` only where they differ from their defaults.
_FURTHER = {
    "attributes": None,
    "edge_type": None,
    "signed": False,
    "top_nodes": None,
    "directed": None,
    "effort": "normal",
    "weight_reading": "auto",
    "two_mode": False,
    "degree_corrected": "auto",
}
_MOST_NUMBERS = 1000  # that `known` may use on a small graph; q has a column for each


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as plain values, checked as far as they can be without the graph."""
    n_init, max_iter, tol, known = (options[k] for k in ("n_init", "max_iter", "tol", "known"))
    n_groups = _n_groups(options["n_groups"])
    if isinstance(init := options["init"], MixtureResult):
        if n_groups == "auto" and not isinstance(init.options["n_groups"], tuple):
            n_groups = init.options["n_groups"]  # a count that was told stays, and so does "main"
        init = Earlier(init.nodes, model_of(init).membership.table)
    elif not isinstance(init, Earlier):
        one_of("init", init, ("auto", "random"))
    if tol is not None:
        if isinstance(tol, bool) or not isinstance(tol, Real):
            raise TypeError(f"tol={show(tol)} is not a number; pass one such as 1e-4")
        if not 0 <= (tol := float(tol)) < np.inf:
            raise ValueError(f"tol={tol} is not allowed; pass a finite number, 0 or more")
    if known is not None:
        if not hasattr(known, "items"):
            raise TypeError(f"known={show(known)} is not a dict; pass {{node: group number}}")
        known = {node: whole(f"known[{show(node)}]", r, least=0) for node, r in known.items()}
    automatic = isinstance(n_init, str) and one_of("n_init", n_init, ("auto",))
    return {name: value for name, value in options.items() if name not in _FURTHER} | {
        "n_groups": n_groups,
        "method": one_of("method", options["method"], ("bayes", "ml", "overlap")),
        "direction": one_of("direction", options["direction"], ("out", "in", "both")),
        "known": known or None,
        "init": init,
        "n_init": automatic or whole("n_init", n_init),
        "max_iter": None if max_iter is None else whole("max_iter", max_iter),
        "tol": tol,
        "seed": seed_number(options["seed"]),
        **_further(options),
    }


def _further(options: Mapping[str, Any]) -> dict[str, Any]:
    used = {name: options[name] for name in _FURTHER if options[name] is not None}
    for name in ("signed", "directed", "two_mode"):
        if name in used:
            used[name] = flag(name, used[name])
    one_of("effort", options["effort"], EFFORTS)
    if (
        one_of("weight_reading", options["weight_reading"], ("auto", *READINGS)) != "auto"
        and options["method"] != "bayes"
    ):
        raise ValueError(
            f"method={options['method']!r} reads weights as counts, so weight_reading="
            f"{used['weight_reading']!r} cannot apply; use the default method, or leave "
            "weight_reading out"
        )
    corrected = options["degree_corrected"]
    if not (isinstance(corrected, str) and corrected == "auto"):
        if not isinstance(corrected, bool | np.bool_):
            raise ValueError(
                f"degree_corrected={show(corrected)} is not an option; pass True, False or 'auto'"
            )
        used["degree_corrected"] = bool(corrected)
        if not corrected and options["method"] != "bayes":
            raise ValueError(
                f"method={options['method']!r} takes the degrees as given, so degree_corrected="
                "False cannot apply; use the default method, or leave degree_corrected out"
            )
    used = {
        name: value
        for name, value in used.items()
        if _FURTHER[name] is None or value != _FURTHER[name]
    }
    if "attributes" in used:
        used["attributes"] = attribute_option(used["attributes"])
        if not used["attributes"]:
            del used["attributes"]
        elif options["method"] == "ml":
            raise ValueError(
                "method='ml' cannot use attributes, which the paper's equations lack; use the "
                "default method, or leave attributes out"
            )
    for name in ("attributes", "edge_type", "signed") if options["method"] == "overlap" else ():
        if name in used:
            raise ValueError(
                f"method='overlap' cannot honour {name}, as it has one kind of link and no other "
                f"evidence; use the default method, or leave {name} out"
            )
    if isinstance(top := used.get("top_nodes"), Iterable) and not isinstance(top, str):
        used["top_nodes"] = tuple(top)
    return used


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
        if value not in ("auto", "main"):
            raise ValueError(
                f"n_groups={show(value)} is text; pass an int, some ints, 'auto' or 'main'"
            )
        return value
    if not isinstance(value, Iterable):
        return whole("n_groups", value)
    if counts := sorted({whole("n_groups", count) for count in value}):
        return tuple(counts)
    raise ValueError(f"n_groups={show(value)} has no candidates; give at least one")


def settings(options: Mapping[str, Any], network: Network) -> Settings:
    """Checked options, checked again against the graph, with nodes as row numbers."""
    n_groups, init, n = options["n_groups"], options["init"], len(network.nodes)
    options = {**_FURTHER, **options}
    corrected = options["degree_corrected"]
    counts = counts_of(n_groups)
    if network.two_mode and options["direction"] != "out" and options["top_nodes"] is None:
        raise ValueError(
            f"direction={options['direction']!r} has no meaning for a rectangular matrix, whose "
            "rows are grouped; to group its columns, pass its transpose"
        )
    if isinstance(init, Earlier):
        init = _carried_over(init, network)
    if counts is not None and counts[-1] > n:
        raise ValueError(
            f"n_groups={counts[-1]} exceeds the graph's {n} nodes; choose {n} or fewer"
        )
    known = None
    if options["known"] is not None:
        known = _known(options["known"], network, counts[0] if counts else max(n, _MOST_NUMBERS))
    return Settings(
        counts=counts,
        method=options["method"],
        direction="out" if network.two_mode else options["direction"],
        known=known,
        init=init,
        n_init=None if options["n_init"] == "auto" else options["n_init"],
        max_iter=options["max_iter"],
        tol=options["tol"],
        seed=options["seed"],
        effort=options["effort"],
        weight_reading=options["weight_reading"],
        degree_corrected=None if corrected == "auto" else corrected,
    )


def _known(known: Mapping[Any, int], network: Network, c: int) -> Array:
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


def _carried_over(earlier: Earlier, network: Network) -> sparse.csr_array:
    """The earlier q for the nodes that remain, and an empty row for each new one."""
    index = {node: row for row, node in enumerate(earlier.nodes)}
    rows = np.array([index.get(node, -1) for node in network.nodes])
    q = indicator(rows, len(index)) @ earlier.q
    if not q.nnz:
        raise ValueError(
            f"init shares no node with the graph (it has {listing(earlier.nodes, 3)}; the graph "
            f"has {listing(network.nodes, 3)}); pass a result for this graph, or init='auto'"
        )
    return q
