"""Adjacency matrices written as tables, with or without the names of the nodes."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from tnsim._core.errors import InputError
from tnsim._files.graphs.assembly import USE_READ_PROBLEM, Edge, Node, assemble
from tnsim._files.graphs.columns import WeightChoice, names_nodes
from tnsim._files.numerals import as_integer, check_marks, finite_weight, is_number
from tnsim._files.rows import Row
from tnsim._files.tables import unescape_formula
from tnsim._files.text import FilePath, check_decoded
from tnsim._runtime.graph_sizes import check_memory

_BYTES_PER_CELL = 30
_BYTES_PER_NONZERO = 150
_ROUNDING = 1e-12
"""How far an entry may be from its mirror image, or from zero, as a part of the largest."""


def read_adjacency(
    path: FilePath, rows: Sequence[Row], separator: str | None, weight: WeightChoice
) -> nx.Graph | None:
    """Read `rows` as a matrix, or return None if they could be an edge list.

    A matrix has the same names above it and to its left, or else is symmetric with a diagonal of
    zeros. No edge list is like that, since it would hold a self-loop or an edge with two weights.
    """
    if len(rows) < 3 or max(len(rows[0].fields), len(rows[1].fields)) < len(rows) - 1:
        return None
    top, below = rows[0], rows[1:]
    side = [row.fields[0] for row in below]
    has_corner = side == top.fields[1:] and not is_number(top.fields[0])
    is_labelled = has_corner or (side == top.fields and len(below[0].fields) > len(side))
    entries: Sequence[Row]
    if is_labelled:
        labels = side
        entries = [row.with_fields(row.fields[1:]) for row in below]
        if separator and has_corner:
            entries = [_padded(row, len(side)) for row in entries]
    elif len(top.fields) == len(below) and not names_nodes(top.fields):
        labels, entries = top.fields, below
    else:
        labels, entries = [str(k) for k in range(len(rows))], rows
    size = len(labels)
    if len(set(labels)) < size or any(len(row.fields) != size for row in entries):
        return None
    if not all(map(is_number, {field for row in entries for field in row.fields})):
        return None

    check_memory(f"reading the matrix in {path}", size**2 * _BYTES_PER_CELL)
    matrix = np.array([[finite_weight(field, row) for field in row.fields] for row in entries])
    rounding = _ROUNDING * abs(matrix).max()
    is_symmetric = bool((abs(matrix - matrix.T) <= rounding).all())
    has_loops = bool((abs(matrix.diagonal()) > rounding).any())
    is_plain = is_symmetric and not has_loops
    if is_labelled and not is_number(labels[0]):
        is_matrix = True
    elif is_labelled:
        is_matrix = (has_corner or size > 2) and (is_plain or size > 3)
    elif entries is below:
        is_matrix = is_plain and size > 2
    else:
        # Without weights, rows of any length are edges.
        is_matrix = is_plain or (size > 3 and (is_symmetric or not has_loops or weight is None))
    if not is_matrix:
        return None
    spellings = {field: row for row in entries for field in row.fields}
    check_marks([(row, field) for field, row in spellings.items()], separator)
    if has_loops:
        k = int(np.argmax(abs(matrix.diagonal()) > rounding))
        raise InputError(
            f"{entries[k]}: this adjacency matrix has {entries[k].fields[k]} on its diagonal, "
            f"a self-loop; if it is a QUBO, {USE_READ_PROBLEM}, and only for a cut set the "
            "diagonal to 0"
        )
    np.fill_diagonal(matrix, 0)
    if is_symmetric:
        matrix = np.triu(matrix)
    if weight is False:
        matrix = matrix != 0
    return _graph(path, matrix, entries, _nodes(labels, top))


def _padded(row: Row, size: int) -> Row:
    """Fill the empty cells of a row with zeros."""
    cells = [field or "0" for field in row.fields]
    return row.with_fields(cells + ["0"] * (size - len(cells)))


def _nodes(labels: list[str], top: Row) -> Sequence[Node]:
    """Read the names of the nodes, as numbers if all are."""
    check_decoded("".join(labels), str(top))
    numbers = [number for label in labels if (number := as_integer(label)) is not None]
    return numbers if len(set(numbers)) == len(labels) else list(map(unescape_formula, labels))


def _graph(
    path: FilePath, matrix: np.ndarray, rows: Sequence[Row], nodes: Sequence[Node]
) -> nx.Graph:
    count = int(np.count_nonzero(matrix))
    check_memory(f"reading the matrix in {path}", count * _BYTES_PER_NONZERO)
    edges = [
        Edge(row, node, nodes[column], float(weights[column]))
        for row, node, weights in zip(rows, nodes, matrix, strict=True)
        for column in np.flatnonzero(weights).tolist()
    ]
    return assemble(path, edges, nodes)
