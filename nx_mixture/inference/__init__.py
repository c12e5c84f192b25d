"""Arrays in, arrays out: the two estimators. Start at `estimate.py`."""

import sys

from ..parameters import membership, preferences, profile, tree
from ..runtime import lazy

# Pickles of the second release name these modules by their old place, in this folder.
for _module in (lazy, membership, preferences, profile, tree):
    sys.modules[f"{__name__}.{_module.__name__.rpartition('.')[2]}"] = _module
