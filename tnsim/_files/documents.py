"""JSON files: any, and tnsim's own, which name their kind and the version of their format."""

import json
import math
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tnsim import __version__
from tnsim._core.errors import InputError
from tnsim._files.text import FilePath, check_decoded, decode, read_bytes
from tnsim._files.writing import write_atomically

FORMAT_VERSION = 1


def parse_json(path: FilePath, text: str) -> Any:
    """Parse the `text` of any JSON file. A fault becomes an `InputError` that names `path`."""
    check_decoded(text, str(path))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: the JSON is broken: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: the JSON has too long a number or is nested too deep") from error


def write_document(path: FilePath, kind: str, content: dict[str, Any]) -> None:
    """Write a tnsim file of this `kind`, with one line for each key of `content`."""
    head = {"format": f"tnsim {kind}", "format_version": FORMAT_VERSION, "tnsim": __version__}
    try:
        lines = [
            f' "{key}": {json.dumps(item, allow_nan=False)}'
            for key, item in (head | content).items()
        ]
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot write {path}: {error}") from error
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


@contextmanager
def read_document(path: FilePath, *kinds: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the kind and the content. A missing or mistyped entry becomes an `InputError`."""
    content = parse_json(path, decode(path, read_bytes(path), None))
    name = content.get("format") if isinstance(content, dict) else None
    if name not in [f"tnsim {kind}" for kind in kinds]:
        raise InputError(f"{path} is not a tnsim {' or '.join(kinds)}")
    if content.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {content.get('format_version')!r}, and this tnsim reads "
            f"version {FORMAT_VERSION}; upgrade tnsim"
        )
    try:
        yield str(name).removeprefix("tnsim "), content
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def typed(item: Any, kind: type) -> Any:
    """Return an entry as `kind`, where a float is finite and an array is a list of those."""
    if kind is np.ndarray and isinstance(item, list):
        return np.array([typed(number, float) for number in item], dtype=float)
    if kind is float and type(item) in (int, float) and math.isfinite(item):
        return float(item)
    if kind is float or type(item) is not kind:
        raise TypeError(f"{reprlib.repr(item)} stands in place of the type {kind.__name__}")
    return item
