"""The groups' colours, in figures and in exports alike."""

import numpy as np

from ..runtime.arrays import Array

# Okabe and Ito's colours, then some of Paul Tol's: both sets are safe for colour-blind readers.
_PALETTE = "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 F0E442 332288 882255 999933 44AA99 661100"
HUES = np.array([list(bytes.fromhex(code)) for code in _PALETTE.split()]) / 255
GREY = np.array([0.25, 0.25, 0.25])
_DARKEST, _PALEST = -0.3, 0.55  # of the way to black and to white, within which a hue stays itself


def shaded(hues: Array, divisions: Array, order: Array) -> Array:
    """RGB for each group: its division's hue, from dark to pale in the given order."""
    shades = np.zeros((len(divisions), 1))
    for division in np.unique(divisions):
        members = order[divisions[order] == division]
        shades[members, 0] = np.linspace(_DARKEST, _PALEST, len(members)) * (len(members) > 1)
    base = hues[divisions % len(hues)]
    return np.asarray(base + shades * np.where(shades > 0, 1 - base, base))
