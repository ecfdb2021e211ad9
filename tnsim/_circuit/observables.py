"""Every accepted form of observable, normalised to a ``SparseObservable`` with real terms."""

from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from tnsim._circuit.operations import ROUNDING
from tnsim._core.errors import InputError

ObservableLike: TypeAlias = SparseObservable | SparseObservable.Term | SparsePauliOp | Pauli | str
"""Any of Qiskit's observables, or a label such as "ZZI", whose last letter is qubit 0."""

FACTORS = {
    "X": ("X", 1, -1), "+": ("X", 1, 0), "-": ("X", 0, 1),
    "Y": ("Y", 1, -1), "r": ("Y", 1, 0), "l": ("Y", 0, 1),
    "Z": ("Z", 1, -1), "0": ("Z", 1, 0), "1": ("Z", 0, 1),
}  # fmt: skip
"""Each letter of an observable: its axis, and its value where that Pauli is +1 and -1."""

_MOST_PROJECTORS = 20
"""Writing a product of projectors in Paulis doubles the terms with each of them."""

_MOST_IMAGINARY_ROUNDING = 1e-10
_MOST_IMAGINARY_SHARE = 1e-8
"""An imaginary part below both that size and this share of the largest coefficient is rounding."""


def as_observable(observable: object) -> SparseObservable:
    """Return a Hermitian observable with the same terms, in the same order."""
    if isinstance(observable, SparsePauliOp) and observable.coeffs.dtype == object:
        try:
            observable = SparsePauliOp(observable.paulis, observable.coeffs.astype(complex))
        except (TypeError, RuntimeError):
            raise InputError(
                "the observable's coefficients must be numbers; "
                "bind them with observable.assign_parameters"
            ) from None
    if not isinstance(observable, ObservableLike):
        raise InputError(
            "an observable must be a SparseObservable, a SparsePauliOp, a Pauli or a label such "
            f"as 'ZZI'; got {type(observable).__name__}"
        )
    try:
        if isinstance(observable, str) and not set(observable) <= set("IXYZ+-rl01"):
            raise ValueError("a label has the letters I, X, Y, Z and the projectors + - r l 0 1")
        sparse = SparseObservable(observable)
    except ValueError as error:
        raise InputError(f"cannot read the observable {observable!r}: {error}") from None
    coefficients = np.array(sparse.coeffs)
    if not np.isfinite(coefficients).all():
        raise InputError("the observable has a coefficient that is not finite")
    if coefficients.imag.any():
        _check_hermitian(sparse, coefficients)
        sparse.coeffs[:] = coefficients.real
    return sparse


def one_term(term: object) -> SparseObservable:
    """Return an observable that must have a single term, as that of one cone does."""
    observable = as_observable(term)
    if observable.num_terms != 1:
        raise InputError(
            f"a cone takes one term, such as observable[0]; got {observable.num_terms} terms"
        )
    return observable


def _check_hermitian(observable: SparseObservable, coefficients: np.ndarray) -> None:
    """Each product of Paulis and projectors is Hermitian, so imaginary parts must cancel."""
    largest = np.abs(coefficients).max()
    tolerance = max(ROUNDING, min(_MOST_IMAGINARY_SHARE, _MOST_IMAGINARY_ROUNDING / float(largest)))
    rest = observable.copy()
    rest.coeffs[:] = coefficients.imag / largest  # Qiskit squares them, which could underflow.
    rest = rest.simplify(tolerance)
    if rest.num_terms and np.diff(np.array(rest.boundaries)).max() <= _MOST_PROJECTORS:
        rest = rest.as_paulis().simplify(tolerance)
    if rest.num_terms:
        raise InputError(
            f"the observable is not Hermitian: {describe_term(rest, 0)} has a coefficient with "
            f"imaginary part {rest[0].coeff.real * largest:g}; if you mean its Hermitian part, "
            "pass (H + H.adjoint()) / 2 with H = SparseObservable(observable)"
        )


def check_width(observable: SparseObservable, circuit: QuantumCircuit) -> None:
    """Refuse an observable on another number of qubits than the circuit has."""
    if observable.num_qubits == circuit.num_qubits:
        return
    message = (
        f"the observable has {observable.num_qubits} qubits and the circuit {circuit.num_qubits}"
    )
    if circuit.layout is not None:
        message += (
            "; the circuit is transpiled, so pass "
            "SparseObservable(observable).apply_layout(circuit.layout)"
        )
    raise InputError(message)


def check_diagonal(cost: SparseObservable) -> None:
    """Refuse anything but Z and the projectors 0 and 1."""
    for number, (letters, _, _) in enumerate(cost.to_sparse_list()):
        if not set(letters) <= set("Z01"):
            raise InputError(f"the cost must be diagonal, but has {describe_term(cost, number)}")


def describe_term(observable: SparseObservable, number: int) -> str:
    """Write a term as in ``Z[3] Z[17]``."""
    term = observable[number]
    pairs = zip(term.bit_labels(), term.indices, strict=True)
    factors = [f"{letter}[{qubit}]" for letter, qubit in pairs]
    return " ".join(factors if len(factors) <= 8 else [*factors[:8], "..."]) or "I"
