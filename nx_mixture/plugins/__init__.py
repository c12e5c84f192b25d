"""The NetworkX backend and the igraph helper."""
