"""The result of a fit."""

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import counted, listing, show, whole
from ..graphs.attributes import check_writable, nodes_of, write_columns
from ..parameters import preferences
from ..parameters.membership import Membership
from ..parameters.preferences import Preferences
from ..parameters.profile import Profile
from ..parameters.tree import Tree, cut
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy, ready
from . import columns, hierarchy, prediction, sampling, storage
from .frozen import FrozenDict, FrozenList, Selection
from .hints import Hint

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

MANY_GROUPS = 100  # groups, from which two attributes for each make a graph unwieldy
_ROWS = 30  # groups in a notebook's table
_UNHEARD = 0.1  # the share of nodes left unplaced by `direction` that is worth a warning


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixtureResult:
    """The groups of a network, and what defines them. `fit` makes one; it cannot be changed.

    Attributes
    ----------
    nodes : list
        Node ids, in the order of the rows of `q`.
    pi : (c,) ndarray
        Each group's share of the nodes.
    no_evidence : (n,) ndarray of bool
        The nodes with neither a link in the chosen direction nor a telling attribute. Their q
        is `pi`, unless known.
    directed : bool
        Whether the graph was directed.
    score : float or None
        The log evidence for these groups against a single one, in nats: zero or less means
        no structure. None under ``method="ml"``. A coarsening keeps that of its fit.
    selection : dict or None
        ``{count: score}`` where the number of groups was chosen, with a `criterion` attribute.
    converged : bool
        Whether the winning run settled within `max_iter` sweeps.
    n_iter : int
        The sweeps that it took.
    options : dict
        The arguments of the fit, with the seed as an int: ``fit(G, **result.options)``.
    weight_reading : str or None
        How the weights were read: "ranks", "presence", "amounts", or under "ml" "counts".
    attribute_evidence : dict
        The nats that each of the fit's `attributes` added to the score.
    edge_types : tuple or None
        The types of edge that the fit told apart.
    names : tuple of str, or None
        The names that `with_names` gave the groups.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> result = nxm.fit(nx.karate_club_graph(), 2, seed=1)
    >>> result.q.shape, result.theta.shape
    ((34, 2), (2, 34))
    """

    nodes: list[Any]
    pi: Array
    no_evidence: Array
    directed: bool
    score: float | None
    selection: Selection | None
    converged: bool
    n_iter: int
    options: Mapping[str, Any]
    weight_reading: str | None = None
    attribute_evidence: Mapping[Any, float] = field(default_factory=dict)
    edge_types: tuple[Any, ...] | None = None
    names: tuple[str, ...] | None = None
    _q: Membership
    _profile: Lazy[Profile]
    _log_likelihood: Lazy[float]
    _tree: Lazy[Tree] | None = None  # None leaves it to be found from θ
    _others: Sequence[Any] | None = None  # the ids of θ's columns, if there are two modes
    _other_side: "Lazy[MixtureResult] | None" = None
    _is_other_side: bool = False
    _hints: tuple[Hint, ...] = ()  # what each attribute says of a node's group

    def __post_init__(self) -> None:
        options = dict(self.options)
        if options["known"] is not None:
            options["known"] = FrozenDict(options["known"])
        self.__dict__.update(
            nodes=FrozenList(self.nodes),
            options=FrozenDict(options),
            attribute_evidence=FrozenDict(self.attribute_evidence),
            selection=None if self.selection is None else Selection(self.selection),
        )
        for array in (self.pi, self.no_evidence, self._q.labels):
            _read_only(array)

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return state | {"_tree": ready(self._hierarchy)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(MixtureResult(**storage.upgraded(state)).__dict__)

    @property
    def n_groups(self) -> int:
        """The number of groups."""
        return len(self.pi)

    @property
    def labels(self) -> Array:
        """Each node's likeliest group; in a coarsening, the ancestor of its finest one."""
        return self._q.labels

    @cached_property
    def confidence(self) -> Array:
        """The probability of each node's label."""
        return _read_only(self._q.at(self.labels))

    @cached_property
    def q(self) -> Array:
        """The probability that each node is in each group (n by c), built when first asked for."""
        return _read_only(self._q.dense())

    @cached_property
    def theta(self) -> Array:
        """Where each group's links go (c by n); with two modes, over the other side's nodes."""
        return _read_only(self._thetas[0].dense())

    @cached_property
    def theta_in(self) -> Array | None:
        """Where each group's links come from (c by n); None with two modes."""
        if self._others is not None:
            return None
        return _read_only(self._thetas[1].dense()) if self.directed else self.theta

    @cached_property
    def theta_by_type(self) -> Mapping[Any, Array]:
        """``{edge type: θ}`` for the links of each type alone; empty if there were no types."""
        parts = zip(self.edge_types or (), self._profile().thetas[0], strict=False)
        return FrozenDict({kind: _read_only(theta.dense()) for kind, theta in parts})

    @property
    def log_likelihood(self) -> float:
        """ln Pr(A | π, θ) over the links used; for a coarsening, an estimate."""
        return self._log_likelihood()

    @property
    def other_side(self) -> "MixtureResult | None":
        """With two modes, the result for the other nodes. Else None."""
        return None if self._other_side is None else self._other_side()

    @cached_property
    def _thetas(self) -> list[Preferences]:
        """θ over all types, for out-links and any in-links."""
        profile = self._profile()
        return [
            preferences.pooled(parts, profile.sent(self._q, way))
            for way, parts in enumerate(profile.thetas)
        ]

    @property
    def _ways(self) -> list[int]:
        """Whether out-links (0) and in-links (1) decided the groups."""
        one_way = self._others is not None or not self.directed
        return (
            [0] if one_way else {"out": [0], "in": [1], "both": [0, 1]}[self.options["direction"]]
        )

    @cached_property
    def _degrees(self) -> Array:
        """Out and in."""
        return np.asarray(self._profile().degrees.sum(0))

    @cached_property
    def _hierarchy(self) -> Tree:
        return hierarchy.tree_of(self) if self._tree is None else self._tree()

    @property
    def levels(self) -> tuple[int, ...]:
        """The counts at which there is a natural division, coarsest first, up to `n_groups`."""
        return self._hierarchy.levels

    @property
    def linkage(self) -> Array:
        """The merge tree of the groups, for SciPy's ``dendrogram`` and ``fcluster``."""
        return self._hierarchy.linkage.copy()

    def _cut(self, k: int) -> Array:
        """The number that each group has in the coarsening to `k`."""
        if k == self.n_groups:
            return np.arange(k)
        sizes = np.bincount(self.labels[~self._q.guessed], minlength=self.n_groups)
        return cut(self._hierarchy.linkage, k, sizes)

    def coarsen(self, k: int) -> "MixtureResult":
        """The same fit with its groups merged into `k`, without the graph or a refit.

        Parameters
        ----------
        k : int
            From 1 to `n_groups`. `levels` holds the counts that the evidence favours.

        Returns
        -------
        MixtureResult
            Its groups are numbered largest first. Coarsenings nest, and q's columns add up.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> result = nxm.fit(nx.ring_of_cliques(6, 8), seed=1)
        >>> result.n_groups, result.coarsen(2).n_groups
        (6, 2)
        """
        if (k := whole("k", k)) > self.n_groups:
            raise ValueError(
                f"k={k}, but the result has {counted(self.n_groups, 'group')}; choose "
                f"{self.n_groups} or fewer, or fit again with n_groups={k}"
            )
        return self if k == self.n_groups else hierarchy.merged(self, self._cut(k))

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
        c = self.n_groups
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
        return replace(self, names=named, _tree=ready(self._hierarchy))

    def communities(self) -> list[set[Any]]:
        """The nodes of each group, as a partition that ``nx.community`` functions accept.

        Returns
        -------
        list of set
            Item r holds the nodes whose label is r. Empty groups at the end are left out.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> nxm.fit(nx.complete_bipartite_graph(4, 3), 2, seed=1).communities()
        [{0, 1, 2, 3}, {4, 5, 6}]
        """
        groups: list[set[Any]] = [set() for _ in range(self.labels.max() + 1)]
        for node, label in zip(self.nodes, self.labels.tolist(), strict=True):
            groups[label].add(node)
        return groups

    def _written(self, full: bool) -> tuple[list[Any], dict[str, Array]]:
        """The nodes that get attributes, and their columns."""
        if (other := self.other_side) is None:
            return self.nodes, columns.columns(self, full)
        return [*self.nodes, *other.nodes], columns.both_sides(self, other, full)

    def set_node_attributes(self, G: Any, *, prefix: str = "mixture", full: bool = True) -> None:
        """Write the result on the nodes of a graph, in place, as plain Python values.

        The names are ``mixture_group``, ``mixture_confidence``, ``mixture_q_0``...,
        ``mixture_theta_0``..., if in-links were used ``mixture_theta_in_0``..., then
        ``mixture_no_evidence``, ``mixture_level_0``... and any ``mixture_name``. With two modes,
        the other side's groups are numbered after this side's.

        Parameters
        ----------
        G : NetworkX or igraph graph
            It must have the result's nodes, in any order. Otherwise nothing is written.
        prefix : str
            The start of the names. An earlier fit's attributes under it are removed.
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
        alone = self._others is None or len(nodes_of(G)) == len(self.nodes)
        nodes, values = (self.nodes, columns.columns(self, full)) if alone else self._written(full)
        if full and self.n_groups >= MANY_GROUPS:
            note = f"with {self.n_groups} groups each node gets {len(values)} attributes"
            warnings.warn(f"{note}; full=False writes a fixed few", stacklevel=2)
        write_columns(G, nodes, values, prefix)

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

        return pd.DataFrame(columns.columns(self, full), index=self._index())

    def _index(self) -> "pd.Index":
        import pandas as pd

        mixed = len(set(map(type, self.nodes))) > 1
        return pd.Index(
            list(self.nodes), object if mixed else None, name="node", tupleize_cols=False
        )

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        return {node: row for row, node in enumerate(self.nodes)}

    @cached_property
    def _targets(self) -> dict[Hashable, int]:
        others = self._others
        return self._rows if others is None else {node: j for j, node in enumerate(others)}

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
        return prediction.new_nodes(self, links, attributes)

    def link_scores(self, pairs: Iterable[tuple[Any, Any]]) -> Array:
        """How likely each link is: about the number of such links that the model expects.

        Parameters
        ----------
        pairs : iterable of (source, target)
            Fitted nodes; with two modes, one from each side.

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
        return prediction.link_scores(self, pairs)

    def sample(self, seed: Any = None) -> "nx.Graph":
        """A graph drawn from the fitted model, on the same nodes.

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
        return sampling.sample_graph(self, seed)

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
        storage.save(self.__getstate__(), path)

    def _unheard(self) -> str:
        """A warning, if many nodes are without a group that their other links would give."""
        if len(self._ways) == 2 or not self.directed or not self.no_evidence.any():
            return ""
        unplaced = np.count_nonzero(self._q.guessed & (self._degrees[1 - self._ways[0]] > 0))
        if self._others is not None or unplaced <= _UNHEARD * len(self.nodes):
            return ""
        return (
            f"{unplaced:,} of the {len(self.nodes):,} nodes ({unplaced / len(self.nodes):.0%}) are "
            f"in no group, as they have only {('in', 'out')[self._ways[0]]}-links; "
            'direction="both" would place them too.'
        )

    def _headline(self) -> str:
        sure = self.confidence[~self.no_evidence]
        return (
            f"{counted(self.n_groups, 'group')} of {len(self.nodes):,} nodes by "
            f"{self.options['method']}"
            + (f", mean confidence {sure.mean():.1%}" if len(sure) else "")
            + ("" if self.score is None else f", evidence {self.score:,.1f}")
            + ("" if self.converged else ", not converged")
        )

    def __repr__(self) -> str:
        return f"<MixtureResult: {f'{self._unheard()} {self._headline()}'.lstrip()}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        c, placed, targets = self.n_groups, ~self._q.guessed, list(self._targets)
        sizes = np.bincount(self.labels[placed], minlength=c)
        sure = np.bincount(self.labels[placed], self.confidence[placed], c) / np.maximum(sizes, 1)
        top = np.argsort(-self._thetas[0].dense(slice(_ROWS)), axis=1)[:, :5]
        linked = [", ".join(str(targets[j]) for j in row) for row in top]
        table = pd.DataFrame({"nodes with evidence": sizes, "mean confidence": sure}, self.names)
        table = table[:_ROWS].assign(**{"links most to": linked}).rename_axis(columns="group")
        facts = [self._unheard(), self._headline(), table.to_html(float_format="{:.1%}".format)]
        facts += [f"... and {counted(c - _ROWS, 'more group')}"] * (c > _ROWS)
        html = "".join(f"<div>{fact}</div>" for fact in facts if fact)
        return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def load_result(path: str | os.PathLike[str]) -> MixtureResult:
    """Read a result that `MixtureResult.save` wrote. Nothing in the file is executed.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    MixtureResult

    Raises
    ------
    FileFormatError
        If the file is damaged, or was written by a newer release.

    Examples
    --------
    >>> import tempfile, networkx as nx, nx_mixture as nxm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nxm.fit(nx.karate_club_graph(), 2, seed=1).save(f"{folder}/karate.nxm")
    ...     nxm.load_result(f"{folder}/karate.nxm").options["seed"]
    1
    """
    return _built(storage.load(path))


def _built(state: dict[str, Any]) -> MixtureResult:
    other = state.pop("other", None)
    return MixtureResult(**state, _other_side=other and ready(_built(other)))
