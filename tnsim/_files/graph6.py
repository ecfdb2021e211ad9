"""graph6 and sparse6, by networkx's readers. Each line is a graph."""

import re

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.assembly import Edge, assemble, check_node_count
from tnsim._files.text import FilePath, picked

_LINE = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)([?-~]+)")


def is_graph6(opening: str) -> bool:
    """Whether the first lines are single words in its alphabet, which has no digits or commas."""
    lines = [line.strip() for line in opening.split("\n") if line.strip()][:3]
    return bool(lines) and lines[0] not in ("[]", "{}") and all(map(_LINE.fullmatch, lines))


def read_graph6(path: FilePath, text: str, index: int | None) -> nx.Graph:
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    number, line = lines[picked(path, len(lines), index, "graph")]
    where, match = f"{path}, line {number}", _LINE.fullmatch(line)
    if match is None:
        raise InputError(f"{where}: this is neither graph6 nor sparse6")
    is_sparse, code = match[1], match[2].encode()
    digits = code[2:8] if code.startswith(b"~~") else code[1:4] if code[0] == 126 else code[:1]
    check_node_count(where, sum(digit - 63 << 6 * k for k, digit in enumerate(reversed(digits))))
    try:
        graph = nx.from_sparse6_bytes(b":" + code) if is_sparse else nx.from_graph6_bytes(code)
    except (nx.NetworkXError, IndexError, ValueError) as error:
        raise InputError(f"{where}: this is not valid graph6 or sparse6: {error}") from error
    edges = [Edge(where, u, v, float(graph.number_of_edges(u, v))) for u, v in graph.edges()]
    return assemble(edges, graph)
