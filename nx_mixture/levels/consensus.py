"""The divisions on which many searches agree."""

import numpy as np

from ..runtime.arrays import Array

_PASSES = 3  # of moving groups; few move after the first


class Searches:
    """Some divisions of the same groups, a row each. Groups count by their `sizes`."""

    def __init__(self, found: Array, sizes: Array) -> None:
        self.sizes, firsts = sizes / sizes.sum(), np.r_[0, np.cumsum(found.max(1) + 1)]
        members = np.zeros((len(sizes), firsts[-1]), np.float32)  # of each search's divisions
        members[np.arange(len(sizes)), found + firsts[:-1, None]] = 1
        self.together = members @ members.T / len(found)
        self.merges = average_linkage(self.together)

    def cut(self, k: int) -> Array:
        """The `k` divisions that are left after so many `merges`."""
        c = len(self.sizes)
        owner, pairs = list(range(2 * c - 1)), self.merges[: c - k, :2].astype(int).tolist()
        for step, (a, b) in reversed(list(enumerate(pairs))):
            owner[a] = owner[b] = owner[c + step]
        return np.unique(owner[:c], return_inverse=True)[1]

    def consensus(self) -> Array:
        """The divisions with about the greatest expected adjusted Rand index against the searches.

        That criterion is from A. Fritsch and K. Ickstadt, Bayesian Analysis 4, 367 (2009).
        """
        sizes, c = self.sizes, len(self.sizes)
        usual = float(sizes @ self.together @ sizes)
        # Along the merges: the pairs that share a division, and those that the searches keep too.
        totals, heights = sizes.tolist(), self.merges[:-1, 2]
        joined = []
        for a, b in self.merges[:-1, :2].astype(int).tolist():
            totals.append(totals[a] + totals[b])
            joined.append(2 * totals[a] * totals[b])
        inside = sizes @ sizes + np.cumsum([0, *joined])
        both = sizes @ sizes + np.cumsum([0, *(joined * (1 - heights))])
        indices = (both - inside * usual) / ((inside + usual) / 2 - inside * usual + 1e-12)
        division, index = self.cut(c - int(indices.argmax())), indices.max()

        # A pair raises the index if the searches keep it together more often than this.
        enough = usual + index * (0.5 - usual)
        worth = (self.together - enough) * sizes * (1 - np.eye(c))
        gains = worth @ np.eye(division.max() + 1)[division]
        for _ in range(_PASSES):
            for g in np.flatnonzero(gains.max(1) > gains[np.arange(c), division]).tolist():
                gains[:, division[g]] -= worth[:, g]
                division[g] = gains[g].argmax()
                gains[:, division[g]] += worth[:, g]
        return np.unique(division, return_inverse=True)[1]


def average_linkage(together: Array) -> Array:
    """SciPy's linkage, for a table of how often each two things are together."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    return np.asarray(linkage(np.clip(1 - squareform(together, checks=False), 0, 1), "average"))
