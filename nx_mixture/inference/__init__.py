"""Arrays in, arrays out: the three estimators. Start at `estimate.py`."""
