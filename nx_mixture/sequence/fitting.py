"""Fit each step with its neighbours' groups as attributes, which makes a Markov prior on them.

A pass forward and a pass back each gather what lies on one side of a step. Neither has heard of
the step itself, so its own groups cannot come back to confirm themselves.
"""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, cast

import pandas as pd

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
from ..runtime.lazy import Lazy, ready
from ..runtime.workers import Team
from . import account
from .lineage import Lineage
from .result import Sequence
from .step_fits import Step, steps_from
from .steps import graphs_by_time
from .timetable import checked_listing, is_listing

_LENT = _BEFORE, _AFTER = "group before", "group after"  # the attributes that the neighbours lend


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
        By default "time", or a dynamic graph's spells. With ``("start", "end")``, an edge is in
        each step that its span touches.
    steps : list, number or pandas frequency, optional
        The times in order; or a width to bin them by, such as 10 or "M". By default each distinct
        time is a step, and an order that is unclear is refused.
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
    if is_listing(steps) and not isinstance(steps, set | frozenset):
        steps = checked_listing(cast(Iterable[Any], steps))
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
    results, events = _followed(dict(zip(filled, models, strict=True)), asked)
    return Sequence(
        results=FrozenDict(results),
        labels=account.label_table(results, list(by_time)),
        events=events,
        _names=names_in(by_time.values(), "name"),
        _time=tuple(time) if isinstance(time, list) else time,
        _steps=steps,
    )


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


def _followed(
    models: dict[Any, FittedModel], options: Options
) -> tuple[dict[Any, MixtureResult], pd.DataFrame]:
    """The results in numbers that last, and the events of both sides."""
    lineages = Lineage(max((options.known or {}).values(), default=-1) + 1), Lineage()
    results, events = {}, []
    for time, model in models.items():
        sides = [model] if model.other_side is None else [model, model.other_side()]
        for side, lineage in enumerate(lineages[: len(sides)]):
            numbers, changes = lineage.follow(sides[side])
            sides[side] = replace(_without_lent(sides[side]).renumbered(numbers), is_step=True)
            events += [(time, *change, side) for change in changes]
        other = ready(sides[1]) if len(sides) > 1 else None
        results[time] = MixtureResult(replace(sides[0], other_side=other))
    table = pd.DataFrame(events, columns=["time", "event", "before", "after", "nodes", "side"])
    first = account.first_of_other_side(results)
    for name in ("before", "after"):
        rows = zip(table[name], table["side"], strict=True)
        table[name] = pd.Series(
            [[r + side * first for r in own] for own, side in rows], dtype=object
        )
    return results, table if len(sides) > 1 else table.drop(columns="side")


def _without_lent(model: FittedModel) -> FittedModel:
    """The fit without the attributes that its neighbours lent, which are no user's."""
    own = [k for k, coding in enumerate(model.codings) if coding.name not in _LENT]
    given: Any = model.options.attributes or {}
    table = FrozenDict({name: given[name] for name in given if name not in _LENT})
    return replace(
        model,
        options=replace(model.options, attributes=table or None),
        attribute_evidence={k: x for k, x in model.attribute_evidence.items() if k not in _LENT},
        codings=tuple(model.codings[k] for k in own),
        attribute_odds=tuple(model.attribute_odds[k] for k in own),
        given_tree=Lazy(lambda: model.tree),
        finer=model.finer and _without_lent(model.finer),
    )
