"""A fit as the package itself sees it. `MixtureResult` is its public face."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy import sparse

from ..inference.fit import Fit
from ..inference.options import Options
from ..levels.dividing import Hierarchy
from ..levels.tree import Tree, by_size, cut
from ..parameters import preferences
from ..parameters.flows import likelihood_change
from ..parameters.membership import indicator, row_numbers
from ..parameters.numbering import mean_by_group
from ..parameters.preferences import Preferences
from ..parameters.profile import ways
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy, ready
from .coding import Coding, merged_odds
from .frozen import FrozenDict, FrozenList, HeldOutSelection, Selection

if TYPE_CHECKING:
    import pandas as pd

# A member has most of its links in a group, or a fair share that is more than a few strays.
_MOSTLY, _PARTLY, _FEW_LINKS = 0.5, 0.15, 2


@dataclass(frozen=True)
class Origin:
    """The fit that a coarsening was merged from: its count, and its own values of two options.

    `firsts` has the first of its groups in each merged one, so that ties go as they did there.
    """

    count: int
    n_groups: str | int | tuple[int, ...]
    known: Mapping[Any, int] | None
    firsts: tuple[int, ...]


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedModel(Fit):
    """A fit with its nodes' ids and its hierarchy. Code that must scale never uses `q` or `theta`.

    Attributes
    ----------
    given_tree : Lazy, optional
        None leaves the tree to be found from the `group_links`, or else from θ.
    others : sequence, optional
        With two modes, the ids of θ's columns.
    codings : tuple of Coding
        How each attribute is read.
    origin : Origin, optional
        If this is a coarsening. Its `score` is then that fit's.
    finer, merged_into : FittedModel and array, optional
        That fit itself, and the number that each of its groups has here. A coarsening that an
        earlier release saved has neither.
    components : (n,) array, optional
        The component of each node that nothing places, and -1 for the others.
    aliases : list, optional
        The ids that igraph's nameless vertices had in NetworkX, by which two fits are matched.
    is_step : bool
        Whether it is one of a sequence, where a number without members is another step's group.
    """

    nodes: list[Any]
    directed: bool
    options: Options
    edge_types: tuple[Any, ...] | None = None
    names: tuple[str, ...] | None = None
    given_tree: Lazy[Tree] | None = None
    others: Sequence[Any] | None = None
    other_side: "Lazy[FittedModel] | None" = None
    is_other_side: bool = False
    codings: tuple[Coding, ...] = ()
    origin: Origin | None = None
    finer: "FittedModel | None" = None
    merged_into: Array | None = None
    components: Array | None = None
    aliases: list[Any] | None = None
    is_step: bool = False

    def __post_init__(self) -> None:
        known = self.options.known
        selection = HeldOutSelection if self.overlapping else Selection
        vars(self).update(
            nodes=self.nodes if isinstance(self.nodes, FrozenList) else FrozenList(self.nodes),
            options=replace(self.options, known=known and FrozenDict(known)),
            attribute_evidence=FrozenDict(self.attribute_evidence),
            selection=None if self.selection is None else selection(self.selection),
        )
        for array in (self.pi, self.no_evidence, self.labels):
            read_only(array)

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return state | {"given_tree": ready(self.tree), "group_links": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(FittedModel(**state)))

    @property
    def pi(self) -> Array:
        return self.membership.pi

    @property
    def labels(self) -> Array:
        return self.membership.labels

    @property
    def n_groups(self) -> int:
        return len(self.pi)

    @property
    def n_filled(self) -> int:
        """The groups with members. Known numbers and a warm start can leave others empty."""
        return len(np.unique(self.labels[~self.membership.guessed])) or self.n_groups

    @property
    def finest(self) -> "FittedModel":
        return self.finer or self

    @property
    def parents(self) -> Array:
        """The number that each of the `finest` groups has here."""
        return np.arange(self.n_groups) if self.merged_into is None else self.merged_into

    @property
    def groups(self) -> Array:
        """Each node's label, or -1 if nothing places it."""
        return np.where(self.membership.guessed, -1, self.labels)

    def finer_levels(self) -> list["FittedModel"]:
        """The fit at each level below this one, down to the finest."""
        if self.finer is None:
            return []
        shown = len(np.unique(self.parents))
        return [self.finer.coarsen(k) for k in self.finer.levels if k > shown]

    @property
    def signed(self) -> bool:
        """Whether the sign of a weight is part of its `edge_types`."""
        options = self.options
        return options.signed or "scores" in (options.weight_reading, self.weight_reading)

    @property
    def counts_asked(self) -> tuple[int, ...] | None:
        """The numbers of groups that the search was told, or None if it was free."""
        return Options(self.origin.n_groups).counts if self.origin else self.options.counts

    @property
    def overlapping(self) -> bool:
        """Whether q holds the shares of a node's links, and not the doubt about its group."""
        return bool(self.options.method == "overlap")

    def cover(self, threshold: float | None) -> sparse.csr_array:
        """Marks each node's groups; see `MixtureResult.cover`."""
        q = self.membership.table
        rows = row_numbers(q)
        if threshold is not None:
            inside = q.data >= threshold
        elif self.overlapping:
            profile = self.profile()
            links = np.sum([(profile.edges[0, 0], profile.received[0])[w] for w in self.ways], 0)
            inside = (q.data > _MOSTLY) | ((q.data > _PARTLY) & (q.data * links[rows] > _FEW_LINKS))
        else:
            inside = q.indices == self.labels[rows]
        return sparse.csr_array((inside[inside], (rows[inside], q.indices[inside])), shape=q.shape)

    @property
    def two_mode(self) -> bool:
        return self.others is not None

    @property
    def targets(self) -> Sequence[Any]:
        """The ids of θ's columns."""
        return self.nodes if self.others is None else self.others

    @property
    def ways(self) -> list[int]:
        """Whether out-links (0) and in-links (1) decided the groups."""
        return ways(self.options.direction, self.directed and not self.two_mode)

    @cached_property
    def confidence(self) -> Array:
        return read_only(self.membership.at(self.labels))

    @cached_property
    def thetas(self) -> list[Preferences]:
        """θ over all types, for out-links and any in-links."""
        profile = self.profile()
        return [
            preferences.over_types(parts, profile.sent(self.membership, way))
            for way, parts in enumerate(profile.thetas)
        ]

    @cached_property
    def q(self) -> Array:
        return read_only(self.membership.dense())

    @cached_property
    def theta(self) -> Array:
        return read_only(self.thetas[0].dense())

    @cached_property
    def theta_in(self) -> Array | None:
        if self.two_mode:
            return None
        return read_only(self.thetas[1].dense()) if self.directed else self.theta

    @property
    def log_likelihood(self) -> float:
        return self.likelihood()

    @cached_property
    def degrees(self) -> Array:
        """Each node's out- and in-weight."""
        return np.asarray(self.profile().degrees.sum(0))

    @cached_property
    def row_of(self) -> dict[Hashable, int]:
        return {node: row for row, node in enumerate(self.nodes)}

    @cached_property
    def column_of(self) -> dict[Hashable, int]:
        return {node: j for j, node in enumerate(self.targets)} if self.two_mode else self.row_of

    def index(self) -> "pd.Index":
        """The nodes as the index of a table, with their types kept."""
        import pandas as pd

        mixed = len(set(map(type, self.nodes))) > 1
        return pd.Index(
            list(self.nodes), object if mixed else None, name="node", tupleize_cols=False
        )

    def _hierarchy(self, n_jobs: int | None = 1) -> Hierarchy | None:
        """That of the groups with members, which is found once. θ and q alone can give it."""
        filled = np.flatnonzero(self.pi)
        if len(filled) < 3:
            return None
        if "hierarchy" not in vars(self):
            if self.group_links is None:  # the other way's are transposes
                tables = self.expected_links(self.ways[:1], self.two_mode)
            else:
                tables = self.group_links()
            among = [sparse.csr_array(table)[filled][:, filled] for table in tables]
            quick = self.options.effort == "quick"
            vars(self)["hierarchy"] = Hierarchy(
                among, self.pi[filled], self.degree_corrected, quick, n_jobs
            )
        return cast(Hierarchy, vars(self)["hierarchy"])

    @cached_property
    def tree(self) -> Tree:
        """The merge tree."""
        if self.given_tree is not None:
            return self.given_tree()
        filled = np.flatnonzero(self.pi)
        hierarchy = self._hierarchy()
        if hierarchy is None:
            tree = Tree(np.array([[0, 1, 1.0, 2]])[: len(filled) - 1], (len(filled),))
        else:
            tree = hierarchy.tree
        return tree.widened(filled, self.n_groups)

    def first_level(self, n_jobs: int | None = 1) -> tuple[Array, sparse.csr_array]:
        """Each group's main division, and its probability of each, without the deeper levels."""
        is_open = self.given_tree is None and self.pi.all()
        hierarchy = self._hierarchy(n_jobs) if is_open else None
        if hierarchy is None:
            into = self.cut(self.levels[0])
            return into, self.tree.chances(into)
        first, support = hierarchy.first, hierarchy.support
        numbers = by_size(first, self._sizes, self._firsts)
        numbers = self._core_first(numbers[first])[numbers]
        return numbers[first], support[:, np.argsort(numbers)]

    @property
    def levels(self) -> tuple[int, ...]:
        """Those down to these groups; the `finest` fit has them all."""
        return self.tree.levels

    def cut(self, k: int) -> Array:
        """The number that each group has in the coarsening to `k`."""
        if k == self.n_groups:
            return np.arange(k)
        into = cut(self.tree.linkage, k, self._sizes, self._firsts)
        return np.asarray(self._core_first(into)[into])

    def _core_first(self, into: Array) -> Array:
        """The final number of each group ``into[r]``: tiers go from the core outward."""
        k = int(into.max()) + 1
        if not self.core_first:
            return np.arange(k)
        labels = np.append(into, -1)[self.groups]
        means = mean_by_group(labels, self.degrees[self.ways].sum(0), k)
        return np.argsort(np.argsort(-means, kind="stable"))

    @property
    def _sizes(self) -> Array:
        return np.bincount(self.labels[~self.membership.guessed], minlength=self.n_groups)

    @property
    def _firsts(self) -> Array:
        if self.origin is None or len(self.origin.firsts) != self.n_groups:  # or was renumbered
            return np.arange(self.n_groups)
        return np.array(self.origin.firsts)

    def coarsen(self, k: int) -> "FittedModel":
        """The same fit with its groups merged into `k`."""
        if k == self.n_groups:
            return self
        into = self.cut(k)
        return self.merged(into, self.tree.chances(into))

    def merged(self, into: Array, chances: sparse.csr_array) -> "FittedModel":
        """The coarsening in which group r is in ``into[r]``, and has some `chances` of each."""
        k, known = chances.shape[1], self.options.known

        def likelihood() -> float:
            tables = np.array(self.expected_links(self.ways, self.two_mode))
            return self.log_likelihood + likelihood_change(tables, self.membership, into)

        origin = self.origin or Origin(self.n_filled, self.options.n_groups, known, ())
        firsts = tuple(int(self._firsts[into == r].min()) for r in range(k))
        known = known and {node: int(into[r]) for node, r in known.items()}
        return replace(
            self,
            origin=replace(origin, firsts=firsts),
            is_step=False,
            finer=self.finest,
            merged_into=into[self.parents],
            score=self.score if k > 1 or self.score is None else 0.0,
            selection=None,
            names=None,
            options=replace(self.options, n_groups=k, known=known),
            membership=self.membership.shared_out(chances, into),
            profile=Lazy(lambda: self.profile().merged(self.membership, into)),
            likelihood=Lazy(likelihood),
            given_tree=Lazy(lambda: self.tree.top(into)),
            group_links=None,
            attribute_odds=tuple(merged_odds(odds, self.pi, into) for odds in self.attribute_odds),
        )

    def with_options(self, **changes: Any) -> "FittedModel":
        """The same fit and tree, under other options."""
        options = replace(self.options, **changes)
        return replace(self, options=options, given_tree=Lazy(lambda: self.tree))

    def renumbered(self, numbers: Array) -> "FittedModel":
        """The same fit, in which group r has ``numbers[r]``. The other numbers have no nodes."""
        width, known = int(numbers.max()) + 1, self.options.known
        return replace(
            self,
            options=replace(
                self.options, known=known and {v: int(numbers[r]) for v, r in known.items()}
            ),
            membership=self.membership.merged(numbers, width),
            merged_into=None if self.finer is None else numbers[self.parents],
            profile=Lazy(lambda: self.profile().renumbered(numbers)),
            given_tree=Lazy(lambda: self.tree.widened(numbers, width)),
            group_links=None,
            attribute_odds=tuple(odds @ indicator(numbers, width) for odds in self.attribute_odds),
        )
