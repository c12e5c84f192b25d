"""Colours and positions for an annotated graph, from the attributes that a fit left on it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .palette import GREY, HUES, shaded

_SPACING = 30.0  # between neighbouring nodes, which suits the usual sizes of Gephi and Cytoscape
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
Nodes = Sequence[Mapping[Any, Any]]


def _groups(nodes: Nodes) -> Array | None:
    """Each node's division and group, both -1 without evidence; None unless all are annotated."""
    names = nodes[0] if nodes else {}
    stems = [str(name).removesuffix("_group") for name in names if str(name).endswith("_group")]
    prefixes = [stem for stem in stems if f"{stem}_confidence" in names]
    if not prefixes:
        return None
    group, level, guessed = (
        f"{prefixes[0]}_{name}" for name in ("group", "level_0", "no_evidence")
    )
    pairs = [
        (-1, -1) if d.get(guessed) else (d.get(level, d.get(group)), d.get(group)) for d in nodes
    ]
    return np.array(pairs) if all(type(x) is int for pair in pairs for x in pair) else None


def colours(nodes: Nodes) -> Array | None:
    """RGB from 0 to 255: a hue for each division, and a shade for each of its groups."""
    if (pairs := _groups(nodes)) is None:
        return None
    kinds, of_node = np.unique(pairs, axis=0, return_inverse=True)
    shades = shaded(HUES, kinds[:, 0], np.arange(len(kinds)))
    shades[kinds[:, 1] < 0] = GREY
    return np.asarray(255 * shades[of_node.ravel()])


def positions(nodes: Nodes) -> Array | None:
    """A disc for each group, within a ring for each division."""
    if (pairs := _groups(nodes)) is None:
        return None
    z = np.zeros(len(pairs), complex)
    kinds, of_node, sizes = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    order, of_node = np.argsort(of_node.ravel(), kind="stable"), of_node.ravel()
    k = np.arange(len(z)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    z[order] = 0.6 * np.sqrt(k + 0.5) * np.exp(1j * _GOLDEN_ANGLE * k)  # as a sunflower's seeds
    divisions = np.unique(kinds[:, 0], return_inverse=True)[1]
    centres, reaches = np.zeros(len(kinds), complex), []
    for division in range(divisions.max() + 1):
        radii = 0.6 * np.sqrt(sizes[divisions == division]) + 1
        centres[divisions == division] = own = _packed(radii)
        reaches.append((abs(own) + radii).max() + 1)
    z += (centres + _packed(np.array(reaches))[divisions])[of_node]
    return np.asarray(_SPACING * np.column_stack([z.real, z.imag])).round(1)


def _packed(radii: Array) -> Array:
    """Centres for discs, in rings around the largest, so that none overlaps another."""
    order, centres = np.argsort(-radii, kind="stable"), np.zeros(len(radii), complex)
    inner, ring, angle = radii[order[0]], 0.0, np.inf
    for r in order[1:]:
        if angle + 2 * np.arcsin(min(radii[r] / (ring or radii[r]), 1)) > 2 * np.pi:
            ring, inner, angle = inner + radii[r], inner + 2 * radii[r], 0.0
        half = np.arcsin(radii[r] / ring)
        centres[r], angle = ring * np.exp(1j * (angle + half)), angle + 2 * half
    return centres


def written_by_us(nodes: Nodes) -> list[str]:
    """The parts of the nodes' ``viz`` that are as an export made them from their groups."""
    found = []
    for part, axes, make in (("color", "rgb", colours), ("position", "xy", positions)):
        own = [d["viz"].get(part) if isinstance(d.get("viz"), dict) else None for d in nodes]
        if all(isinstance(x, dict) for x in own) and (ours := make(nodes)) is not None:
            values = np.array([[x.get(axis) for axis in axes] for x in own if x], float)
            if values.shape == ours.shape and np.allclose(values, ours, atol=1):
                found.append(part)
    return found
