"""The result of a fit through time."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import pandas as pd

from .._checks import listing
from ..model import storage
from ..model.result import MixtureResult, model_of
from . import account, saving
from .dynamic import dynamic_graph
from .steps import graphs_by_time


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sequence:
    """What `fit_sequence` found. A number means one group throughout.

    Attributes
    ----------
    results : dict
        ``{time: MixtureResult}``, in order and in those numbers. A step without edges has none.
        With two modes, the groups of each `other_side` are followed in numbers of their own.
    labels : DataFrame
        Each node's group at each time; ``pd.NA`` where it is absent or has no evidence.
    events : DataFrame
        The events of `compare_fits` that lead to each ``time`` from the last step with edges,
        and "returned" for a group that was absent. With two modes, ``side`` is 0 or 1.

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
    _time: Any = None  # the arguments by which the steps were cut
    _steps: Any = None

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

    def to_graph(self, graphs: Any) -> nx.Graph:
        """One graph with the whole timeline, which `write_graph` writes as GEXF for Gephi.

        Parameters
        ----------
        graphs
            What `fit_sequence` was given.

        Returns
        -------
        networkx.Graph
            Nodes and edges have ``spells``, a list of ``(start, end)`` with one for each of their
            steps. ``mixture_group``, ``mixture_confidence`` and any ``weight`` are lists of
            ``(value, start, end)``. Times other than numbers and days are counted from 0, and
            named in ``mixture_step``.

        Examples
        --------
        >>> import networkx as nx, nx_mixture as nxm
        >>> years = {2020: nx.ring_of_cliques(3, 10), 2021: nx.ring_of_cliques(4, 10)}
        >>> nxm.fit_sequence(years, seed=1).to_graph(years).nodes[39]["mixture_group"]
        [(3, 2021, 2021)]
        """
        return dynamic_graph(self._graphs(graphs), self.results)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the sequence to one file, which `load_result` reads.

        Parameters
        ----------
        path : str or path
            By convention it ends in ``.nxm``. If saving fails, an existing file stays whole.

        Examples
        --------
        >>> import tempfile, networkx as nx, nx_mixture as nxm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     nxm.fit_sequence([nx.ring_of_cliques(3, 10)] * 2).save(f"{folder}/rings.nxm")
        ...     nxm.load_result(f"{folder}/rings.nxm").labels.shape
        (30, 2)
        """
        storage.write(path, lambda shelf: {"sequence": saving.record_of(vars(self), shelf)})

    def _graphs(self, graphs: Any) -> dict[Any, Any]:
        """Each step's graph, cut as it was for the fit."""
        options = model_of(next(iter(self.results.values()))).options
        by_time = graphs_by_time(graphs, self._time, self._steps, options, [])
        if list(by_time) != list(self.labels):
            raise ValueError(
                f"the graphs have the times {listing(by_time)}, and the sequence "
                f"{listing(self.labels)}; pass what fit_sequence was given"
            )
        return by_time

    def __repr__(self) -> str:
        summary = account.summary(self.labels, self.events)
        return f"<Sequence: {'. '.join([summary, *account.on_churn(self.results, self.labels)])}>"
