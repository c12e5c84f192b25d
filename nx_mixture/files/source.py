"""A file's bytes and text, and the limits that keep a hostile file from exhausting memory."""

import gzip
import io
import re
import zlib
from pathlib import Path

import numpy as np
from bs4.dammit import EncodingDetector, UnicodeDammit

from .._checks import show
from ..exceptions import FileFormatError

MOST_BYTES = 8 * 2**30
MOST_DEPTH = 100
MOST_LINE = 2**24
_WESTERN = ("cp1252", "latin-1")  # the second has the five bytes that the first lacks
_FREE_NODES = 2_000_000
_FREE_BYTES, _MOST_RATIO = 2**26, 200


def refusal(line: int, cause: str) -> FileFormatError:
    """The error for one line; `reading` adds the file's name."""
    return FileFormatError(f"line {line}: {cause}")


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse compressed data that expands further than any real network does."""
    if unpacked > min(MOST_BYTES, max(_FREE_BYTES, _MOST_RATIO * packed)):
        raise FileFormatError(
            f"it unpacks past the limit of {_MOST_RATIO} times its size, or "
            f"{MOST_BYTES // 2**30} GiB; if it is genuine, unpack it to a plain text file first"
        )


def declared_count(text: str, line: int, file_size: int) -> int:
    """A number of nodes that a header declares, if the file could plausibly use them."""
    if not re.fullmatch(r"[0-9]{1,30}", text):
        raise refusal(line, f"the node count {show(text)} is not a whole number")
    if int(text) > _FREE_NODES + file_size:
        raise refusal(
            line,
            f"it declares {int(text):,} nodes, past the limit of {_FREE_NODES:,} plus one per "
            "byte of the file; correct the count",
        )
    return int(text)


def check_depth(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise FileFormatError(f"its nesting is deeper than the limit of {MOST_DEPTH} levels")


def check_brackets(data: bytes, strings: bytes) -> None:
    """Check the nesting of brackets outside whatever matches the pattern `strings`."""
    brackets = re.sub(strings, b"", data).translate(None, bytes(set(range(256)) - set(b"[]{}")))
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    check_depth(np.cumsum(np.where(opens, 1, -1)).max(initial=0))


def check_lines(data: bytes) -> None:
    """Refuse a line longer than the limit, without visiting every line."""
    start = 0
    while len(data) - start > MOST_LINE:
        end = data.rfind(b"\n", start, start + MOST_LINE + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise refusal(line, f"it is longer than the limit of {MOST_LINE // 2**20} MiB")
        start = end + 1


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzip."""
    data = path.read_bytes()
    if not data.startswith(b"\x1f\x8b"):
        return data
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while block := stream.read(2**22):
                unpacked.write(block)
                check_unpacked(unpacked.tell(), len(data))
    except (OSError, EOFError, zlib.error) as error:
        raise FileFormatError(f"its gzip data is damaged ({error}); fetch it again") from error
    return unpacked.getvalue()


def as_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Text in any usual encoding and line ends, as UTF-8 with plain newlines and no mark."""
    data = _text(data, encoding, notes).lstrip("\ufeff").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise refusal(line, "it holds binary data; give the right format or encoding")
    return data.rstrip(b"\x1a")  # the end mark of old DOS programs


def _text(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The first encoding that fits is taken. A statistical guess would misread short files."""
    if encoding:
        return data.decode(encoding)
    in_xml = EncodingDetector.find_declared_encoding(data) or "utf-8"
    decoded = UnicodeDammit(data, user_encodings=["utf-8", in_xml, *_WESTERN])
    if decoded.original_encoding in _WESTERN:
        notes.append("it is not UTF-8, so it was read as Windows-1252 (option: encoding)")
    return decoded.unicode_markup or ""
