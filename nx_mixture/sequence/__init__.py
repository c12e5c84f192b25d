"""Groups through time: a thin layer over `fit`. Start at `fitting.py`."""
