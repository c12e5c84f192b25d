"""Tables from any source: their layout, and whether they hold edges, a matrix or nodes."""
