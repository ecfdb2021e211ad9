"""tnsim as a Qiskit primitive."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveJob, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.observables_array import ObservablesArray
from qiskit.quantum_info import SparseObservable

from tnsim._compile import CircuitObjective, compile
from tnsim._errors import InputError
from tnsim.cones.instructions import read_operations
from tnsim.cones.observables import as_observable, check_width
from tnsim.cones.operations import Rotation, Unitary

_PLANS_KEPT = 32
_LOCK = threading.Lock()
"""Guards the plans, since each job runs on a thread of its own."""


class Estimator(BaseEstimatorV2):
    """An exact estimator. `options` are those of `compile`.

    The plans of the last 32 pairs of circuit and observables are kept, so pass angles as parameter
    values and not bound into the circuit. Any precision is met, and the deviations are zero.
    """

    def __init__(self, **options: Any) -> None:
        compile(QuantumCircuit(1), "I", **options)  # Refuse bad options now, not inside a job.
        self._options = options
        self._plans: OrderedDict[bytes, CircuitObjective] = OrderedDict()

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """Start a job that estimates each pub ``(circuit, observables, parameter values)``."""
        job = PrimitiveJob(self._run, [_coerced(pub, precision or 0.0) for pub in pubs])
        job._submit()
        return job

    def _run(self, pubs: list[EstimatorPub]) -> PrimitiveResult:
        return PrimitiveResult([self._run_pub(pub) for pub in pubs], metadata={"version": 2})

    def _run_pub(self, pub: EstimatorPub) -> PubResult:
        """Observables that share their parameter values are compiled together, to share cones."""
        observables, bindings = pub.observables.sparse_observables_array(), pub.parameter_values
        points = bindings.as_array(pub.circuit.parameters)
        points = points.reshape(bindings.size, pub.circuit.num_parameters)
        which, where = (
            np.broadcast_to(np.arange(array.size).reshape(array.shape), pub.shape).ravel()
            for array in (observables, bindings)
        )
        values, circuit_key = np.zeros(len(which)), _digest(pub.circuit)
        planned: tuple[bytes, Any, Any] = (b"", None, None)
        for places in (
            np.argsort(where, kind="stable").reshape(len(points), -1) if len(which) else []
        ):
            if planned[0] != which[places].tobytes():
                parts = observables.ravel()[which[places]].tolist()
                owner = np.repeat(np.arange(len(parts)), [part.num_terms for part in parts])
                planned = (
                    which[places].tobytes(),
                    self._plan(pub.circuit, circuit_key, parts),
                    owner,
                )
            terms = planned[1].terms(points[where[places[0]]])
            values[places] = np.bincount(planned[2], terms, minlength=len(places))
        data = DataBin(evs=values.reshape(pub.shape), stds=np.zeros(pub.shape), shape=pub.shape)
        metadata = {"target_precision": pub.precision, "circuit_metadata": pub.circuit.metadata}
        return PubResult(data, metadata=metadata)

    def _plan(
        self, circuit: QuantumCircuit, circuit_key: bytes, parts: list[SparseObservable]
    ) -> CircuitObjective:
        total = parts[0].copy()
        for part in parts[1:]:
            total += part
        digest = hashlib.sha256(circuit_key + total.num_terms.to_bytes(8))
        for array in (total.boundaries, total.coeffs, total.bit_terms, total.indices):
            digest.update(np.array(array).tobytes())
        with _LOCK:
            plan = self._plans.pop(digest.digest(), None)
            plan = self._plans[digest.digest()] = plan or compile(circuit, total, **self._options)
            if len(self._plans) > _PLANS_KEPT:
                self._plans.popitem(last=False)
        return plan


class _ExactObservables(ObservablesArray):
    """Qiskit's array drops coefficients below 1e-8, and refuses an observable that is zero."""

    @classmethod
    def coerce_observable(cls, observable: Any) -> SparseObservable:
        if not isinstance(observable, Mapping):
            return as_observable(observable)
        if not observable:
            raise InputError("an observable given as a mapping needs at least one term")
        first, *rest = (as_observable(label) * factor for label, factor in observable.items())
        for term in rest:
            first += term
        return as_observable(first)


def _coerced(pub: Any, precision: float) -> EstimatorPub:
    """Qiskit checks stand-ins, because it would spell each term out as wide as the circuit."""
    if not isinstance(pub, list | tuple) or len(pub) < 2 or not isinstance(pub[0], QuantumCircuit):
        return EstimatorPub.coerce(pub, precision)
    circuit, observables = pub[0], _ExactObservables(pub[1])
    for observable in observables.sparse_observables_array().flat:
        check_width(observable, circuit)
    stand_ins = np.full(observables.shape, "I" * circuit.num_qubits, dtype=object)
    rest = EstimatorPub.coerce((circuit, stand_ins, *pub[2:]), precision)
    return EstimatorPub(circuit, observables, rest.parameter_values, rest.precision, validate=False)


def _digest(circuit: QuantumCircuit) -> bytes:
    """What the circuit does, exactly. Qiskit's own equality has a tolerance."""
    probe = {parameter: 0.3 + math.sin(k) / 7 for k, parameter in enumerate(circuit.parameters)}
    names = [parameter.name for parameter in probe]
    digest = hashlib.sha256(repr((circuit.num_qubits, names)).encode())
    for operation in read_operations(circuit):
        if isinstance(operation, Unitary):
            digest.update(b"U%r" % (operation.qubits,) + operation.matrix.tensor.tobytes())
        elif isinstance(operation, Rotation) and isinstance(operation.angle, ParameterExpression):
            # Not every expression prints with all its brackets, so its value at a point counts too.
            angle = operation.angle
            value = angle.bind_all({parameter: probe[parameter] for parameter in angle.parameters})
            digest.update(repr((operation[:2], str(angle), value)).encode())
        else:
            digest.update(repr(operation).encode())
    return digest.digest()
