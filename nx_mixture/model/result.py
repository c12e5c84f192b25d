"""The result of a fit."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._checks import counted, listing, share, show, whole
from ..graphs.annotation import write_columns
from ..graphs.attributes import check_writable, nodes_of
from ..runtime.arrays import Array
from ..runtime.lazy import ready
from . import columns, exporting, prediction, sampling, storage, summary
from .fitted_model import FittedModel, read_only
from .frozen import FrozenDict, Selection

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

MANY_GROUPS = 100  # groups, from which two attributes for each make a graph unwieldy


class MixtureResult:
    """The groups of a network, and what defines them. `fit` makes one; it cannot be changed.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> result = nxm.fit(nx.karate_club_graph(), 2, seed=1)
    >>> result.q.shape, result.theta.shape
    ((34, 2), (2, 34))
    """

    def __init__(self, model: FittedModel) -> None:
        self._model = model

    def __reduce__(self) -> tuple[Any, ...]:
        return MixtureResult, (self._model,)

    @property
    def nodes(self) -> list[Any]:
        """Node ids, in the order of the rows of `q`."""
        return self._model.nodes

    @property
    def q(self) -> Array:
        """The probability that each node is in each group (n × c), built when first asked for.

        Under ``method="overlap"``, the share of its links that are each group's.
        """
        return self._model.q

    @property
    def pi(self) -> Array:
        """Each group's share of the nodes."""
        return self._model.pi

    @property
    def theta(self) -> Array:
        """Where each group's links go (c × n). With two modes it is over the other side's nodes."""
        return self._model.theta

    @property
    def theta_in(self) -> Array | None:
        """Where each group's links come from (c × n); None with two modes."""
        return self._model.theta_in

    @property
    def no_evidence(self) -> Array:
        """Marks the nodes that nothing places. Their q is `pi`, unless they are known."""
        return self._model.no_evidence

    @property
    def directed(self) -> bool:
        """Whether the graph was directed."""
        return self._model.directed

    @property
    def log_likelihood(self) -> float:
        """ln Pr(A | π, θ) over the links used; for a coarsening, an estimate."""
        return self._model.log_likelihood

    @property
    def score(self) -> float | None:
        """The log evidence for the finest groups against a single one, in nats.

        Zero or less means no structure. It is None under the other methods.
        """
        return self._model.score

    @property
    def selection(self) -> Selection | None:
        """``{count: score}`` where the number of groups was chosen, with a `criterion`."""
        return self._model.selection

    @property
    def converged(self) -> bool:
        """Whether every run that gave q settled within `max_iter` sweeps."""
        return self._model.converged

    @property
    def n_iter(self) -> int:
        """The most sweeps that a run took."""
        return self._model.n_iter

    @property
    def options(self) -> Mapping[str, Any]:
        """The arguments of the fit, with the seed as an int: ``fit(G, **result.options)``."""
        return FrozenDict(self._model.options.arguments())

    @property
    def weight_reading(self) -> str | None:
        """How the weights were read; None if there were none, or all were alike.

        It is "amounts", "scores", "ranks" or "presence", and under the other methods "counts".
        """
        return self._model.weight_reading

    @property
    def attribute_evidence(self) -> Mapping[Any, float]:
        """The nats that each of the fit's `attributes` added to the score."""
        return self._model.attribute_evidence

    @property
    def edge_types(self) -> tuple[Any, ...] | None:
        """The types of edge that the fit told apart."""
        return self._model.edge_types

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names that `with_names` gave the groups."""
        return self._model.names

    @property
    def degree_corrected(self) -> bool:
        """Whether the degrees were taken as given. If not, groups may differ in them."""
        return self._model.degree_corrected

    @property
    def n_groups(self) -> int:
        """The number of groups. In a step of a sequence, of those that have members."""
        return self._model.n_filled if self._model.is_step else len(self.pi)

    @property
    def labels(self) -> Array:
        """Each node's likeliest group; in a coarsening, the ancestor of its finest one."""
        return self._model.labels

    @property
    def confidence(self) -> Array:
        """The probability of each node's label."""
        return self._model.confidence

    @cached_property
    def theta_by_type(self) -> Mapping[Any, Array]:
        """``{edge type: θ}`` for the links of each type alone; empty if there were no types."""
        parts = zip(self.edge_types or (), self._model.profile().thetas[0], strict=False)
        return FrozenDict({kind: read_only(theta.dense()) for kind, theta in parts})

    @cached_property
    def other_side(self) -> "MixtureResult | None":
        """With two modes, the result for the other nodes. Else None."""
        other = self._model.other_side
        return None if other is None else MixtureResult(other())

    @cached_property
    def finest(self) -> "MixtureResult":
        """The same fit, showing every group that the links support."""
        return self if self._model.finer is None else MixtureResult(self._model.finer)

    @property
    def levels(self) -> tuple[int, ...]:
        """The counts at which there is a natural division, from the coarsest to the finest."""
        finest = self._model.finest
        return (*finest.levels[:-1], finest.n_filled) if finest.is_step else finest.levels

    @property
    def linkage(self) -> Array:
        """The merge tree of the groups shown, for SciPy's ``dendrogram`` and ``fcluster``."""
        return self._model.tree.linkage.copy()

    def coarsen(self, k: int) -> "MixtureResult":
        """The same fit with its finest groups merged into `k`, without the graph or a refit.

        Parameters
        ----------
        k : int
            From 1 to ``finest.n_groups``. `levels` holds the counts that the evidence favours.

        Returns
        -------
        MixtureResult
            Its groups are numbered as a fit's are, and coarsenings nest. q's columns add up, but
            at or above a level they also hold the doubt about which groups belong together.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> result = nxm.fit(nx.ring_of_cliques(6, 8), seed=1)
        >>> result.n_groups, result.coarsen(2).n_groups
        (6, 2)
        """
        k, most = whole("k", k), self.finest.n_groups
        if k == self.n_groups:
            return self
        if k > most:
            raise ValueError(
                f"k={k}, but the result has {counted(most, 'group')}; choose {most} or fewer, or "
                f"fit again with n_groups={k}"
            )
        return self.finest if k == most else MixtureResult(self._model.finest.coarsen(k))

    def with_names(self, names: Iterable[Any] | Mapping[int, Any]) -> "MixtureResult":
        """A copy whose groups have names, for explanations, figures and ``mixture_name``.

        Parameters
        ----------
        names : list, or dict
            A name for every group, or ``{number: name}`` for some. Numbers stay as they are.

        Returns
        -------
        MixtureResult

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> nxm.fit(nx.karate_club_graph(), 2, seed=1).with_names({0: "officers"}).names
        ('officers', 'group 1')
        """
        c = len(self.pi)
        if isinstance(names, str | bytes) or not isinstance(names, Iterable):
            raise TypeError(f"names={show(names)}; pass a list of names, or {{number: name}}")
        given = dict(names.items() if hasattr(names, "items") else enumerate(names))
        if not hasattr(names, "items") and len(given) != c:
            raise ValueError(
                f"names has {counted(len(given), 'name')} for {counted(c, 'group')}; give one for "
                "each, or {number: name} for some"
            )
        if strangers := [r for r in given if r not in range(c)]:
            raise ValueError(
                f"names has the keys {listing(strangers)}; the groups are numbered 0 to {c - 1}"
            )
        before = self.names or [f"group {r}" for r in range(c)]
        named = tuple(str(given.get(r, name)) for r, name in enumerate(before))
        return MixtureResult(replace(self._model, names=named, given_tree=ready(self._model.tree)))

    def communities(self) -> list[set[Any]]:
        """The nodes of each group, as a partition that ``nx.community`` functions accept.

        Returns
        -------
        list of set
            Item r holds the members of group r. After the groups, each component that nothing
            places is a set of its own. A step of a sequence skips the groups that are absent.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> nxm.fit(nx.complete_bipartite_graph(4, 3), 2, seed=1).communities()
        [{0, 1, 2, 3}, {4, 5, 6}]
        """
        labels = columns.partition_of([self._model])
        groups: list[set[Any]] = [set() for _ in range(labels.max() + 1)]
        for node, label in zip(self.nodes, labels.tolist(), strict=True):
            groups[label].add(node)
        return [group for group in groups if group or not self._model.is_step]

    def cover(self, threshold: float | None = None) -> list[set[Any]]:
        """The members of each group, as sets that may overlap. It suits ``method="overlap"``.

        Parameters
        ----------
        threshold : float, optional
            The least q of a member. By default a member has over half of its links in the group,
            or over 15% and more than two; under another method, it has the group as its label.

        Returns
        -------
        list of set
            Item r is group r. A node may be in several, or in none.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> G = nx.compose(nx.complete_graph(range(7)), nx.complete_graph(range(6, 12)))
        >>> first, second = nxm.fit(G, 2, method="overlap", seed=1).cover()
        >>> first & second
        {6}
        """
        least = None if threshold is None else share("threshold", threshold)
        members = self._model.cover(least).T.tolil().rows
        return [
            {self.nodes[i] for i in rows} for rows in members if rows or not self._model.is_step
        ]

    def set_node_attributes(self, G: Any, *, prefix: str = "mixture", full: bool = True) -> None:
        """Write the result on the nodes of a graph, in place, as plain Python values.

        The names are ``mixture_group``, ``mixture_confidence``, ``mixture_q_0``...,
        ``mixture_theta_0``..., if in-links were used ``mixture_theta_in_0``..., then
        ``mixture_no_evidence``, ``mixture_level_0``..., ``mixture_finest`` if a coarser level is
        shown, and any ``mixture_name``. A node that nothing places has group -1. With two modes,
        the other side's groups are numbered after this side's; `other_side` writes only its own
        nodes, under its own numbers.

        Parameters
        ----------
        G : NetworkX or igraph graph
            It must have the result's nodes, in any order. Otherwise nothing is written.
        prefix : str
            The start of the names. An earlier fit's attributes under it are removed. If one of
            your own has a name that is needed, nothing is written.
        full : bool
            False replaces the columns per group by ``mixture_runner_up``,
            ``mixture_runner_up_q`` and ``mixture_theta_own``.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> G = nx.karate_club_graph()
        >>> nxm.fit(G, 2, seed=1).set_node_attributes(G, prefix="two")
        >>> G.nodes[0]["two_group"] != G.nodes[33]["two_group"]
        True
        """
        check_writable(G, prefix)
        model = self._model
        if len(nodes_of(G)) == len(self.nodes):
            nodes, values = self.nodes, columns.columns(model, full)
        else:
            nodes, values = columns.for_all_nodes(model, full)
        if full and self.n_groups >= MANY_GROUPS:
            note = f"with {self.n_groups} groups each node gets {len(values)} attributes"
            warnings.warn(f"{note}; full=False writes a fixed few", stacklevel=2)
        first_side = set(model.others or ()) - set(nodes) if model.is_other_side else ()
        write_columns(G, nodes, values, prefix, untouched=first_side)

    def to_graph(self, G: Any) -> "nx.Graph":
        """A new NetworkX graph of whatever was fitted, annotated as by `set_node_attributes`.

        Parameters
        ----------
        G : graph, matrix or table
            The one that was fitted. It is not changed.

        Returns
        -------
        networkx.Graph
            The two modes of a matrix or a table are marked by ``bipartite``. If their ids
            coincide, they become "row 0" and "column 0".

        Examples
        --------
        >>> import numpy as np, nx_mixture as nxm
        >>> A = np.kron(np.eye(2), np.ones((6, 4)))
        >>> nxm.fit(A, seed=1).to_graph(A).nodes["column 0"]["bipartite"]
        1
        """
        return exporting.annotated_graph(self._model, G, full=self.n_groups < MANY_GROUPS)

    def to_frame(self, *, full: bool = True) -> "pd.DataFrame":
        """The columns of `set_node_attributes`, without the prefix, indexed by node.

        Parameters
        ----------
        full : bool
            False replaces the columns per group by a fixed few.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> list(nxm.fit(nx.karate_club_graph(), 2, seed=1).to_frame())
        ['group', 'confidence', 'q_0', 'q_1', 'theta_0', 'theta_1', 'no_evidence']
        """
        import pandas as pd

        return pd.DataFrame(columns.columns(self._model, full), index=self._model.index())

    def predict(
        self,
        links: Mapping[Any, Iterable[Any]],
        *,
        attributes: Mapping[Any, Mapping[Any, Any]] | None = None,
    ) -> Array:
        """The q of new nodes, from their links to fitted ones, without a refit.

        Parameters
        ----------
        links : dict
            ``{new node: [nodes it links to]}``. A target named twice counts twice, and a new
            node without links gets `pi`. After a fit with types of edge, a node may also have
            ``{type: [nodes]}``.
        attributes : dict, optional
            ``{new node: {name: value}}``, for the attributes that the fit was given.

        Returns
        -------
        (len(links), c) ndarray
            A row per new node, in the order of `links`.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> result = nxm.fit(nx.karate_club_graph(), 2, seed=1)
        >>> q = result.predict({"newcomer": [32, 33]})
        >>> bool(q[0].argmax() == result.labels[33])
        True
        """
        return prediction.new_nodes(self._model, links, attributes)

    def link_scores(self, pairs: Iterable[tuple[Any, Any]]) -> Array:
        """A score for each link: about the number of such links that the model expects.

        It is no probability, and can exceed 1. It comes from the finest groups.
        `missing_links` gives probabilities, and weighs this score beside short paths.

        Parameters
        ----------
        pairs : iterable of (source, target), or DataFrame
            Fitted nodes; with two modes, one from each side, in either order. A table has the
            columns ``source`` and ``target``, or else begins with them.

        Returns
        -------
        ndarray
            A score per pair; higher is likelier.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> result = nxm.fit(nx.karate_club_graph(), 2, seed=1)
        >>> near, far = result.link_scores([(25, 33), (25, 0)])
        >>> bool(near > far)
        True
        """
        model = self._model.finest
        return prediction.link_scores(model, *prediction.places_of(model, prediction.listed(pairs)))

    def sample(self, seed: Any = None) -> "nx.Graph":
        """A graph drawn from the finest groups of the fit, on the same nodes.

        Parameters
        ----------
        seed : int, Generator, RandomState, random.Random or None

        Returns
        -------
        networkx.Graph
            It keeps the expected degrees, the direction and the reciprocity, and any types of
            edge (then it is a multigraph) and sides. Each node's drawn group is its ``group``.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> H = nxm.fit(nx.karate_club_graph(), 2, seed=1).sample(seed=1)
        >>> len(H), 60 < H.number_of_edges() < 96
        (34, True)
        """
        return sampling.sample_graph(self._model, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to one file, which `load_result` reads.

        Parameters
        ----------
        path : str or path
            By convention it ends in ``.nxm``. If saving fails, an existing file stays whole.

        Examples
        --------
        >>> import tempfile, networkx as nx, nx_mixture as nxm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     nxm.fit(nx.karate_club_graph(), 2, seed=1).save(f"{folder}/karate.nxm")
        """
        storage.save(self._model, path)

    def __repr__(self) -> str:
        return f"<MixtureResult: {summary.headline(self._model)}>"

    def _repr_html_(self) -> str:
        return summary.html(self._model)


def model_of(result: object) -> FittedModel:
    """The model behind a result, or behind what `community_mixture` returns."""
    found = getattr(result, "result", result)
    if isinstance(found, FittedModel):
        return found
    if not isinstance(found, MixtureResult):
        raise TypeError(f"result is {show(result)}; pass the MixtureResult that fit returned")
    return found._model
