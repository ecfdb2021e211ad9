"""Files are written whole or not at all."""

import csv
import io
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from tnsim._core.errors import InputError
from tnsim._files.tables import escape_formula
from tnsim._files.text import FilePath, checked_path


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace a file. After a crash or a full disk it has its old content or all of the new."""
    given = checked_path(path)
    try:
        if stream := _standard_stream_at(given):
            stream.flush()
            stream.buffer.write(data)
            stream.flush()
        elif given.exists() and not given.is_file():  # A pipe or a device cannot be replaced.
            given.write_bytes(data)
        elif _is_read_only(given):
            raise PermissionError("it is read-only")
        else:
            _replace(given.resolve(), data)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {path}: {reason}") from error


def _standard_stream_at(path: Path) -> TextIO | None:
    """Return the stream that is redirected to `path`, and would be lost if that were replaced."""
    for stream in (sys.__stdout__, sys.__stderr__):
        with suppress(OSError, ValueError):
            if (
                stream
                and path.is_file()
                and os.path.samestat(path.stat(), os.fstat(stream.fileno()))
            ):
                return stream
    return None


def _is_read_only(path: Path) -> bool:
    """Replacing a file would get round its permissions, and the superuser passes every check."""
    if not path.is_file():
        return False
    anyone_writes = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
    return not (os.access(path, os.W_OK) and path.stat().st_mode & anyone_writes)


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: FilePath) -> None:
    """Refuse, before a long run, a path that its result could not be written to."""
    given = checked_path(path)
    try:
        obstacle = _obstacle(given)
    except (OSError, ValueError, RuntimeError) as error:  # Too long a name, or a loop of links.
        obstacle = getattr(error, "strerror", None) or str(error)
    if obstacle:
        raise InputError(f"cannot write {path}: {obstacle}")


def _obstacle(path: Path) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if _is_read_only(path):
        return "it is read-only"
    is_device_or_pipe = path.exists() and not path.is_file()
    folder = path.resolve().parent
    if is_device_or_pipe or (folder.is_dir() and os.access(folder, os.W_OK)):
        return None
    return "its folder is missing or read-only"


def write_csv(path: FilePath, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in which a spreadsheet takes no text for a formula."""
    sheet = io.StringIO()
    csv.writer(sheet).writerow(names)
    csv.writer(sheet, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [cell if isinstance(cell, int | float) else escape_formula(str(cell)) for cell in row]
        for row in rows
    )
    text = sheet.getvalue()
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))
