"""Whether the groups survive other data: refits with some edges left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted, seed_number, show, whole
from .._sentences import joined, say
from ..graphs.annotation import write_column
from ..model.fitted_model import FittedModel
from ..model.options import check_workers
from ..model.result import MixtureResult
from ..parameters.numbering import counterparts, overlaps
from ..runtime.arrays import Array
from ..runtime.workers import Team
from .compare import ami
from .fitted import FittedGraph
from .portraits import Portrait
from .refits import Refitter

DROP = 0.1  # of the edges, by default
LOOSE = 0.6  # a mean overlap below this leaves less in common than apart, counting both ways


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stability:
    """What `stability` found. A refit that ends in one group confirms nothing, and counts as 0.

    Attributes
    ----------
    nodes : Series
        The share of the refits in which each node stays with its group; NaN without evidence.
    groups : DataFrame
        Per group: its ``size``, its mean best overlap as ``jaccard``, the mean of its nodes as
        ``stability``, and whether it is ``loose``.
    levels : DataFrame
        Per level: the means of ``ami``, ``jaccard`` and ``stability``.
    runs : DataFrame
        Per refit: its ``n_groups``, and its ``ami`` with the fit.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.ring_of_cliques(3, 10)
    >>> nxm.stability(G, nxm.fit(G, seed=1), n_runs=5, seed=1).groups["loose"].tolist()
    [False, False, False]
    """

    nodes: pd.Series
    groups: pd.DataFrame
    levels: pd.DataFrame
    runs: pd.DataFrame
    _labels: Array
    _jaccards: Mapping[int, Array]
    _finest: "Stability | None" = None  # the same for the finest groups, if others are shown

    def set_node_attributes(self, G: Any, *, prefix: str = "mixture") -> None:
        """Write ``mixture_stability`` on the nodes, in place; 0 on those without evidence.

        Parameters
        ----------
        G : NetworkX or igraph graph
        prefix : str

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> G = nx.ring_of_cliques(3, 10)
        >>> nxm.stability(G, nxm.fit(G, seed=1), n_runs=5, seed=1).set_node_attributes(G)
        >>> G.nodes[5]["mixture_stability"]
        1.0
        """
        write_column(G, self.nodes.fillna(0).to_dict(), prefix, "stability")

    @staticmethod
    def _of(model: FittedModel, given: Any) -> "Stability":
        if not isinstance(given, Stability):
            raise TypeError(f"stability={show(given)}; pass what nxm.stability(G, result) returned")
        for level in (given, given._finest):
            if level is not None and np.array_equal(level._labels, model.labels):
                return level
        raise ValueError("stability belongs to another fit; call nxm.stability with this one")

    def _among(self, groups: Array) -> "Stability":
        """The same for some of the groups, numbered from 0."""
        if len(groups) == len(self.groups):
            return self
        return replace(
            self,
            nodes=self.nodes[np.isin(self._labels, groups)],
            groups=self.groups.iloc[groups].reset_index(drop=True),
            _jaccards={len(groups): self._jaccards[len(self.groups)][groups]},
        )

    def _overlaps(self, count: int) -> Array | None:
        """Each group's mean best overlap at one of the levels."""
        return self._jaccards.get(count)

    def _marked(self, parts: list[Portrait]) -> list[Portrait]:
        overlap = self._jaccards.get(len(parts), np.ones(len(parts)))
        return [
            replace(part, title=f"{part.title} (loose)") if x < LOOSE else part
            for part, x in zip(parts, overlap, strict=True)
        ]

    def _remark(self, titles: Sequence[Any]) -> str:
        """`titles` are text, or mentions."""
        loose = [titles[r] for r in self.groups.index[self.groups["loose"]]]
        meaning = f"Loose, as refits find under {LOOSE:.0%} of each again, so not to be relied on: "
        named = say(meaning, joined(", ", loose), ".")
        return say(
            f"In {counted(len(self.runs), 'refit')} with edges left out, a node stays with its "
            f"group {self.nodes.mean():.0%} of the time. ",
            named if loose else "Every group holds.",
        )

    def __repr__(self) -> str:
        return f"<Stability: {self._remark([f'group {r}' for r in self.groups.index])}>"


