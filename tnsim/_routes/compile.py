"""Compile a circuit and an observable to an objective."""

from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple, TypedDict, Unpack

from qiskit import QuantumCircuit

from tnsim._circuit.experiment import experiment_of
from tnsim._circuit.noise.models import NoiseLike, as_noise
from tnsim._circuit.observables import ObservableLike
from tnsim._circuit.reading.evolution import Evolution
from tnsim._contraction.path_finders import PathFinder
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._core.metadata import Metadata
from tnsim._core.parameters import Layout, Params
from tnsim._routes.alternatives import approximation_spelt, exact_offer, message_offer, with_offers
from tnsim._routes.choice import Method, choose_route
from tnsim._routes.limits import Limits
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.quimb.backends import as_backend
from tnsim._routes.quimb.single_precision import SinglePrecisionObjective
from tnsim._routes.route import Request
from tnsim._runtime.executors import ExecutorLike
from tnsim._runtime.machine import DEFAULT_MAX_WORK, collector_paused


class CompileOptions(TypedDict, total=False):
    """The keyword options of `compile`, for the functions that pass them on."""

    memory_limit: float | None
    """The bytes of workspace that may be used."""
    max_work: float
    """The most complex multiplications that one value may take."""
    optimize: PathFinder | None
    """A search for contraction paths, in place of tnsim's own."""
    method: Method
    """The route to take, or "auto" for the one with the least work."""
    backend: str | None
    """The library of arrays that quimb contracts with."""
    executor: ExecutorLike | None
    """The workers that share each evaluation."""
    evolution: Evolution
    """What a ``PauliEvolutionGate`` stands for."""
    noise: NoiseLike | None
    """The errors to add to the circuit's instructions."""


class _Options(NamedTuple):
    """All the options of `compile`, in its order and with its defaults."""

    memory_limit: float | None = None
    max_work: float = DEFAULT_MAX_WORK
    optimize: PathFinder | None = None
    method: Method = "auto"
    backend: str | None = None
    executor: ExecutorLike | None = None
    evolution: Evolution = "exact"
    noise: NoiseLike | None = None


def compile(
    circuit: QuantumCircuit,
    observable: ObservableLike,
    *,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    optimize: PathFinder | None = None,
    method: Method = "auto",
    backend: str | None = None,
    executor: ExecutorLike | None = None,
    evolution: Evolution = "exact",
    noise: NoiseLike | None = None,
) -> CircuitObjective:
    """Plan the exact expectation of `observable` in the state that `circuit` makes from |0…0⟩.

    The value is ``⟨0…0|U(θ)† H U(θ)|0…0⟩``, for the circuit U with the parameters θ and the
    observable H. Each term of H depends only on its light cone, the gates that can affect its
    qubits, so a shallow circuit may have any number of qubits. The planning is done once, and
    serves for all θ.

    Args:
        circuit: Any circuit without classical feedback. It may hold channels, resets and
            measurements. Final measurements change nothing, unless `noise` has errors for them.
        observable: A ``SparseObservable``, a ``SparsePauliOp``, a ``Pauli``, or a label such as
            "ZZI", whose last letter is qubit 0.
        memory_limit: Bytes of workspace for contracting, gradients included. By default, half of
            the memory that is free.
        max_work: The most complex multiplications that one value may take.
        optimize: A preset or optimiser of cotengra or opt_einsum, in place of tnsim's own search.
        method: "cones", "state_vector", or "auto" for the one with less estimated work. With
            "quimb", the cones are quimb networks, which cotengra contracts.
        backend: The arrays for "quimb", which it implies: "numpy", "torch", "jax" or "cupy". A
            device and a precision may follow, as in "torch:cuda:0:complex64". In single precision
            the objective's ``estimate`` has the error of rounding.
        executor: A ``concurrent.futures.Executor`` or a Dask client, whose workers then share the
            cones and slices of each evaluation. A state vector is always computed here, and
            "quimb" takes no executor.
        evolution: What a ``PauliEvolutionGate`` stands for: the "exact" exponential, as in
            ``Statevector``, or the "product_formula" that the gate decomposes into.
        noise: Errors to add to the circuit's instructions: ``tnsim.noise.depolarizing(...)``, Aer's
            ``NoiseModel``, or a backend or ``Target`` that the circuit was transpiled for. Readout
            errors are applied to the qubits that end in a measurement, and to no others.

    Returns:
        An `Objective`. Call it with the parameters for the value, or pass it to `maximize` or
        `minimize`. Its ``plan`` says what one evaluation takes.

    Raises:
        InputError: The circuit has classical feedback or a channel that loses trace, the observable
            or the noise does not fit it, or the backend cannot be used.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`. The message names
            the other methods that would take the job, with their cost.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> ring = nx.cycle_graph(100)
        >>> cut = tnsim.compile(tnsim.ansatz.qaoa(ring, 1), tnsim.hamiltonians.maxcut(ring))
        >>> round(cut({"gamma": [0.8], "beta": [0.4]}), 4)
        74.9787
        >>> value, gradient = cut.value_and_grad({"gamma": [0.8], "beta": [0.4]})
        >>> gradient["gamma"].round(4)
        array([-1.4594])
    """
    options = _Options(
        memory_limit, max_work, optimize, method, backend, executor, evolution, noise
    )
    return _planned(circuit, observable, options, is_single_use=False)


