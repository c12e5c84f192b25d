"""The decorators that compile kernels."""

import hashlib
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numba


def _fingerprint() -> str:
    """Changes with any source from which a kernel may take a helper or a constant."""
    sources = sorted(
        (f.name, f.read_bytes()) for f in files(__package__).iterdir() if f.name.endswith(".py")
    )
    return hashlib.sha256(b"".join(text for _, text in sources)).hexdigest()[:12]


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
