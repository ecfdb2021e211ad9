"""Compile a circuit and an observable to an objective."""

import copy
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._checks import whole_number
from tnsim._errors import InputError, TooCostlyError
from tnsim._machine import collector_paused
from tnsim._objective import Landscape, Objective
from tnsim._parameters import Layout, Params
from tnsim._state.route import StateRoute
from tnsim.cones.extract import extract_cones
from tnsim.cones.ket import Ket, build_ket
from tnsim.cones.landscape import survey_landscape
from tnsim.cones.network import double
from tnsim.cones.observables import as_observable, one_term
from tnsim.contraction.plan import Plan
from tnsim.contraction.planning import Limits
from tnsim.contraction.route import ConeRoute

if TYPE_CHECKING:
    from quimb.tensor import TensorNetwork

_NEGLIGIBLE_WORK = 2e5
"""Below this, a call's overhead is the cost, whatever the method."""


def compile(
    circuit: QuantumCircuit,
    observable: Any,
    *,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    optimize: Any = None,
    method: str = "auto",
    executor: Any = None,
) -> "CircuitObjective":
    """Plan the exact expectation of `observable` in the state that `circuit` makes from |0…0⟩.

    Args:
        circuit: Any unitary circuit. Leading resets and final measurements are ignored.
        observable: A ``SparseObservable``, a ``SparsePauliOp``, a ``Pauli`` or a label.
        memory_limit: Bytes of workspace for contracting, gradients included. By default, half of
            the memory that is free.
        max_work: The most complex multiplications that one value may take.
        optimize: A cotengra preset or optimiser, to replace the built-in path search.
        method: "cones", "state_vector", or "auto" for the one with less estimated work.
        executor: A ``concurrent.futures.Executor`` or a Dask client, whose workers then share the
            cones and slices of each evaluation. A state vector is always computed here.

    Raises:
        InputError: The circuit is not unitary, or the observable does not fit it.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.
    """
    limits = Limits.checked(memory_limit, max_work, executor)
    return CircuitObjective(circuit, observable, limits, optimize, method)


def expectation(
    circuit: QuantumCircuit, observable: Any, params: Params = None, **options: Any
) -> float:
    """Compile and evaluate once. `options` are those of `compile`."""
    if isinstance(circuit, QuantumCircuit):
        Layout.of_circuit(circuit.parameters).flatten(params)  # Fail before the planning.
    return compile(circuit, observable, **options)(params)


def k_local(
    circuit: QuantumCircuit,
    observable: Any,
    k: int,
    *,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    optimize: Any = None,
    executor: Any = None,
) -> "TruncatedObjective":
    """An **approximation** to `compile`, in which each term sees only the qubits within `k` gates.

    A gate that reaches further gets a fresh partner, in the state that the partner's leading
    one-qubit gates prepare (Wang, Su and Li, Definition II.3). It is exact for large enough `k`.

    The result depends on what counts as one gate. A CNOT ladder around a rotation does, but the
    same rotation spelt with CZ or ECR does not, so truncate before transpiling.
    """
    limits = Limits.checked(memory_limit, max_work, executor)
    return TruncatedObjective(circuit, observable, limits, optimize, whole_number("k", k, least=0))


def cone_network(circuit: QuantumCircuit, term: Any, params: Params = None) -> "TensorNetwork":
    """The reverse causal cone of one term of an observable, as a quimb network.

    The network has hyperedges, so contract it with ``network.contract(output_inds=())``. That
    gives the term's value, coefficient included. Tensors are tagged KET, BRA or OBSERVABLE.
    """
    from quimb.tensor import Tensor, TensorNetwork

    observable = one_term(term)
    ket = build_ket(circuit, observable)
    point = Layout.of_circuit(circuit.parameters).flatten(params)
    entries, _ = ket.tensors.at(ket.angles.at(point))
    start = ket.tensors.start
    whole = TensorNetwork([Tensor(observable.coeffs[0].real, tags="OBSERVABLE")])
    for part, cone in enumerate(next(extract_cones(ket.wiring))):
        kinds, legs, numbers = cone.arrays()
        arrays = [entries[start[number] : start[number + 1]] for number in numbers]
        whole |= double(kinds, legs).to_quimb(arrays, prefix=f"c{part}_")
    return whole


