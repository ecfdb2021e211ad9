"""Graphs from tables: Gset/rudy files, plain edge lists and adjacency matrices."""

import re
from collections.abc import Sequence

import networkx as nx
import numpy as np

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.graphs.adjacency import read_adjacency
from tnsim._files.graphs.asides import (
    check_comments,
    check_heading,
    check_stray_headers,
    check_titles,
    split_titles,
)
from tnsim._files.graphs.assembly import Node, assemble, check_node_count, counted_nodes
from tnsim._files.graphs.bulk import EdgeColumns, assemble_in_bulk
from tnsim._files.graphs.columns import NUMBERED_COLUMNS, WeightChoice, by_columns, weight_attribute
from tnsim._files.graphs.footprint import check_table_memory
from tnsim._files.graphs.headers import counts_of, has_header, rows_under
from tnsim._files.graphs.plain_tables import fields_in_blocks, of_every_form, split_plain_table
from tnsim._files.graphs.spellings import Spellings
from tnsim._files.numerals import (
    as_integer,
    as_weights,
    is_number,
    may_mark_thousands,
    plain_weights,
)
from tnsim._files.rows import Row, first_row_of
from tnsim._files.tables import COMMENT_MARKS, split_table, unescape_formula
from tnsim._files.text import FilePath, check_decoded

