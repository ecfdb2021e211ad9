"""graph6, sparse6 and digraph6, the formats of nauty. Each line is a graph."""

import re

import networkx as nx
import numpy as np

from tnsim._core.errors import InputError
from tnsim._files.graphs.assembly import Edge, assemble, check_node_count
from tnsim._files.tables import COMMENT_MARKS
from tnsim._files.text import FilePath, picked
from tnsim._runtime.graph_sizes import check_memory

_LINE = re.compile(r"(?:>>(?:graph|sparse|digraph)6<<)?([:;&]?)([?-~]+)")
_ZERO = ord("?")
"""Each character holds six bits, counted from this one."""
_BITS = 6

_BYTES_PER_LINE = 150
_BYTES_PER_CHARACTER = 12
_BYTES_PER_EDGE = 480
_BYTES_PER_SPARSE_EDGE = 650
_BYTES_PER_NODE = 500


def is_graph6(opening: str) -> bool:
    """Tell whether the first lines are single words in its alphabet, which has no digits."""
    lines = [line.strip() for line in opening.split("\n") if line.strip()][:3]
    return bool(lines) and lines[0] not in ("[]", "{}") and all(map(_LINE.fullmatch, lines))


def read_graph6(path: FilePath, text: str, index: int | None) -> nx.Graph:
    """Read one of the file's graphs. Parallel edges add up, and directions are dropped."""
    check_memory(f"reading {path}", len(text) + text.count("\n") * _BYTES_PER_LINE)
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    lines = [(k, line) for k, line in stripped if line and not line.startswith(COMMENT_MARKS)]
    number, line = lines[picked(path, len(lines), index, "graph")]
    where = f"{path}, line {number}"
    match = _LINE.fullmatch(line)
    if match is None:
        raise InputError(f"{where}: this is not graph6, sparse6 or digraph6")
    kind, code = match[1], match[2].encode()
    if kind == ";":
        raise InputError(f"{where}: this is incremental sparse6, which tnsim does not read")
    size, body = _split_size(code)
    check_node_count(where, size)
    if kind == ":":
        edge_bytes = _BITS * len(body) / (size.bit_length() + 1) * _BYTES_PER_SPARSE_EDGE
    else:
        edge_bytes = int(np.bitwise_count(body).sum()) * _BYTES_PER_EDGE
    needed = size * _BYTES_PER_NODE + len(body) * _BYTES_PER_CHARACTER + edge_bytes
    check_memory(f"reading {where}", needed)
    if kind == "&":
        return assemble(path, _arcs(where, size, body), range(size))
    try:
        graph = nx.from_sparse6_bytes(b":" + code) if kind else nx.from_graph6_bytes(code)
    except (nx.NetworkXError, IndexError, ValueError) as error:
        raise InputError(f"{where}: this is not valid graph6 or sparse6: {error}") from error
    edges = [Edge(where, u, v, float(graph.number_of_edges(u, v))) for u, v in graph.edges()]
    graph.clear()
    return assemble(path, edges, range(size))


def _split_size(code: bytes) -> tuple[int, np.ndarray]:
    """Return the number of nodes, which takes 1, 4 or 8 characters, and the values of the rest."""
    if code.startswith(b"~~"):
        start, stop = 2, 8
    elif code.startswith(b"~"):
        start, stop = 1, 4
    else:
        start, stop = 0, 1
    values = np.frombuffer(code, np.uint8) - np.uint8(_ZERO)
    size = 0
    for value in values[start:stop].tolist():
        size = size << _BITS | value
    return size, values[stop:]


def _arcs(where: str, size: int, body: np.ndarray) -> list[Edge]:
    """Read digraph6, whose bits are the whole adjacency matrix, row by row."""
    expected = -(-(size**2) // _BITS)
    if len(body) != expected:
        raise InputError(
            f"{where}: this is not valid digraph6: {size} nodes need {expected} characters, "
            f"but {len(body)} follow"
        )
    bits = np.unpackbits(body[:, None], axis=1)[:, -_BITS:].ravel()[: size**2]
    return [Edge(where, u, v, 1.0) for u, v in np.argwhere(bits.reshape(size, size)).tolist()]
