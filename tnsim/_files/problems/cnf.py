"""DIMACS CNF and WCNF, with a problem line or in the MaxSAT Evaluation's style without one."""

import re
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.graphs.footprint import check_table_memory
from tnsim._files.numerals import as_integer, as_weight
from tnsim._files.rows import Row
from tnsim._files.text import FilePath
from tnsim._models.costs.clauses import ClauseList
from tnsim._models.costs.quadratic import MOST_VARIABLES, check_variable_count, total

_BYTES_PER_ROW = 300
_EXACT_IN_FLOATS = 2.0**53
"""The size from which floats no longer tell whole numbers apart."""

_PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+w?cnf\b.*", re.M | re.I)
_HARD_CLAUSE = re.compile(r"^[ \t]*h(?:[ \t]+-?[1-9]\d*)+[ \t]+0[ \t]*$", re.M)
_COMMENT = re.compile(r"^[ \t]*(?:[cC#%]|//).*|(?<=[ \t]0)[ \t]+(?:c\b|#|%|//).*", re.M)
_OTHER_THAN_CLAUSE = re.compile(
    r"^(?![ \t]*(?:$|c|-?[\d.]+(?:[ \t]+-?[1-9]\d*)+[ \t]+0[ \t]*$))", re.M
)
_SATLIB_ENDING = re.compile(r"^%[ \t]*\n\s*0\s*\Z", re.M)
"""SATLIB's random formulas end with these two lines, which are no clause."""


class _Promise(NamedTuple):
    """What a problem line states."""

    line: Row
    is_weighted: bool
    variables: int
    clauses: int
    top: float | None
    """The weight of a hard clause."""


class _Words:
    """The words of a file, end to end, since a clause may take several lines or share one."""

    def __init__(self, path: FilePath, text: str, is_line_a_clause: bool) -> None:
        self.path = path
        self.words: list[str] = []
        self._line_ends = []
        for number, line in enumerate(text.split("\n"), 1):
            fields = line.split()
            if is_line_a_clause and fields and fields[-1] != "0":
                raise InputError(f"{path}, line {number}: a clause must end with 0")
            self.words += fields
            self._line_ends.append(len(self.words))

    def place(self, position: int) -> str:
        """Name the line of a word, for a message."""
        return f"{self.path}, line {bisect_right(self._line_ends, position) + 1}"


def is_cnf(text: str, may_be_table: bool) -> bool:
    """Tell whether a file has a problem line, a hard clause, or nothing but soft clauses."""
    if _PROBLEM_LINE.search(text) or _HARD_CLAUSE.search(text):
        return True
    if may_be_table or _OTHER_THAN_CLAUSE.search(text):
        return False
    return bool(_COMMENT.sub("", text).strip())


def refuse_square_table(path: FilePath, text: str) -> None:
    """Refuse soft clauses that could as well be a matrix whose last column is zero."""
    if _PROBLEM_LINE.search(text) or _HARD_CLAUSE.search(text):
        return
    lines = [line for line in _COMMENT.sub("", text).splitlines() if line.strip()]
    if all(len(line.split()) == len(lines) for line in lines):
        raise InputError(
            f"{path} may be a matrix or weighted clauses; for a matrix set kind to 'qubo' or "
            "'ising', and for clauses begin the file with the line 'p wcnf VARIABLES CLAUSES'"
        )


