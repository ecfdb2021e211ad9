"""QAOA and multi-angle QAOA."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from tnsim._circuit.observables import as_observable, check_diagonal
from tnsim._core import conventions
from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graph_kinds import GraphLike, listing
from tnsim._models.graphs import class_numbers, indexed
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, check_projectors, gates_in, ordered_phases
from tnsim.ansatz._mixers import (
    Mixer,
    MixerLike,
    TransverseMixer,
    WarmMixer,
    given_mixer,
    quantum_part,
)

DiagonalCost: TypeAlias = SparseObservable | SparsePauliOp | Pauli
"""A Qiskit observable that is made of Z and the projectors 0 and 1."""

EdgeClasses: TypeAlias = str | Mapping[Any, Hashable] | Iterable[Hashable]
"""The class of each edge: the name of an attribute, a mapping from edges, or a list in order."""


@collector_paused()
def qaoa(
    graph_or_diagonal_cost: GraphLike | DiagonalCost,
    p: int,
    *,
    warm_start: ArrayLike | None = None,
    mixer: MixerLike | None = None,
    initial_state: QuantumCircuit | None = None,
) -> QuantumCircuit:
    """Build `p` layers of ``exp(-iβ ΣX) exp(-iγC)`` on ``|+…+⟩``, or with another mixer and start.

    This is the quantum approximate optimisation algorithm of Farhi, Goldstone and Gutmann
    (arXiv:1411.4028). The warm start is that of Egger, Mareček and Woerner (arXiv:2009.10095).

    Args:
        graph_or_diagonal_cost: A graph, for ``C = Σ w (1 - ZZ) / 2``, or C itself as a
            Qiskit observable made of Z and the projectors 0 and 1.
        p: The number of layers.
        warm_start: For each qubit, its probability of starting as 1. The mixer then turns each
            qubit about its own starting state; 0.5 everywhere is the plain circuit.
        mixer: An operator ``T₁ + … + Tₘ`` stands for ``exp(-iβTₘ) … exp(-iβT₁)``, as in Qiskit's
            ``qaoa_ansatz``: its terms act in the order given. That is the exponential of the sum
            only if they commute. A circuit is repeated in each layer, with new elements of
            ``beta`` for its parameters, in the order of ``mixer.parameters``.
        initial_state: A circuit that prepares the start from ``|0…0⟩``. It keeps its parameters.

    Returns:
        A circuit with the vectors ``gamma`` and ``beta``, each of length `p`. If the mixer is a
        circuit with k parameters, ``beta`` has k angles for each layer.

    Raises:
        InputError: The cost is not diagonal, the numbers of qubits differ, or `warm_start` comes
            with a `mixer` or an `initial_state`.
        TooCostlyError: The circuit would not fit in the memory that is free.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import ansatz
        >>> circuit = ansatz.qaoa(nx.cycle_graph(4), 2)
        >>> [parameter.name for parameter in circuit.parameters]
        ['beta[0]', 'beta[1]', 'gamma[0]', 'gamma[1]']
    """
    p = whole_number("p", p, least=0)
    if isinstance(graph_or_diagonal_cost, DiagonalCost):
        size, supports, factors = diagonal_terms(graph_or_diagonal_cost)
        cost = conventions.GIVEN_COST
    else:
        size, pairs, weights = indexed(graph_or_diagonal_cost)
        supports = pairs.tolist()
        factors = -weights
        cost = conventions.CUT
    if warm_start is not None and (mixer is not None or initial_state is not None):
        raise InputError("warm_start sets the mixer and the initial state, so pass neither with it")
    tilts = None if warm_start is None else _tilts(warm_start, size)
    mixing = _chosen_mixer(mixer, tilts, size)
    preparation = None if initial_state is None else _preparation(initial_state, size)
    convention = conventions.qaoa(
        cost, mixer=mixing.words, has_initial_state=preparation is not None
    )
    writer = GateWriter(
        size,
        "qaoa",
        metadata=Metadata(convention, depth=p, mixer=None if mixer is None else "beta"),
        lengths={"gamma": p, "beta": p * mixing.angles},
        gates=size + p * (gates_in(supports, factors) + mixing.gates),
    )
    phases = ordered_phases(supports, factors)
    gamma, beta = writer.vectors.values()
    if tilts is not None:
        for qubit, tilt in enumerate(tilts):
            writer.add("ry", [qubit], tilt)
    elif preparation is None:
        writer.add_to_all("h")
    for layer, phase_angle in enumerate(gamma):
        phase_times = cache(phase_angle.__mul__)  # Qiskit is slow to make an expression.
        for _, support, factor in phases:
            writer.rotate_z(support, phase_times(factor))
        mixing.write(writer, beta[layer * mixing.angles : (layer + 1) * mixing.angles])
    circuit = writer.finish()
    if preparation is not None:  # It comes last, because the writer counts the parameters.
        circuit.compose(preparation, front=True, inplace=True)
    return circuit


@collector_paused()
def ma_qaoa(graph: GraphLike, p: int, *, classes: EdgeClasses | None = None) -> QuantumCircuit:
    """Build multi-angle QAOA, in which each edge or each class of edges has its own angles.

    A layer is ``Π exp(-i β_v X_v) Π exp(-i γ_e w (1 - ZZ) / 2)`` over the nodes v and the edges e,
    and the start is ``|+…+⟩`` (Herrman et al., arXiv:2109.11455). Angles by class are those of Li
    et al. (arXiv:2410.04409).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. By default each layer has a γ
            for each of ``graph.edges`` and a β for each of ``graph.nodes``.
        p: The number of layers.
        classes: The class of each edge: the name of an edge attribute, a mapping from edges, or
            a sequence in the order of ``graph.edges``. Each layer then has a γ for each class,
            in sorted order, and one β.

    Returns:
        A circuit with the vectors ``gamma`` and ``beta``, which run layer by layer.

    Raises:
        InputError: The graph cannot be used, or `classes` leaves an edge without a class.
        TooCostlyError: The circuit would not fit in the memory that is free.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import ansatz
        >>> ansatz.ma_qaoa(nx.path_graph(4), 2).num_parameters  # 3 edges and 4 nodes, twice.
        14
        >>> ansatz.ma_qaoa(nx.path_graph(4), 2, classes=["end", "middle", "end"]).num_parameters
        6
    """
    p = whole_number("p", p, least=0)
    attribute = classes if isinstance(classes, str) else "class"
    size, pairs, weights = indexed(graph, class_attribute=attribute)
    gamma_of_edge: Sequence[int] = range(len(pairs))
    beta_of_qubit: Sequence[int] = range(size)
    convention = conventions.MULTI_ANGLE_QAOA
    if classes is not None:
        gamma_of_edge = _edge_classes(graph, classes)
        beta_of_qubit = [0] * size
        convention = conventions.QAOA_BY_CLASS
    gammas_per_layer = len(set(gamma_of_edge))
    betas_per_layer = len(set(beta_of_qubit))
    phases = ordered_phases(pairs.tolist(), -weights)
    writer = GateWriter(
        size,
        "ma_qaoa",
        metadata=Metadata(convention, depth=p),
        lengths={"gamma": p * gammas_per_layer, "beta": p * betas_per_layer},
        gates=size + p * (len(phases) + size),
    )
    gamma, beta = writer.vectors.values()
    writer.add_to_all("h")
    for layer in range(p):
        for edge, support, factor in phases:
            angle = gamma[layer * gammas_per_layer + gamma_of_edge[edge]]
            writer.rotate_z(support, angle * factor)
        for qubit in range(size):
            writer.add("rx", [qubit], 2 * beta[layer * betas_per_layer + beta_of_qubit[qubit]])
    return writer.finish()


def diagonal_terms(given: DiagonalCost) -> tuple[int, list[list[int]], np.ndarray]:
    """Return the number of qubits, and the qubits and twice the coefficient of each Z string."""
    cost = as_observable(given)
    check_diagonal(cost)
    check_projectors("cost", cost)
    terms: dict[tuple[int, ...], float] = {}
    for _, qubits, coefficient in cost.as_paulis().to_sparse_list():
        if qubits:
            terms[tuple(qubits)] = terms.get(tuple(qubits), 0.0) + 2 * coefficient.real
    return cost.num_qubits, [list(qubits) for qubits in terms], np.array(list(terms.values()))


def _chosen_mixer(mixer: MixerLike | None, tilts: list[float] | None, size: int) -> Mixer:
    if mixer is not None:
        return given_mixer(mixer, size)
    return TransverseMixer(size) if tilts is None else WarmMixer(tilts)


def _preparation(initial_state: QuantumCircuit, size: int) -> QuantumCircuit:
    """Check the circuit that prepares the initial state."""
    preparation = quantum_part("initial_state", initial_state, size)
    for parameter in preparation.parameters:
        if parameter.name.partition("[")[0] in ("beta", "gamma"):
            raise InputError(
                f"initial_state has the parameter {parameter.name}, but the layers use the names "
                "beta and gamma; rename it or give it a value"
            )
    return preparation


def _tilts(warm_start: ArrayLike, size: int) -> list[float]:
    """Return the angle about Y that takes each qubit from ``|0⟩`` to its warm start."""
    chances = real_array("warm_start", warm_start)
    if chances.shape != (size,) or ((chances < 0) | (chances > 1)).any():
        raise InputError(f"warm_start must be {size} probabilities in [0, 1], one for each qubit")
    return (2 * np.arcsin(np.sqrt(chances))).tolist()


def _edge_classes(graph: GraphLike, classes: EdgeClasses) -> Sequence[int]:
    """Return the number of the class of each edge."""
    edges = list(listing(graph).edges)
    labels: list[Hashable]
    if isinstance(classes, str):
        labels = [data.get(classes) for _, _, data in edges]
    elif isinstance(classes, Mapping):
        labels = [classes.get((u, v), classes.get((v, u))) for u, v, _ in edges]
    elif isinstance(classes, Iterable):
        labels = list(classes)
    else:
        raise InputError(f"classes must be an attribute name, a mapping or a list; got {classes!r}")
    if len(labels) != len(edges):
        raise InputError(f"classes has {len(labels)} entries for {len(edges)} edges")
    for edge, label in zip(edges, labels, strict=True):
        if label is None:
            raise InputError(f"edge {edge[:2]!r} has no class")
    return class_numbers(labels)
