"""The result of a fit."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import counted, show
from ..graphs.attributes import write_columns
from ..graphs.network import Array
from . import storage
from .frozen import FrozenDict, FrozenList, Selection

if TYPE_CHECKING:
    import pandas as pd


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
    q : (n, c) ndarray
        The probability that each node is in each group.
    pi : (c,) ndarray
        Each group's share of the nodes.
    theta, theta_in : (c, n) ndarray
        Where each group's links go, and where they come from. For a rectangular matrix
        `theta` covers the columns and `theta_in` is None.
    no_evidence : (n,) ndarray of bool
        The nodes without a link in the chosen direction. Their q is `pi`, unless known.
    directed : bool
        Whether the graph was directed.
    log_likelihood : float
        ln Pr(A | π, θ) over the links used.
    score : float or None
        The log evidence for these groups against a single one, in nats: zero or less means
        no structure. None under ``method="ml"``.
    selection : dict or None
        ``{count: score}`` where the number of groups was chosen, with a `criterion` attribute.
    converged : bool
        Whether the winning run settled within `max_iter` sweeps.
    n_iter : int
        The sweeps that it took.
    options : dict
        The arguments of the fit, with the seed as an int: ``fit(G, **result.options)``.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> result = nxm.fit(nx.karate_club_graph(), 2, seed=1)
    >>> result.q.shape, result.theta.shape
    ((34, 2), (2, 34))
    """

    nodes: list[Any]
    q: Array
    pi: Array
    theta: Array
    theta_in: Array | None
    no_evidence: Array
    directed: bool
    log_likelihood: float
    score: float | None
    selection: Selection | None
    converged: bool
    n_iter: int
    options: Mapping[str, Any]
    _degrees: Array  # out and in, for link_scores

    def __post_init__(self) -> None:
        options = dict(self.options)
        if options["known"] is not None:
            options["known"] = FrozenDict(options["known"])
        self.__dict__.update(nodes=FrozenList(self.nodes), options=FrozenDict(options))
        if self.selection is not None:
            self.__dict__["selection"] = Selection(self.selection)
        for value in self.__dict__.values():
            if isinstance(value, np.ndarray):
                _read_only(value)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def n_groups(self) -> int:
        """The number of groups."""
        return len(self.pi)

    @cached_property
    def labels(self) -> Array:
        """Each node's likeliest group."""
        return _read_only(self.q.argmax(axis=1))

    @cached_property
    def confidence(self) -> Array:
        """The probability of each node's likeliest group."""
        return _read_only(self.q.max(axis=1))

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

    def _columns(self) -> dict[str, Array]:
        tables = {"q": self.q.T}
        if self.theta_in is not None:
            tables["theta"] = self.theta
            if self.directed and self.options["direction"] != "out":
                tables["theta_in"] = self.theta_in
        numbered = {f"{name}_{r}": row for name, t in tables.items() for r, row in enumerate(t)}
        return {"group": self.labels, "confidence": self.confidence, **numbered}

    def set_node_attributes(self, G: Any, *, prefix: str = "mixture") -> None:
        """Write the result on the nodes of a graph, in place, as plain Python numbers.

        The names are ``mixture_group``, ``mixture_confidence``, ``mixture_q_0``...,
        ``mixture_theta_0``... and, if in-links were used, ``mixture_theta_in_0``...

        Parameters
        ----------
        G : NetworkX or igraph graph
            It must have the result's nodes, in any order. Otherwise nothing is written.
        prefix : str
            The start of the names. An earlier fit's attributes under it are removed.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> G = nx.karate_club_graph()
        >>> nxm.fit(G, 2, seed=1).set_node_attributes(G, prefix="two")
        >>> G.nodes[0]["two_group"] != G.nodes[33]["two_group"]
        True
        """
        write_columns(G, self.nodes, self._columns(), prefix)

    def to_frame(self) -> "pd.DataFrame":
        """The columns of `set_node_attributes`, without the prefix, indexed by node.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> list(nxm.fit(nx.karate_club_graph(), 2, seed=1).to_frame())
        ['group', 'confidence', 'q_0', 'q_1', 'theta_0', 'theta_1']
        """
        import pandas as pd

        mixed = len(set(map(type, self.nodes))) > 1
        index = pd.Index(
            list(self.nodes), object if mixed else None, name="node", tupleize_cols=False
        )
        return pd.DataFrame(self._columns(), index=index)

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        return {node: row for row, node in enumerate(self.nodes)}

    @cached_property
    def _targets(self) -> dict[Hashable, int]:
        rectangular = self.theta_in is None
        return {j: j for j in range(self.theta.shape[1])} if rectangular else self._rows

    def predict(self, links: Mapping[Any, Iterable[Any]]) -> Array:
        """The q of new nodes, from their links to fitted ones, without a refit.

        Parameters
        ----------
        links : dict
            ``{new node: [nodes it links to]}``. A target named twice counts twice, and a new
            node without links gets `pi`.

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
        form = "pass {new node: [nodes it links to]}"
        if not isinstance(links, Mapping):
            raise TypeError(f"links is {show(links)}; {form}")
        q = np.empty((len(links), self.n_groups))
        for row, (new, targets) in enumerate(links.items()):
            if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
                raise TypeError(f"the links of {show(new)} are {show(targets)}; {form}")
            where = f"the links of {show(new)}"
            columns = [_find(self._targets, target, where) for target in targets]
            field = np.log(np.maximum(np.c_[self.pi, self.theta[:, columns]], 1e-300)).sum(axis=1)
            q[row] = np.exp(field - field.max())
        return np.asarray(q / q.sum(axis=1, keepdims=True))

    def link_scores(self, pairs: Iterable[tuple[Any, Any]]) -> Array:
        """How likely each link is: about the number of such links that the model expects.

        Parameters
        ----------
        pairs : iterable of (source, target)
            Fitted nodes; for a rectangular matrix, a row and a column.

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
        found = []
        for pair in pairs:
            if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
                raise ValueError(f"pairs holds {show(pair)}; pass (source, target) pairs")
            source, target = pair
            found.append(
                (_find(self._rows, source, "pairs"), _find(self._targets, target, "pairs"))
            )
        i, j = np.array(found, dtype=int).reshape(-1, 2).T
        direction = self.options["direction"] if self.directed else "both"
        views = [(self._degrees[0], i, self.theta, j)] if direction != "in" else []
        if direction != "out" and self.theta_in is not None:
            views.append((self._degrees[-1], j, self.theta_in, i))
        # Half a link more keeps a node that has none yet from scoring zero everywhere.
        expected = [(k[a] + 0.5) * (self.q[a] * theta.T[b]).sum(1) for k, a, theta, b in views]
        return np.asarray(np.mean(expected, axis=0))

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

    def _headline(self) -> str:
        evidence = "" if self.score is None else f", evidence {self.score:,.1f}"
        return (
            f"{counted(self.n_groups, 'group')} of {len(self.nodes):,} nodes by "
            f"{self.options['method']}, mean confidence "
            f"{self.confidence[~self.no_evidence].mean():.1%}{evidence}"
            f"{'' if self.converged else ', not converged'}"
        )

    def __repr__(self) -> str:
        return f"<MixtureResult: {self._headline()}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        sizes = np.bincount(self.labels, minlength=self.n_groups)
        sure = np.bincount(self.labels, self.confidence, self.n_groups) / np.maximum(sizes, 1)
        targets, top = list(self._targets), np.argsort(-self.theta, axis=1)[:, :5]
        linked = [", ".join(str(targets[j]) for j in row) for row in top]
        table = pd.DataFrame({"nodes": sizes, "mean confidence": sure, "links most to": linked})
        html = table.rename_axis(columns="group").to_html(float_format="{:.1%}".format, max_rows=30)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{self._headline()}</p>{html}</div>'


def _find(index: Mapping[Hashable, int], node: Any, where: str) -> int:
    try:
        return index[node]
    except (KeyError, TypeError):
        raise ValueError(
            f"{show(node)}, in {where}, is not a node of the fitted graph; use ids from "
            "result.nodes, or fit again with it"
        ) from None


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
    return MixtureResult(**storage.load(path))
