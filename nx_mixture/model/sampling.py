"""Graphs drawn from a fitted model."""

from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._checks import seed_number
from ..graphs.convert import empty_graph
from ..graphs.relations import SIGNS
from ..parameters.generation import Generator, by_size, drawn
from ..parameters.preferences import FLOOR, Preferences
from ..runtime.arrays import Array
from .fitted_model import FittedModel


def sample_edges(model: FittedModel, rng: np.random.Generator) -> tuple[Array, list[Array]]:
    """Each node's drawn group, and the pairs of each type. A second mode comes after the nodes."""
    q, profile, n, way = model.membership, model.profile(), len(model.nodes), model.ways[0]
    two_mode = model.others is not None
    u = rng.random(n)
    groups = drawn(by_size(q.table), np.arange(n), u)
    groups[q.guessed] = rng.choice(len(q.pi), np.count_nonzero(q.guessed), p=q.pi)
    if model.overlapping:
        return groups, [_by_shares(model, rng)]
    if two_mode:
        u = rng.random(profile.received[0].shape)
    found = []
    for kind, (theta, sent) in enumerate(
        zip(profile.thetas[way], profile.sent(q, way), strict=True)
    ):
        (out, mutual), into = profile.edges[kind], profile.received[kind]
        make, taken = Generator(theta, sent, groups, u, rng), set[tuple[int, int]]()
        if not model.degree_corrected:
            out, mutual, into = _drawn_degrees(model, kind, groups, rng)
        if two_mode:
            found.append(make.simple(make.arcs(out, into) + [0, n], taken))
            continue
        pairs = make.simple(make.edges(mutual), taken)
        if model.directed:
            ends = (out - mutual, into - mutual)[:: 1 - 2 * way]
            arcs = make.simple(make.arcs(*ends), taken)[:, :: 1 - 2 * way]
            pairs = np.concatenate([pairs, pairs[:, ::-1], arcs])
        found.append(pairs)
    return groups, found


def _by_shares(model: FittedModel, rng: np.random.Generator) -> Array:
    """Each link draws a group by its node's shares, and its other end by θ. Repeats are lost."""
    profile, way, n = model.profile(), model.ways[0], len(model.nodes)
    degrees = (profile.edges[0, 0], profile.received[0])[way].astype(int)
    near = np.repeat(np.arange(n), degrees)
    if not (model.directed or model.two_mode):  # each link was counted at both its ends
        near = rng.permutation(near)[: len(near) // 2]
    groups = drawn(model.membership.table, near, rng.random(len(near)))
    theta = sparse.csr_array(model.thetas[way].dense())
    far = drawn(theta, groups, rng.random(len(near))) + n * model.two_mode
    pairs = np.column_stack([far, near] if way else [near, far])[near != far]
    return np.unique(pairs if model.directed else np.sort(pairs), axis=0)


def _drawn_degrees(
    model: FittedModel, kind: int, groups: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Out-, mutual and in-degrees, where a node has only those that its group leads it to."""
    profile, q = model.profile(), model.membership
    (out, mutual), into = profile.edges[kind], profile.received[kind]

    def draw(degrees: Array, theta: Preferences) -> Array:
        placed = ~q.guessed * 1.0
        means = q.totals(degrees * placed) / np.maximum(q.totals(placed), FLOOR)
        # So many equally likely partners would give a degree the variance that θ does.
        partners = np.maximum(1 / (theta.dense() ** 2).sum(1), np.maximum(means, 1))
        trials = np.ceil(partners).astype(int)
        return np.where(q.guessed, degrees, rng.binomial(trials[groups], (means / trials)[groups]))

    returned = q.totals(mutual) / np.maximum(q.totals(out), FLOOR)
    if 0 in model.ways:
        out = draw(out, profile.thetas[0][kind])
    if 1 in model.ways:
        into = draw(into, profile.thetas[1][kind])
    if model.two_mode:
        return out, mutual, into
    mutual = np.minimum(returned[groups] * out, into) if model.directed else out
    return out, mutual, into


def sample_graph(model: FittedModel, seed: Any) -> nx.Graph:
    groups, found = sample_edges(model.finest, np.random.default_rng(seed_number(seed)))
    groups = model.parents[groups]
    options, kinds, nodes = model.options, model.edge_types, list(model.nodes)
    G = empty_graph(model.directed, len(found) > 1)
    G.add_nodes_from((node, {"group": r}) for node, r in zip(nodes, groups.tolist(), strict=True))
    if (others := model.others) is not None:
        if not set(nodes).isdisjoint(others):  # a matrix numbers both sides from 0
            others = range(len(nodes), len(nodes) + len(others))
        top_nodes = options.top_nodes
        for name in {"bipartite", top_nodes if isinstance(top_nodes, str) else "bipartite"}:
            G.add_nodes_from((node, {name: int(model.is_other_side)}) for node in nodes)
            G.add_nodes_from((node, {name: int(not model.is_other_side)}) for node in others)
        nodes += others
    each: Any = kinds or [None]
    for kind, pairs in zip(each, found, strict=True):
        data, weight = (
            dict[Any, Any](),
            "weight" if options.weight is None else options.weight,
        )
        if model.signed:
            kind, sign = kind if options.edge_type is not None else (None, kind)
            data[weight] = 1 if sign == SIGNS[0] else -1
        elif options.weight not in (None, "weight"):  # so that the fit's options suit the sample
            data[weight] = 1
        if options.edge_type is not None:
            data[options.edge_type] = kind
        G.add_edges_from((nodes[i], nodes[j], data) for i, j in pairs.tolist())
    return G
