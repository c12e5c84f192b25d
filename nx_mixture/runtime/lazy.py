"""A value that is worked out when it is first asked for."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

_T = TypeVar("_T")


class Lazy(Generic[_T]):
    """Call it for the value. It then lets go of what it needed, and it pickles as the value."""

    def __init__(self, make: Callable[[], _T]) -> None:
        self._make = make

    def __call__(self) -> _T:
        value = self._make()
        self._make = lambda: value
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return ready, (self(),)


def ready(value: _T) -> Lazy[_T]:
    return Lazy(lambda: value)
