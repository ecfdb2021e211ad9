"""Tell which qubit each variable in a list of triples is."""

import numpy as np

from tnsim._core.errors import InputError
from tnsim._files.graphs.assembly import natural_order
from tnsim._files.numerals import as_integer, is_number, may_mark_thousands
from tnsim._files.rows import Row, first_row_of
from tnsim._files.text import FilePath, check_decoded
from tnsim._models.costs.quadratic import check_variable_count


def numbered_variables(
    path: FilePath, rows: list[Row], size: int | None, base: int | None, usual_base: int | None
) -> tuple[int, np.ndarray]:
    """Return the number of qubits, and the two qubits of each row.

    Args:
        path: The file, for messages.
        rows: The triples.
        size: The number of variables, if a header states it.
        base: The number of the first variable, if the user states it.
        usual_base: That number in the file's format, if the format is known.
    """
    fields = [field for row in rows for field in row.fields[:2]]
    spellings = list(dict.fromkeys(fields))
    if size is None and base is None and not any(map(is_number, spellings)):
        check_decoded("".join(spellings), str(path))
        qubit_of = {name: qubit for qubit, name in enumerate(sorted(spellings, key=natural_order))}
        size = len(qubit_of)
    else:
        numbers = {field: _number(field, rows) for field in spellings}
        if base is None:
            base = _base(path, set(numbers.values()), size, usual_base)
        base = int(base)
        if size is None:
            size = max(numbers.values(), default=0) + 1 - base
        qubit_of = {field: number - base for field, number in numbers.items()}
        for field, qubit in qubit_of.items():
            if not 0 <= qubit < size:
                raise InputError(
                    f"{first_row_of(field, rows)}: variable {field} is not among the {size} "
                    f"variables, {base} to {base + size - 1}"
                )
    check_variable_count(path, size)
    qubits = np.fromiter(map(qubit_of.__getitem__, fields), np.int64, len(fields))
    return size, qubits.reshape(-1, 2)


def _number(field: str, rows: list[Row]) -> int:
    number = as_integer(field)
    if number is None or number < 0:
        raise InputError(
            f"{first_row_of(field, rows)}: {field!r} is not the number of a variable; "
            "number all variables or name them all, and start comments with #"
        )
    if may_mark_thousands(field) and any(row.fields[0].isdigit() for row in rows):
        raise InputError(
            f"{first_row_of(field, rows)}: the point in variable {field!r} may mark thousands; "
            "write the variables in digits alone"
        )
    return number


def _base(path: FilePath, numbers: set[int], size: int | None, usual_base: int | None) -> int:
    """Tell whether variables count from 0 or from 1, by the lowest and the highest that occur."""
    if 0 in numbers or not numbers:
        return 0
    if size is not None and max(numbers) >= size:
        return 1
    if usual_base is not None:
        return usual_base
    if size is None and 1 in numbers:
        return 1
    raise InputError(
        f"{path}: the variables that occur, {min(numbers)} to {max(numbers)}, may count from 0 or "
        "from 1; set base to 0 or 1 (--base 0 or --base 1)"
    )
