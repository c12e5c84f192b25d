"""Arrays in, arrays out: the two estimators. Start at `estimate.py`."""

import sys

from ..runtime import lazy

# Pickles of the second release name this module by its old place.
sys.modules[f"{__name__}.lazy"] = lazy
