"""The entry points: fit a graph, and annotate it."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np

from ..exceptions import ConvergenceWarning
from ..graphs.attributes import check_writable
from ..graphs.convert import to_network
from ..graphs.network import Network
from ..inference.estimate import Estimate, estimate
from ..inference.links import Links
from ..inference.workers import Team
from .frozen import Selection
from .options import check_workers, checked, settings
from .result import MixtureResult

GroupCount = int | Iterable[int] | Literal["auto"]


def fit(
    G: Any,
    n_groups: GroupCount = "auto",
    *,
    method: Literal["bayes", "ml"] = "bayes",
    direction: Literal["out", "in", "both"] = "out",
    weight: Hashable | None = None,
    known: Mapping[Any, int] | None = None,
    init: Literal["auto", "random"] | MixtureResult = "auto",
    n_init: int | Literal["auto"] = "auto",
    max_iter: int | None = None,
    tol: float | None = None,
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> MixtureResult:
    """Find groups of nodes that link alike, by Newman and Leicht's mixture model.

    Parameters
    ----------
    G : NetworkX graph, igraph graph, or SciPy sparse or NumPy matrix
        It is never changed. A symmetric matrix is undirected. In a rectangular one, the rows
        are grouped by the columns that they link to. Parallel edges add up, and an undirected
        self-loop counts once.
    n_groups : int, iterable of int, or "auto"
        The number of groups, or candidates to choose from.
    method : {"bayes", "ml"}
        "ml" is the paper's maximum likelihood. "bayes" adds a learned prior, which makes it
        more accurate and its probabilities trustworthy.
    direction : {"out", "in", "both"}
        Which of a node's links decide its group. No effect on undirected graphs.
    weight : edge attribute name, optional
        None counts each edge as 1, as does an edge without the attribute. A matrix is used as
        stored. "ml" reads weights as counts; under "bayes" their unit does not matter.
    known : dict, optional
        ``{node: group number}``, held fixed. The groups keep those numbers.
    init : {"auto", "random"} or MixtureResult
        "random" is the paper's perturbed symmetric start. An earlier result carries its
        groups and their numbers over, although nodes have come and gone.
    n_init : int or "auto"
        The number of starts. "auto" stops when they agree.
    max_iter : int, optional
        The most sweeps from one start: by default 500 for "bayes" and 10,000 for "ml".
    tol : float, optional
        A run has converged when a sweep moves less than this much probability per node: by
        default 1e-3 for "bayes" and 1e-9 for "ml".
    seed : int, Generator, RandomState, random.Random or None
        One seed gives one result, whatever `n_jobs`.
    n_jobs : int, optional
        As in joblib, but None uses every core where the job is large enough to gain.
    progress : bool, optional
        Whether to show a bar. None shows one for long work in a terminal or notebook.

    Returns
    -------
    MixtureResult

    Raises
    ------
    ValueError, TypeError
        For a bad graph, weight or option, before any work.
    MemoryError
        If the fit would not fit in the available memory.

    Warns
    -----
    ConvergenceWarning
        If the winning run used up `max_iter`.

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> result = nxm.fit(nxm.keystone_graph(seed=1), seed=1)
    >>> result.n_groups, int(result.no_evidence.sum())
    (4, 8)
    """
    check_workers(n_jobs, progress)
    options = checked(
        {
            "n_groups": n_groups,
            "method": method,
            "direction": direction,
            "weight": weight,
            "known": known,
            "init": init,
            "n_init": n_init,
            "max_iter": max_iter,
            "tol": tol,
            "seed": seed,
        }
    )
    network = to_network(G, weight)
    plan = settings(options, network)
    links = Links.of(network.square(), network.directed, direction)
    with Team(n_jobs, progress) as team:
        found = estimate(links, plan, team)
    if not found.converged:
        warnings.warn(
            f"the fit had not converged after {found.n_iter} sweeps; raise max_iter or tol",
            ConvergenceWarning,
            stacklevel=2,
        )
    if isinstance(init, MixtureResult):
        options["init"] = "result"
    return _result(network, found, links, options)


def _result(
    network: Network, found: Estimate, links: Links, options: dict[str, Any]
) -> MixtureResult:
    n = len(network.nodes)
    out, into = (-1, 0) if options["direction"] == "in" else (0, -1)
    theta = found.thetas[out]
    return MixtureResult(
        nodes=list(network.nodes),
        q=found.q[:n],
        pi=found.pi,
        theta=np.ascontiguousarray(theta[:, n:]) if network.rectangular else theta,
        theta_in=None if network.rectangular else found.thetas[into],
        no_evidence=links.silent[:n],
        directed=network.directed,
        log_likelihood=found.log_likelihood,
        score=found.score,
        selection=None if found.scores is None else Selection(found.scores),
        converged=found.converged,
        n_iter=found.n_iter,
        options=options,
        _degrees=found.degrees[[out, into], :n],
    )


def annotate(
    G: Any, n_groups: GroupCount = "auto", *, prefix: str = "mixture", **options: Any
) -> MixtureResult:
    """Fit a graph, and write each node's group, q and θ on it as attributes.

    Parameters
    ----------
    G : NetworkX or igraph graph
        Changed in place, and only if the fit succeeds.
    n_groups : int, iterable of int, or "auto"
        The number of groups, or candidates to choose from.
    prefix : str
        The start of the attributes' names; see `MixtureResult.set_node_attributes`.
    **options
        Passed to `fit`.

    Returns
    -------
    MixtureResult

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> result = nxm.annotate(G, 2, seed=1)
    >>> G.nodes[0]["mixture_confidence"] > 0.99
    True
    """
    check_writable(G, prefix)
    result = fit(G, n_groups, **options)
    result.set_node_attributes(G, prefix=prefix)
    return result
