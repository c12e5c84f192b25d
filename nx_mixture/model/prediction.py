"""What a result says of new nodes and of missing links."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import softmax

from .._checks import listing, show
from ..parameters.membership import row_numbers
from ..parameters.preferences import FLOOR, Preferences
from ..runtime.arrays import Array
from .coding import plain
from .fitted_model import FittedModel

_AT_ONCE = 2**22  # values of θ in memory
_FORM = "pass {new node: [nodes it links to]}"


def new_nodes(model: FittedModel, links: Any, attributes: Any) -> Array:
    """q_r ∝ π_r Π_j θ_rj, times what the attributes say."""
    if not isinstance(links, Mapping):
        raise TypeError(f"links is {show(links)}; {_FORM}")
    kinds = {kind: k for k, kind in enumerate(model.edge_types or (), 1)}
    heard: list[list[tuple[int, int]]] = [[] for _ in range(1 + len(kinds))]
    for row, (new, given) in enumerate(links.items()):
        where = f"the links of {show(new)}"
        typed = kinds and isinstance(given, dict) and any(map(_is_list, given.values()))
        for kind, targets in given.items() if typed else [(None, given)]:
            if not isinstance(targets, Iterable) or isinstance(targets, str | bytes):
                raise TypeError(f"{where} are {show(targets)}; {_FORM}")
            if typed and kind not in kinds:
                raise ValueError(
                    f"{where} have the type {show(kind)}; choose from {listing(kinds)}"
                )
            found = [(row, _find(model.column_of, target, where)) for target in targets]
            heard[kinds[kind] if typed else 0] += found
    field = np.tile(np.log(np.maximum(model.pi, FLOOR)), (len(links), 1))
    thetas, step = [model.thetas[0], *model.profile().thetas[0]], _AT_ONCE // len(model.pi)
    sent = model.profile().sent(model.membership, 0) + FLOOR
    shares = [1, *(sent / sent.sum(0))]  # how often a group's links are of each type
    for pairs, theta, share in zip(heard, thetas, shares, strict=False):
        for first in range(0, len(pairs), step):
            rows, targets = np.array(pairs[first : first + step]).T
            np.add.at(field, rows, np.log(np.maximum(theta.columns(targets) * share, FLOOR)))
    if attributes is not None:
        field += _by_attributes(model, list(links), attributes)
    return np.asarray(softmax(field, axis=1)) if len(field) else field


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, Mapping)


def _by_attributes(model: FittedModel, nodes: list[Any], attributes: Any) -> Array:
    if hasattr(attributes, "columns"):
        attributes = attributes.to_dict("index")
    if not isinstance(attributes, Mapping) or not all(
        isinstance(row, Mapping) for row in attributes.values()
    ):
        raise TypeError(f"attributes={show(attributes)}; pass {{new node: {{name: value}}}}")
    if strangers := attributes.keys() - set(nodes):
        raise ValueError(f"attributes has {listing(strangers)}, which links lacks; add it with []")
    names = {name for row in attributes.values() for name in row}
    if unused := names - model.attribute_evidence.keys():
        raise ValueError(
            f"the fit was not given the attributes {listing(unused)}; choose from: "
            f"{listing(model.attribute_evidence)}"
        )
    field = np.zeros((len(nodes), model.n_groups))
    for coding in model.codings:
        codes = coding.codes(plain([attributes.get(node, {}).get(coding.name) for node in nodes]))
        field[codes > 0] += coding.odds[codes[codes > 0]]
    return field


def link_scores(model: FittedModel, pairs: Iterable[tuple[Any, Any]]) -> Array:
    """(k_i + ½) Σ_r q_ir θ_rj, averaged with the view from j where both ends were used."""
    found = []
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"pairs holds {show(pair)}; pass (source, target) pairs")
        source, target = pair
        found.append(
            (_find(model.row_of, source, "pairs"), _find(model.column_of, target, "pairs"))
        )
    ends = np.array(found, dtype=int).reshape(-1, 2).T
    undirected = not model.directed and model.others is None
    views = []
    for way in [0, 1] if undirected else model.ways:
        near, far, theta = ends[way], ends[1 - way], model.thetas[0 if undirected else way]
        # Half a link more keeps a node that has none yet from scoring zero everywhere.
        views.append((model.degrees[way, near] + 0.5) * _expected(model, theta, near, far))
    return np.asarray(np.mean(views, axis=0))


def _expected(model: FittedModel, theta: Preferences, near: Array, far: Array) -> Array:
    q = model.membership.table[near]
    rows = row_numbers(q)
    out = np.bincount(rows, q.data * theta.at(q.indices, far[rows]), len(near)).astype(float)
    if (guessed := model.membership.guessed[near]).any():
        out[guessed] = theta.mixed(sparse.csr_array([model.pi])).columns(far[guessed])[:, 0]
    return out


def _find(index: Mapping[Hashable, int], node: Any, where: str) -> int:
    try:
        return index[node]
    except (KeyError, TypeError):
        raise ValueError(
            f"{show(node)}, in {where}, is not a node of the fitted graph; use ids from "
            "result.nodes, or fit again with it"
        ) from None
