"""METIS graphs: a line ``NODES EDGES [FORMAT [WEIGHTS]]``, then the neighbours of each node.

The three digits of FORMAT say whether a line starts with the node's size, whether WEIGHTS weights
of the node come next, and whether a weight follows each neighbour.
"""

import re

import networkx as nx

from tnsim._core.errors import InputError
from tnsim._files.graphs.assembly import Edge, assemble, check_node_count
from tnsim._files.graphs.footprint import check_table_memory
from tnsim._files.numerals import finite_weight, is_number
from tnsim._files.rows import Row
from tnsim._files.text import FilePath
from tnsim._runtime.graph_sizes import check_memory

_HEADER = re.compile(
    r"(?:\s*+%.*+)*+\s*+(\d{1,18})[ \t]+(\d{1,18})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*\n",
    re.ASCII,
)
_BYTES_PER_EDGE = 800


def read_metis(path: FilePath, text: str) -> nx.Graph | None:
    """Read a METIS file, or return None if the text is not one.

    Gset files start in the same way. But only in METIS are there as many numbers as the header
    implies, with each edge listed from both of its ends.
    """
    header = _HEADER.match(text)
    if header is None:
        return None
    size, count = int(header[1]), int(header[2])
    if not count or text.rstrip().count("\n", header.end()) - text.count("%", header.end()) >= size:
        return None
    has_sizes, has_node_weights, has_weights = (
        digit == "1" for digit in (header[3] or "").zfill(3)
    )
    skipped = int(has_sizes) + (int(header[4] or 1) if has_node_weights else 0)
    step = 2 if has_weights else 1

    check_table_memory(path, text)
    first_line = header[0].count("\n") + 1
    rows = [
        Row(str(path), number, line.split())
        for number, line in enumerate(text[header.end() :].rstrip().split("\n"), first_line)
        if not line.lstrip().startswith("%")
    ]
    widths = {len(row.fields) for row in rows}
    if header[3] is None and widths == {2}:
        return None  # A union of cycles, which is as good an edge list.
    if sum(len(row.fields) - skipped for row in rows) != 2 * count * step or len(rows) > size:
        return None
    for row in rows:
        neighbours = row.fields[skipped::step]
        if len(row.fields) < skipped or (len(row.fields) - skipped) % step:
            return None
        if not all(map(_is_node, neighbours)) or not all(map(is_number, row.fields)):
            return None

    check_memory(f"reading the {count:,} edges of {path}", count * _BYTES_PER_EDGE)
    edges = [
        Edge(
            row,
            node,
            int(row.fields[k]),
            finite_weight(row.fields[k + 1], row) if has_weights else 1.0,
        )
        for node, row in enumerate(rows, 1)
        for k in range(skipped, len(row.fields), step)
    ]
    arcs = {(edge.u, edge.v) for edge in edges}
    one_sided = next((edge for edge in edges if (edge.v, edge.u) not in arcs), None)
    if one_sided is None and len(arcs) == len(edges):
        del arcs
        check_node_count(str(path), size)
        return assemble(path, edges, range(1, size + 1))
    if one_sided is None or len(widths - {0}) == 1 or max(widths) <= 3:
        return None
    raise InputError(
        f"{one_sided.where}: this looks like METIS, but node {one_sided.u} lists {one_sided.v} "
        "as a neighbour, and not the other way round"
    )


def _is_node(field: str) -> bool:
    return field.isascii() and field.isdigit() and len(field) < 20
