"""Writing a file so that a failure leaves the old one whole, and no other kind of file is lost."""

import os
import secrets
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Kind(NamedTuple):
    """What is written, and a test of whether a file holds an earlier one."""

    name: str
    holds: Callable[[Path], bool]


def _is_page(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() in (".html", ".htm") or b"<html" in file.read(200).lower()


def _is_result(path: Path) -> bool:
    if path.suffix.lower() == ".nxm" or not zipfile.is_zipfile(path):
        return path.suffix.lower() == ".nxm"
    with zipfile.ZipFile(path) as archive:
        return "result.json" in archive.namelist()


PAGE = Kind("an HTML page", _is_page)
RESULT = Kind("a saved result", _is_result)


def check_destination(path: str | os.PathLike[str], kind: Kind | None = None) -> Path:
    """The file that writing to `path` would replace, unless it cannot or should not be."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder; give the name of a file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder of {path} does not exist; create it first")
    if target.exists() and not target.is_file():
        raise OSError(f"{path} is not a regular file; give the name of one")
    if not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
        raise PermissionError(f"{path} may not be written; choose another place")
    if kind and target.exists() and target.stat().st_size and not kind.holds(target):
        raise ValueError(
            f"{path} exists, and is not {kind.name}; choose another name, or delete it first"
        )
    return target


def is_same_file(a: Path, b: Path) -> bool:
    """Whether two paths name one file, or would on a file system that ignores case."""
    if a.exists() and b.exists():
        return a.samefile(b)
    return os.path.realpath(a).casefold() == os.path.realpath(b).casefold()


@contextmanager
def replacing(path: str | os.PathLike[str], kind: Kind | None = None) -> Iterator[Path]:
    """A temporary file that takes the place of `path` when the block succeeds."""
    target = check_destination(path, kind)
    temporary = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.filename is None or Path(error.filename) != temporary:
            raise
        remedy = "; if it is open in another program, close it" * isinstance(error, PermissionError)
        raise type(error)(error.errno, f"{error.strerror}{remedy}", os.fspath(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
