"""Refuse a fit that cannot fit in memory, before the system kills it."""

import re
from collections.abc import Iterator
from pathlib import Path

_GIB = 2**30
_PER_PAIR = 48  # bytes for a pair of groups: a table of floats, and the copies that work on it
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controllers in a line of `_OWN_GROUPS`: the folder, the limit's file, and the use's line.
_VERSIONS = {
    "": ("", "memory.max", "anon"),
    "memory": ("memory", "memory.limit_in_bytes", "total_rss"),
}


def _text(path: Path | str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""


def _number(path: Path | str, pattern: str = r"(\d+)") -> int | None:
    found = re.search(pattern, _text(path))
    return int(found[1]) if found else None


def _room_in_control_groups() -> Iterator[int]:
    """Under each limit on the process's own group or an ancestor, of which psutil knows nothing."""
    for controllers, group in re.findall(r"^\d+:(.*?):/(.*)$", _text(_OWN_GROUPS), re.MULTILINE):
        for controller in _VERSIONS.keys() & controllers.split(","):
            mount, limit_file, use = _VERSIONS[controller]
            for ancestor in (Path(group), *Path(group).parents):
                folder = _GROUPS / mount / ancestor
                if (limit := _number(folder / limit_file)) is not None:
                    yield limit - (_number(folder / "memory.stat", rf"\b{use} (\d+)") or 0)


def available() -> float:
    """The bytes left under the tightest of the machine's, the job's and the process's limits."""
    import psutil

    room = [psutil.virtual_memory().available, *_room_in_control_groups()]
    if (limit := _number("/proc/self/limits", r"Max address space\s+(\d+)")) is not None:
        room.append(limit - 1024 * (_number("/proc/self/status", r"VmSize:\s+(\d+)") or 0))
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


def require_pairs(c: int, tables: int) -> None:
    """Raise MemoryError unless there is room to work on so many tables of each group with each."""
    remedy = 'use n_groups="finest" with its labels and confidence, or fit a subgraph'
    _require(_PER_PAIR * tables * c * c, f"working on the links between {c:,} groups", remedy)