_DICTIONARY = re.compile(r"""([^{]*)\{\s*((?:['"].*)?)\}\s*""")
_INNER_DICTIONARY = re.compile(r"\{[^{}]*\}")
_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]: *(?:np\.\w+\()?([^,})]+)""")
_LONE_BRACKET = re.compile(r"[(\[][^)\]]*|[^(\[]*[)\]]")


def read_edge_list(
    path: FilePath, text: str, header: bool | None, weight: WeightChoice
) -> nx.Graph:
    """Read lines of two nodes and perhaps a weight. A first line may have counts or names."""
    check_table_memory(path, text)
    lines = text.split("\n")
    if "}" in text and _replace_dictionaries(path, lines, weight):
        weight = None
    table = split_plain_table(str(path), lines) or split_table(str(path), lines)
    del lines
    titles, rows = split_titles(table.rows)
    if not rows:
        raise InputError(f"{path} holds no edges")
    graph = None if isinstance(weight, str) else read_adjacency(path, rows, table.separator, weight)
    if graph is not None:
        return graph

    first = rows[0]
    is_headed = (isinstance(weight, str) or has_header(rows)) if header is None else header
    counts = counts_of(first) if is_headed and first.fields not in NUMBERED_COLUMNS else None
    is_named = is_headed and counts is None
    if isinstance(weight, str) and not is_named:
        raise InputError(f"{path} has no named columns, so weight cannot be {weight!r}")
    body = rows[1:] if is_headed else rows
    if is_named:
        body = rows_under(first, body)
    check_comments(table, body)
    check_titles(titles, body, is_headed)
    if is_named:
        body = by_columns(first, body, weight, trust_order=bool(header))
    elif header is None:
        check_heading(table.heading, first)
    if weight is False:
        body = _without_weights(body)
    edges = _edges(body, table.separator)
    nodes = _nodes_by_header(first, *counts, edges) if counts else range(0)
    graph = assemble_in_bulk(path, edges, nodes)
    return assemble(path, edges.one_by_one(), nodes) if graph is None else graph


def _nodes_by_header(header: Row, size: int, promised: int, edges: EdgeColumns) -> range:
    """Do as `counted_nodes`, but look at each edge only if the counts are in doubt."""
    check_node_count(header, size)
    lowest = 0 if 0 in edges.nodes else 1
    nodes = range(lowest, lowest + size)
    is_among_them = (isinstance(node, int) and node in nodes for node in edges.nodes)
    if promised == len(edges.rows) and all(is_among_them):
        return nodes
    return counted_nodes(header, size, promised, edges.one_by_one())


def _replace_dictionaries(path: FilePath, lines: list[str], weight: WeightChoice) -> bool:
    """Put its weight in place of the ``{'weight': 0.5}`` or ``{}`` that networkx ends a line with.

    The result says whether there was any.
    """
    found = {}
    for number, line in enumerate(lines):
        if match := _DICTIONARY.fullmatch(line):
            lines[number] = match[1]
            if line.lstrip().startswith(COMMENT_MARKS):
                lines[number] += "1"  # It may yet be an edge from a name such as #red.
            elif re.search(r"\s#\s", match[1]):
                lines[number] = line  # The braces are part of a remark.
            else:
                found[number] = dict(_ATTRIBUTE.findall(_INNER_DICTIONARY.sub("_", match[2])))
    if not found:
        return False
    name = weight_attribute(str(path), list(found.values()), weight)
    for number, attributes in found.items():
        lines[number] += attributes.get(name, "1")
    return True


def _without_weights(rows: Sequence[Row]) -> list[Row]:
    """Keep the first two fields of each row, with a warning if the rest may be more nodes."""
    widths = {len(row.fields) for row in rows}
    if len(widths) > 1 and max(widths) > 3:
        widest = max(rows, key=lambda row: len(row.fields))
        if all(field.isdigit() for field in widest.fields):
            warn(
                f"{widest}: only the first two fields of each line are read, though the lines "
                "differ in length as lists of neighbours do; networkx.read_adjlist reads those"
            )
    return [row.with_fields(row.fields[:2]) for row in rows]


def _edges(rows: Sequence[Row], separator: str | None) -> EdgeColumns:
    """Turn rows of two nodes and perhaps a weight into edges."""
    width = len(rows[0].fields) if rows else 2
    for row in of_every_form(rows):
        if len(row.fields) not in (2, 3) or not all(row.fields):
            raise InputError(
                f"{row}: expected two nodes and perhaps a weight; got {row.fields[:6]}"
            )
        if len(row.fields) != width:
            raise InputError(
                f"{row}: {len(row.fields)} fields, but the first edge has {width}; "
                "give every edge a weight, or none"
            )
    spellings = Spellings()
    weights: list[float] = []
    for fields in fields_in_blocks(rows):
        if width == 3:
            weights += plain_weights(fields[2::3]) or []
            del fields[2::3]
        spellings.extend(fields)
    distinct, places = spellings.numbered()
    node = _nodes(rows, distinct, separator)
    if len(weights) < len(rows):  # There are none, or some need a closer look.
        weights = as_weights(rows, 2, separator) if width == 3 else [1.0] * len(rows)
    nodes = [node[spelling] for spelling in distinct]
    return EdgeColumns(rows, nodes, places.reshape(-1, 2), np.array(weights))


def _nodes(rows: Sequence[Row], spellings: list[str], separator: str | None) -> dict[str, Node]:
    """Return the node for each spelling in the first two columns: all numbers, or all names."""
    numbers: dict[str, Node] = {
        field: number for field in spellings if (number := as_integer(field)) is not None
    }
    if len(numbers) == len(spellings):
        _check_spellings(rows, numbers, separator)
        return numbers
    words = [field for field in spellings if field not in numbers]
    if not all(map(str.isascii, words)):
        for row in rows:
            check_decoded(" ".join(row.fields), str(row))
        _check_spaces(rows, words)
    if numbers and sum(field in numbers for row in rows for field in row.fields[:2]) >= len(rows):
        raise InputError(
            f"{first_row_of(words[0], rows)}: node {words[0]!r} is not a whole number, as the "
            "others are; number all nodes or name them all, and start comments with #"
        )
    for word in words:
        if is_number(word) or _LONE_BRACKET.fullmatch(word):
            raise InputError(
                f"{first_row_of(word, rows)}: {word!r} does not look like a node; "
                "write two nodes and a weight, with one kind of separator and no brackets"
            )
    check_stray_headers(rows, words)
    return {field: unescape_formula(field) for field in spellings}


def _check_spellings(rows: Sequence[Row], numbers: dict[str, Node], separator: str | None) -> None:
    """Doubt numbers of nodes that may be misread: 1.000 beside 999, or 01 beside 1."""
    if separator != "," and any(field.isdigit() for field in numbers):
        for field in numbers:
            if "." in field and may_mark_thousands(field):
                raise InputError(
                    f"{first_row_of(field, rows)}: the point in node {field!r} may mark "
                    "thousands; write the nodes in digits alone"
                )
    if len(set(numbers.values())) == len(numbers):
        return
    first_spelling: dict[Node, str] = {}
    for field in filter(str.isdigit, numbers):
        earlier = first_spelling.setdefault(numbers[field], field)
        if earlier != field:
            warn(
                f"{first_row_of(field, rows)}: {earlier!r} and {field!r} are read as one node; "
                "spell it one way, or if they are two, put a letter before every node"
            )
            return


def _check_spaces(rows: Sequence[Row], names: list[str]) -> None:
    """Warn of two names that look the same, since one has a no-break space or the like."""
    first_spelling: dict[str, str] = {}
    for name in names:
        earlier = first_spelling.setdefault(" ".join(name.split()), name)
        if earlier != name:
            warn(
                f"{first_row_of(name, rows)}: {earlier!r} and {name!r} are read as two nodes, "
                "though only their spaces differ; if they are one, spell it one way"
            )
            return
