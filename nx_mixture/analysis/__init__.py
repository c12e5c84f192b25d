"""What a result says about a graph."""
