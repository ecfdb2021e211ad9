"""Graphs from Gset/rudy files and plain edge lists."""

import re
from typing import Any

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.assembly import Edge, assemble, counted_nodes
from tnsim._files.headers import by_columns, counts_of, has_header, weight_attribute, without_titles
from tnsim._files.tables import Row, as_integer, as_weights, from_text, is_number, split_rows
from tnsim._files.text import FilePath, check_decoded

_ATTRIBUTE = re.compile(r"""['"]([^'"]+)['"]: *(?:np\.\w+\()?([^,})]+)""")
_LONE_BRACKET = re.compile(r"[(\[][^)\]]*|[^(\[]*[)\]]")


def read_edge_list(path: FilePath, text: str, header: bool | None, weight: Any) -> nx.Graph:
    """Each line has two nodes and perhaps a weight. A first line may have counts or names."""
    lines = text.split("\n")
    if "}" in text and re.search(r"(?m)^[^#%\n{]*\{.*\}[ \t]*$", text):
        lines, weight = _with_weights(path, lines, weight), None
    rows = without_titles(list(split_rows(str(path), lines)))
    if not rows:
        raise InputError(f"{path} holds no edges")
    first, body, counts, is_named = rows[0], rows, None, False
    if (isinstance(weight, str) or has_header(rows)) if header is None else header:
        counts = counts_of(first)
        is_named = not counts
        body = rows[1:] if counts else by_columns(first, rows[1:], weight, bool(header))
    if isinstance(weight, str) and not is_named:
        raise InputError(f"{path} has no named columns, so weight cannot be {weight!r}")
    edges = _edges([Row(at, cells[:2]) for at, cells in body] if weight is False else body)
    return assemble(edges, counted_nodes(first.where, *counts, edges) if counts else ())


def _with_weights(path: FilePath, lines: list[str], weight: Any) -> list[str]:
    """networkx ends each line with a dictionary, such as ``{}`` or ``{'weight': 0.5}``."""
    found = {
        number: dict(_ATTRIBUTE.findall(line.partition("{")[2]))
        for number, line in enumerate(lines)
        if line.rstrip().endswith("}") and not line.lstrip().startswith(("#", "%"))
    }
    name = weight_attribute(str(path), list(found.values()), weight)
    for number, attributes in found.items():
        lines[number] = lines[number].partition("{")[0] + attributes.get(name, "1")
    return lines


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
        ends = list(map(from_text, names))
    weights = as_weights(rows, 2) if rows and rows[0].fields[2:] else [1.0] * len(rows)
    return list(map(Edge, (row.where for row in rows), ends[::2], ends[1::2], weights))
