"""The variance of an observable, from the pairs of terms whose light cones meet.

Two terms whose cones share no wire are uncorrelated. So with the terms H_a, and a sum over the
pairs that *meet*::

    ⟨H²⟩ - ⟨H⟩² = Σ ⟨H_a H_b⟩ - Σ ⟨H_a⟩ ⟨H_b⟩

The first sum is the expectation of one observable, the *square*.
"""

from typing import Unpack

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable
from scipy.sparse import csr_array, vstack

from tnsim._circuit.experiment import experiment_of
from tnsim._circuit.ket.builder import build_ket
from tnsim._circuit.noise.models import as_noise
from tnsim._circuit.observables import ObservableLike, as_observable
from tnsim._core.errors import TooCostlyError, parts_of, with_parts
from tnsim._core.landscape import Landscape
from tnsim._core.objective import BuiltInObjective, layout_of
from tnsim._core.ragged import starts_of
from tnsim._routes.compile import CompileOptions, compile_exactly
from tnsim._routes.cones.extract import wires_of_cones
from tnsim._routes.objective import CircuitObjective, reweighted
from tnsim._routes.plan import Plan
from tnsim._runtime.machine import memory_budget
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory

_BYTES_PER_PAIR = 500
"""What listing and planning the product of two terms takes."""

_TERMS_PER_BATCH = 256


def variance(
    circuit: QuantumCircuit, observable: ObservableLike, **options: Unpack[CompileOptions]
) -> "VarianceObjective":
    """Plan the exact variance ⟨H²⟩ - ⟨H⟩² of `observable`, with its gradient.

    Only pairs of terms whose light cones meet are contracted, so on a sparse graph the cost is in
    proportion to the terms. The cone of a pair is up to twice as long as that of one term.

    Args:
        circuit: A Qiskit circuit without classical feedback, as for `compile`.
        observable: The observable H, in any form that `compile` takes.
        **options: The keyword options of `compile`.

    Returns:
        An objective whose value is the variance. Its `plan` is that of the pairs.

    Raises:
        InputError: The circuit or the observable cannot be used, as in `compile`.
        TooCostlyError: The pairs would pass `max_work` or `memory_limit`.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> round(tnsim.variance(QuantumCircuit(1), "X")(), 12)
        1.0
    """
    mean = compile_exactly(circuit, observable, **options)
    noise = as_noise(options.get("noise"))
    experiment = experiment_of(circuit, observable, options.get("evolution", "exact"), noise=noise)
    memory = max(memory_budget(options.get("memory_limit")), memory_budget(None))
    meetings = _meetings(wires_of_cones(build_ket(experiment)), memory)
    try:
        square = compile_exactly(circuit, _square(as_observable(observable), meetings), **options)
    except TooCostlyError as refusal:
        context = "among the products of two terms, "
        raise with_parts(TooCostlyError, context, *parts_of(refusal)) from None
    return VarianceObjective(mean, square, meetings, experiment.coefficients)


class VarianceObjective(BuiltInObjective):
    """The variance of an observable, as a function of a circuit's parameters."""

    plan: Plan
    """What the products of the pairs of terms take."""

    def __init__(
        self,
        mean: CircuitObjective,
        square: CircuitObjective,
        meetings: csr_array,
        coefficients: np.ndarray,
    ) -> None:
        self._mean = mean
        self._square = square
        self._meetings = meetings
        self._coefficients = coefficients
        self._layout = layout_of(mean)
        self.plan = square.plan
        self.convention = mean.convention

    def __repr__(self) -> str:
        return f"<Variance on {self.plan.qubits} qubits, of {self._layout.describe()}>"

    def value_at(self, point: np.ndarray) -> float:
        terms = self._mean.terms(point)
        return _not_negative(self._square.value_at(point) - terms @ (self._meetings @ terms))

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        partners = self._meetings @ self._mean.terms(point)
        products = reweighted(self._mean, self._coefficients * partners)
        product, half_of_its_gradient = products.value_and_grad_at(point)
        square, gradient = self._square.value_and_grad_at(point)
        return _not_negative(square - product), gradient - 2 * half_of_its_gradient

    def landscape(self) -> Landscape:
        return self._square.landscape()


def _not_negative(difference: float) -> float:
    """Undo the rounding that could make the standard deviation of an eigenstate NaN."""
    return max(float(difference), 0.0)


def _meetings(wires: csr_array, memory: float) -> csr_array:
    """Return a 1 for each two terms that meet, given the `wires` of each one's cone as a row."""
    terms_on_wire = wires.T.tocsr()
    # All terms on one wire meet, which refuses a dense problem before its pairs are listed.
    _check_room(int(np.diff(terms_on_wire.indptr).max(initial=0)) ** 2, memory)
    batches = [csr_array((0, wires.shape[0]), dtype=bool)]
    ordered_pairs = 0
    for first in range(0, wires.shape[0], _TERMS_PER_BATCH):
        batches.append(wires[first : first + _TERMS_PER_BATCH] @ terms_on_wire)
        ordered_pairs += batches[-1].nnz
        _check_room(ordered_pairs, memory)
    return vstack(batches, format="csr").astype(np.int8)


def _check_room(ordered_pairs: int, memory: float) -> None:
    """Refuse if there is no room for so many pairs, each of which is counted in both orders."""
    needed = _BYTES_PER_PAIR * ordered_pairs / 2
    if needed > memory:
        subject = "the pairs of terms whose cones meet take at least"
        raise too_much_memory(subject, needed, memory, FEWER_LAYERS)


def _square(observable: SparseObservable, meetings: csr_array) -> SparseObservable:
    """Return Σ H_a H_b over the pairs that meet.

    A pair is listed in one order only. The other order gives the conjugate coefficients.
    """
    terms = _TermArrays(observable)
    square = SparseObservable.zero(observable.num_qubits)
    for term in np.flatnonzero(np.diff(meetings.indptr)):
        partners = meetings.indices[meetings.indptr[term] : meetings.indptr[term + 1]]
        partners = partners[partners >= term]
        orders = np.where(partners == term, 1, 2)
        square += terms.chosen(partners, orders).compose(observable[term].to_observable())
    square.coeffs[:] = np.array(square.coeffs).real
    return square


class _TermArrays:
    """An observable as arrays, from which terms can be picked quickly."""

    def __init__(self, observable: SparseObservable) -> None:
        self._qubits = observable.num_qubits
        self._coefficients = np.array(observable.coeffs)
        self._letters = np.array(observable.bit_terms)
        self._indices = np.array(observable.indices)
        self._start = np.array(observable.boundaries, dtype=np.int64)

    def chosen(self, terms: np.ndarray, multiples: np.ndarray) -> SparseObservable:
        """Return the sum of these `multiples` of some `terms`."""
        counts = self._start[terms + 1] - self._start[terms]
        start = starts_of(counts)
        factors = np.arange(start[-1]) + np.repeat(self._start[terms] - start[:-1], counts)
        return SparseObservable.from_raw_parts(
            self._qubits,
            multiples * self._coefficients[terms],
            self._letters[factors],
            self._indices[factors],
            start.astype(np.uintp),
        )
