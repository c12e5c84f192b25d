"""Groups of nodes that link alike: Newman and Leicht's mixture model for NetworkX and igraph.

Only the names exported here are public. They load on first use, because every
``import networkx`` runs this file, before NetworkX itself is ready.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .exceptions import ConvergenceWarning as ConvergenceWarning
from .exceptions import FileFormatError as FileFormatError
from .exceptions import FileFormatWarning as FileFormatWarning

__version__ = "0.1.0"

_HOMES = {
    "MixtureResult": "model.result",
    "annotate": "model.fitting",
    "community_mixture": "plugins.communities",
    "fit": "model.fitting",
    "keystone_graph": "graphs.keystone",
    "load_result": "model.result",
    "mixture_communities": "plugins.communities",
    "read_graph": "files.reading",
    "write_graph": "files.writing",
}

if TYPE_CHECKING:
    pass
else:
    __all__ = ["ConvergenceWarning", "FileFormatError", "FileFormatWarning", *_HOMES]

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
