"""Fit each step with its neighbours' groups as attributes, which makes a Markov prior on them.

A pass forward and a pass back each gather what lies on one side of a step. Neither has heard of
the step itself, so its own groups cannot come back to confirm themselves.
"""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.fitted import object_index
from ..exceptions import ConvergenceWarning
from ..graphs.attributes import nodes_of, read_columns
from ..graphs.network import Network, is_missing
from ..inference.options import Options
from ..model.coding import is_id_like
from ..model.divisions import are_plain
from ..model.fitted_model import FittedModel
from ..model.fitting import GroupCount
from ..model.frozen import FrozenDict
from ..model.options import check_workers, checked
from ..model.result import MixtureResult
from ..runtime.lazy import ready
from ..runtime.workers import Team
from . import account
from .lineage import Lineage
from .step_fits import Step, steps_from
from .steps import graphs_by_time

LENT = _BEFORE, _AFTER = "group before", "group after"  # the attributes that the neighbours lend


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sequence:
    """What `fit_sequence` found. A number means one group throughout, and is never used again.

    Attributes
    ----------
    results : dict
        ``{time: MixtureResult}``, in order and in those numbers. A step without edges has none.
        With two modes, the groups of each `other_side` are followed in numbers of their own.
    labels : DataFrame
        Each node's group at each time; ``pd.NA`` where it is absent or has no evidence.
    events : DataFrame
        The events of `compare_fits` that lead to each ``time`` from the last step with edges.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> nxm.fit_sequence([nx.ring_of_cliques(c, 10) for c in (3, 4)], seed=1)
    <Sequence: 2 steps, 40 nodes, 4 groups; 3 kept, 1 born>
    """

    results: Mapping[Any, MixtureResult]
    labels: pd.DataFrame
    events: pd.DataFrame
    _names: Mapping[Hashable, Any] | None = None  # of the nodes that have one

    def to_frame(self) -> pd.DataFrame:
        """A row for each node at each time at which it has a group.

        Returns
        -------
        pandas.DataFrame
            ``node``, ``time``, ``group`` and ``confidence``; ``label`` if nodes have a ``name``.
            With two modes ``side`` is 0 or 1, and the second side's groups come after the first's.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> nxm.fit_sequence([nx.ring_of_cliques(c, 10) for c in (3, 4)]).to_frame().shape
        (70, 4)
        """
        return account.long_table(self.results, self._names or {})

    def __repr__(self) -> str:
        summary = account.summary(self.labels, self.events)
        return f"<Sequence: {'. '.join([summary, *account.on_churn(self.results, self.labels)])}>"


def fit_sequence(
    graphs: Any,
    n_groups: GroupCount = "auto",
    *,
    time: Hashable | None = None,
    steps: Iterable[Any] | float | str | None = None,
    **options: Any,
) -> Sequence:
    """Follow groups through time. Steps lend each other evidence, as far as groups persist.

    Parameters
    ----------
    graphs : list of graphs, {time: graph}, or one graph or table
        A list's times are 0, 1, ... Nodes may come and go. One graph or table is cut up by the
        `time` of its edges, which may be numbers, dates or text.
    n_groups : int, iterable of int, "auto", "finest" or "main"
        For each step. One with fewer nodes gets as many groups as it has nodes.
    time : edge attribute name, or a pair of them, optional
        By default "time". With ``("start", "end")``, an edge is in each step that its span touches.
    steps : list, number or pandas frequency, optional
        The times in order; or a width to bin them by, such as 10 or "M". By default each distinct
        time is a step, and an order that had to be guessed comes with a warning.
    **options
        As in `fit`, but for `init`. Under ``method="ml"`` each step is fitted alone.

    Returns
    -------
    Sequence

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> years = {2020: nx.ring_of_cliques(4, 10), 2021: nx.ring_of_cliques(3, 10)}
    >>> sequence = nxm.fit_sequence(years, seed=1)
    >>> sequence.events["event"].tolist(), bool(sequence.labels.loc[39].isna()[2021])
    (['kept', 'kept', 'kept', 'gone'], True)
    """
    if not isinstance(options.get("init", "auto"), str):
        raise TypeError("a sequence takes no earlier result as init; put that graph first in it")
    n_jobs, progress = options.pop("n_jobs", None), options.pop("progress", None)
    check_workers(n_jobs, progress)
    asked = checked(Options(n_groups, **options))
    by_time = graphs_by_time(graphs, time, steps, asked, notes := list[str]())
    for note in notes:
        warnings.warn(note, stacklevel=2)
    # One level must be shown throughout, or each change of level would pass for an event.
    natural = asked.n_groups == "auto" and asked.method == "bayes"
    filled = steps_from(by_time, replace(asked, n_groups="finest") if natural else asked)

    lends = asked.method == "bayes"
    with Team(1, progress, "fits", len(filled) + 2 * (len(filled) - 1) * lends) as team:
        before = _one_way(list(filled.values()), _BEFORE, lends, n_jobs, team)
        after = _one_way(list(filled.values())[::-1], _AFTER, lends, n_jobs, team)[::-1]
        models = []
        for step, earlier, later in zip(filled.values(), before, after, strict=True):
            models.append(step.fit(earlier | later, n_jobs))
            team.tick()
    if natural and not are_plain(models):
        models = [
            step.main_divisions(model) for step, model in zip(filled.values(), models, strict=True)
        ]
    if not all(model.converged for model in models):
        message = "the fits of some steps had not converged; raise max_iter or tol"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    sequence = _sequence(dict(zip(filled, models, strict=True)), list(by_time), asked)
    return replace(sequence, _names=names_in(by_time.values(), "name"))


