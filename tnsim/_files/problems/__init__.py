"""Read the cost in a QUBO, Ising or CNF file, whose format is told from its content.

`cnf` reads clauses. For a quadratic cost, `sheets` splits the text, `triples` or `matrices` reads
the numbers with what the format says of them, and `meaning` makes a cost of those or asks for the
options that it needs.
"""

from typing import NamedTuple, get_args

from qiskit.quantum_info import SparseObservable

from tnsim._core.errors import InputError
from tnsim._files.matrix_market import is_matrix_market
from tnsim._files.problems.cnf import is_cnf, read_cnf, refuse_square_table
from tnsim._files.problems.entries import Entries, Kind, Layout, Pairs, ReadingOptions
from tnsim._files.problems.matrices import read_dense, read_market
from tnsim._files.problems.meaning import quadratic_cost
from tnsim._files.problems.sheets import read_sheet
from tnsim._files.problems.triples import read_triples
from tnsim._files.text import FilePath, decode, picked, read_bytes
from tnsim._models.costs.clauses import satisfied_weight
from tnsim._runtime.machine import collector_paused

_OPENING_LENGTH = 100_000
_CHOICES = {
    "kind": get_args(Kind),
    "pairs": get_args(Pairs),
    "base": (0, 1),
    "layout": get_args(Layout),
    "header": (True, False),
}


class LoadedProblem(NamedTuple):
    """The cost in a file, and the direction in which its format has it optimised."""

    cost: SparseObservable
    is_maximised: bool


def read_problem(
    path: FilePath,
    *,
    kind: Kind | None = None,
    pairs: Pairs | None = None,
    base: int | None = None,
    layout: Layout | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> SparseObservable:
    """Read the cost in a QUBO, Ising or CNF file.

    The file is qbsolv's .qubo, QOBLIB's .qs, OR-Library's bqp, a list of triples ``i j value``, a
    dense or Matrix Market matrix, or DIMACS CNF or WCNF, and may be compressed. Options are needed
    only where it is ambiguous, and the error then names them.

    Args:
        path: The file. Its format is told from its content.
        kind: "qubo" if the variables are bits, or "ising" if they are spins, with the fields on
            the diagonal.
        pairs: Whether the number q for a pair counts "once", as ``q x_i x_j``, or "twice", as it
            does in a symmetric matrix.
        base: The number of the first variable in a list of triples, 0 or 1.
        layout: Whether a table of three columns is a "matrix" or "triples".
        header: Whether the first row of a table is a header (counts or column names).
        encoding: The text encoding, for a file that is neither UTF-8 nor marked with its own.
        index: Which of several problems in the file to read, from 0.

    Returns:
        What `hamiltonians.qubo`, `ising` or `max_sat` gives, with the file's offset and signs.
        Qubit 0 is the first variable. Clauses and OR-Library's problems are to be maximised, and
        the others minimised.

    Raises:
        InputError: The file is unreadable or ambiguous. The message names the place.
        TooCostlyError: The problem would not fit in the memory that is free.
    """
    return load_problem(
        path,
        kind=kind,
        pairs=pairs,
        base=base,
        layout=layout,
        header=header,
        encoding=encoding,
        index=index,
    ).cost


@collector_paused()
def load_problem(
    path: FilePath,
    *,
    kind: Kind | None = None,
    pairs: Pairs | None = None,
    base: int | None = None,
    layout: Layout | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> LoadedProblem:
    """Read a file as `read_problem` does, and tell whether its cost is to be maximised."""
    options = ReadingOptions(kind, pairs, base, layout, header, index)
    for name, choices in _CHOICES.items():
        value = getattr(options, name)
        if value is not None and value not in choices:
            raise InputError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}")
    text = decode(path, read_bytes(path), encoding)
    if is_cnf(text, may_be_table=bool(kind or layout)):
        picked(path, 1, index, "problem")
        if kind:
            raise InputError(
                f"{path} holds clauses, to which kind does not apply; leave it out "
                "(--problem max-sat)"
            )
        refuse_square_table(path, text)
        options.refuse(path, "clauses", "pairs", "base", "layout", "header")
        return LoadedProblem(satisfied_weight(read_cnf(path, text)), is_maximised=True)
    entries = _read_entries(path, text, options)
    return LoadedProblem(quadratic_cost(path, entries, options), entries.stated.is_maximised)


def _read_entries(path: FilePath, text: str, options: ReadingOptions) -> Entries:
    if is_matrix_market(text[:_OPENING_LENGTH].lstrip()):
        return read_market(path, text, options)
    sheet = read_sheet(path, text)
    return read_dense(path, sheet, options) or read_triples(path, sheet, options)
