"""Groups of nodes that link alike: Newman and Leicht's mixture model for NetworkX and igraph.

Only the names exported here are public. They load on first use, because every
``import networkx`` runs this file, before NetworkX itself is ready.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .exceptions import ConvergenceWarning as ConvergenceWarning
from .exceptions import FileFormatError as FileFormatError
from .exceptions import FileFormatWarning as FileFormatWarning

__version__ = "0.2.0"

_HOMES = {
    "Comparison": "analysis.change",
    "Explanation": "analysis.explanation",
    "MixtureResult": "model.result",
    "Sequence": "sequence.result",
    "Stability": "analysis.robustness",
    "annotate": "model.fitting",
    "check_fit": "analysis.checks.goodness",
    "community_mixture": "plugins.communities",
    "compare_fits": "analysis.change",
    "compare_with_modularity": "analysis.compare",
    "draw": "drawing.network",
    "draw_adjacency": "drawing.charts",
    "draw_attribute": "drawing.divisions",
    "draw_check": "drawing.trust",
    "draw_comparison": "drawing.trust",
    "draw_group_graph": "drawing.group_graph",
    "draw_group_links": "drawing.group_links",
    "draw_hierarchy": "drawing.divisions",
    "draw_keystone": "drawing.keystone",
    "draw_selection": "drawing.charts",
    "draw_sequence": "drawing.alluvial",
    "draw_signatures": "drawing.charts",
    "explain": "results",
    "fit": "model.fitting",
    "fit_sequence": "sequence.fitting",
    "keystone_graph": "graphs.keystone",
    "load_result": "results",
    "missing_links": "links.missing",
    "mixture_communities": "plugins.communities",
    "read_graph": "files.reading",
    "stability": "analysis.robustness",
    "write_graph": "files.writing",
    "write_report": "report.page",
}

if TYPE_CHECKING:
    from .analysis.change import Comparison as Comparison
    from .analysis.change import compare_fits as compare_fits
    from .analysis.checks.goodness import check_fit as check_fit
    from .analysis.compare import compare_with_modularity as compare_with_modularity
    from .analysis.explanation import Explanation as Explanation
    from .analysis.robustness import Stability as Stability
    from .analysis.robustness import stability as stability
    from .drawing.alluvial import draw_sequence as draw_sequence
    from .drawing.charts import draw_adjacency as draw_adjacency
    from .drawing.charts import draw_selection as draw_selection
    from .drawing.charts import draw_signatures as draw_signatures
    from .drawing.divisions import draw_attribute as draw_attribute
    from .drawing.divisions import draw_hierarchy as draw_hierarchy
    from .drawing.group_graph import draw_group_graph as draw_group_graph
    from .drawing.group_links import draw_group_links as draw_group_links
    from .drawing.keystone import draw_keystone as draw_keystone
    from .drawing.network import draw as draw
    from .drawing.trust import draw_check as draw_check
    from .drawing.trust import draw_comparison as draw_comparison
    from .files.reading import read_graph as read_graph
    from .files.writing import write_graph as write_graph
    from .graphs.keystone import keystone_graph as keystone_graph
    from .links.missing import missing_links as missing_links
    from .model.fitting import annotate as annotate
    from .model.fitting import fit as fit
    from .model.result import MixtureResult as MixtureResult
    from .plugins.communities import community_mixture as community_mixture
    from .plugins.communities import mixture_communities as mixture_communities
    from .report.page import write_report as write_report
    from .results import explain as explain
    from .results import load_result as load_result
    from .sequence.fitting import fit_sequence as fit_sequence
    from .sequence.result import Sequence as Sequence
else:
    __all__ = ["ConvergenceWarning", "FileFormatError", "FileFormatWarning", *_HOMES]

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