def _planned(
    circuit: QuantumCircuit, observable: ObservableLike, options: _Options, *, is_single_use: bool
) -> CircuitObjective:
    """Do the work of `compile`, for many evaluations or for a single one."""
    limits = Limits.checked(options.memory_limit, options.max_work, options.executor)
    rule = as_noise(options.noise)
    arrays = None if options.backend is None else as_backend(options.backend)
    kind = SinglePrecisionObjective if arrays and arrays.is_single else CircuitObjective
    with quick_planning(options.optimize):
        experiment = experiment_of(circuit, observable, options.evolution, noise=rule)
        request = Request.of(experiment, limits, options.optimize)
        request = request._replace(backend=arrays, is_single_use=is_single_use)
        try:
            return kind(request, choose_route(request, options.method), Metadata.of(circuit))
        except TooCostlyError as error:
            refusal = error.with_traceback(None)  # Its frames hold a half-made plan.
        from tnsim._routes.messages.forecast import forecast_of_circuit  # Slow to import.

        forecast = forecast_of_circuit(circuit, options.evolution, rule, experiment)
        offers = exact_offer(request, options.method), message_offer(forecast, limits)
        raise with_offers(refusal, *offers)


def compile_exactly(
    circuit: QuantumCircuit, observable: ObservableLike, **options: Unpack[CompileOptions]
) -> CircuitObjective:
    """Compile a part of an objective that calls itself exact, and so has no place for an error."""
    backend = options.get("backend")
    if backend is not None and as_backend(backend).is_single:
        raise InputError(
            f"backend={backend!r} rounds to single precision, whose error only compile, "
            "expectation and Estimator take; use complex128"
        )
    with approximation_spelt(None):
        return compile(circuit, observable, **options)


def expectation(
    circuit: QuantumCircuit,
    observable: ObservableLike,
    params: Params = None,
    **options: Unpack[CompileOptions],
) -> float:
    """Return the exact expectation of `observable` at one set of parameters.

    This compiles and evaluates once, and searches for an order of contraction only as long as one
    evaluation repays. For several sets of parameters, use `compile`.

    Args:
        circuit: A Qiskit circuit without classical feedback, as for `compile`.
        observable: A ``SparseObservable``, a ``SparsePauliOp``, a ``Pauli``, or a label such as
            "ZZI", whose last letter is qubit 0.
        params: The values of the circuit's parameters, if it has any: a mapping by name, a flat
            sequence in the order of ``circuit.parameters``, or a `Solution`.
        **options: The keyword options of `compile`, such as `noise` and `max_work`.

    Returns:
        The value ``⟨0…0|U† H U|0…0⟩``, for the circuit U and the observable H.

    Raises:
        InputError: The circuit cannot be used, or the observable or `params` does not fit it.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.ry(1.0, 0), circuit.cx(0, 1)
        >>> round(tnsim.expectation(circuit, "XX"), 4)  # This is sin 1.
        0.8415
    """
    if isinstance(circuit, QuantumCircuit):
        Layout.of_circuit(circuit.parameters).flatten(params)  # Fail before the planning.
    return _planned(circuit, observable, _Options(**options), is_single_use=True)(params)


def quick_planning(optimize: PathFinder | None) -> AbstractContextManager[None]:
    """Pause the garbage collector, unless a path search of the user's runs and may need it."""
    return collector_paused() if optimize is None else nullcontext()
