"""Tell the rows above an edge list from its edges: titles, column names and counts."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from tnsim._errors import InputError
from tnsim._files.tables import Row, as_integer, is_number

_NODE_COLUMN = re.compile(
    r"[uvij]|(source|target|src|dst|from|to|head|tail|start|end|origin|destination)"
    r"([ _]?(node|vertex|id))?|(node|vertex|id)[ _]?[12abuvij]",
    re.IGNORECASE,
)
_WEIGHT_COLUMN = re.compile(
    r"w|(?-i:J)|[jw]_?ij|.*(weight|distance|cost|value|coupling|capacity|length).*", re.I
)
_INDEX_COLUMN = re.compile(r"|id|index|edge([ _]?id)?|unnamed: 0", re.IGNORECASE)


def counts_of(row: Row) -> tuple[int, int] | None:
    """The numbers of nodes and edges, if the row could be those."""
    if len(row.fields) != 2:
        return None
    nodes, edges = map(as_integer, row.fields)
    return None if nodes is None or edges is None else (nodes, edges)


def without_titles(rows: list[Row]) -> list[Row]:
    """Drop lines of words above a table: one cell, or anything above its column names."""
    while len(rows) > 1:
        fields = rows[0].fields
        if len(fields) == 1:
            is_title = not is_number(fields[0]) and not re.search(r"\d[\s,;]+\d", fields[0])
        else:
            is_title = _stands_apart(rows) and _names_columns(rows[1:])
        if not is_title:
            break
        rows = rows[1:]
    return rows


def has_header(rows: list[Row]) -> bool:
    """Whether the first row is a header. Raises where it could be either."""
    first, rest = rows[0], rows[1:]
    counts, ids = counts_of(first), [as_integer(field) for row in rest for field in row.fields[:2]]
    if first.fields in (["0", "1"], ["0", "1", "2"]) and len(rest) > 2 and _stands_apart(rows):
        doubtful = True  # The names that pandas gives to columns, or a lone edge.
    elif counts and all(len(row.fields) > 2 for row in rest):
        return bool(rest) or counts[1] == 0
    elif counts and None not in ids:
        (nodes, edges), highest = counts, max(id_ or 0 for id_ in ids)
        if highest <= nodes and edges == len(rest) > nodes + 1:
            return True
        doubtful = edges > 0 and (highest <= nodes or highest < edges == len(rest))
    elif first.fields == ["0", "1", "2"] and rest:
        doubtful = all("." in row.fields[-1] for row in rest)
    elif _names_columns(rows):
        return True
    elif not rest or not _stands_apart(rows):
        return False
    elif not any(map(is_number, first.fields)) and any(map(is_number, rest[0].fields)):
        return True
    else:
        doubtful = None in ids and not any(map(is_number, first.fields[2:]))
    if doubtful:
        raise InputError(
            f"{first.where}: {' '.join(first.fields)!r} may be an edge, or a header above "
            f"{len(rest)} edges; set header to True or False (--header or --no-header)"
        )
    return False


def weight_name(where: str, names: list[str], chosen: str | bool | None) -> str | None:
    """The column or attribute that holds the weights, if any."""
    if isinstance(chosen, str) and chosen not in names:
        raise InputError(f"{where}: weight is set to {chosen!r}, which is not among {names[:8]}")
    if chosen is not None:
        return chosen if isinstance(chosen, str) else None
    likely = [name for name in names if name.lower() == "weight"]
    likely = likely or [name for name in names if _WEIGHT_COLUMN.fullmatch(name)]
    if len(likely) > 1:
        raise InputError(f"{where}: set weight (--weight) to pick one of {likely[:8]}")
    return likely[0] if likely else None


def weight_attribute(where: str, edges: Sequence[Mapping[str, Any]], chosen: Any) -> str | None:
    """`weight_name` among attributes. One that has numbers is not passed over in silence."""
    name = weight_name(where, list({name: None for data in edges for name in data}), chosen)
    if name is None and chosen is None:
        numeric = {name for data in edges for name, value in data.items() if is_number(str(value))}
        if unknown := sorted(numeric - {"class"}):
            raise InputError(
                f"{where}: is one of {unknown[:8]} the weight? Set weight to its name, or to False "
                "(--weight NAME or --no-weight)"
            )
    return name


def by_columns(
    names: Row, rows: list[Row], chosen: str | bool | None, trust_order: bool
) -> list[Row]:
    """Pick the two nodes and the weight by the names of the columns.

    With `trust_order`, a third column of unknown meaning is the weight.
    """
    if not rows:
        raise InputError(f"{names.where}: no edges follow the column names")
    columns = dict(enumerate(names.fields))
    title = weight_name(names.where, names.fields, chosen)
    weight = [k for k, name in columns.items() if name == title]
    ends = [k for k, name in columns.items() if _NODE_COLUMN.fullmatch(name) and k not in weight]
    others = [k for k in columns if k not in weight and not _INDEX_COLUMN.fullmatch(columns[k])]
    if len(ends) != 2:
        ends = others[:2] if _are_the_nodes(others[:2], columns.keys() - weight, rows) else []
    unknown = [k for k in others if k not in ends and chosen is None]
    if trust_order and chosen is None and (len(ends) < 2 or (unknown and not weight)):
        return rows
    if len(ends) < 2 or len(weight) > 1 or (unknown and not weight):
        raise InputError(
            f"{names.where}: cannot tell the nodes and the weight among {names.fields[:8]}; name "
            "them source, target and weight, set weight to a name or to False, or set header to "
            "True to take them in that order"
        )
    for row in rows:
        if len(row.fields) > len(columns):
            raise InputError(f"{row.where}: {len(row.fields)} fields under {len(columns)} names")
    return [Row(at, [cells[k] for k in ends + weight if k < len(cells)]) for at, cells in rows]


def _are_the_nodes(guess: list[int], candidates: set[int], rows: list[Row]) -> bool:
    """Whether the values bear out a guess: skipped columns are indices, and no pair fits better."""
    values = {k: {row.fields[k] for row in rows if k < len(row.fields)} for k in candidates}
    if len(guess) < 2 or any(len(values[k]) < len(rows) for k in candidates if k < guess[0]):
        return False
    meeting = [
        pair
        for pair in combinations(sorted(candidates)[:20], 2)
        if values[pair[0]] & values[pair[1]]
    ]
    return not meeting or tuple(guess) in meeting


def _names_columns(rows: list[Row]) -> bool:
    return sum(bool(_NODE_COLUMN.fullmatch(f)) for f in rows[0].fields) >= 2 and _stands_apart(rows)


def _stands_apart(rows: list[Row]) -> bool:
    """Whether the first row, read as an edge, would touch no other."""
    ends = set(rows[0].fields[:2])
    return not any(field in ends for row in rows[1:] for field in row.fields[:2])
