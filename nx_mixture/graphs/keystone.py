"""The paper's test network, whose groups differ only in the keystones that they link to."""

from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from .._checks import seed_number, show, whole


def keystone_graph(
    *,
    group_size: int = 25,
    mean_degree: float = 10,
    n_groups: int = 4,
    keystones_per_group: int = 4,
    seed: Any = None,
) -> nx.DiGraph:
    """Newman and Leicht's keystone network.

    The members of the groups link to one another at random, whatever their groups. Each also
    links to its group's keystones, half of which it shares with the group before it and half
    with the one after. By default the groups' keystones are the paper's {1, 2, 3, 4},
    {3, 4, 5, 6}, {5, 6, 7, 8} and {7, 8, 1, 2}, which are nodes 100 to 107.

    Parameters
    ----------
    group_size : int
        Members in each group. They are the first nodes, group by group.
    mean_degree : float
        The mean in-degree and out-degree of the random links.
    n_groups : int
        The number of groups, 3 or more: two would share all their keystones.
    keystones_per_group : int
        An even number of keystones that each member links to.
    seed : int, Generator, RandomState, random.Random or None
        The source of the random links.

    Returns
    -------
    networkx.DiGraph
        With node attributes ``group`` (-1 on keystones) and ``keystone`` (bool).

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> len(G), G.number_of_edges()
    (108, 1400)
    >>> [v for v in G[0] if G.nodes[v]["keystone"]]
    [100, 101, 102, 103]
    """
    size, c = whole("group_size", group_size), whole("n_groups", n_groups, least=3)
    half, odd = divmod(whole("keystones_per_group", keystones_per_group, least=2), 2)
    if odd:
        raise ValueError(f"keystones_per_group={keystones_per_group} is odd; pass an even number")
    n = size * c
    if not isinstance(mean_degree, Real):
        raise TypeError(f"mean_degree={show(mean_degree)} is not a number; pass one such as 10")
    if not 0 <= float(mean_degree) <= n - 1:
        raise ValueError(f"mean_degree={show(mean_degree)} is impossible; choose from 0 to {n - 1}")

    rng = np.random.default_rng(seed_number(seed))
    pairs = np.sort(rng.choice(n * (n - 1), round(n * float(mean_degree)), replace=False))
    sources, others = np.divmod(pairs, n - 1)
    G = nx.DiGraph(name="keystone")
    G.add_nodes_from((i, {"group": i // size, "keystone": False}) for i in range(n))
    G.add_nodes_from(range(n, n + c * half), group=-1, keystone=True)
    G.add_edges_from(zip(sources.tolist(), (others + (others >= sources)).tolist(), strict=True))
    G.add_edges_from(
        (i, n + (i // size * half + k) % (c * half)) for i in range(n) for k in range(2 * half)
    )
    return G
