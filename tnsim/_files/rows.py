"""A line of a text table, split into fields."""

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
