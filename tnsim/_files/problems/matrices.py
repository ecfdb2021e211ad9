"""Matrices of coefficients: dense tables, with or without names, and Matrix Market files."""

import re

import numpy as np
from scipy.sparse import coo_array

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.matrix_market import read_market_matrix
from tnsim._files.numerals import as_integer, check_marks, finite_weight, is_number
from tnsim._files.problems.columns import names_triples
from tnsim._files.problems.entries import (
    Entries,
    ReadingOptions,
    Stated,
    check_pairs_listed_once,
    warn_of_repeats,
)
from tnsim._files.problems.sheets import Sheet, stated_in
from tnsim._files.problems.triples import could_be_triples
from tnsim._files.rows import Row
from tnsim._files.text import FilePath, picked
from tnsim._models.costs.quadratic import check_variable_count
from tnsim._runtime.graph_sizes import check_memory

_BYTES_PER_CELL = 120
_MOST_TRIPLE_COLUMNS = 4
"""Those of a triple and of an index."""


def read_market(path: FilePath, text: str, options: ReadingOptions) -> Entries:
    """Read a Matrix Market file. A symmetric one has its other triangle filled in."""
    picked(path, 1, options.problem, "problem")
    options.refuse(path, "a Matrix Market matrix", "base", "layout", "header")
    size, rows, columns, values, places, is_half = read_market_matrix(path, text, "a cost")
    check_variable_count(path, size)
    matrix = coo_array((values.astype(float), (rows, columns)), (size, size))
    if is_half:
        check_pairs_listed_once(matrix, places, "a symmetric Matrix Market file")
        mirror_image = coo_array((values * (rows != columns), (columns, rows)), (size, size))
        matrix = coo_array(matrix + mirror_image)
    else:
        warn_of_repeats(matrix, places)
    stated = stated_in(path, "\n".join(re.findall(r"(?m)^[ \t]*[%#].*", text)))
    return Entries(matrix, _of_matrix(stated._replace(pairs=None), matrix))


def read_dense(path: FilePath, sheet: Sheet, options: ReadingOptions) -> Entries | None:
    """Read a table as a square matrix or a triangle of one, or return None if it is triples."""
    if options.layout == "triples" or sheet.problem_line or sheet.stated.source or not sheet.rows:
        return None
    if options.layout is None and names_triples(sheet.rows[0].fields):
        return None
    body = _without_margins(sheet.rows, options.header)
    cells = _squared(body, may_have_blanks=sheet.separator is not None)
    if options.layout is None:
        if not _looks_like_matrix(body, is_square=cells is not None):
            return None
        if could_be_triples(sheet.rows):
            raise InputError(
                f"{path} may be a matrix of {len(body)} rows or a list of triples; set layout to "
                "'matrix' or 'triples' (--layout matrix or --layout triples)"
            )
    if cells is None:
        raise _not_square(body)
    picked(path, 1, options.problem, "problem")
    options.refuse(path, "a matrix", "base")
    check_memory(f"reading the matrix in {path}", len(cells) ** 2 * _BYTES_PER_CELL)
    spellings = {field: row for row in reversed(cells) for field in row.fields if field}
    check_marks([(row, field) for field, row in spellings.items()], sheet.separator)
    value_of = {field: finite_weight(field, row) for field, row in spellings.items()} | {"": 0.0}
    values = np.array([[value_of[field] for field in row.fields] for row in cells])
    is_blank = np.array([[not field for field in row.fields] for row in cells])
    omitted = _blank_triangle(is_blank)
    strays = is_blank & ~omitted
    if strays.any() and ((values == 0) & ~is_blank).any():  # Other zeros are written out.
        row = cells[np.argmax(strays.any(axis=1))]
        warn(f"{row}: a blank cell is read as 0, though it may be a lost value; fill it in")
    matrix = coo_array(values)
    return Entries(matrix, _of_matrix(sheet.stated, matrix), may_be_half=bool(omitted.any()))