def stability(
    G: Any,
    result: MixtureResult,
    *,
    n_runs: int = 20,
    drop: float = DROP,
    seed: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Stability:
    """Refit afresh with some edges left out, and see which nodes, groups and levels stay put.

    Parameters
    ----------
    G : graph, matrix or table
        The one that was fitted.
    result : MixtureResult
        The refits use its options, but no warm start, and ``effort="quick"``.
    n_runs : int
    drop : float
        The share of the edges that each refit leaves out.
    seed : int, Generator, RandomState, random.Random or None
    n_jobs, progress
        As in `fit`. The refits are joblib tasks.

    Returns
    -------
    Stability

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> found = nxm.stability(G, nxm.fit(G, 2, seed=1), seed=1)
    >>> float(found.nodes[0]), bool(found.nodes.min() < 0.9)
    (1.0, True)
    """
    return stability_of(FittedGraph(G, result), n_runs, drop, seed, n_jobs, progress)


def stability_of(
    fitted: FittedGraph,
    n_runs: int,
    drop: Any,
    seed: Any,
    n_jobs: int | None,
    progress: bool | None,
) -> Stability:
    check_workers(n_jobs, progress)
    if isinstance(drop, bool) or not isinstance(drop, Real) or not 0 <= float(drop) < 1:
        raise ValueError(f"drop={show(drop)} is not allowed; pass a share from 0 to below 1")
    model, refitter = fitted.model, Refitter(fitted)
    levels = {k: model.coarsen(k) for k in model.levels}
    if isinstance(model.options.n_groups, str):  # else the refits are told a count, and end there
        levels = {level.n_groups: level for level in model.finer_levels()} | levels
    groups = {k: levels[k].groups for k in sorted(levels)}
    for labels in groups.values():
        labels[model.no_evidence] = -1
    seeds = np.random.default_rng(seed_number(seed)).spawn(whole("n_runs", n_runs))
    with Team(n_jobs, progress, "refits", len(seeds)) as team:
        tasks = [(refitter, drop, groups, rng) for rng in seeds]
        runs = team.run(_refit, tasks, threaded=True, counted=True)
    found = _summary(model, runs)
    if model.finer is not None and model.finer.n_groups in levels:
        found = replace(found, _finest=_summary(model.finer, runs))
    return found


# At each level: a refit's number of groups, its AMI, each group's overlap, and each node's stay.
Agreement = dict[int, tuple[int, float, Array, Array]]


def _summary(model: FittedModel, runs: list[Agreement]) -> Stability:
    placed, c = ~model.no_evidence, model.n_groups
    means = {
        k: [np.mean(x, axis=0) for x in zip(*(run[k][1:] for run in runs), strict=True)]
        for k in runs[0]
    }
    _, jaccard, stays = means[c]
    sizes = np.bincount(model.labels[placed], minlength=c)
    groups = {"size": sizes, "jaccard": jaccard}
    groups["stability"] = np.bincount(model.labels[placed], stays[placed], c) / np.maximum(sizes, 1)
    return Stability(
        nodes=pd.Series(np.where(placed, stays, np.nan), model.index(), name="stability"),
        groups=pd.DataFrame(groups | {"loose": jaccard < LOOSE}).rename_axis("group"),
        levels=pd.DataFrame(
            [(a, j.mean(), s.sum() / max(placed.sum(), 1)) for a, j, s in means.values()],
            pd.Index(list(means), name="n_groups"),
            ["ami", "jaccard", "stability"],
        ),
        runs=pd.DataFrame([run[c][:2] for run in runs], columns=["n_groups", "ami"]),
        _labels=model.labels,
        _jaccards={k: j for k, (_, j, _) in means.items()},
    )


def _refit(
    refitter: Refitter, drop: float, levels: dict[int, Array], rng: np.random.Generator
) -> Agreement:
    """One refit's agreement with the labels of each level."""
    refit = refitter.fit(refitter.thinned(drop, rng), rng, n_jobs=1)
    found = {}
    for k, labels in levels.items():
        count = refit.n_groups if k == max(levels) else min(k, refit.n_groups)
        other = np.where(refit.no_evidence, -1, refit.cut(count)[refit.labels])
        found[k] = count, *_agreement(labels, other, overlaps(labels, other, (k, count)))
    return found


def _agreement(labels: Array, other: Array, table: Array) -> tuple[float, Array, Array]:
    """The AMI, each group's best overlap, and whether each node stayed with its group."""
    if np.count_nonzero(table.sum(0)) < 2 or np.count_nonzero(table.sum(1)) < 2:
        return 0.0, np.zeros(len(table)), np.zeros(len(labels), bool)
    union = table.sum(1)[:, None] + table.sum(0) - table
    stayed = (labels >= 0) & (other >= 0) & (counterparts(table)[labels] == other)
    return ami(table), (table / np.maximum(union, 1)).max(1), stayed
