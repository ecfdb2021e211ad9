"""Compile a circuit and an observable to an objective."""

import copy
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._circuit.ket.builder import Ket, build_ket
from tnsim._circuit.ket.landscape import survey_landscape
from tnsim._circuit.observables import as_observable, describe_term, one_term
from tnsim._circuit.reading.instructions import Evolution
from tnsim._core import conventions
from tnsim._core.errors import InputError, TooCostlyError, parts_of, with_parts
from tnsim._core.objective import Landscape, Objective
from tnsim._core.parameters import Layout, Params
from tnsim._routes.cones.doubling import double
from tnsim._routes.cones.extract import extract_cones
from tnsim._routes.cones.planning import Limits, Planner
from tnsim._routes.cones.route import ConeRoute
from tnsim._routes.plan import Plan
from tnsim._routes.state_vector.route import StateRoute
from tnsim._runtime.machine import collector_paused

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
    evolution: Evolution = "exact",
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
        evolution: What a ``PauliEvolutionGate`` stands for: the "exact" exponential, as in
            ``Statevector``, or the "product_formula" that the gate decomposes into.

    Raises:
        InputError: The circuit is not unitary, or the observable does not fit it.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.
    """
    limits = Limits.checked(memory_limit, max_work, executor)
    return CircuitObjective(circuit, observable, limits, optimize, method, evolution=evolution)


def expectation(
    circuit: QuantumCircuit, observable: Any, params: Params = None, **options: Any
) -> float:
    """Compile and evaluate once. `options` are those of `compile`."""
    if isinstance(circuit, QuantumCircuit):
        Layout.of_circuit(circuit.parameters).flatten(params)  # Fail before the planning.
    return compile(circuit, observable, **options)(params)


def check_hope(circuit: QuantumCircuit, observable: Any, limits: Limits) -> None:
    """Raise `TooCostlyError`, after a glance, if `compile` would surely refuse this job."""
    observable = as_observable(observable)
    ket = build_ket(circuit, observable)
    if ket.small is None:  # A state vector does not mind wide cones.
        Planner(limits, None, partial(describe_term, observable)).check_hope(ket.wiring)


def cone_network(
    circuit: QuantumCircuit, term: Any, params: Params = None, *, evolution: Evolution = "exact"
) -> "TensorNetwork":
    """The reverse causal cone of one term of an observable, as a quimb network.

    The network has hyperedges, so contract it with ``network.contract(output_inds=())``. That
    gives the term's value, coefficient included. Tensors are tagged KET, BRA or OBSERVABLE.
    """
    from quimb.tensor import Tensor, TensorNetwork

    observable = one_term(term)
    ket = build_ket(circuit, observable, evolution=evolution)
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
        evolution: Evolution = "exact",
    ) -> None:
        observable = as_observable(observable)
        with collector_paused() if optimize is None else nullcontext():
            self._ket = build_ket(circuit, observable, k, evolution)
            self._route = _choose_route(self._ket, observable, limits, optimize, method)
        self._layout = Layout.of_circuit(circuit.parameters)
        self._coefficients = np.array(observable.coeffs).real.copy()
        self.plan = self._route.plan
        self._convention = conventions.of_circuit(circuit)
        self._tensor_count = len(self._ket.wiring.kind)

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

    def _magnitude(self) -> float:
        """Return the summed size of the coefficients, without the constant."""
        has_factors = np.diff(self._ket.wiring.factor_start) > 0
        return float(np.abs(self._coefficients[has_factors]).sum())

    def _landscape(self) -> Landscape:
        return survey_landscape(self._ket, self._layout, self._magnitude() or 1.0)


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
            both = [*parts_of(no_cones), ". Without cones, ", *parts_of(no_state)]
            raise with_parts(TooCostlyError, *both) from None
    rival = replace(limits, work=min(limits.work, max(state.plan.work, _NEGLIGIBLE_WORK)))
    try:
        return ConeRoute(ket, observable, rival, optimize)
    except TooCostlyError:
        return state
