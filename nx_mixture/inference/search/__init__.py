"""Partitions, the steps that change them, and their starts. Start at `driver.py`."""
