"""Keep the results of long searches for a path on disk.

A search is a pure function of its key, so the cache changes nothing but the time. Each result is a
file that is named after the key::

    | SHA-256 of the key and the path | the path, as little-endian 32-bit integers |

A file that is damaged, or cannot be read or written, only means that the search is run again.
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

_MOST_FILES = 4096

_PRUNING_CHANCE = 1 / 64
"""The share of new files after which the oldest are deleted. Listing the folder is slow."""

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_STORED_NODE = np.dtype("<i4")


def remembered(
    network: Network, path: np.ndarray, moves: int, seed: object, search: Callable[[], np.ndarray]
) -> np.ndarray:
    """Return the result of `search`, from the cache if it is there.

    Args:
        network: The network whose tree is searched for.
        path: The path from which the search starts.
        moves: The effort of the search.
        seed: Anything else that the result depends on. Its `repr` becomes part of the key.
        search: A function that runs the search and returns a path.
    """
    setting = os.environ.get("TNSIM_CACHE_DIR")
    if moves < _LEAST_MOVES or setting == "off":
        return search()

    key = _key(network, path, moves, seed)
    folder = Path(setting or platformdirs.user_cache_dir("tnsim"), "paths")
    file = folder / f"{key.hex()}.path"
    with suppress(OSError):
        stored = _read(file, key, step_count=len(path))
        if stored is not None:
            return stored

    found = search()
    with suppress(OSError, InputError):
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(file, _with_checksum(key, found))
        if key[0] / 256 < _PRUNING_CHANCE:  # A byte of a hash is as good as a random one.
            _delete_oldest(folder)
    return found


def _key(network: Network, path: np.ndarray, moves: int, seed: object) -> bytes:
    hasher = hashlib.sha256(repr((__version__, len(path), moves, seed)).encode())
    for array in (network.start, network.legs, path):
        hasher.update(array.astype("<i8").tobytes())
    return hasher.digest()


def _with_checksum(key: bytes, path: np.ndarray) -> bytes:
    """Return the contents of the file for `path`."""
    body = path.astype(_STORED_NODE).tobytes()
    return hashlib.sha256(key + body).digest() + body


def _read(file: Path, key: bytes, step_count: int) -> np.ndarray | None:
    """Return the path in `file`, or None if the file is damaged."""
    if file.stat().st_size != _CHECKSUM_BYTES + 2 * step_count * _STORED_NODE.itemsize:
        return None
    contents = file.read_bytes()
    nodes = np.frombuffer(contents[_CHECKSUM_BYTES:], _STORED_NODE)
    path = nodes.astype(np.int64).reshape(step_count, 2)
    if contents == _with_checksum(key, path) and _is_valid(path):
        return path
    return None


def _is_valid(path: np.ndarray) -> bool:
    """Say whether `path` is a tree. The kernels trust that, and do not check their subscripts."""
    newest_node = len(path) + np.arange(len(path))
    operands_exist = bool((path.max(axis=1) <= newest_node).all())
    each_is_used_once = np.array_equal(np.sort(path, axis=None), np.arange(path.size))
    return operands_exist and each_is_used_once


def _delete_oldest(folder: Path) -> None:
    files = sorted(folder.glob("*.path"), key=lambda file: file.stat().st_mtime)
    for file in files[:-_MOST_FILES]:
        file.unlink()
