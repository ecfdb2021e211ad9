"""The results of long path searches, on disk.

A search is a pure function of its key, so the cache changes nothing but the time. An entry is a
checksum and then the path; one that is damaged is searched for again.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import platformdirs

from tnsim import __version__
from tnsim._contraction.network import Network
from tnsim._core.errors import InputError
from tnsim._files.writing import write_atomically

_LEAST_MOVES = 3e5
"""A shorter search takes about as long as writing a file."""

_MOST_ENTRIES = 4096


def remembered(
    network: Network, path: np.ndarray, moves: int, seed: object, search: Callable[[], np.ndarray]
) -> np.ndarray:
    """The result of `search`, which spends `moves` on improving `path` and depends on `seed`."""
    setting = os.environ.get("TNSIM_CACHE_DIR")
    if moves < _LEAST_MOVES or setting == "off":
        return search()
    key = hashlib.sha256(repr((__version__, len(path), moves, seed)).encode())
    for array in (network.start, network.legs, path):
        key.update(array.astype("<i8").tobytes())
    folder = Path(setting or platformdirs.user_cache_dir("tnsim"), "paths")
    entry = folder / f"{key.hexdigest()}.path"
    with suppress(OSError):
        if entry.stat().st_size == 32 + 4 * path.size:
            data = entry.read_bytes()
            found = np.frombuffer(data[32:], "<i4").astype(np.int64).reshape(path.shape)
            if data == _sealed(key.digest(), found) and _is_path(found):
                return found
    found = search()
    with suppress(OSError, InputError):
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(entry, _sealed(key.digest(), found))
        if key.digest()[0] < 4:  # Now and then, drop the oldest.
            entries = sorted(folder.glob("*.path"), key=lambda file: file.stat().st_mtime)
            for old in entries[:-_MOST_ENTRIES]:
                old.unlink()
    return found


def _sealed(key: bytes, path: np.ndarray) -> bytes:
    body = path.astype("<i4").tobytes()
    return hashlib.sha256(key + body).digest() + body


def _is_path(path: np.ndarray) -> bool:
    """The kernels do not check their indices."""
    exists = path.max(axis=1) <= len(path) + np.arange(len(path))
    return bool(exists.all()) and np.array_equal(np.sort(path, axis=None), np.arange(path.size))
