"""The hierarchy above the groups, from the links between them. Start at `dividing.py`."""
