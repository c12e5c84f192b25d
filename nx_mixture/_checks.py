"""Checks of the arguments that several functions share."""

import importlib
import random
import reprlib
from collections.abc import Collection, Iterable
from itertools import islice
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 60


def show(value: object) -> str:
    """A value for an error message, cut short if it is long."""
    return _short.repr(value.item() if isinstance(value, np.generic) else value)


def listing(values: Iterable[object], most: int = 8) -> str:
    """The first few values, for a message."""
    first = [show(value) for value in islice(values, most + 1)]
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "") or "none"


def counted(count: int, noun: str) -> str:
    """Such as "1 group" or "1,200 groups"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_of(name: str, value: Any, allowed: Collection[str]) -> str:
    """`value`, if it is one of the allowed words."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name}={show(value)} is not an option; choose from {listing(allowed)}")
    return value


def flag(name: str, value: Any) -> bool:
    """`value`, if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name}={show(value)} is not an option; pass True or False")
    return bool(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    remedy = f"pass a whole number, {least} or more"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name}={show(value)} is not a number; {remedy}")
    number: Any = value
    if not (number >= least and (isinstance(value, Integral) or float(value).is_integer())):
        raise ValueError(f"{name}={show(value)} is not allowed; {remedy}")
    return int(number)


def share(name: str, value: Any) -> float:
    """`value` as a float, if it is above 0 and at most 1."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name}={show(value)} is not a number; pass a share such as 0.2")
    if not 0 < float(value) <= 1:
        raise ValueError(f"{name}={show(value)} is not allowed; pass a share above 0, up to 1")
    return float(value)


def seed_number(seed: Any) -> int:
    """One integer that stands for a seed of any usual kind, and can repeat the run."""
    if seed is None:
        return random.SystemRandom().getrandbits(32)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**32))
    if isinstance(seed, np.random.RandomState) or seed is np.random:
        return int(seed.randint(2**32, dtype=np.int64))
    if isinstance(seed, np.random.SeedSequence):
        return int(seed.generate_state(1)[0])
    if isinstance(seed, random.Random) or seed is random:
        return int(seed.getrandbits(32))
    if isinstance(seed, Integral):
        return whole("seed", seed, least=0)
    raise TypeError(
        f"seed={show(seed)} is not a seed; pass an int, a NumPy Generator or RandomState, "
        "a random.Random, or None"
    )


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that one of the package's extras provides."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.split('.')[0]}; install it, or nx-mixture's '{extra}' extra"
        ) from error
