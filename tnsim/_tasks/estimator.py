"""tnsim as a Qiskit primitive.

A pub is Qiskit's name for one request: a circuit, an array of observables and an array of points,
which are values of the circuit's parameters. The two arrays are broadcast against each other.
A *plan* is here the objective that `compile` or `approximate` makes of a circuit and an observable.
"""

import copy
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveJob, PubResult
from qiskit.primitives.containers import EstimatorPubLike, ObservableLike
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.observables_array import ObservablesArray
from qiskit.quantum_info import SparseObservable

from tnsim._circuit.noise.models import as_noise
from tnsim._circuit.observables import as_observable, check_width
from tnsim._core.checks import true_or_false
from tnsim._core.errors import InputError
from tnsim._core.estimate import warn_if_unmet
from tnsim._routes.alternatives import approximation_spelt
from tnsim._routes.compile import CompileOptions, compile
from tnsim._routes.messages.objective import approximate
from tnsim._routes.objective import CircuitObjective
from tnsim._tasks.primitives import LatestPlans, circuit_digest, finished_job
from tnsim._tasks.terms import Summands

_EXACT_OPTIONS = {"method": "auto", "optimize": None, "backend": None}
"""The options that only `compile` takes, with their defaults."""


class Estimator(BaseEstimatorV2):
    """An estimator that stands in for Qiskit's ``StatevectorEstimator``, and is exact by default.

    A pub is Qiskit's name for one request: a circuit, observables and parameter values. The plans
    of the last 32 pairs of circuit and observables are kept, so pass angles as parameter values and
    not bound into the circuit.

    Args:
        default_precision: The precision that is reported for a pub that names none. It changes no
            value, and adds no shot noise. If it is above zero, a larger error gives a warning.
        seed: It is kept for code that reads it back. Nothing is random.
        approximate: Whether to pass messages, as `tnsim.approximate` does. The ``stds`` of a result
            are then the estimated errors of its values, and otherwise they are zero, unless
            `backend` asks for single precision.
        loops: With `approximate`, the most edges in a cycle that is corrected for.
        bond: With `approximate`, the bond dimension to compress the messages to.
        **options: The keyword options of `compile`, such as `noise`. Its `method`, `backend` and
            `optimize` do not go with `approximate`.

    Raises:
        InputError: An option has a bad value, or does not go with the others.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0), bell.cx(0, 1)
        >>> job = tnsim.Estimator().run([(bell, ["ZZ", "YY"])])
        >>> job.result()[0].data.evs.round(6).tolist()
        [1.0, -1.0]
    """

    def __init__(
        self,
        *,
        default_precision: float = 0.0,
        seed: np.random.Generator | int | None = None,
        approximate: bool = False,
        loops: int | None = None,
        bond: int | None = None,
        **options: Unpack[CompileOptions],
    ) -> None:
        self._default_precision = default_precision
        self._seed = seed
        self._options = _checked_options(approximate, {"loops": loops, "bond": bond}, options)
        self._is_approximate = bool(approximate)
        self._plans: LatestPlans[CircuitObjective] = LatestPlans()
        self._planned(QuantumCircuit(1), "I")  # Refuse bad options now, not inside a job.

    @property
    def default_precision(self) -> float:
        """The precision that is reported for a pub that names none."""
        return self._default_precision

    @property
    def seed(self) -> np.random.Generator | int | None:
        """The seed that was given, which has no effect."""
        return self._seed

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> PrimitiveJob:
        """Estimate each pub ``(circuit, observables, parameter values, precision)``.

        The work is done before this returns, so the pubs may be changed at once.

        Args:
            pubs: The requests. The last two entries of each are optional.
            precision: The precision that replaces `default_precision` for this call.

        Returns:
            A finished job. Its result for each pub has the values in ``data.evs`` and their errors
            in ``data.stds``. As in Qiskit, a malformed pub is refused here, and any later error is
            raised by the job's ``result``.

        Raises:
            InputError: An observable cannot be used, or does not fit its circuit.
        """
        if precision is None:
            precision = self._default_precision
        checked_pubs = [_coerced(pub, precision) for pub in pubs]
        return finished_job(lambda: [self._run_pub(pub) for pub in checked_pubs])

    def _run_pub(self, pub: EstimatorPub) -> PubResult:
        """Evaluate a pub, compiling the observables that are wanted at one point as one sum.

        They then share their work. The terms of the sum keep their order, so the value of each
        observable is the total of its own run of terms.
        """
        observables = pub.observables.sparse_observables_array().ravel()
        points = pub.parameter_values.as_array(pub.circuit.parameters)
        points = points.reshape(pub.parameter_values.size, pub.circuit.num_parameters)
        evolution = self._options.get("evolution", "exact")
        noise = as_noise(self._options.get("noise"))
        circuit_key = circuit_digest(pub.circuit, evolution, not self._is_approximate, noise)

        values = np.zeros(pub.size)
        errors = np.zeros(pub.size)
        for observable_numbers, visits in _batches(pub).items():
            batch = [observables[number] for number in observable_numbers]
            objective = self._objective(pub.circuit, circuit_key, _concatenated(batch))
            summands = Summands(objective, batch)
            for point_number, entries in visits:
                values[entries], errors[entries] = summands.values_and_errors(points[point_number])
        if pub.precision:
            circumstances = "at worst in a pub with that precision; its stds have each error"
            warn_if_unmet(pub.precision, errors.max(initial=0), circumstances)

        data = DataBin(
            evs=values.reshape(pub.shape), stds=errors.reshape(pub.shape), shape=pub.shape
        )
        metadata = {
            "target_precision": pub.precision,
            "circuit_metadata": copy.copy(pub.circuit.metadata),
        }
        return PubResult(data, metadata=metadata)

    def _objective(
        self, circuit: QuantumCircuit, circuit_key: bytes, observable: SparseObservable
    ) -> CircuitObjective:
        """Compile the pair, unless it is among the latest ones."""
        key = (circuit_key, _observable_digest(observable))
        return self._plans.get(key, lambda: self._planned(circuit, observable))

    def _planned(self, circuit: QuantumCircuit, observable: ObservableLike) -> CircuitObjective:
        """Return a new plan, by the method that was asked for."""
        if self._is_approximate:
            return approximate(circuit, observable, **self._options)
        with approximation_spelt("Estimator(approximate=True)"):
            return compile(circuit, observable, **self._options)


