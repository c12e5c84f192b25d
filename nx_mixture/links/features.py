"""What speaks for a link between two nodes: the groups' score, the degrees, and short paths."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..graphs.network import Network
from ..model.fitted_model import FittedModel
from ..model.prediction import link_scores
from ..parameters.unobserved import totals
from ..runtime.arrays import Array
from ..runtime.compiled import kernel

_FAINT = 0.01  # what is added to a weight of paths under a logarithm
_UNLIKELY = 0.01  # times the mean density, that is added to the groups' score


class Observed:
    """A network's linked pairs and its fit. A pair is a row and a column of `A`."""

    def __init__(self, network: Network, model: FittedModel) -> None:
        self.model, self.two_mode = model, network.two_mode
        self.symmetric = not (network.directed or network.two_mode)
        A = (network.matrix > 0).astype(float)
        self.A = A if self.two_mode else (A - sparse.diags_array(A.diagonal())).tocsr()
        self.A.eliminate_zeros()
        self.unobserved = network.unobserved

    def were_unobserved(self, sources: Array, targets: Array) -> Array:
        """Marks the pairs of which nobody knows whether they are linked."""
        if self.unobserved is None:
            return np.zeros(len(sources), bool)
        return self.unobserved.holds(sources, targets)

    @cached_property
    def skeleton(self) -> sparse.csr_array:
        """The links without their directions. The nodes of a second mode come after the first's."""
        if self.two_mode:
            return sparse.block_array([[None, self.A], [self.A.T, None]], format="csr")
        return ((self.A + self.A.T) > 0).astype(float).tocsr()

    @cached_property
    def damping(self) -> Array:
        """What a node in the middle of a path leaves of it: one over the root of its degree."""
        return np.asarray(1 / np.sqrt(np.maximum(self.skeleton.sum(axis=1), 1)))

    @property
    def offset(self) -> int:
        """The place of the first column in the `skeleton`."""
        return int(self.A.shape[0] * self.two_mode)

    @property
    def n_pairs(self) -> int:
        """The number of pairs that were observed."""
        n, m = self.A.shape
        pairs = n * m if self.two_mode else n * (n - 1)
        return int(pairs - (self.unobserved.count if self.unobserved else 0)) // (
            1 + self.symmetric
        )

    def keys(self, sources: Array, targets: Array) -> Array:
        """One sorted number for each of some pairs, without loops or repeats."""
        if self.symmetric:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        keys = sources.astype(np.int64) * self.A.shape[1] + targets
        return np.unique(keys[(sources != targets) | self.two_mode])

    def pairs(self, keys: Array) -> tuple[Array, Array]:
        return np.divmod(keys, self.A.shape[1])

    @cached_property
    def linked(self) -> Array:
        """The keys of the links."""
        return self.keys(*self.A.nonzero())

    def features(self, sources: Array, targets: Array) -> Array:
        """A row for each pair. The first column is from the groups."""
        U, A, far = self.skeleton, self.A, targets + self.offset
        usual = self.model.degrees[0].sum() / np.prod(A.shape)
        columns = [np.log(link_scores(self.model, sources, targets) / usual + _UNLIKELY)]

        degrees = np.log1p(U.sum(axis=1))
        around = U @ degrees / np.maximum(U.sum(axis=1), 1)
        a = np.log1p(totals(A, self.unobserved))[sources]
        b = np.log1p(totals(A.T, self.unobserved and self.unobserved.transposed()))[targets]
        x, y = around[sources], around[far]
        if self.symmetric:  # which end is first must not matter
            columns += [a + b, abs(a - b), x + y, a * y + b * x, a * x + b * y]
        else:
            columns += [a, b, x, y, a * y, b * x]
        components = connected_components(U, connection="strong")[1]
        columns += [a * b, x * y, np.minimum(a, b) == 0, components[sources] == components[far]]

        if self.symmetric or self.two_mode:
            paths = [*self._paths(U, U, U, sources, far)]
        else:  # also along the arcs, and to the targets of nodes that send alike
            back = A.T.tocsr()
            paths = [*self._paths(U, U, U, sources, far), self._paths(A, A, back, sources, far)[0]]
            paths.append(self._paths(A, back, back, sources, far)[1])
            columns.append(np.ravel(A[targets, sources]) if len(sources) else a)
        for weights in paths:
            columns += [np.log(weights + _FAINT), weights > 0]
        return np.column_stack(columns)

    def _paths(
        self,
        first: sparse.csr_array,
        second: sparse.csr_array,
        last: sparse.csr_array,
        sources: Array,
        targets: Array,
    ) -> Array:
        """The damped paths of two and of three steps. `last` is seen from the targets."""
        order, out = np.argsort(sources, kind="stable"), np.zeros((2, len(sources)))
        steps = tuple(
            (M.indptr.astype(np.int64), M.indices.astype(np.int32)) for M in (first, second, last)
        )
        ends = sources.astype(np.int64), targets.astype(np.int64)
        _count_paths(steps, self.damping, order, *ends, np.zeros((len(self.damping), 2)), out)
        return out


@kernel
def _count_paths(
    steps: tuple[tuple[Array, Array], ...], damping: Array, order: Array,
    sources: Array, targets: Array, reach: Array, out: Array,
) -> None:  # fmt: skip
    """Two steps are taken once for each source, and `reach` holds where they lead."""
    (starts, ends), (onward, further), (inward, nearby) = steps
    current = -1
    for place in range(len(order)):
        k = order[place]
        if sources[k] != current:
            for node, arrives in ((current, False), (sources[k], True)):
                for e in range(starts[max(node, 0)], starts[node + 1]):
                    middle = ends[e]
                    for f in range(onward[middle], onward[middle + 1]):
                        at = further[f]
                        reach[at, 0] = arrives * (reach[at, 0] + damping[middle] ** 2)
                        reach[at, 1] = arrives * (reach[at, 1] + damping[middle])
            current = sources[k]
        out[0, k] = reach[targets[k], 0]
        for e in range(inward[targets[k]], inward[targets[k] + 1]):
            out[1, k] += reach[nearby[e], 1] * damping[nearby[e]]
