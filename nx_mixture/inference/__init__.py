"""Arrays in, arrays out: the two estimators. Start at `estimate.py`."""
