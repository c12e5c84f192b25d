"""The HTML pages. Start at `page.py`."""
