"""The one place where files become bytes, and bytes become text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

from tnsim._core.errors import InputError
from tnsim._runtime.graph_sizes import check_memory

FilePath = str | os.PathLike[str]

MOST_BYTES = 2**30
MOST_UNPACKED = 2**28

_BLOCK_BYTES = 2**20
_BLOCKS_PER_CHECK = 16

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKERS: dict[bytes, ModuleType] = {b"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, b"\xfd7zXZ\0": lzma}
_REFUSED_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"(?s).{257}ustar": "a tar archive; unpack it",
    b"\x80[\x02-\x05]": "a pickle, which is never loaded; save it in another format",
    b"\xd0\xcf\x11\xe0": "a spreadsheet in Excel's old format; save it as CSV",
    b"\x93NUMPY": (
        "a NumPy array; pass numpy.load(path) in place of a graph, or for a cost to "
        "hamiltonians.qubo or hamiltonians.ising"
    ),
}


def checked_path(path: Any) -> Path:
    """Return the user's `path` as a Path, or refuse it if it is of another type."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a Path; got {path!r}")
    return Path(path)


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, unpacked if it is gzip, bzip2 or xz."""
    try:
        with checked_path(path).open("rb") as file:
            data = _at_most(path, file, MOST_BYTES, "is larger than")
        for magic, packer in _PACKERS.items():
            if re.match(magic, data):
                with packer.open(io.BytesIO(data)) as file:
                    data = _at_most(path, file, MOST_UNPACKED, "unpacks to more than")
                break
    except InputError:
        raise
    except (OSError, ValueError, EOFError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}") from error
    for magic, kind in _REFUSED_FORMATS.items():
        if re.match(magic, data):
            raise InputError(f"{path} is {kind}")
    return data


def _at_most(path: FilePath, file: BinaryIO, limit: int, complaint: str) -> bytes:
    """Read a stream to its end, unless it passes `limit` bytes or fills the memory."""
    blocks = []
    size = 0
    while block := file.read(_BLOCK_BYTES):
        blocks.append(block)
        size += len(block)
        if size > limit:
            raise InputError(f"{path} {complaint} the limit of {limit:,} bytes")
        if len(blocks) % _BLOCKS_PER_CHECK == 0:
            # Joining the blocks copies them, with those that are read before the next check.
            check_memory(f"reading on in {path}", size + 2 * _BLOCKS_PER_CHECK * _BLOCK_BYTES)
    return b"".join(blocks)


def decode(path: FilePath, data: bytes, encoding: str | None) -> str:
    """Decode by `encoding`, a byte-order mark, an XML declaration, or as UTF-8.

    Lines then end in a line feed. Bytes that are not UTF-8 are kept as surrogates, because they
    are harmless in a comment. `check_decoded` refuses them where they matter.
    """
    codec = encoding or next(
        (codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None
    )
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w.-]+)", data, re.IGNORECASE)
    codec = codec or (declared and declared[1].decode())
    bytes_per_character = 1 if data.isascii() else 2
    copies = 2 if b"\r" in data or not data.isascii() else 1
    check_memory(f"decoding {path}", len(data) * bytes_per_character * copies)
    try:
        text = data.decode(codec) if codec else data.decode("utf-8", "surrogateescape")
    except (UnicodeError, LookupError, TypeError) as error:
        raise InputError(f"cannot decode {path} as {codec}: {error}") from error
    if "\0" in text:
        raise InputError(
            f"{path} is not plain text; unpack it if it is compressed, or set encoding "
            "(such as utf-16-le) if it is text without a byte-order mark"
        )
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def check_decoded(text: str, where: str) -> None:
    """Refuse text that holds bytes of an unknown encoding."""
    if not text.isascii() and re.search("[\udc80-\udcff]", text):
        raise InputError(f"{where}: the text is not UTF-8; set encoding, such as cp1252")


def line_at(path: FilePath, text: str, position: int) -> str:
    """Name a place in a file, for a message."""
    number = text.count("\n", 0, position) + 1
    return f"{path}, line {number}"


def picked(path: FilePath, count: int, index: Any, what: str) -> int:
    """Which of the `count` graphs or circuits in a file is meant."""
    if not count:
        raise InputError(f"{path} holds no {what}")
    if index is None and count == 1:
        return 0
    if isinstance(index, bool) or index not in range(count):
        raise InputError(
            f"{path} holds {count} {what}(s); pick one by index (--index), from 0 to {count - 1}"
        )
    return int(index)