def names_in(graphs: Iterable[Any], attribute: Hashable) -> dict[Hashable, Any]:
    """Each node's latest value of an attribute, where that is more than its id."""
    names: dict[Hashable, Any] = {}
    for G in graphs:
        if values := read_columns(G).get(attribute):
            pairs = zip(G.nodes if isinstance(G, Network) else nodes_of(G), values, strict=True)
            names |= {
                node: value for node, value in pairs if not is_missing(value) and value != node
            }
    return names


def _one_way(
    steps: list[Step], attribute: str, lends: bool, n_jobs: int | None, team: Team
) -> list[dict[str, list[Any]]]:
    """For each step, its nodes' latest groups in the steps that come before it in this list."""
    lineage, found = Lineage(), []
    for step in steps:
        numbers = [lineage.last_seen.get(node) for node in step.network.nodes]
        column = [None if r is None else f"group {r}" for r in numbers]
        useful = len(set(column) - {None}) > 1 and not is_id_like(column)
        found.append({attribute: column} if useful else {})
        if lends and step is not steps[-1]:
            lineage.follow(step.fit(found[-1], n_jobs, **_brief(step.options)))
            team.tick()
    return found


def _brief(options: Options) -> dict[str, Any]:
    """Less effort, for a fit that only informs another."""
    return {"n_init": 1} if options.n_init == "auto" else {}


def _sequence(models: dict[Any, FittedModel], times: list[Any], options: Options) -> Sequence:
    lineage = Lineage(max((options.known or {}).values(), default=-1) + 1)
    other_lineage = Lineage()
    nodes = list(dict.fromkeys(node for model in models.values() for node in model.nodes))
    row_of = {node: row for row, node in enumerate(nodes)}
    labels, results, events = np.full((len(nodes), len(times)), -1), {}, []
    for time, model in models.items():
        numbers, changes = lineage.follow(model)
        followed = model.renumbered(numbers)
        if model.other_side is not None:
            other = model.other_side()
            other = other.renumbered(other_lineage.follow(other)[0])
            followed = replace(followed, other_side=ready(other))
        results[time] = MixtureResult(followed)
        own = np.where(model.membership.guessed, -1, numbers[model.labels])
        labels[[row_of[node] for node in model.nodes], times.index(time)] = own
        events += [(time, *change) for change in changes]
    table = pd.DataFrame(labels, object_index(nodes, "node"), object_index(times, "time"))
    return Sequence(
        results=FrozenDict(results),
        labels=table.astype("Int64").mask(labels < 0),
        events=pd.DataFrame(events, columns=["time", "event", "before", "after", "nodes"]),
    )
