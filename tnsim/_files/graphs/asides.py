"""Titles, comments and stray headers of an edge list. One that may be data gets a message."""

import re
from collections.abc import Iterable, Sequence

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.graphs.columns import INDEX_COLUMN, NODE_COLUMN, WEIGHT_COLUMN, names_nodes
from tnsim._files.graphs.headers import counts_of, names_columns, stands_apart
from tnsim._files.numerals import is_number
from tnsim._files.rows import Row
from tnsim._files.tables import Table

_SAMPLED_ROWS = 1000


def split_titles(rows: Sequence[Row]) -> tuple[Sequence[Row], Sequence[Row]]:
    """Return the titles and the table. A title is one cell of words, or is above column names."""
    count = 0
    while count + 1 < len(rows) and _is_title(rows, count):
        count += 1
    return rows[:count], rows[count:]


def _is_title(rows: Sequence[Row], position: int) -> bool:
    row = rows[position]
    if len(row.fields) == 1:
        return not is_number(row.fields[0]) and not re.search(r"\d[\s,;]+\d", row.fields[0])
    below = rows[position + 1]
    if names_nodes(row.fields) or not names_nodes(below.fields):
        return False
    rest = rows[position + 2 :]
    return stands_apart(row, [below, *rest]) and names_columns(below, rest)


def check_titles(titles: Sequence[Row], body: Sequence[Row], has_header: bool) -> None:
    """Warn of a title that may be an edge, a lone node, or the counts of nodes and edges."""
    if not titles or not body:
        return
    shape = _TableShape(body)
    for title in titles:
        if len(title.fields) > 1:
            may_be_data = shape.fits(title.fields) or counts_of(title) is not None
        else:
            may_be_data = not has_header and _may_be_data(title.fields[0], shape, body)
        if may_be_data:
            warn(
                f"{title}: {' '.join(title.fields)!r} is skipped as a title, though it may be "
                "data; if it is a title, start it with '# '"
            )
            return


def _may_be_data(title: str, shape: "_TableShape", body: Sequence[Row]) -> bool:
    """Tell whether one cell is a node's name, or an edge with another separator than the rest."""
    words = title.split()
    if shape.fits(re.split(r"\s*[,;\t]\s*", title)):
        return True
    if len(words) == 1:
        return not shape.numeric & {0, 1}
    return shape.fits(words) and (len(words) > 2 or not _cells(body).isdisjoint(words))


def check_comments(table: Table, body: Sequence[Row]) -> None:
    """Refuse a comment that reads as an edge from a name such as #red, or warn if it only may."""
    comments = [row for row in table.tight_comments if not _is_heading(row)]
    if not comments or not body:
        return
    shape = _TableShape(body)
    names = {cell for cell in _cells(body) if cell and not is_number(cell)}
    doubtful = []
    for comment in comments:
        fits = shape.fits(comment.fields)
        meets_node = not names.isdisjoint(comment.fields[1:2])
        if table.separator and (meets_node or (fits and shape.numeric)):
            raise InputError(_comment_or_edge(comment, "may be a comment or an edge"))
        if fits:
            doubtful.append(comment)
    if doubtful:
        warn(_comment_or_edge(doubtful[0], "is skipped as a comment, but may be an edge"))


def _is_heading(comment: Row) -> bool:
    """Tell whether a comment is a row of column names, such as #source,target."""
    return names_nodes(field.lstrip("#%/") for field in comment.fields)


def _comment_or_edge(comment: Row, verdict: str) -> str:
    mark = "//" if comment.fields[0].startswith("/") else comment.fields[0][0]
    return f"{comment}: this {verdict}; put a space after the {mark}, or the node's name in quotes"


def check_heading(heading: Row | None, first: Row) -> None:
    """Refuse rows whose nodes, by the names in the comment above them, are not the first fields."""
    if heading is None or len(heading.fields) != len(first.fields):
        return
    names = heading.fields
    if not names_nodes(names) or names_nodes(names[:2]):
        return
    message = (
        f"{heading}: by this comment the nodes are not the first two columns; remove its mark to "
        "make it the header, or set header to False (--no-header) to pass over it"
    )
    known_kinds = (NODE_COLUMN, WEIGHT_COLUMN, INDEX_COLUMN)
    if all(any(kind.fullmatch(name) for kind in known_kinds) for name in names):
        raise InputError(message)
    warn(message)


def check_stray_headers(edges: Sequence[Row], names: Iterable[str]) -> None:
    """Warn of an edge such as from,to that touches no other, and so is likely a second header."""
    suspects = {name for name in names if name[1:] and name.isalpha() and _names_node_column(name)}
    if len(suspects) < 2 or len(edges) < 2:
        return
    touching = [row for row in edges if not suspects.isdisjoint(row.fields[:2])]
    attached = _cells([row for row in touching if not suspects.issuperset(row.fields[:2])])
    for row in touching:
        if attached.isdisjoint(row.fields[:2]) and row != edges[0]:
            warn(
                f"{row}: {' '.join(row.fields)!r} is read as an edge, though it looks like names "
                "of columns; remove it if it is a header, and otherwise rename one of its nodes"
            )
            return


def _names_node_column(name: str) -> bool:
    return bool(NODE_COLUMN.fullmatch(name))


def _cells(rows: Sequence[Row]) -> set[str]:
    return {cell for row in rows for cell in row.fields}


class _TableShape:
    """What the rows of a table have in common: their lengths, and their columns of numbers."""

    def __init__(self, rows: Sequence[Row]) -> None:
        sample = [row.fields for row in rows[:: len(rows) // _SAMPLED_ROWS + 1]]
        self.widths = {len(fields) for fields in sample}
        self.numeric = {
            k for k in range(min(self.widths)) if all(is_number(fields[k]) for fields in sample)
        }

    def fits(self, fields: list[str]) -> bool:
        """Tell whether a row with these fields would pass among the others."""
        return len(fields) in self.widths and all(is_number(fields[k]) for k in self.numeric)
