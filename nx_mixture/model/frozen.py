"""Containers that compare and print like the built-in ones, but cannot be changed."""

from collections.abc import Sequence
from typing import Any, NoReturn

from scipy import sparse


def _refuse(self: object, *_: Any, **__: Any) -> NoReturn:
    raise TypeError("a result cannot be changed; work on a copy, made with list() or dict()")


class FrozenList(list[Any]):
    """A read-only list."""

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)


class FrozenDict(dict[Any, Any]):
    """A read-only dict."""

    update = setdefault = pop = popitem = clear = _refuse
    __setitem__ = __delitem__ = __ior__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class Selection(FrozenDict):
    """The score of each number of groups that was tried; the highest was chosen."""

    @property
    def criterion(self) -> str:
        """What the scores measure."""
        return "log evidence against one group, in nats"


class HeldOutSelection(Selection):
    """The same where the count was chosen on held-out links."""

    @property
    def criterion(self) -> str:
        """What the scores measure."""
        return "held-out log-likelihood against one group, in nats"


class Earlier(str):
    """``options["init"]`` after a warm start: the word "result", with what repeats that start."""

    nodes: Sequence[Any]
    q: sparse.csr_array

    def __new__(cls, nodes: Sequence[Any], q: sparse.csr_array) -> "Earlier":
        self = super().__new__(cls, "result")
        self.nodes, self.q = nodes, q
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.nodes, self.q)
