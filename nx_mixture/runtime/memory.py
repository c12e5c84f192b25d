"""Refuse a fit that cannot fit in memory, before the system kills it."""

import re
from pathlib import Path

_GIB = 2**30


def _number(path: str, pattern: str = r"(\d+)") -> int | None:
    try:
        found = re.search(pattern, Path(path).read_text())
    except OSError:
        return None
    return int(found[1]) if found else None


def available() -> float:
    """The bytes left under the tightest of the machine's, container's and process's limits."""
    import psutil

    room = [psutil.virtual_memory().available]
    # psutil knows nothing of a Linux container's limit.
    group = "/sys/fs/cgroup/memory"
    for limit, used, unit in (
        (_number(f"{group}.max"), _number(f"{group}.stat", r"\banon (\d+)"), 1),
        (
            _number(f"{group}/memory.limit_in_bytes"),
            _number(f"{group}/memory.stat", r"total_rss (\d+)"),
            1,
        ),
        (
            _number("/proc/self/limits", r"Max address space\s+(\d+)"),
            _number("/proc/self/status", r"VmSize:\s+(\d+)"),
            1024,
        ),
    ):
        if limit is not None:
            room.append(limit - unit * (used or 0))
    return float(min(room))


def _require(need: float, work: str, remedy: str) -> None:
    if need > _GIB // 16 and need > (room := available()):
        raise MemoryError(
            f"{work} needs about {need / _GIB:,.1f} GiB of memory, and {room / _GIB:,.1f} GiB is "
            f"available; {remedy}"
        )


def require_fit(need: float, n: int, link_ends: int, c: int, remedy: str) -> None:
    """Raise MemoryError unless there is room for a fit that needs so many bytes."""
    work = f"fitting {n:,} nodes and {link_ends:,} link ends, with {c:,} groups at a time,"
    _require(need, work, f"ask for a smaller n_groups, or {remedy}")


def require_table(name: str, n: int, c: int) -> None:
    """Raise MemoryError unless a dense table has room."""
    remedy = "use labels and confidence, to_frame(full=False), or coarsen the result first"
    _require(8 * n * c, f"{name}, for {n:,} nodes and {c:,} groups,", remedy)
