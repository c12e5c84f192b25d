"""Links that may be missing. Start at `missing.py`."""
