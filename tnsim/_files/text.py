"""The one place where bytes become lines."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from tnsim._errors import InputError

MOST_BYTES = 2**30

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_lines(path: str | os.PathLike[str], encoding: str | None) -> list[str]:
    """Decode a file by `encoding`, by its byte-order mark, or as UTF-8.

    Bytes that are not UTF-8 are kept as surrogates, because they are harmless in a comment.
    `check_decoded` refuses them where they matter.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a Path; got {path!r}")
    try:
        with Path(path).open("rb") as file:
            data = bytearray()
            while len(data) <= MOST_BYTES and (block := file.read(2**20)):
                data += block
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes")
    codec = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    try:
        text = data.decode(codec) if codec else data.decode("utf-8", "surrogateescape")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"cannot decode {path} as {codec}: {error}") from error
    if "\0" in text:
        raise InputError(
            f"{path} is not plain text; unpack it if it is compressed, or set encoding "
            "(such as utf-16-le) if it is text without a byte-order mark"
        )
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    return re.split(r"\r\n|\r|\n", unicodedata.normalize("NFC", text))


def check_decoded(text: str, where: str) -> None:
    """Refuse text that holds bytes of an unknown encoding."""
    if not text.isascii() and re.search("[\udc80-\udcff]", text):
        raise InputError(f"{where}: the text is not UTF-8; set encoding, such as cp1252")
