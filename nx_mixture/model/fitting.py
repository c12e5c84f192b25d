"""The entry points: fit a graph, and annotate it."""

import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from .._checks import flag
from ..exceptions import ConvergenceWarning
from ..graphs.attributes import check_writable
from ..graphs.network import Network
from ..graphs.relations import signs_of
from ..inference.estimate import Estimate, estimate
from ..inference.options import Options
from ..inference.problem.data import Data
from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from .coding import coding_for
from .divisions import main_divisions
from .fitted_model import FittedModel
from .frozen import Selection
from .inputs import is_signed, network_of
from .options import check_workers, checked, settings
from .result import MixtureResult, model_of

GroupCount = int | Iterable[int] | Literal["auto", "main"]


def fit(
    G: Any,
    n_groups: GroupCount = Options.n_groups,
    *,
    method: Literal["bayes", "ml", "overlap"] = Options.method,
    direction: Literal["out", "in", "both"] = Options.direction,
    weight: Hashable | None = Options.weight,
    known: Mapping[Any, int] | None = Options.known,
    init: Literal["auto", "random"] | MixtureResult = Options.init,
    n_init: int | Literal["auto"] = Options.n_init,
    max_iter: int | None = Options.max_iter,
    tol: float | None = Options.tol,
    seed: Any = Options.seed,
    n_jobs: int | None = None,
    progress: bool | None = None,
    attributes: Any = Options.attributes,
    edge_type: Hashable | None = Options.edge_type,
    signed: bool = Options.signed,
    top_nodes: Any = Options.top_nodes,
    directed: bool | None = Options.directed,
    effort: Literal["quick", "normal", "thorough"] = Options.effort,
    weight_reading: Literal[
        "auto", "amounts", "scores", "ranks", "presence"
    ] = Options.weight_reading,
    two_mode: bool = Options.two_mode,
    degree_corrected: bool | Literal["auto"] = Options.degree_corrected,
) -> MixtureResult:
    """Find groups of nodes that link alike, by Newman and Leicht's mixture model.

    Parameters
    ----------
    G : NetworkX graph, igraph graph, SciPy sparse or NumPy matrix, or pandas table
        It is never changed. A symmetric matrix is undirected. In a rectangular one, the rows
        are grouped by the columns that they link to. A table is an edge list or a labelled
        matrix. Parallel edges add up. Self-loops count only under "ml", and once.
    n_groups : int, iterable of int, "auto" or "main"
        The number of groups, or candidates to choose from. "main" gives the main divisions: the
        automatic fit, coarsened to its first level.
    method : {"bayes", "ml", "overlap"}
        "ml" is the paper's maximum likelihood. "bayes" adds a learned prior, which makes it
        more accurate and its probabilities trustworthy. "overlap" gives each link a group, so
        that q is the share of a node's links in each; see `MixtureResult.cover`.
    direction : {"out", "in", "both"}
        Which of a node's links decide its group. No effect on undirected graphs.
    weight : edge attribute name, optional
        None counts each edge as 1, as does an edge without the attribute. A matrix is used as
        stored. "ml" reads weights as counts; under "bayes" their unit does not matter.
    known : dict, optional
        ``{node: group number}``, held fixed. The groups keep those numbers.
    init : {"auto", "random"} or MixtureResult
        "random" starts without a look at the links; under "ml" it is the paper's start. From an
        earlier result, a count that it was told stays, and one that it chose is chosen again.
        The groups that survive keep their numbers.
    n_init : int or "auto"
        The number of starts. Under "bayes" each is a chain, and they are pooled; "auto" runs
        chains until they agree or `effort` is spent.
    max_iter : int, optional
        The most sweeps from one start: by default 500 for "bayes", 10,000 for "ml" and 2,000
        for "overlap".
    tol : float, optional
        A run has converged when a sweep moves less than this much probability per node: by
        default 1e-9 for "ml", 1e-4 for "overlap", and for "bayes" 0.002 or as little as `effort`
        affords.
    seed : int, Generator, RandomState, random.Random or None
        One seed gives one result, whatever `n_jobs`.
    n_jobs : int, optional
        As in joblib, but None uses every core where the job is large enough to gain.
    progress : bool, optional
        Whether to show a bar. None shows one for long work in a terminal or notebook.
    attributes : list of node attribute names, or a table with a row per node, optional
        Facts that may inform the groups. The fit learns how, and ignores those that do not.
    edge_type : edge attribute name, optional
        Each of its values is a relation with a pattern of its own.
    signed : bool
        Read the sign of `weight` (by default "weight") as the type, and its size as the weight.
    top_nodes : collection of nodes, node attribute name, or (name, value), optional
        One side of a two-mode graph: its nodes, an attribute that is 0 or False on it, or an
        attribute's value. The result is about those nodes, and its `other_side` about the rest.
    directed : bool, optional
        Whether a table lists arcs. By default it lists undirected edges.
    effort : {"quick", "normal", "thorough"}
        One short search; several chains, pooled; or about ten times that. No effect on "ml",
        beyond its start.
    weight_reading : {"auto", "amounts", "scores", "ranks", "presence"}
        What matters in the weights: their ratios (flows, counts), their differences (they may
        then be negative, as correlations are), their order, or nothing. "auto" reads a full
        matrix of both signs as scores, and all else as amounts.
    two_mode : bool
        Whether a table's two columns hold two kinds of node, even where their ids coincide. The
        result is about the first, and its `other_side` about the second.
    degree_corrected : bool or "auto"
        True takes each node's degree and size as given. False lets groups differ in how much they
        link, and in how heavily, as cores and tiers do. "auto" lets the evidence choose.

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
    arguments = locals()
    options = checked(Options(**{field.name: arguments[field.name] for field in fields(Options)}))
    network, columns = network_of(G, options)
    result = MixtureResult(fit_network(network, columns, options, n_jobs, progress))
    for category, message in _cautions(network, result, init):
        warnings.warn(message, category, stacklevel=2)
    return result


def fit_network(
    network: Network,
    columns: Mapping[Any, list[Any]],
    options: Options,
    n_jobs: int | None,
    progress: bool | None,
) -> FittedModel:
    """`fit`, for a converted network, its attributes' values, and checked options."""
    plan = settings(options, network)
    codings = [coding_for(name, column) for name, column in columns.items()]
    codes = [coding.codes(columns[coding.name]) for coding in codings]
    signs = signs_of(network) if is_signed(options) else ()
    data = Data(
        network.matrices, network.directed or network.two_mode, network.two_mode, codes, signs
    )
    with Team(n_jobs, progress) as team:
        found = estimate(data, plan, team)
    nodes, others, other = list(network.nodes), network.others, found.other
    shared = {"directed": network.directed, "edge_types": network.types and tuple(network.types)}

    def other_side() -> FittedModel:
        assert other is not None and others is not None
        own = replace(
            options,
            n_groups="main" if main else "auto",
            known=None,
            init="auto",
            attributes=None,
            top_nodes=None if options.top_nodes is None else tuple(others),
        )
        sides = {"nodes": list(others), "others": nodes, "is_other_side": True}
        model = _model(other(), options=own, weight_reading=reading, **sides, **shared)
        return main_divisions(model, None, None) if main else model

    reading, main = found.reading, options.n_groups == "main"
    model = _model(
        found,
        nodes=nodes,
        options=options,
        weight_reading=reading,
        attribute_evidence=dict(zip(columns, found.gains, strict=True)),
        codings=tuple(
            replace(h, odds=odds) for h, odds in zip(codings, found.attribute_odds, strict=False)
        ),
        others=others,
        other_side=other and Lazy(other_side),
        **shared,
    )
    return main_divisions(model, plan.known, plan.earlier) if main else model


