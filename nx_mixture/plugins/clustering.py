"""igraph's clustering, for a fit whose groups overlap."""

import igraph

from ..graphs.convert import igraph_nodes


class OverlappingClustering(igraph.VertexClustering):
    """Its membership is each vertex's largest share, and `as_cover` has the overlap."""

    def as_cover(self, threshold: float | None = None) -> igraph.VertexCover:
        """`MixtureResult.cover` by vertex index, with the groups of any other side after."""
        index = {node: k for k, node in enumerate(igraph_nodes(self.graph))}
        sides = filter(None, [self.result, self.result.other_side])
        groups = [group for side in sides for group in side.cover(threshold)]
        return igraph.VertexCover(self.graph, [sorted(index[v] for v in group) for group in groups])