def _checked_options(
    is_approximate: bool, message_options: Mapping[str, int | None], options: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the keywords for `compile` or `approximate`, and refuse those of the other one."""
    if not true_or_false("approximate", is_approximate):
        for name, value in message_options.items():
            if value is not None:
                raise InputError(f"{name} can be given only with approximate=True")
        return dict(options)
    keywords = {**message_options, **options}
    for name, default in _EXACT_OPTIONS.items():
        if keywords.pop(name, default) != default:
            raise InputError(f"{name} is for exact values, and does not go with approximate=True")
    return keywords


def _batches(pub: EstimatorPub) -> dict[tuple[int, ...], list[tuple[int, np.ndarray]]]:
    """Group the entries of the pub's result, counting every array in flat order.

    Each list of observables that is wanted at some point is mapped to all such points, each with
    the entries of the result that it fills.
    """
    if not pub.size:
        return {}
    observable_of_entry = _broadcast_numbers(pub.observables.shape, pub.shape)
    point_of_entry = _broadcast_numbers(pub.parameter_values.shape, pub.shape)
    # Broadcasting gives every point equally many entries, so these reshape to a row for each point.
    entries_by_point = np.argsort(point_of_entry, kind="stable")
    batches: dict[tuple[int, ...], list[tuple[int, np.ndarray]]] = {}
    for point, entries in enumerate(entries_by_point.reshape(pub.parameter_values.size, -1)):
        wanted = tuple(observable_of_entry[entries].tolist())
        batches.setdefault(wanted, []).append((point, entries))
    return batches


def _broadcast_numbers(shape: tuple[int, ...], result_shape: tuple[int, ...]) -> np.ndarray:
    """Return which element of an array of `shape` is broadcast to each entry of the result."""
    numbers = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    return np.broadcast_to(numbers, result_shape).ravel()


def _concatenated(observables: list[SparseObservable]) -> SparseObservable:
    """Return the sum, which has the terms of each observable in turn."""
    whole = observables[0].copy()
    for observable in observables[1:]:
        whole += observable
    return whole


class _ExactObservables(ObservablesArray):
    """Unlike Qiskit's array, this keeps coefficients below 1e-8 and observables that are zero."""

    @classmethod
    def coerce_observable(cls, observable: ObservableLike) -> SparseObservable:
        if not isinstance(observable, Mapping):
            return as_observable(observable)
        if not observable:
            raise InputError("an observable given as a mapping needs at least one term")
        terms = [as_observable(label) * factor for label, factor in observable.items()]
        return as_observable(_concatenated(terms))


def _coerced(pub: EstimatorPubLike, precision: float) -> EstimatorPub:
    """Check a pub as Qiskit does, but keep its observables exact and sparse."""
    if not isinstance(pub, list | tuple) or len(pub) < 2 or not isinstance(pub[0], QuantumCircuit):
        return EstimatorPub.coerce(pub, precision)
    circuit, given_observables, *rest = pub
    observables = _ExactObservables(given_observables)
    for observable in observables.sparse_observables_array().flat:
        check_width(observable, circuit)
    # Qiskit checks stand-ins, because it would spell each term out as wide as the circuit.
    stand_ins = np.full(observables.shape, "I" * circuit.num_qubits, dtype=object)
    checked = EstimatorPub.coerce((circuit, stand_ins, *rest), precision)
    return EstimatorPub(
        circuit, observables, checked.parameter_values, checked.precision, validate=False
    )


def _observable_digest(observable: SparseObservable) -> bytes:
    digest = hashlib.sha256(observable.num_terms.to_bytes(8))
    for part in (
        observable.boundaries,
        observable.coeffs,
        observable.bit_terms,
        observable.indices,
    ):
        digest.update(np.array(part).tobytes())
    return digest.digest()
