"""Refuse a fit that cannot fit in memory, before the system kills it."""

import os
import re
from pathlib import Path

from .links import Links
from .simd import LANES, padded

_GIB = 2**30


def needed(links: Links, c: int) -> int:
    """The bytes that a run with `c` groups adds at its peak, results included."""
    width = padded(c)
    state = 2 * (width + links.sides * (width + LANES))
    running = 4 * width * links.size + 4 * links.n * (state + 4 * width)
    finishing = 8 * width * links.n * (5 + 2 * links.sides)
    return max(running, finishing) + 128 * width**2


def _number(path: str, pattern: str = r"(\d+)") -> int | None:
    try:
        found = re.search(pattern, Path(path).read_text())
    except OSError:
        return None
    return int(found[1]) if found else None


def available() -> float:
    """The bytes left under the tightest of the machine's, container's and process's limits."""
    free = _number("/proc/meminfo", r"MemAvailable:\s+(\d+)")
    if free is None:  # not Linux: settle for the size of the machine
        try:
            return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        except (AttributeError, ValueError):
            return float("inf")
    room = [1024 * free]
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
    return min(room)


def require(links: Links, c: int) -> None:
    """Raise MemoryError unless a run with `c` groups has room."""
    need = needed(links, c)
    if need > _GIB // 16 and need > (room := available()):
        raise MemoryError(
            f"fitting {links.n:,} nodes and {links.size:,} link ends, with up to {c:,} groups at "
            f"a time, needs about {need / _GIB:,.1f} GiB of memory, and {room / _GIB:,.1f} GiB is "
            "available; ask for a smaller, fixed n_groups, pass n_init=1, or fit a subgraph"
        )