def read_cnf(path: FilePath, text: str) -> ClauseList:
    """Read the clauses and their weights."""
    check_table_memory(path, text, _BYTES_PER_ROW)
    text = _COMMENT.sub("", _SATLIB_ENDING.sub("", text))
    promise = None
    if match := _PROBLEM_LINE.search(text):
        above = text[: match.start()]
        if re.search(r"(?m)^[ \th\d-]*\b0[ \t]*$", above):
            raise InputError(f"{path}: the problem line must come before the clauses")
        blank_lines = "\n" * above.count("\n")
        promise = _promise(Row(str(path), len(blank_lines) + 1, match[0].lower().split()))
        text = blank_lines + text[match.end() :]
    is_weighted = promise is None or promise.is_weighted
    words = _Words(path, text, is_line_a_clause=promise is None)
    starts, ends = _clause_bounds(words.words, is_weighted)
    firsts = starts + 1 if is_weighted else starts
    literals = _literals(words, firsts, ends, promise.variables if promise else MOST_VARIABLES)
    if promise and promise.clauses != len(starts):
        raise InputError(
            f"{promise.line}: the header promises {promise.clauses} clauses but {len(starts)} "
            "follow; the file may be cut short, or a clause may lack the 0 that ends it"
        )
    if len(ends) and ends[-1] == len(words.words):
        warn(f"{words.place(ends[-1] - 1)}: no 0 ends the last clause; the file may be cut short")
    size = promise.variables if promise else int(abs(literals).max(initial=0))
    check_variable_count(path, size)
    weights = _weights(words, starts, promise) if is_weighted else np.ones(len(starts))
    return ClauseList(size, literals, ends - firsts, weights)


def _promise(line: Row) -> _Promise:
    _, kind, *fields = line.fields
    is_weighted = kind == "wcnf"
    counts = [int(field) for field in fields[:2] if re.fullmatch("[0-9]{1,18}", field)]
    if len(counts) != 2 or len(fields) > (3 if is_weighted else 2):
        raise InputError(
            f"{line}: expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'"
        )
    check_variable_count(line, counts[0])
    top = as_weight(fields[2], str(line)) if fields[2:] else None
    return _Promise(line, is_weighted, counts[0], counts[1], top)


def _clause_bounds(words: list[str], is_weighted: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return where each clause starts, and where the 0 that ends it is. A weight may be 0 too."""
    starts = []
    ends = []
    start = 0
    while start < len(words):
        try:
            end = words.index("0", start + 1 if is_weighted else start)
        except ValueError:
            end = len(words)
        starts.append(start)
        ends.append(end)
        start = end + 1
    return np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)


def _literals(words: _Words, firsts: np.ndarray, ends: np.ndarray, most: int) -> np.ndarray:
    """Read the words from each of `firsts` up to its end, as literals of at most `most`."""
    number_of = {word: as_integer(word) or 0 for word in set(words.words)}
    valid = {word: number if abs(number) <= most else 0 for word, number in number_of.items()}
    numbers = np.fromiter(map(valid.__getitem__, words.words), np.int64, len(words.words))
    steps = np.zeros(len(numbers) + 1, dtype=np.int8)
    steps[firsts] += 1
    steps[ends] -= 1
    is_literal = np.cumsum(steps[:-1]) > 0
    faults = np.flatnonzero(is_literal & (numbers == 0))
    if len(faults):
        raise InputError(
            f"{words.place(faults[0])}: {words.words[faults[0]]!r} is no literal; those are the "
            f"whole numbers from 1 to {most:,} and their negatives"
        )
    return numbers[is_literal]


def _weights(words: _Words, starts: np.ndarray, promise: _Promise | None) -> np.ndarray:
    """Read the first word of each clause. One marked h weighs 1 more than all the soft clauses."""
    spellings = [words.words[start] for start in starts.tolist()]
    first_start = dict(zip(reversed(spellings), starts[::-1].tolist(), strict=True))
    weight_of = {"h": np.inf}
    for spelling, start in first_start.items():
        if spelling != "h":
            weight_of[spelling] = as_weight(spelling, words.place(start))
        if weight_of[spelling] < 0:
            advice = "" if promise else "; unweighted clauses need 'p cnf VARIABLES CLAUSES' above"
            raise InputError(f"{words.place(start)}: the weight {spelling} is negative{advice}")
    weights = np.array([weight_of[spelling] for spelling in spellings], dtype=float)
    is_marked = np.isinf(weights)
    is_hard = weights >= promise.top if promise and promise.top is not None else is_marked
    enough = total(weights[~is_hard]) + 1
    weights[is_marked] = enough
    if total(weights) >= _EXACT_IN_FLOATS and (weights[is_hard] > enough).any():
        warn(
            f"{words.path}: the hard clauses are so heavy that the soft ones would be lost to "
            f"rounding, so each weighs {enough:.17g}, which is 1 more than all the soft ones"
        )
        weights[is_hard] = enough
    return weights
