"""Split the lines of a text table into fields, and set its comments aside."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.numerals import is_number
from tnsim._files.rows import Row

COMMENT_MARKS = ("#", "%", "//")

_FAILED_FORMULA = re.compile(r"#(?:N/A\b|NAME\?|(?:DIV/0|REF|VALUE|NUM|NULL|SPILL)!)")
"""What a spreadsheet writes for a cell that has no value. It is no comment."""
_REMARK = re.compile(rf"(\d)\s+(?!{_FAILED_FORMULA.pattern})#.*|\s#\s.*")
"""A comment at the end of a row."""
_REMARK_AFTER_CELL = re.compile(
    rf"([,;\t] *[+-]?[\d.eE+-]*\d)\s+(?!{_FAILED_FORMULA.pattern})#.*|\s#\s.*"
)
"""Between separators a name may be Room 1 #2, so only a whole cell of a number ends the row."""
_TIGHT_COMMENT = re.compile(r"(?:#|%|//)\w")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_QUOTED = r'"(?:[^"]|"")*+'
_OPEN_QUOTE = re.compile(rf'(?:(?: *+{_QUOTED}"|(?! *"))[^,;\t|]*+[,;\t|])*+ *{_QUOTED}')
"""A line whose last field starts with a quotation mark that the line does not close."""
_CLOSED_QUOTE = re.compile(r'(?:[^"]|"")*+" *(?:[,;\t|]|$)')
_NEVER_CLOSED = "a quotation mark here is never closed"
_FORMULA = re.compile(r"'*[=+@\t\r-]")


class Table(NamedTuple):
    """A text file, split into fields."""

    rows: Sequence[Row]
    separator: str | None
    """None is any white space."""
    tight_comments: list[Row]
    """The comments whose mark touches a word, as in #red, split as if they were rows."""
    heading: Row | None
    """The last comment above the rows, without its mark. It may name the columns."""


def split_table(name: str, lines: list[str]) -> Table:
    """Split the lines that hold anything. Excel's hint, or the last row, decides the separator."""
    contents: list[tuple[int, str]] = []
    tight_comments = []
    last_above = None
    hint = None
    for number, text in _records(name, lines):
        start = text.lstrip()
        if start.startswith(COMMENT_MARKS):
            if failure := _FAILED_FORMULA.match(start):
                raise InputError(f"{name}, line {number}: {failure[0]} is a spreadsheet's error")
            if _TIGHT_COMMENT.match(start):
                tight_comments.append((number, start))
            if not contents:
                last_above = (number, start.lstrip("#%/ "))
        elif not contents and (match := _EXCEL_HINT.fullmatch(start)):
            hint = match[1]
        elif start.strip(",; \t"):
            contents.append((number, text))
    if not contents:
        return Table([], None, [], None)
    separator = _separator(contents[0][1], contents[-1][1], hint)

    def split(number: int, text: str) -> Row:
        return _split(name, number, text, separator)

    rows = [row for number, text in contents if (row := split(number, text)).fields]
    # A remark within a comment is no cause for a warning.
    comments = [split(number, _REMARK.sub(r"\1", text)) for number, text in tight_comments]
    heading = split(last_above[0], _REMARK.sub(r"\1", last_above[1])) if last_above else None
    return Table(rows, separator, comments, heading)


def _records(name: str, lines: list[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. Lines within a quoted field are joined, as in RFC 4180."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if not _ends_within_quotes(line) or line.lstrip().startswith(COMMENT_MARKS):
            yield number, line
            continue
        parts = [line]
        for _, part in numbered:
            parts.append(part)
            if '"' not in part.replace('""', ""):
                continue
            if not _CLOSED_QUOTE.match(part):
                raise InputError(f"{name}, line {number}: {_NEVER_CLOSED}")
            if not _ends_within_quotes(f'"{part}'):
                break
        else:
            raise InputError(f"{name}, line {number}: {_NEVER_CLOSED}")
        yield number, "\n".join(parts)


def _ends_within_quotes(line: str) -> bool:
    return line.count('"') % 2 == 1 and bool(_OPEN_QUOTE.fullmatch(line))


def _split(name: str, number: int, text: str, separator: str | None) -> Row:
    """Split one record, without its remark and its empty fields at the end."""
    if '"' in text:
        try:
            (cells,) = csv.reader([text], delimiter=separator or " ", skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"{name}, line {number}: {error}") from error
    elif separator is None:
        return Row(name, number, (_REMARK.sub(r"\1", text) if "#" in text else text).split())
    elif "#" in text:
        cells = _without_remark(f"{name}, line {number}", text, separator).split(separator)
    else:
        cells = text.split(separator)
    fields = [cell.strip() for cell in cells]
    while fields and not fields[-1]:
        fields.pop()
    return Row(name, number, fields)


def _without_remark(where: str, text: str, separator: str) -> str:
    """Drop the comment that ends a row, with a warning if it may be part of a name: Room # 5."""
    content = _REMARK_AFTER_CELL.sub(r"\1", text)
    remark = text[len(content) :].strip()
    follows_name = not is_number(content.rpartition(separator)[2].strip())
    if remark and follows_name and (separator in remark or re.fullmatch(r"#\s+\S*\d\S*", remark)):
        warn(
            f"{where}: {remark!r} is skipped as a comment; if it is part of a name, put the name "
            "in quotes, and otherwise give the comment a line of its own"
        )
    return content


def _separator(first: str, last: str, hint: str | None) -> str | None:
    """Tell the separator from the first and last rows. None is any white space."""
    bare = _REMARK.sub(r"\1", re.sub(r'"[^"]*"', "x", last))
    if hint and hint != " " and hint in bare:
        return hint
    if (
        first.startswith("\t")
        and not bare.startswith("\t")
        and first.count("\t") == bare.count("\t")
    ):
        return "\t"  # The first column has no name.
    bare = bare.strip()
    if ";" in bare:
        return ";"
    if "\t" in bare and not re.search(r",\s*\t|^[\d\s.,+-]+$", bare):
        return "\t"
    before_comma, comma, _ = bare.partition(",")
    if comma and not re.fullmatch(r"\S+\s+\S+\s+[+-]?\d+", before_comma):  # Not a decimal comma.
        return ","
    return None


def escape_formula(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescape_formula(cell: str) -> str:
    """Take off the apostrophe that `escape_formula` adds."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
