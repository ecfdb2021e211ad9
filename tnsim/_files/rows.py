"""A line of a text table, split into fields."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    """The fields of one line. As text it is the place, for messages."""

    file: str
    line: int
    fields: list[str]

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def with_fields(self, fields: list[str]) -> "Row":
        """Return a row in the same place, with other fields."""
        return Row(self.file, self.line, fields)


def first_row_of(name: str, rows: Iterable[Row]) -> Row:
    """Return the first row that has the node or variable `name` in one of its first two fields."""
    return next(row for row in rows if name in row.fields[:2])
