"""A graph and its result, lined up row by row, with the counts that describe the groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import show
from ..graphs.attributes import read_columns, rows_of
from ..graphs.convert import to_network
from ..graphs.network import Array, Network
from ..model.result import MixtureResult


@dataclass(frozen=True)
class Side:
    """The links that the fit heard in one direction: rows link `word` ("to", "from") columns."""

    word: str
    links: sparse.csr_array
    theta: Array


class Fitted:
    """Everything here is in the order of ``result.nodes``."""

    def __init__(self, G: Any, result: MixtureResult) -> None:
        check_result(result)
        network = to_network(G, result.options["weight"])
        self._order = np.argsort(rows_of(network.nodes, result.nodes))
        if network.matrix.shape[1] != result.theta.shape[1]:
            raise ValueError(
                f"the matrix has {network.matrix.shape[1]} columns, and the result "
                f"{result.theta.shape[1]}; pass the matrix that was fitted"
            )
        matrix = network.matrix
        if (np.diff(self._order) != 1).any():
            matrix = matrix[self._order][:, self._order].sorted_indices()
        self._G, self.result, self.c = G, result, result.n_groups
        self.network = Network(result.nodes, matrix, network.directed)
        self.targets: Sequence[Any] = (
            range(matrix.shape[1]) if network.rectangular else result.nodes
        )
        # A node without evidence has no group to speak of: it gets the label c.
        self.labels = np.where(result.no_evidence, self.c, result.labels)
        self.sizes = np.bincount(self.labels, minlength=self.c + 1)[: self.c]

    @cached_property
    def columns(self) -> Mapping[Any, list[Any]]:
        """The node attributes."""
        order = self._order.tolist()
        return {name: [values[i] for i in order] for name, values in read_columns(self._G).items()}

    @cached_property
    def sides(self) -> list[Side]:
        result, linked = self.result, (self.network.matrix > 0).astype(float)
        direction = result.options["direction"] if self.network.directed else "out"
        sides = [Side("to", linked, result.theta)] if direction != "in" else []
        if direction != "out" and result.theta_in is not None:
            sides.append(Side("from", linked.T.tocsr(), result.theta_in))
        return sides

    @cached_property
    def members(self) -> sparse.csr_array:
        """A row per group, and one for the nodes without evidence, marking its members."""
        n = len(self.labels)
        return sparse.csr_array((np.ones(n), (self.labels, np.arange(n))), shape=(self.c + 1, n))

    def between(self, matrix: sparse.csr_array) -> Array:
        """Sum a matrix by the groups of its rows and columns; the last is "no group"."""
        by_row = self.members @ matrix
        if self.network.rectangular:
            return np.c_[np.zeros((self.c + 1, self.c)), by_row.sum(axis=1)]
        return np.asarray((by_row @ self.members.T).toarray())

    @cached_property
    def flows(self) -> Array:
        """The weight of the links from each group to each."""
        return self.between(self.network.matrix)


def check_result(result: object) -> None:
    if not isinstance(result, MixtureResult):
        raise TypeError(f"result is {show(result)}; pass the MixtureResult that fit returned")


def over_chance(flows: Array) -> Array:
    """Links between groups, over what their totals alone would give; NaN where that is none."""
    chance = np.outer(flows.sum(1), flows.sum(0)) / (flows.sum() or 1)
    return np.asarray(np.divide(flows, chance, out=np.full(flows.shape, np.nan), where=chance > 0))


def object_index(values: list[Any], title: str | None = None) -> pd.Index:
    """An index that keeps users' values as they are, tuples included."""
    return pd.Index(values, dtype=object, name=title, tupleize_cols=False)


def is_missing(value: Any) -> bool:
    """Whether an attribute's value is None, NaN, pandas' NA or empty text."""
    if isinstance(value, str):
        return not value
    return value is None or (not isinstance(value, int) and str(value) in ("nan", "<NA>", "NaT"))
