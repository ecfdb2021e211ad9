"""Split the lines of a text table into fields, and read numbers as people write them."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from tnsim._errors import InputError

_COMMENT = re.compile(r"^\s*(?:%|//|#).*|(\d)\s+#.*|\s#\s.*")
_CELL_COMMENT = re.compile(r"^\s*(?:%|//|#).*|([,;\t] *[+-]?[\d.eE+-]*\d)\s+#.*|\s#\s.*")
"""Between separators a name may be Room 1 #2, so only a whole cell of a number ends the row."""
NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(NUMBER, re.ASCII)
_FORMULA = re.compile(r"'*[=+@\t\r-]")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_MINUS = str.maketrans("\N{MINUS SIGN}", "-")


class Row(NamedTuple):
    where: str
    """The file and line, for messages."""
    fields: list[str]


def split_rows(name: str, lines: list[str]) -> Iterator[Row]:
    """Yield the rows that hold anything. The last of them decides the separator."""
    last = next(filter(None, (_content(line, _COMMENT) for line in reversed(lines))), "")
    separator = _separator(last)
    comment = _COMMENT if separator is None else _CELL_COMMENT
    kept = [
        (number, text) for number, line in enumerate(lines, 1) if (text := _content(line, comment))
    ]
    if separator:
        _check_comments(name, lines, [text for _, text in kept], separator)
    for number, text in kept:
        where = f"{name}, line {number}"
        if separator is None and '"' not in text:
            yield Row(where, text.split())
            continue
        if re.fullmatch(r"sep=.", text):  # Excel's hint.
            continue
        try:
            (cells,) = csv.reader([text], delimiter=separator or " ", skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"{where}: {error}") from error
        fields = [cell.strip() for cell in cells]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield Row(where, fields)


def _content(line: str, comment: re.Pattern[str]) -> str:
    """The line without its comment, or nothing if that leaves no field."""
    text = line if '"' in line and line.lstrip()[0] not in "#%" else comment.sub(r"\1", line)
    return text if text.strip().strip(",; \t") else ""


def _check_comments(name: str, lines: list[str], kept: list[str], separator: str) -> None:
    """Refuse a comment that reads as an edge from a name such as #ai to another node."""
    cells = None
    for number, line in enumerate(lines, 1):
        if line.startswith("#") and re.match(r"#\w", line) and separator in line:
            cells = cells or {cell.strip() for text in kept for cell in text.split(separator)}
            if (
                (other := line.split(separator)[1].strip()) in cells
                and other
                and not is_number(other)
            ):
                raise InputError(
                    f"{name}, line {number}: this may be a comment or an edge; "
                    "put a space after the #, or the node's name in quotes"
                )


def _separator(line: str) -> str | None:
    """None is any white space."""
    bare = re.sub(r'"[^"]*"', "x", line).strip()
    if ";" in bare:
        return ";"
    if "\t" in bare and not re.search(r",\s*\t|^[\d\s.,+-]+$", bare):
        return "\t"
    before_comma, comma, _ = bare.partition(",")
    if comma and not re.fullmatch(r"\S+\s+\S+\s+[+-]?\d+", before_comma):  # Not a decimal comma.
        return ","
    return None


def as_integer(field: str) -> int | None:
    """Read ``12``, and the ``12.0`` or ``1.2e1`` of tools that write every column as a float."""
    if field.isascii() and field.isdigit() and len(field) < 100:
        return int(field)
    if _NUMBER.fullmatch(field) and float(field).is_integer() and abs(float(field)) < 2**53:
        return int(float(field))
    return None


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field.translate(_MINUS).replace(",", ".")))


def as_weights(rows: list[Row], column: int) -> list[float]:
    """Read a column of finite numbers, all with decimal points or all with decimal commas."""
    commas = any("," in row.fields[column] for row in rows)
    return [as_weight(row.fields[column], row.where, commas) for row in rows]


def as_weight(field: str, where: str, commas: bool = False) -> float:
    if commas and "." in field:
        raise InputError(
            f"{where}: the point in {field!r} may mark thousands, as commas occur too; "
            "write the weights with a decimal point and no grouping"
        )
    if _GROUPED.fullmatch(field):
        raise InputError(
            f"{where}: the comma in {field!r} may mark decimals or thousands; "
            "write the weights with a decimal point and no grouping"
        )
    weight = float(field.translate(_MINUS).replace(",", ".")) if is_number(field) else math.nan
    if not math.isfinite(weight):
        raise InputError(f"{where}: the weight {field!r} is not a finite number")
    return weight


def as_text(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """The reverse of `as_text`."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
