"""The entry points: fit a graph, and annotate it."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, Literal

from .._checks import flag
from ..exceptions import ConvergenceWarning
from ..graphs.annotation import check_not_taken
from ..graphs.attributes import check_writable
from ..graphs.convert import networkx_ids
from ..graphs.network import Network, components_among
from ..inference.estimate import estimate
from ..inference.fit import Fit
from ..inference.options import Options
from ..runtime.lazy import Lazy
from ..runtime.workers import Team
from .coding import coding_for
from .divisions import shown_level
from .fitted_model import FittedModel
from .frozen import FrozenDict
from .inputs import data_of, network_of
from .options import check_workers, checked, earlier_q, known_groups, on_network
from .result import MixtureResult

GroupCount = int | Iterable[int] | Literal["auto", "main", "finest"]


def fit(
    G: Any,
    n_groups: GroupCount = Options.n_groups,
    *,
    method: Literal["bayes", "ml", "overlap"] = Options.method,
    direction: Literal["auto", "out", "in", "both"] = Options.direction,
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
    unobserved: Any = Options.unobserved,
) -> MixtureResult:
    """Find groups of nodes that link alike, by Newman and Leicht's mixture model.

    Parameters
    ----------
    G : NetworkX graph, igraph graph, SciPy sparse or NumPy matrix, or pandas table
        It is never changed. A symmetric matrix is undirected. In a rectangular one, the rows
        are grouped by the columns that they link to. A table is an edge list or a labelled
        matrix. Parallel edges add up. Self-loops count only under "ml", and once.
    n_groups : int, iterable of int, "auto", "finest" or "main"
        The number of groups, or candidates to choose from. "finest" gives every group that the
        links support, and "main" the main divisions that those form. "auto" shows the finest
        groups if they are plain, and else the main divisions. The result holds every level.
    method : {"bayes", "ml", "overlap"}
        "ml" is the paper's maximum likelihood. "bayes" adds a learned prior, which makes it
        more accurate and its probabilities trustworthy. "overlap" gives each link a group, so
        that q is the share of a node's links in each; see `MixtureResult.cover`.
    direction : {"auto", "out", "in", "both"}
        Which of a node's arcs decide its group. "auto" is both, but under "ml" the paper's "out",
        and after `init` that of the earlier fit.
    weight : edge attribute name or None
        A graph without the attribute "weight" is unweighted; any other name must exist. None
        counts each edge as 1, as does an edge without the attribute. A matrix is used as stored.
        "ml" reads weights as counts; under "bayes" their unit does not matter.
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
        One short chain; several, which vote; or about ten times that. No effect on "ml", beyond
        its start.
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
    unobserved : pairs of nodes, nodes, or node attribute name, optional
        The pairs that were not observed; or the nodes whose own links were not, as a collection
        or as an attribute that is true on them. They count neither as links nor as their absence,
        whatever the graph holds for them. In a matrix with real zeros, NaN marks such a pair.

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
    >>> import networkx as nx
    >>> result = nxm.fit(nx.ring_of_cliques(4, 8), seed=1)
    >>> result.n_groups, result.q.shape
    (4, (32, 4))
    """
    check_workers(n_jobs, progress)
    arguments = locals()
    options = checked(Options(**{field.name: arguments[field.name] for field in fields(Options)}))
    network, columns = network_of(G, options)
    aliases = None if network.two_mode else networkx_ids(G)
    result = MixtureResult(fit_network(network, columns, options, n_jobs, progress, aliases))
    if not result.converged:
        message = f"the fit had not converged after {result.n_iter} sweeps; raise max_iter or tol"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return result


def fit_network(
    network: Network,
    columns: Mapping[Any, list[Any]],
    options: Options,
    n_jobs: int | None,
    progress: bool | None,
    aliases: list[Any] | None = None,
) -> FittedModel:
    """`fit`, for a converted network, its attributes' values, and checked options."""
    options = _without_strangers(on_network(options, network), network)
    codings = [coding_for(name, column) for name, column in columns.items()]
    data = replace(
        data_of(network),
        attributes={coding.name: coding.codes(columns[coding.name]) for coding in codings},
        known=known_groups(options, network),
        earlier=earlier_q(options, network),
    )
    with Team(n_jobs, progress) as team:
        found = estimate(data, options, team)
    model = _model(found, network, options)
    model = replace(model, aliases=aliases, codings=tuple(codings[: len(found.attribute_odds)]))
    if found.other_side is not None:
        model = replace(model, other_side=_other_side(found.other_side, network, model))
    return shown_level(model, data.known, data.earlier_labels, n_jobs)


def _without_strangers(options: Options, network: Network) -> Options:
    """A result keeps its options, so a table of attributes loses the rows of other people."""
    if not isinstance(options.attributes, Mapping) or isinstance(network.nodes, range):
        return options
    ids = [*network.nodes, *(network.others or ())]
    own = {*ids, *map(str, ids)}
    table = {
        name: FrozenDict({v: x for v, x in column.items() if v in own or str(v) in own})
        for name, column in options.attributes.items()
    }
    return replace(options, attributes=FrozenDict(table))


def _other_side(found: Lazy[Fit], network: Network, first: FittedModel) -> Lazy[FittedModel]:
    """The model of a second mode."""
    assert network.others is not None
    flipped = Network(
        network.others, network.matrix.T.tocsr(), network.directed, others=first.nodes
    )
    options = first.options.for_other_side()
    if options.top_nodes is not None:
        options = replace(options, top_nodes=tuple(network.others))
    facts: dict[str, Any] = {"edge_types": first.edge_types, "weight_reading": first.weight_reading}

    def make() -> FittedModel:
        model = replace(_model(found(), flipped, options), is_other_side=True, **facts)
        return shown_level(model, None, None)

    return Lazy(make)


def _model(found: Fit, network: Network, options: Options) -> FittedModel:
    return FittedModel(
        **vars(found),
        nodes=list(network.nodes),
        others=network.others,
        directed=network.directed,
        edge_types=tuple(network.types) if network.types else None,
        options=options,
        components=components_among(network, found.membership.guessed),
    )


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
        Changed in place, and only if the fit succeeds. An attribute of your own is never
        overwritten: the call is refused, and another `prefix` avoids that.
    n_groups : int, iterable of int, "auto", "finest" or "main"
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
    check_not_taken(G, prefix, ["group", "confidence"])
    result = fit(G, n_groups, **options)
    result.set_node_attributes(G, prefix=prefix, full=full)
    return result
