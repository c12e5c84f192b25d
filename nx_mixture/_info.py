"""What NetworkX reads about the backend on every import, so it must import nothing."""

_EXACT = "Computed on a sparse matrix, with the same meaning."


def get_info() -> dict[str, object]:
    """The backend's description, for NetworkX's dispatcher and docstrings."""
    return {
        "backend_name": "mixture",
        "project": "nx-mixture",
        "package": "nx_mixture",
        "short_summary": "Groups of nodes that link alike, by Newman and Leicht's mixture model.",
        "functions": {
            "is_partition": {"additional_docs": _EXACT},
            "modularity": {"additional_docs": _EXACT},
            "partition_quality": {"additional_docs": _EXACT},
            "mixture_communities": {"additional_docs": "Converts the graph once for many fits."},
        },
    }
