"""From a problem to its best bit string, beside what classical methods find without a circuit."""

from typing import Literal

from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from tnsim._circuit.observables import as_observable
from tnsim._core.checks import checked_seed, true_or_false, whole_number
from tnsim._core.errors import InputError
from tnsim._core.parameters import Layout, Params
from tnsim._models.graph_kinds import GraphLike
from tnsim._routes.alternatives import approximation_spelt
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._tasks.solving.attempt import Attempt
from tnsim._tasks.solving.cut import Cut
from tnsim._tasks.solving.encodings import Builder, encoding_of
from tnsim._tasks.solving.task import Task
from tnsim._tasks.solving.training import Training
from tnsim._tasks.solving.zero_local import one_round


def solve(
    graph: GraphLike | SparseObservable | SparsePauliOp | Pauli,
    *,
    goal: Literal["maximize", "minimize"] | None = None,
    ansatz: str | Builder | QuantumCircuit | None = None,
    p: int | None = None,
    params: Params = None,
    starts: int | None = None,
    shots: int = 1000,
    seed: int | None = 0,
    time_limit: float = 10,
    approximate: bool = False,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
) -> Cut:
    """Optimise a circuit, sample it, improve each sample greedily, and return the best string.

    The result also says what the same steps make of coin flips, and what simulated annealing finds.
    Ctrl-C during those or the search for a bound returns the string at once, with a warning.

    A maximum cut with none of `ansatz`, `p`, `params` and `starts` follows Wang, Su and Li
    (arXiv:2504.12896), and takes linear time: one round of bipolar ZY gets an angle for each pair
    of degrees, optimised in the approximation of `k_local` with k = 0.

    Args:
        graph: A graph to cut, or a cost: a Qiskit observable made of Z and the projectors 0 and 1.
        goal: "maximize" or "minimize". A cost needs it, and a cut is maximised by default.
        ansatz: "qaoa" (the default), "ma_qaoa", "xy", "bipolar_zy", "lightcone_zy" or "parity"; a
            function of `graph` and `p` that returns a circuit; or a circuit.
        p: The number of layers, 1 by default. They are optimised one depth after another.
        params: Angles for `p` layers to sample at, in place of optimised ones.
        starts: The number of local searches at each depth, as in `maximize`.
        shots: The number of samples, and of strings of coin flips.
        seed: The seed of all draws, or None for a fresh one.
        time_limit: About how many seconds a solver may spend on the bound of a quadratic cost. Its
            own bit strings are not used.
        approximate: Whether to allow message passing for the samples, and for the optimisation
            unless exact values are quick. The result then shows the errors of both.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The most complex multiplications that one value, or all the shots, may take.

    Returns:
        The string as `sides`, with its `value`, a `bound`, and the two baselines.

    Raises:
        InputError: The cost is not diagonal or has no `goal`, or the ansatz does not fit it.
        TooCostlyError: The values or the samples would pass the limits.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> cut = tnsim.solve(nx.petersen_graph(), ansatz="qaoa", p=2)
        >>> cut.value, cut.coin_flips, cut.annealed, cut.bound
        (12.0, 12.0, 12.0, 12.0)
    """
    task = _task_of(graph, goal)
    if isinstance(ansatz, QuantumCircuit) and p is not None:
        raise InputError("p is for building a circuit, and this ansatz is a circuit already")
    if params is not None and starts is not None:
        raise InputError("starts is for optimising, and params gives the angles already")
    training = Training(
        encoding_of(task, "qaoa" if ansatz is None else ansatz),
        {"memory_limit": memory_limit, "max_work": max_work},
        {} if true_or_false("approximate", approximate) else None,
        prefers_exact=True,
    )
    sampling = shots, checked_seed(seed), time_limit
    if task.is_maximum_cut and all(option is None for option in (ansatz, p, params, starts)):
        circuit, best = one_round(task.graph, seed)
        return Attempt(training, circuit, *sampling).at(best.params)
    depth = 1 if p is None else whole_number("p", p, least=1)
    circuit = training.encoding.circuit(depth)
    if params is not None:
        if p is None and not isinstance(ansatz, QuantumCircuit):
            _check_one_layer(circuit, params)
        return Attempt(training, circuit, *sampling).at(params)
    attempt = Attempt(training, circuit, *sampling)
    search = {} if starts is None else {"starts": starts}
    with approximation_spelt("approximate=True"):
        best = attempt.best_angles(depth, search)
    return attempt.at_optimum(best)


def _check_one_layer(circuit: QuantumCircuit, params: Params) -> None:
    try:
        Layout.of_circuit(circuit.parameters).flatten(params)
    except InputError as error:
        raise InputError(f"{error}; for angles of more than one layer, set p") from None


def _task_of(problem: object, goal: str | None) -> Task:
    if goal not in (None, "maximize", "minimize"):
        raise InputError(f"goal must be 'maximize' or 'minimize'; got {goal!r}")
    if isinstance(problem, SparseObservable | SparsePauliOp | Pauli):
        if goal is None:
            raise InputError(
                "a cost does not say which way is better; pass goal='minimize', as for a QUBO or "
                "an Ising model, or goal='maximize', as for a cut, an independent set or MaxSAT"
            )
        problem = as_observable(problem)
    return Task(problem, is_maximised=goal != "minimize")
