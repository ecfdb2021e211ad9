"""Tell whether the first row of an edge list is an edge, or a header of names or counts."""

import re
from collections.abc import Iterable, Iterator, Sequence

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.graphs.columns import NUMBERED_COLUMNS, names_nodes
from tnsim._files.numerals import as_integer, is_number
from tnsim._files.rows import Row

_SET_HEADER = "set header to True or False (--header or --no-header)"


def counts_of(row: Row) -> tuple[int, int] | None:
    """Return the numbers of nodes and edges, if the row could be those."""
    if len(row.fields) != 2:
        return None
    nodes, edges = map(as_integer, row.fields)
    return None if nodes is None or edges is None else (nodes, edges)


def without_repeats(header: Row, rows: Sequence[Row]) -> list[Row]:
    """Drop the later copies of a row of names, as in files that were joined end to end."""
    return list(_other_rows(header, rows))


def _other_rows(header: Row, rows: Sequence[Row]) -> Iterator[Row]:
    names = [field.casefold() for field in header.fields]
    return (
        row
        for row in rows
        if row.fields[-1].casefold() != names[-1]
        or [field.lstrip("\ufeff").strip('"').casefold() for field in row.fields] != names
    )


def rows_under(header: Row, rest: Sequence[Row]) -> Sequence[Row]:
    """Return the rows under a header, without those copies of it that can be no edges."""
    names = header.fields
    if names[1:] not in NUMBERED_COLUMNS and any(map(is_number, names)):
        return rest
    others = without_repeats(header, rest)
    if len(names) > 2 or len(others) == len(rest):
        return others
    return others if others and stands_apart(header, others) else rest


def stands_apart(first: Row, rest: Iterable[Row]) -> bool:
    """Tell whether a row, read as an edge, would touch none of the rest."""
    ends = set(first.fields[:2])
    return all(ends.isdisjoint(row.fields[:2]) for row in rest)


def names_columns(first: Row, rest: Sequence[Row]) -> bool:
    """Tell whether a row has the usual names of columns, which are no nodes of the rest."""
    return names_nodes(first.fields) and stands_apart(first, without_repeats(first, rest))


def has_header(rows: Sequence[Row]) -> bool:
    """Tell whether the first row is a header.

    Where it could be either, this raises. Where one reading is far likelier, it warns.
    """
    first, rest = rows[0], rows[1:]
    if first.fields[1:] in NUMBERED_COLUMNS and first.fields[0] in ("", "Unnamed: 0"):
        return True  # pandas writes these above its index and its columns.
    if all(map(is_number, first.fields)):
        verdict = _is_header_of_numbers(first, rest)
    else:
        verdict = _is_header_of_words(first, rest)
    if verdict is None:
        raise InputError(f"{_either(first, rest)}; {_SET_HEADER}")
    return verdict


def _is_header_of_numbers(first: Row, rest: Sequence[Row]) -> bool | None:
    """Judge a first row of numbers: counts, pandas' names or an edge. None is "either"."""
    counts = counts_of(first)
    if first.fields in NUMBERED_COLUMNS and len(rest) > 2 and stands_apart(first, rest):
        return None
    if counts and all(len(row.fields) > 2 for row in rest):
        return bool(rest) or counts[1] == 0
    if not rest:
        return False
    if first.fields == ["0", "1", "2"] and all("." in row.fields[-1] for row in rest):
        return None
    if _is_plainly_an_edge(first, rest):
        return False
    highest = _highest_node(rest)
    if highest is None:
        return None if len(first.fields) < 3 and stands_apart(first, rest) else False
    if counts:
        nodes, edges = counts
        if highest <= nodes and edges == len(rest) > nodes + 1:
            return True
        return None if edges > 0 and (highest <= nodes or highest < edges == len(rest)) else False
    if first.fields == ["0", "1", "2"]:
        if len(rest) > 2 and all(row.fields[-1] in ("-1", "0", "1") for row in rest):
            _warn_of_reading(first, rest, "an edge")
    elif len(first.fields) == 3 and highest < len(rest) == as_integer(first.fields[1]):
        warn(
            f"{first}: {' '.join(first.fields)!r} is read as an edge; if it counts nodes and "
            "edges, remove its third number, and otherwise set header to False (--no-header)"
        )
    return False


def _is_plainly_an_edge(first: Row, rest: Sequence[Row]) -> bool:
    """Tell, mostly without a look at every row, that a row of numbers counts and names nothing."""
    if len(first.fields) < 2 or first.fields == ["0", "1", "2"]:
        return False
    if as_integer(first.fields[1]) == len(rest):
        return False
    if len(first.fields) > 2:
        return True
    counts = counts_of(first)
    nodes = (as_integer(field) for row in rest for field in row.fields[:2])
    has_higher_node = counts and any(node is not None and node > counts[0] for node in nodes)
    return bool(has_higher_node) and not stands_apart(first, rest)


def _is_header_of_words(first: Row, rest: Sequence[Row]) -> bool | None:
    """Judge a first row that has words: names of columns or an edge. None is "either"."""
    is_apart = stands_apart(first, _other_rows(first, rest))
    if not is_apart and not names_nodes(first.fields):
        return False
    others = without_repeats(first, rest)
    has_numbers = any(map(is_number, first.fields))
    if names_nodes(first.fields):
        if is_apart and _continues_series(first, others):
            if has_numbers:
                return None
            _warn_of_reading(first, rest, "a header")
        if is_apart or (not has_numbers and len(first.fields) > 2):
            return True
        if not has_numbers and all(len(name) > 1 and name.isalpha() for name in first.fields):
            _warn_of_reading(first, rest, "an edge")
        return False
    if not others:
        return False
    if not has_numbers and _has_column_of_numbers(others):
        return True
    if _highest_node(others) is not None or any(map(is_number, first.fields[2:])):
        return False
    if len(others) < len(rest):
        _warn_of_reading(first, rest, "an edge")
        return False
    return None


def _highest_node(rows: Sequence[Row]) -> int | None:
    """Return the highest number of a node, or None if some node has a name."""
    highest = 0
    for field in {field for row in rows for field in row.fields[:2]}:
        number = as_integer(field)
        if number is None:
            return None
        highest = max(highest, number)
    return highest


def _has_column_of_numbers(rows: Sequence[Row]) -> bool:
    """Tell whether a column starts with a number, and goes on with numbers more often than not."""
    for k, field in enumerate(rows[0].fields):
        if is_number(field):
            cells = [row.fields[k] for row in rows[:1000] if k < len(row.fields)]
            if 2 * sum(map(is_number, cells)) > len(cells):
                return True
    return False


def _continues_series(first: Row, rest: Sequence[Row]) -> bool:
    """Tell whether a node continues the names of the first row, as w does u v."""
    if len(first.fields) > 2 and not is_number(first.fields[2]):
        return False
    last = first.fields[1]
    if not re.fullmatch(r".|.*[2b]", last, re.IGNORECASE):
        return False
    following = last[:-1] + chr(ord(last[-1]) + 1)
    return any(following in row.fields[:2] for row in rest)


def _either(first: Row, rest: Sequence[Row]) -> str:
    return (
        f"{first}: {' '.join(first.fields)!r} may be an edge, or a header above {len(rest)} edges"
    )


def _warn_of_reading(first: Row, rest: Sequence[Row], reading: str) -> None:
    warn(f"{_either(first, rest)}, and is read as {reading}; {_SET_HEADER}")
