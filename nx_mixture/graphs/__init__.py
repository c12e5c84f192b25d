"""NetworkX graphs, igraph graphs and matrices, to one sparse form and back."""
