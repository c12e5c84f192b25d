"""The decorators that compile kernels."""

import hashlib
from collections.abc import Callable, Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import numba

# Kernels, and the helpers and constants that they take in, live only under these folders.
_KERNEL_FOLDERS = ("inference", "runtime")


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry.read_bytes()


def _fingerprint() -> str:
    """Changes with any source from which a kernel may take a helper or a constant."""
    digest = hashlib.sha256()
    for name in _KERNEL_FOLDERS:
        for text in _sources(files("nx_mixture") / name):
            digest.update(text)
    return digest.hexdigest()[:12]


_SOURCES = _fingerprint()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial loop that releases the GIL and allocates nothing.

    numba's own thread pools survive either a fork or concurrent callers, never both.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
    options["no_cfunc_wrapper"] = True
    # numba watches only the kernel's own file, but names its cache after the function.
    function.__qualname__ += f"_{_SOURCES}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache directory: compile in each process
        return numba.njit(**options)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function into the kernels that call it."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", forceinline=True, **options)(function)