class CircuitObjective(Objective):
    """The expectation of an observable, as a function of a circuit's parameters."""

    plan: Plan
    """The method, cones, shapes, width, work and memory of one evaluation."""

    def __init__(
        self,
        circuit: QuantumCircuit,
        observable: Any,
        limits: Limits,
        optimize: Any,
        method: str,
        k: int | None = None,
    ) -> None:
        observable = as_observable(observable)
        with collector_paused() if optimize is None else nullcontext():
            self._ket = build_ket(circuit, observable, k)
            self._route = _choose_route(self._ket, observable, limits, optimize, method)
        self._layout = Layout.of_circuit(circuit.parameters)
        self._coefficients = np.array(observable.coeffs).real.copy()
        self.plan = self._route.plan
        self._convention = f"the parameters of the Qiskit circuit {circuit.name!r}"
        if circuit.name in ("qaoa", "ma_qaoa", "xy", "general"):
            self._convention += f": {Objective._convention}"

    def __repr__(self) -> str:
        return f"<Objective on {self.plan.qubits} qubits, of {self._layout.describe()}>"

    def terms(self, params: Params = None) -> np.ndarray:
        """Each term's value, coefficient included, in the observable's order."""
        angles = self._ket.angles.at(self._layout.flatten(params))
        return self._route.terms(angles, self._coefficients)

    def _reweighted(self, coefficients: np.ndarray) -> "CircuitObjective":
        """The same plan with other coefficients. Terms that were zero must stay zero."""
        other = copy.copy(self)
        other._coefficients = coefficients
        return other

    def _value(self, point: np.ndarray) -> float:
        return float(self._route.terms(self._ket.angles.at(point), self._coefficients).sum())

    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        angles = self._ket.angles
        terms, slopes = self._route.terms_and_slopes(angles.at(point), self._coefficients)
        return float(terms.sum()), angles.pull_back(point, slopes)

    def _landscape(self) -> Landscape:
        has_factors = np.diff(self._ket.wiring.factor_start) > 0
        magnitude = float(np.abs(self._coefficients[has_factors]).sum())
        return survey_landscape(self._ket, self._layout, magnitude or 1.0)


def _choose_route(
    ket: Ket, observable: SparseObservable, limits: Limits, optimize: Any, method: str
) -> ConeRoute | StateRoute:
    """Cones, unless a state vector fits and they would take more work than it does."""
    if method not in ("auto", "cones", "state_vector"):
        raise InputError(f"method must be 'auto', 'cones' or 'state_vector'; got {method!r}")
    if method == "state_vector":
        if optimize is not None:
            raise InputError("optimize chooses contraction paths, and a state vector has none")
        return StateRoute(ket, observable, limits)
    if method == "cones" or optimize is not None or ket.small is None:
        return ConeRoute(ket, observable, limits, optimize)
    try:
        state = StateRoute(ket, observable, limits)
    except TooCostlyError as no_state:
        try:
            return ConeRoute(ket, observable, limits, optimize)
        except TooCostlyError as no_cones:
            raise TooCostlyError(f"{no_cones}. Without cones, {no_state}") from None
    rival = replace(limits, work=min(limits.work, max(state.plan.work, _NEGLIGIBLE_WORK)))
    try:
        return ConeRoute(ket, observable, rival, optimize)
    except TooCostlyError:
        return state


class TruncatedObjective(CircuitObjective):
    """A k-local approximation of an expectation."""

    def __init__(
        self, circuit: QuantumCircuit, observable: Any, limits: Limits, optimize: Any, k: int
    ) -> None:
        super().__init__(circuit, observable, limits, optimize, "cones", k)
        self._problem, self._k = (circuit.copy(), as_observable(observable), limits, optimize), k

    def error(self, params: Params = None) -> float:
        """An estimate, not a bound: how far the terms move in all when k grows by one."""
        return float(np.abs(self._wider.terms(params) - self.terms(params)).sum())

    @cached_property
    def _wider(self) -> CircuitObjective:
        return CircuitObjective(*self._problem, "cones", self._k + 1)
