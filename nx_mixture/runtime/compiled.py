"""The decorators that compile kernels."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import numba

from .pipelines import HelperCompiler, KernelCompiler

# A kernel takes helpers and constants only from its own file, and from these folders.
_KERNEL_FOLDERS = ("inference/terms", "runtime")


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


# No reference counts, and no wrappers that nothing calls. These options are undocumented, which is
# why pyproject.toml bounds numba's version.
_KERNEL: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _ForgivingCache:
    """numba's cache, which costs a compilation, and not the fit, if it is damaged or full."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self._cache.flush()  # so that the new code can be saved in its place
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # it reads the index too
            self._cache.save_overload(*arguments)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial loop that releases the GIL and allocates nothing.

    numba's own thread pools survive either a fork or concurrent callers, never both.
    """
    # numba watches only the kernel's own file, but names its cache after the function.
    function.__qualname__ += f"_{_SOURCES}"
    options: dict[str, Any] = _KERNEL | {"nogil": True, "pipeline_class": KernelCompiler}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache directory: compile in each process
        return numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        compiled._cache = _ForgivingCache(compiled._cache)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function into the kernels that call it."""
    options: dict[str, Any] = _KERNEL | {"no_cpython_wrapper": True, "forceinline": True}
    options["pipeline_class"] = HelperCompiler
    return numba.njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Paste a few lines into the kernels that call them, which costs no compilation of its own."""
    return numba.njit(inline="always")(function)
