"""Graphs from Gset/rudy files and plain edge lists."""

import os
import re
from itertools import islice
from typing import Any

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.headers import by_columns, counts_of, has_header, without_titles
from tnsim._files.tables import Row, as_integer, as_weights, is_number, split_rows
from tnsim._files.text import check_decoded, read_lines

MOST_NODES = 10_000_000

_OTHER_FORMATS = {
    "Matrix Market": r"%%MatrixMarket",
    "DIMACS": r"p\s+([a-z]+\s+)?\d+.*\n[aen]\s+\d+\s+\d+|e\s+\d+\s+\d+\ne\s",
    "JSON or XML": r"[\[{<]",
}
_BLANK = ("", "c", "c ")  # The last two are comments in DIMACS.
_LONE_BRACKET = re.compile(r"[(\[][^)\]]*|[^(\[]*[)\]]")

Edge = tuple[Any, Any, float]


def read_graph(
    path: str | os.PathLike[str], *, header: bool | None = None, encoding: str | None = None
) -> nx.Graph:
    """Read a Gset/rudy file or an edge list, with the nodes in ascending order.

    Each line has two nodes and perhaps a weight. Nodes are whole numbers or names. A first line
    ``n m`` gives the numbers of nodes and edges, and then isolated nodes are kept.

    Args:
        path: The file. Its format is told from its content.
        header: Whether the first line is a header (counts or column names) and not an edge.
            Needed only where it could be either.
        encoding: Needed only for node names in a file that is neither UTF-8 nor marked.

    Raises:
        InputError: The file is unreadable or ambiguous. The message names the line.
    """
    lines = read_lines(path, encoding)
    _refuse_other_formats(path, lines)
    rows = without_titles(list(split_rows(str(path), list(map(_without_attributes, lines)))))
    if not rows:
        raise InputError(f"{path} holds no edges")
    first, body, counts = rows[0], rows, None
    if has_header(rows) if header is None else header:
        counts = counts_of(first)
        body = rows[1:] if counts else by_columns(first, rows[1:], trust_order=bool(header))
    edges = _edges(body)
    nodes = sorted({node for u, v, _ in edges for node in (u, v)}, key=_natural)
    if counts:
        nodes = _counted_nodes(first, counts, body, edges)
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    for row, (u, v, weight) in zip(body, edges, strict=True):
        if u == v:
            raise InputError(f"{row.where}: node {u!r} is joined to itself; remove the self-loop")
        if graph.has_edge(u, v) and graph[u][v]["weight"] != weight:
            raise InputError(
                f"{row.where}: edge ({u!r}, {v!r}) has weight {weight:g} here and "
                f"{graph[u][v]['weight']:g} earlier; keep one, or add them up"
            )
        graph.add_edge(u, v, weight=weight)
    return graph


def _refuse_other_formats(path: Any, lines: list[str]) -> None:
    opening = list(
        islice((text for line in lines if (text := " ".join(line.split()))[:2] not in _BLANK), 2)
    )
    for name, pattern in _OTHER_FORMATS.items():
        if opening and re.match(pattern, "\n".join(opening)):
            raise InputError(
                f"{path} looks like {name}; only Gset/rudy files and edge lists are read, "
                "so load it with networkx"
            )


def _without_attributes(line: str) -> str:
    """networkx ends each line with a dictionary, such as ``{}`` or ``{'weight': 0.5}``."""
    if not line.rstrip().endswith("}"):
        return line
    ends, _, attributes = line.partition("{")
    weight = re.search(r"'weight': (?:np\.\w+\()?([^,})]+)", attributes)
    return ends + (weight[1] if weight else "1")


def _edges(rows: list[Row]) -> list[Edge]:
    for row in rows:
        check_decoded(" ".join(row.fields), row.where)
        if len(row.fields) not in (2, 3) or not all(row.fields):
            raise InputError(
                f"{row.where}: expected two nodes and perhaps a weight; got {row.fields[:6]}"
            )
        if len(row.fields) != len(rows[0].fields):
            raise InputError(
                f"{row.where}: {len(row.fields)} fields, but the first edge has "
                f"{len(rows[0].fields)}; give every edge a weight, or none"
            )
    names = [field for row in rows for field in row.fields[:2]]
    ends: list[Any] = [as_integer(name) for name in names]
    if None in ends:
        odd = [k for k, end in enumerate(ends) if end is None]
        if 2 * len(odd) <= len(ends):
            raise InputError(
                f"{rows[odd[0] // 2].where}: node {names[odd[0]]!r} is not a whole number, as the "
                "others are; number all nodes or name them all, and start comments with #"
            )
        for k in odd:
            if is_number(names[k]) or _LONE_BRACKET.fullmatch(names[k]):
                raise InputError(
                    f"{rows[k // 2].where}: {names[k]!r} does not look like a node; "
                    "write two nodes and a weight, with one kind of separator and no brackets"
                )
        ends = names
    weights = as_weights(rows, 2) if rows and rows[0].fields[2:] else [1.0] * len(rows)
    return list(zip(ends[::2], ends[1::2], weights, strict=True))


def _counted_nodes(
    header: Row, counts: tuple[int, int], rows: list[Row], edges: list[Edge]
) -> list[int]:
    """Check the edges against the header. Nodes run from 1, or from 0 if that occurs."""
    size, promised = counts
    if not 0 <= size <= MOST_NODES:
        raise InputError(f"{header.where}: {size:,} nodes; the limit is {MOST_NODES:,}")
    if promised not in (len(edges), len({frozenset(edge[:2]) for edge in edges})):
        raise InputError(
            f"{header.where}: the header promises {promised} edges but {len(edges)} follow; "
            "the file may be cut short"
        )
    lowest = 0 if any(0 in edge[:2] for edge in edges) else 1
    nodes = range(lowest, lowest + size)
    for row, edge in zip(rows, edges, strict=True):
        for node in edge[:2]:
            if isinstance(node, str) or node not in nodes:
                raise InputError(
                    f"{row.where}: node {node!r} is not among the header's {size} nodes, "
                    f"{lowest} to {lowest + size - 1}"
                )
    return list(nodes)


def _natural(node: int | str) -> Any:
    """Order names as people do: n2 before n10."""
    if isinstance(node, int):
        return node
    parts = re.split(r"([0-9]+)", node)
    return [part.zfill(20) if k % 2 else part for k, part in enumerate(parts)], node
