"""Fitting a graph, the result, and its saved form."""
