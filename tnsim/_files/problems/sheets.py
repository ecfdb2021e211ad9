"""Split a text file of coefficients into its rows, and read what its comments and titles say."""

import re
from itertools import filterfalse, islice
from typing import NamedTuple

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.graphs.footprint import check_table_memory
from tnsim._files.graphs.other_formats import refuse_other_formats
from tnsim._files.numerals import as_weight, is_number
from tnsim._files.problems.columns import names_triples
from tnsim._files.problems.entries import Kind, Stated
from tnsim._files.rows import Row
from tnsim._files.tables import COMMENT_MARKS, split_table
from tnsim._files.text import FilePath, line_at

_OPENING_LINES = 100
_BYTES_PER_ROW = 400

_PROBLEM_LINE = re.compile(
    r"^[ \t]*p[ \t,;]+(?:qubo\b|[a-z]+[ \t]+\d+[ \t]+\d|\d+[ \t]+\d+[ \t]*$).*", re.M | re.I
)
"""The line of a DIMACS file that has its kind and its counts. Zimpl's has the counts alone."""
_DIMACS_COMMENT = re.compile(r"^[ \t]*[cC].*", re.M)
_BRACKETED_ROW = re.compile(r"[\[(]([^\[\]()]*)[\])]")

_VARTYPE = re.compile(r"vartype\s*[:=]\s*(binary|spin)\b", re.I)
_QOBLIB = re.compile(r"ObjectiveOffset|Vars\W+Non-zeros", re.I)
_OFFSET = re.compile(r'ObjectiveOffset[ \t,;:="]*([^\s;"]*)', re.I)
_OTHER_OFFSET = re.compile(r"\b(?:offset|constant)\b[ \t,;:=]*[-+]?[\d.,]*[1-9].*", re.I)
_MAXIMISE = re.compile(r"^\W*maximi[sz]e\W*$", re.I | re.M)
_KIND_WORDS: dict[Kind, str] = {"qubo": r"(?i)\bqubo\b", "ising": r"(?i)\b(?:ising|spins?)\b"}


class Sheet(NamedTuple):
    """The table in a file, without its titles and comments."""

    rows: list[Row]
    separator: str | None
    stated: Stated
    problem_line: Row | None


def read_sheet(path: FilePath, text: str) -> Sheet:
    """Split a table, whose rows may also be lists in brackets, as Python and JSON write them."""
    check_table_memory(path, text, _BYTES_PER_ROW)
    text, problem_line, remarks = _without_dimacs_lines(path, text)
    lines = text.split("\n")
    remarks += filter(_is_comment, lines)
    opening = "\n".join(islice(filterfalse(_is_comment, lines), _OPENING_LINES)).lstrip()
    refuse_other_formats(path, opening)
    if opening.startswith(("{", "<")):
        raise InputError(
            f"{path} looks like JSON or XML; pass its coefficients to hamiltonians.qubo or "
            "hamiltonians.ising, or if it is a graph, read it with read_graph"
        )
    separator = None
    if opening.startswith(("[", "(")):
        rows = _bracketed_rows(path, "\n".join("" if _is_comment(line) else line for line in lines))
    else:
        table = split_table(str(path), lines)
        rows, separator = list(table.rows), table.separator
    titles = _titles(rows)
    remarks += [" ".join(title.fields) for title in titles]
    stated = stated_in(path, "\n".join(remarks))
    return Sheet(rows[len(titles) :], separator, stated, problem_line)


def stated_in(path: FilePath, remarks: str) -> Stated:
    """Return what comments and titles say of the numbers, and whose format they show."""
    if _QOBLIB.search(remarks):
        offsets = [field.strip(",") for field in _OFFSET.findall(remarks)]
        if len(offsets) > 1:
            raise InputError(f"{path} has {len(offsets)} lines of ObjectiveOffset; keep one")
        offset = as_weight(offsets[0], f"{path}, ObjectiveOffset") if offsets else 0.0
        return Stated("qubo", "twice", offset, source="QOBLIB")
    if match := _OTHER_OFFSET.search(remarks):
        warn(f"{path}: {match[0]!r} is skipped as a remark, so the cost does not include it")
    if match := _VARTYPE.search(remarks):
        return Stated("ising" if match[1].lower() == "spin" else "qubo", "once", source="dimod")
    named = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, remarks)]
    kind = named[0] if len(named) == 1 else None
    return Stated(kind, is_maximised=bool(_MAXIMISE.search(remarks)))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _without_dimacs_lines(path: FilePath, text: str) -> tuple[str, Row | None, list[str]]:
    """Blank the problem line and the comments of a DIMACS file, and return those too."""
    match = _PROBLEM_LINE.search(text) if "p" in text or "P" in text else None
    if match is None:
        return text, None, []
    number = text.count("\n", 0, match.start()) + 1
    problem_line = Row(str(path), number, re.findall(r"[^\s,;]+", match[0].lower()))
    rest = text[: match.start()] + text[match.end() :]
    return _DIMACS_COMMENT.sub("", rest), problem_line, _DIMACS_COMMENT.findall(rest)


def _bracketed_rows(path: FilePath, text: str) -> list[Row]:
    """Take each innermost pair of brackets as a row."""
    between = _BRACKETED_ROW.sub(lambda row: "\n" * row[0].count("\n"), text)
    if stray := re.search(r"[^\s,\[\]()]+", between):
        raise InputError(f"{line_at(path, between, stray.start())}: {stray[0]!r} is in no row")
    if sum(map(between.count, "[(")) != sum(map(between.count, "])")):
        raise InputError(f"{path}: a bracket is never closed; the file may be cut short")
    rows = []
    line = 1
    position = 0
    for match in _BRACKETED_ROW.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if fields := match[1].replace(",", " ").split():
            rows.append(Row(str(path), line, fields))
    return rows


def _titles(rows: list[Row]) -> list[Row]:
    """Return the lines of words above the table. Names of columns are part of the table."""
    count = 0
    while count + 1 < len(rows) and _is_title(rows[count].fields, rows[count + 1].fields):
        count += 1
    return rows[:count]


def _is_title(fields: list[str], below: list[str]) -> bool:
    """Tell whether a row starts with a word, and is neither data nor the names of what is below."""
    if not fields[0] or is_number(fields[0]) or names_triples(fields):
        return False
    if len(fields) == 1:
        return not re.search(r"\d[\s,;]+-?\d", fields[0])
    numbers = sum(map(is_number, fields))
    if not any(map(is_number, below)) or below[0] == "":
        return 2 * numbers <= len(fields)
    if below[0] in fields or 2 * numbers > len(fields):
        return False
    if numbers:
        return len(fields) != len(below) and is_number(below[0])
    return len(fields) != len(below) or len(below) == 2