def _model(found: Estimate, **facts: Any) -> FittedModel:
    model = FittedModel(
        no_evidence=found.no_evidence,
        score=found.score,
        selection=None if found.scores is None else Selection(found.scores),
        converged=found.converged,
        n_iter=found.n_iter,
        degree_corrected=found.degree_corrected,
        membership=found.q,
        profile=found.profile,
        likelihood=found.log_likelihood,
        **facts,
    )
    if (contrasts := found.contrasts) is None:
        return model
    return replace(model, given_tree=Lazy(partial(model.tree_from, contrasts)))


def _cautions(
    network: Network, result: MixtureResult, init: Any
) -> Iterator[tuple[type[Warning], str]]:
    options = model_of(result).options
    if not result.converged:
        message = f"the fit had not converged after {result.n_iter} sweeps; raise max_iter or tol"
        yield ConvergenceWarning, message
    if options.method != "bayes" and (usual := np.median(network.matrix.data)) < 1:
        message = (
            f"method={options.method!r} reads weights as counts, and most of these are below 1 "
            f"(median {usual:.3g}), so they hold little evidence; scale them up, or use the "
            "default method"
        )
        yield UserWarning, message
    if isinstance(init, MixtureResult) and network.directed and not network.two_mode:
        before, now = model_of(init).options.direction, options.direction
        if init.directed and before != now:
            message = (
                f"init was fitted with direction={before!r}, and this fit uses {now!r}, so the "
                f"groups may change for that reason alone; pass direction={before!r} to keep it"
            )
            yield UserWarning, message


def annotate(
    G: Any,
    n_groups: GroupCount = "auto",
    *,
    prefix: str = "mixture",
    full: bool = True,
    **options: Any,
) -> MixtureResult:
    """Fit a graph, and write each node's group, q and θ on it as attributes.

    Parameters
    ----------
    G : NetworkX or igraph graph
        Changed in place, and only if the fit succeeds.
    n_groups : int, iterable of int, "auto" or "main"
        The number of groups, or candidates to choose from.
    prefix : str
        The start of the attributes' names; see `MixtureResult.set_node_attributes`.
    full : bool
        False writes a fixed few attributes in place of two for each group.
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
    flag("full", full)
    result = fit(G, n_groups, **options)
    result.set_node_attributes(G, prefix=prefix, full=full)
    return result
