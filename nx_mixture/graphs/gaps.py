"""What the missing cells of a matrix mean, and the pairs that a user says were not observed."""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import listing, show
from ..parameters.unobserved import Unobserved
from ..runtime.arrays import Array
from .network import Network, is_missing

UNOBSERVED = "unobserved_pairs"  # the graph attribute in which they travel with a graph
_YES = {"true", "yes", "y", "1", "1.0"}
_NO = {"false", "no", "n", "0", "0.0"}


def settled(
    cells: Array, gaps: Array, one_mode: bool, may_mirror: bool = True
) -> tuple[Array, Array]:
    """A dense matrix with 0 in its `gaps`, and a mask of those that are unobserved pairs.

    A gap is unobserved beside real zeros. In a table without any, such as a pivot, it is no link.
    A blank triangle is the mirror image of the other.
    """
    is_pair = ~np.eye(len(cells), dtype=bool) if one_mode else np.ones(cells.shape, bool)
    cells = np.where(gaps, 0, cells)
    gaps = gaps & is_pair
    has_zeros = bool((cells == 0)[is_pair & ~gaps].any())
    if one_mode and may_mirror and len(cells) > 2:
        lower = np.tri(len(cells), k=-1, dtype=bool)
        for blank in (lower, lower.T):
            if gaps[blank].all() and (has_zeros or gaps[blank.T].mean() < 0.5):
                cells = np.where(blank, cells.T, cells)
                gaps = np.where(blank, gaps.T, gaps)
                break
    return cells, gaps & has_zeros


def carried_in(attributes: Mapping[Any, Any]) -> list[Any]:
    """The unobserved pairs among a graph's attributes. Some file formats hold them as text."""
    pairs = attributes.get(UNOBSERVED, [])
    return list(json.loads(pairs) if isinstance(pairs, str) else pairs)


def marked_nodes(nodes: Iterable[Hashable], name: Any, values: list[Any]) -> list[Hashable]:
    """The nodes whose value of an attribute says yes."""
    words = [("no" if is_missing(value) else str(value).strip().lower()) for value in values]
    if odd := set(words) - _YES - _NO:
        raise ValueError(
            f"the attribute {show(name)} has the values {listing(sorted(odd), 3)}; for unobserved, "
            "mark the nodes that did not answer with True or 1, and the others with False or 0"
        )
    return [node for node, word in zip(nodes, words, strict=True) if word in _YES]


def with_unobserved(network: Network, given: Iterable[Any], carried: Iterable[Any]) -> Network:
    """The network with more left out: `given` nodes and pairs, and the pairs that it `carried`.

    The latter may name nodes that have since been removed.
    """
    rows = {node: row for row, node in enumerate(network.nodes)}
    columns = rows if network.others is None else {v: j for j, v in enumerate(network.others)}
    silent = np.zeros(len(rows), bool)
    ends = [found for pair in carried if (found := _place(pair, rows, columns))]
    for item in given:
        if item in rows:
            silent[rows[item]] = True
        elif found := _place(item, rows, columns):
            ends.append(found)
        else:
            raise ValueError(
                f"unobserved holds {show(item)}, which is neither a node of the graph "
                f"({listing(rows, 3)}) nor a pair of them; remove it, or check its type"
            )
    places = tuple(np.array(ends, int).reshape(-1, 2).T)
    pairs = sparse.csr_array((np.ones(len(ends), bool), places), shape=network.matrix.shape)
    if network.unobserved is not None:
        pairs = pairs + network.unobserved.pairs
        silent |= network.unobserved.sources
    return leaving_out(network, pairs, silent)


def leaving_out(network: Network, pairs: sparse.csr_array, silent: Array | None = None) -> Network:
    """The network in which some pairs, and the links of the `silent` nodes, were not observed."""
    silent = np.zeros(pairs.shape[0], bool) if silent is None else silent
    one_way = network.directed or network.two_mode
    unobserved = Unobserved.of(pairs, silent, one_way, not network.two_mode)
    if unobserved is None:
        return network
    return network.changed(unobserved.left_out_of, unobserved=unobserved)


def _place(
    pair: Any, rows: Mapping[Any, int], columns: Mapping[Any, int]
) -> tuple[int, int] | None:
    """A pair's row and column. With two modes, either end may come first."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        return None
    for source, target in (pair, pair[::-1]):
        if source in rows and target in columns:
            return rows[source], columns[target]
    return None
