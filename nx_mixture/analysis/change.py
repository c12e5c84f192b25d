"""What changed between two fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing
from ..model.fitted_model import FittedModel
from ..model.result import MixtureResult, model_of
from ..parameters.numbering import counterparts, matching, overlaps
from ..runtime.arrays import Array
from .compare import ami
from .fitted import object_index

_BULK = 2 / 3  # of a group, that must go to or come from another for a merge or a split
_ALIKE = 1 / 3  # the overlap at which two groups that suit each other best are the same one
_WITNESSES = 2  # nodes that stay together and mostly apart from others, which show a group lives on
_EVENTS = ("kept", "split", "merged", "born", "gone")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """What `compare_fits` found, over the nodes that have evidence in both fits.

    Attributes
    ----------
    ami : float
        Adjusted mutual information: 1 for the same groups, 0 for chance.
    table : DataFrame
        The nodes in each group of the first fit (rows) and each of the second.
    moved : DataFrame
        The nodes that left their group's counterpart, with their group ``before`` and ``after``.
    events : DataFrame
        Each ``event`` (kept, split, merged, born or gone), the lists of groups ``before`` and
        ``after`` it, and its number of ``nodes``.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> fits = [nxm.fit(nx.ring_of_cliques(c, 10), seed=1) for c in (3, 4)]
    >>> nxm.compare_fits(*fits).events["event"].tolist()
    ['kept', 'kept', 'kept', 'born']
    """

    ami: float
    table: pd.DataFrame
    moved: pd.DataFrame
    events: pd.DataFrame
    _results: tuple[FittedModel, FittedModel]

    def __repr__(self) -> str:
        counts = self.events["event"].value_counts()
        events = ", ".join(f"{counts[event]} {event}" for event in _EVENTS if event in counts)
        moved = f"{len(self.moved):,} of {self.table.to_numpy().sum():,} shared nodes moved"
        return f"<Comparison: AMI {self.ami:.3f}; {moved}; {events}>"


def compare_fits(a: MixtureResult, b: MixtureResult) -> Comparison:
    """Compare two fits: of two seeds, two methods or two dates.

    Parameters
    ----------
    a, b : MixtureResult
        Their nodes need only overlap, and their groups' numbers need not match.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.karate_club_graph()
    >>> nxm.compare_fits(nxm.fit(G, 2, seed=1), nxm.fit(G, 2, seed=2)).ami
    1.0
    """
    return compared(model_of(a), model_of(b))


def compared(a: FittedModel, b: FittedModel) -> Comparison:
    """`compare_fits`, for two models."""
    before, after = a.groups, b.groups
    row_of = {node: row for row, node in enumerate(b.aliases)} if b.aliases else b.row_of
    ids = a.aliases or a.nodes
    if bool(a.aliases) != bool(b.aliases) and row_of.keys().isdisjoint(ids):
        row_of, ids = b.row_of, a.nodes
    later = np.append(after, -1)[[row_of.get(node, -1) for node in ids]]
    table = overlaps(before, later, (a.n_groups, b.n_groups))
    if not table.any():
        raise ValueError(
            f"the fits share no node with evidence (one has {listing(a.nodes, 3)}; the other "
            f"{listing(b.nodes, 3)}); check the ids' type (1 is not '1')"
        )
    moved = np.flatnonzero((before >= 0) & (later >= 0) & (counterparts(table)[before] != later))
    sizes = [
        np.bincount(x[x >= 0], minlength=c)
        for x, c in zip((before, after), table.shape, strict=True)
    ]
    return Comparison(
        ami=ami(table),
        table=pd.DataFrame(table).rename_axis(index="before", columns="after"),
        moved=pd.DataFrame(
            {"before": before[moved], "after": later[moved]},
            object_index([a.nodes[i] for i in moved], "node"),
        ),
        events=pd.DataFrame(
            events_of(table, *sizes), columns=["event", "before", "after", "nodes"]
        ),
        _results=(a, b),
    )


def events_of(table: Array, old: Array, new: Array) -> list[tuple[Any, ...]]:
    """The rows of `Comparison.events`, from the shared nodes and the sizes before and after."""
    # A few shared nodes make a counterpart, unless they are strays: far fewer than is usual.
    stayed = table.sum(1) > old * table.sum() / max(old.sum(), 1) / 2
    existed = table.sum(0) > new * table.sum() / max(new.sum(), 1) / 2
    faithful = (table >= _WITNESSES) & (table >= _BULK * table.sum(0))
    faithful &= table >= _BULK * table.sum(1, keepdims=True)
    stayed, existed = stayed | faithful.any(1), existed | faithful.any(0)
    rows, columns = table.sum(1, keepdims=True), table.sum(0)
    shared = table * np.outer(stayed, existed)
    goes, comes = (
        (shared > 0) & (shared >= _BULK * rows),
        (shared > 0) & (shared >= _BULK * columns),
    )
    events: list[tuple[str, list[int], list[int]]] = []
    for r in np.flatnonzero(comes.sum(1) > 1).tolist():
        events.append(("split", [r], np.flatnonzero(comes[r]).tolist()))
    for s in np.flatnonzero(goes.sum(0) > 1).tolist():
        events.append(("merged", np.flatnonzero(goes[:, s]).tolist(), [s]))
    told = [{k for event in events for k in event[side]} for side in (1, 2)]
    for r, s in zip(*(x.tolist() for x in matching(shared)), strict=True):
        alike = shared[r, s] >= _ALIKE * (rows[r, 0] + columns[s] - shared[r, s])
        if r not in told[0] and s not in told[1] and alike:
            events.append(("kept", [r], [s]))
    told = [{k for event in events for k in event[side]} for side in (1, 2)]
    events += [("born", [], [s]) for s in np.flatnonzero(new).tolist() if s not in told[1]]
    events += [("gone", [r], []) for r in np.flatnonzero(old).tolist() if r not in told[0]]
    events.sort(key=lambda event: _EVENTS.index(event[0]))
    return [(*e, int(new[e[2]].sum() if e[2] else old[e[1]].sum())) for e in events]