def _blank_triangle(is_blank: np.ndarray) -> np.ndarray:
    """Mark the cells below the diagonal, or those above it, if all of them are blank."""
    below = np.tri(len(is_blank), k=-1, dtype=bool)
    for triangle in (below, below.T):
        if is_blank[triangle].all():
            return triangle
    return np.zeros_like(below)


def _of_matrix(stated: Stated, matrix: coo_array) -> Stated:
    """Take a matrix with a diagonal for a QUBO, since a matrix of couplings has none."""
    if stated.kind is None and matrix.diagonal().any():
        return stated._replace(kind="qubo")
    return stated


def _without_margins(rows: list[Row], header: bool | None) -> list[Row]:
    """Drop what stands above a matrix and to its left: its size, or the names of its variables."""
    top, below = rows[0].fields, rows[1:]
    if header is False or not below:
        return rows
    size = len(below)
    if _has_names_beside(rows, header):
        return [row.with_fields(row.fields[1:]) for row in below]
    is_size = len(top) <= 2 and all(as_integer(field) == size for field in top)
    is_size = is_size and max(len(row.fields) for row in below) == size
    has_names = len(top) == size and (_is_numbering(top) or not any(map(is_number, top)))
    return below if header or is_size or has_names else rows


def _has_names_beside(rows: list[Row], header: bool | None) -> bool:
    """Tell whether the first column repeats the names in the first row, which may have a corner."""
    top = [field.casefold() for field in rows[0].fields]
    side = [row.fields[0].casefold() for row in rows[1:]]
    if side == top:
        return len(rows[1].fields) > len(side)
    is_wide_square = len(top) == len(rows) > _MOST_TRIPLE_COLUMNS
    if is_wide_square and side != top[1:] and not any(map(is_number, top + side)):
        raise InputError(
            f"{rows[0]}: the names above the matrix must be those to its left, in the same order"
        )
    if side != top[1:] or (is_number(top[0]) and not header):
        return False
    if header or _is_numbering(side) or not all(map(is_number, side)):
        return True
    # A symmetric matrix looks the same if its first entry is blank or is no number.
    raise InputError(
        f"{rows[0]}: this row starts with {rows[0].fields[0]!r}, so it may have names or entries; "
        "set header to True or False (--header or --no-header)"
    )


def _is_numbering(fields: list[str]) -> bool:
    return any(fields == [str(base + k) for k in range(len(fields))] for base in (0, 1))


def _squared(rows: list[Row], may_have_blanks: bool) -> list[Row] | None:
    """Fill a triangle, or a spreadsheet's rows, up to a square with empty cells, if that works."""
    size = len(rows)
    lengths = [len(row.fields) for row in rows]
    if max(lengths) != size:
        return None
    if min(lengths) == size:
        return rows
    if lengths == list(range(size, 0, -1)):
        return [row.with_fields([""] * k + row.fields) for k, row in enumerate(rows)]
    has_blanks = may_have_blanks and any("" in row.fields for row in rows)
    if has_blanks or lengths == list(range(1, size + 1)):
        return [row.with_fields(row.fields + [""] * (size - len(row.fields))) for row in rows]
    return None


def _looks_like_matrix(rows: list[Row], is_square: bool) -> bool:
    """Tell whether rows are mostly numbers, and are square or too long for triples."""
    top = rows[0].fields
    if len(top) <= _MOST_TRIPLE_COLUMNS and not any(map(is_number, top[:2])) and any(top[:2]):
        return False  # These are named variables, or the names of columns.
    if top == ["", "0", "1", "2"]:
        return False  # pandas writes these above triples with an index.
    return is_square or 2 * sum(len(row.fields) > 3 for row in rows) > len(rows)


def _not_square(rows: list[Row]) -> InputError:
    width = max(len(row.fields) for row in rows)
    for row in rows:
        if len(row.fields) != width:
            return InputError(f"{row}: {len(row.fields)} entries, but another row has {width}")
    return InputError(
        f"{rows[0]}: a cost needs a square matrix, or triples; this has {len(rows)} rows of {width}"
    )
