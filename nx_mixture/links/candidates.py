"""The unlinked pairs that are worth a look, found without listing all pairs."""

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from .features import Observed

_AT_ONCE = 4_000_000  # paths in memory
_GROUPS = 32  # whose θ is in memory
_ONWARD = 8  # times the wanted pairs: the two-step paths that are followed a third step


def candidates(observed: Observed, wanted: int) -> Array:
    """The keys of about so many pairs of each kind: by two steps, by three, and in dense cells."""
    A, U, (n, m) = observed.A, observed.skeleton, observed.A.shape
    damping = observed.damping
    near, far = (sparse.diags_array(x) for x in (damping[:n], damping[observed.offset :][:m]))
    alike = _strongest(A @ far, A.T @ near, _ONWARD * wanted, sparse.eye_array(n, format="csr"))
    found = [_strongest(alike, A, wanted, A).nonzero(), _in_dense_cells(observed, wanted)]
    if not observed.two_mode:
        found.append(_strongest(U @ near, near @ U, 2 * wanted, A + sparse.eye_array(n)).nonzero())
        if not observed.symmetric:  # an arc may be returned
            found.append(_strongest(A.T.tocsr(), near @ near, wanted, A).nonzero())
    keys = observed.keys(*(np.concatenate(ends) for ends in zip(*found, strict=True)))
    return np.setdiff1d(keys, observed.linked, assume_unique=True)


def unobserved_candidates(observed: Observed, wanted: int) -> Array:
    """The keys of the unobserved pairs; of a great many, the listed ones and the likeliest."""
    unobserved = observed.unobserved
    if unobserved is None:
        return np.empty(0, np.int64)
    found = [unobserved.pairs.nonzero()]
    rows = np.flatnonzero(unobserved.sources)
    columns = np.flatnonzero(unobserved.targets)
    if len(rows) * len(columns) <= _ONWARD * wanted:
        found.append((np.repeat(rows, len(columns)), np.tile(columns, len(rows))))
    elif not observed.two_mode:  # those who named a non-respondent, and their other neighbours
        U = observed.skeleton
        near = sparse.diags_array(observed.damping)
        named = sparse.diags_array(unobserved.sources * 1.0) @ U
        found.append(named.nonzero())
        found.append(_strongest(named @ near, near @ U, _ONWARD * wanted, observed.A).nonzero())
    sources, targets = (np.concatenate(ends) for ends in zip(*found, strict=True))
    kept = unobserved.holds(sources, targets)
    return observed.keys(sources[kept], targets[kept])


def _strongest(
    left: sparse.csr_array, right: sparse.csr_array, count: int, without: sparse.csr_array
) -> sparse.csr_array:
    """The `count` largest cells of a product, but for some. It is built a few rows at a time."""
    left, right, without = left.tocsr(), right.tocsr(), without.tocsr()
    work = np.cumsum((left != 0) @ np.diff(right.indptr).astype(float))
    cuts = np.unique(np.r_[0, np.flatnonzero(np.diff(work // _AT_ONCE)) + 1, len(work)])
    rows, columns, values = np.empty(0, int), np.empty(0, int), np.empty(0)
    for first, last in zip(cuts[:-1], cuts[1:], strict=True):
        part = left[first:last] @ right
        part.data[part.data <= (values.min() if len(values) == count else 0)] = 0
        part.eliminate_zeros()
        part = (part - part.multiply(without[first:last] != 0)).tocoo()
        rows, columns = np.r_[rows, first + part.row], np.r_[columns, part.col]
        values = np.r_[values, part.data]
        kept = np.argpartition(-values, count)[:count] if len(values) > count else slice(None)
        rows, columns, values = rows[kept], columns[kept], values[kept]
    return sparse.csr_array((values, (rows, columns)), shape=(left.shape[0], right.shape[1]))


def _in_dense_cells(observed: Observed, wanted: int) -> tuple[Array, Array]:
    """Each group's busiest members, with the targets that it prefers most."""
    model = observed.model
    way, sides = model.ways[0], list[list[Array]]()
    pairs = (wanted + observed.A.nnz / 4) / model.n_filled  # many of them are linked already
    for r in range(model.n_groups):
        if r % _GROUPS == 0:
            thetas = np.ascontiguousarray(model.thetas[way].dense(slice(r, r + _GROUPS)))
        members, theta = np.flatnonzero(model.labels == r), thetas[r % _GROUPS]
        busiest = members[np.argsort(-model.degrees[way, members])[: int(np.sqrt(pairs)) + 1]]
        count = min(int(pairs / max(len(busiest), 1)) + 1, len(theta))
        preferred = np.argpartition(-theta, count - 1)[:count]
        sides.append([np.repeat(busiest, count), np.tile(preferred, len(busiest))])
    near, far = (np.concatenate(ends) for ends in zip(*sides, strict=True))
    return (far, near) if way else (near, far)
