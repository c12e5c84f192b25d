"""Ways to cut every block in two, since a ladder only merges.

Only the links that define a block take part, those of the cells that most exceed chance. So a
small group stands against the noise of its block, and not that of the whole network.
"""

from dataclasses import replace

import numpy as np

from ...parameters.membership import indicator
from ...runtime.arrays import LANES, Array
from .blocks import Blocks
from .spectral import Similarity

_STEPS = 3  # each is two links long, which crosses a block
_NOTABLE = 0.5  # of a block's largest excess over chance; a stray link beats chance in any cell


def by_direction(blocks: Blocks, rng: np.random.Generator) -> Array:
    """The sign of each block's leading vector, which parts two groups of about one size."""
    similar, labels = _defining(blocks), blocks.labels
    members = indicator(labels, blocks.c).T.astype(np.float32)
    top = np.sqrt(similar.total, dtype=np.float32)[:, None]
    top /= np.sqrt(members @ top**2 + 1e-30)[labels]
    x = rng.random((len(labels), LANES), dtype=np.float32) - np.float32(0.5)
    for _ in range(_STEPS):
        x = similar(x)
        x -= top * (members @ (top * x))[labels]  # that vector only repeats the degrees
    spread = np.stack([members @ (x * x[:, [k]]) for k in range(LANES)], axis=1)
    return np.asarray(np.einsum("ik,ik->i", x, np.linalg.eigh(spread)[1][labels, :, -1]) > 0)


def by_centrality(blocks: Blocks) -> Array:
    """Each block's core against the rest, which parts a small group from a larger one."""
    similar, labels = _defining(blocks), blocks.labels
    x = top = np.sqrt(similar.total, dtype=np.float32)[:, None].repeat(LANES, axis=1)
    for _ in range(_STEPS):
        x = similar(x)
    central = np.sqrt(x[:, 0] / (top[:, 0] + 1e-30))
    return np.asarray(central > (np.bincount(labels, central) / blocks.counts.sizes)[labels])


def _defining(blocks: Blocks) -> Similarity:
    problem, labels, table = blocks.problem, blocks.labels, blocks.counts.links
    links, total = problem.links, table.sum((1, 2), keepdims=True) / len(problem.modes)
    chance = table.sum(2, keepdims=True) * table.sum(1, keepdims=True) / total
    excess = table - chance
    dense = excess >= excess.max(2, keepdims=True) * _NOTABLE - 1e-9 * total
    dense |= dense[links.opposite].transpose(0, 2, 1)
    rows = (np.arange(links.sides)[:, None] * blocks.c + labels) * blocks.c
    kept = dense.ravel()[rows.ravel().repeat(np.diff(links.starts).ravel()) + labels[links.ends]]
    return Similarity(replace(problem, links=links.only(kept)), blocks.team)
