"""The calls that take or give either kind of result: one fit, or a sequence."""

import os
from collections.abc import Hashable, Iterable
from typing import Any

from .analysis.explanation import chosen_attributes, explained
from .analysis.fitted import FittedGraph
from .analysis.robustness import Stability
from .model import storage
from .model.archive import Shelf
from .model.result import MixtureResult
from .sequence import saving
from .sequence.history import History
from .sequence.result import Sequence


def explain(
    G: Any,
    result: Any,
    *,
    attributes: Iterable[Any] | None = None,
    node_label: Hashable | None = None,
    categorical: Iterable[Any] | None = None,
    stability: Stability | None = None,
    division: int | None = None,
) -> Any:
    """Say what kind of structure a fit found, and what defines each division and group.

    Parameters
    ----------
    G : graph, matrix or table
        The one that was fitted.
    result : MixtureResult or Sequence
        Or what `community_mixture` returned. With a sequence, `G` is what `fit_sequence` was given.
    attributes : list of node attribute names, optional
        Those to relate to the groups. By default all, except ids and the results of fits.
    node_label : node attribute name, optional
        What to show in place of ids.
    categorical : list of node attribute names, optional
        Those to read as categories, although they are numbers.
    stability : Stability, optional
        What `stability` found for this result. The loose groups are then marked.
    division : int, optional
        Explain only the groups inside this division of the first level, each against the others
        there. They keep their numbers. If the result shows the main divisions, these are the
        finest groups, which the text calls subgroups.

    Returns
    -------
    Explanation
        For a sequence, an account of its changes, which prints as text. Its ``steps`` map each
        time to that step's `Explanation`, and it has the ``events``.

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> explanation = nxm.explain(G, nxm.fit(G, seed=1))
    >>> explanation.verdict
    'defined by keystones'
    >>> sorted(explanation.groups["signature"][:4].map(sorted))[0]
    [100, 101, 102, 103]
    """
    if isinstance(result, Sequence):
        if stability is not None or division is not None:
            raise ValueError("stability and division are for one fit; pass sequence.results[time]")
        return History(G, result, node_label, attributes, categorical)
    fitted = FittedGraph(G, result, node_label, division)
    return explained(fitted, chosen_attributes(fitted, attributes, categorical), stability)


def load_result(path: str | os.PathLike[str]) -> Any:
    """Read what `MixtureResult.save` or `Sequence.save` wrote. Nothing in the file is executed.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    MixtureResult or Sequence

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
    return storage.read(path, _built)


def _built(record: dict[str, Any], shelf: Shelf) -> MixtureResult | Sequence:
    if "sequence" in record:
        return Sequence(**saving.fields_from(record["sequence"], shelf))
    return MixtureResult(storage.migrated(record, shelf))
