"""What a result says of new nodes and of missing links."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import softmax

from .._checks import listing, show
from ..graphs.frames import as_pandas, is_table
from ..parameters.membership import indicator, row_numbers
from ..parameters.preferences import FLOOR, Preferences
from ..runtime.arrays import Array
from .coding import plain
from .fitted_model import FittedModel

_AT_ONCE = 2**22  # values of θ in memory
_SWEEPS = 100  # of EM for a new node's shares, which settle sooner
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
    if model.overlapping and attributes is None:
        return _shares(model, len(links), *np.array(heard[0], int).reshape(-1, 2).T)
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


def _shares(model: FittedModel, count: int, rows: Array, targets: Array) -> Array:
    """The share of each new node's links in each group, by EM with θ held fixed."""
    q, owners = np.tile(model.pi, (count, 1)), indicator(rows, count).T
    theta, linked = model.thetas[0].columns(targets) + FLOOR, np.unique(rows)
    for _ in range(_SWEEPS):
        chances = q[rows] * theta
        links = (owners @ (chances / chances.sum(1, keepdims=True)))[linked]
        q[linked] = links / links.sum(1, keepdims=True)
    return q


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
    for coding, odds in zip(model.codings, model.attribute_odds, strict=True):
        codes = coding.codes(plain([attributes.get(node, {}).get(coding.name) for node in nodes]))
        field[codes > 0] += odds[codes[codes > 0]]
    return field


def listed(pairs: Any) -> list[tuple[Any, Any]]:
    """Pairs of ids, from any iterable of them or from a table."""
    if is_table(pairs := as_pandas(pairs)):
        names = [str(name).strip().lower() for name in pairs.columns]
        if len(names) < 2:
            raise ValueError(
                f"pairs has the columns {listing(names)}; it needs a source and a target"
            )
        named = "source" in names and "target" in names
        places = (names.index("source"), names.index("target")) if named else (0, 1)
        return list(zip(*(pairs.iloc[:, k].tolist() for k in places), strict=True))
    if not isinstance(pairs, Iterable):
        raise TypeError(f"pairs is {show(pairs)}; pass (source, target) pairs")
    found = []
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"pairs holds {show(pair)}; pass (source, target) pairs")
        source, target = pair
        found.append((source, target))
    return found


def places_of(model: FittedModel, pairs: list[tuple[Any, Any]]) -> Array:
    """The row of each source, and the column of each target."""
    rows, columns, found = model.row_of, model.column_of, []

    def fits(source: Any, target: Any) -> bool:
        hashable = isinstance(source, Hashable) and isinstance(target, Hashable)
        return hashable and source in rows and target in columns

    for source, target in pairs:
        if model.two_mode and not fits(source, target) and fits(target, source):
            source, target = target, source
        found.append((_find(rows, source, "pairs"), _find(columns, target, "pairs")))
    return np.array(found, dtype=int).reshape(-1, 2).T


def link_scores(model: FittedModel, *ends: Array, from_source: bool = False) -> Array:
    """k_i Σ_r q_ir θ_rj, averaged with the view from j where both ends were used.

    Both ends' degrees are shrunk as far as they could be chance; see docs/model.md.
    `from_source` leaves out the view from j.
    """
    undirected = not model.directed and model.others is None
    profile, views = model.profile(), []
    links = profile.edges[:, 0].sum(0), profile.received.sum(0)
    for way in [0] if from_source else [0, 1] if undirected else model.ways:
        near, far, theta = ends[way], ends[1 - way], model.thetas[0 if undirected else way]
        degrees = model.degrees[way]
        sent = model.membership.totals(degrees)
        popularity = theta.mixed(sparse.csr_array([sent / (sent.sum() or 1)])).dense()[0]
        lift = (_expected(model, theta, near, far) + FLOOR) / (popularity[far] + FLOOR)
        # Half a link more keeps a node that has none yet from scoring zero everywhere.
        activity = _shrunk(degrees, links[way], len(links[1 - way]))[near] + 0.5
        views.append(activity * lift * _shrunk(popularity, links[1 - way], len(links[way]))[far])
    return np.asarray(np.mean(views, axis=0))


def _shrunk(values: Array, degrees: Array, partners: int) -> Array:
    """The values, drawn toward their mean by the share of the degrees' variance that is chance.

    Where degrees vary no more than that, a node with few links is one that has lost some.
    """
    by_chance = degrees.mean() * (1 - degrees.mean() / partners)
    reliability = max(1 - by_chance / degrees.var(), 0) if degrees.var() else 0
    return np.asarray(values.mean() + reliability * (values - values.mean()))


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
