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
from tnsim.ansatz._gates import GateWriter, gates_in, ordered_phases

_MOST_PROJECTORS = 16

DiagonalCost: TypeAlias = SparseObservable | SparsePauliOp | Pauli
"""A Qiskit observable that is made of Z and the projectors 0 and 1."""

EdgeClasses: TypeAlias = str | Mapping[Any, Hashable] | Iterable[Hashable]
"""The class of each edge: the name of an attribute, a mapping from edges, or a list in order."""


@collector_paused()
def qaoa(
    graph_or_diagonal_cost: GraphLike | DiagonalCost, p: int, *, warm_start: ArrayLike | None = None
) -> QuantumCircuit:
    """Build `p` layers of ``exp(-iβ ΣX) exp(-iγC)`` on ``|+…+⟩``.

    Args:
        graph_or_diagonal_cost: A graph, for ``C = Σ w (1 - ZZ) / 2``, or C itself as a
            Qiskit observable made of Z and the projectors 0 and 1.
        p: The number of layers.
        warm_start: For each qubit, its probability of starting as 1. The mixer then turns each
            qubit about its own starting state; 0.5 everywhere is the plain circuit.

    Returns:
        A circuit with the vectors ``gamma`` and ``beta``, each of length `p`.

    >>> import networkx as nx
    >>> from tnsim import ansatz
    >>> circuit = ansatz.qaoa(nx.cycle_graph(4), 2)
    >>> [parameter.name for parameter in circuit.parameters]
    ['beta[0]', 'beta[1]', 'gamma[0]', 'gamma[1]']
    """
    p = whole_number("p", p, least=0)
    if isinstance(graph_or_diagonal_cost, DiagonalCost):
        size, supports, factors = _diagonal_terms(graph_or_diagonal_cost)
        cost = conventions.GIVEN_COST
    else:
        size, pairs, weights = indexed(graph_or_diagonal_cost)
        supports = pairs.tolist()
        factors = -weights
        cost = conventions.CUT
    tilts = None if warm_start is None else _tilts(warm_start, size)
    mixer_gates = size if tilts is None else 3 * size
    writer = GateWriter(
        size,
        "qaoa",
        metadata=Metadata(conventions.qaoa(cost, is_warm=tilts is not None), depth=p),
        lengths={"gamma": p, "beta": p},
        gates=size + p * (gates_in(supports, factors) + mixer_gates),
    )
    phases = ordered_phases(supports, factors)
    gamma, beta = writer.vectors.values()
    for qubit in range(size):
        if tilts is None:
            writer.add("h", [qubit])
        else:
            writer.add("ry", [qubit], tilts[qubit])
    for phase_angle, mixer_angle in zip(gamma, beta, strict=True):
        phase_times = cache(phase_angle.__mul__)  # Qiskit is slow to make an expression.
        for _, support, factor in phases:
            writer.rotate_z(support, phase_times(factor))
        turn = 2 * mixer_angle
        for qubit in range(size):
            if tilts is None:
                writer.add("rx", [qubit], turn)
            else:
                writer.add("ry", [qubit], -tilts[qubit])
                writer.add("rz", [qubit], turn)
                writer.add("ry", [qubit], tilts[qubit])
    return writer.finish()


@collector_paused()
def ma_qaoa(graph: GraphLike, p: int, *, classes: EdgeClasses | None = None) -> QuantumCircuit:
    """Build multi-angle QAOA, in which each edge or each class of edges has its own angles.

    Args:
        graph: Any graph. By default each layer has a γ for each of ``graph.edges`` and
            a β for each of ``graph.nodes``.
        p: The number of layers.
        classes: The class of each edge: the name of an edge attribute, a mapping from edges, or
            a sequence in the order of ``graph.edges``. Each layer then has a γ for each class,
            in sorted order, and one β.

    Returns:
        A circuit with the vectors ``gamma`` and ``beta``, which run layer by layer.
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


def _diagonal_terms(given: DiagonalCost) -> tuple[int, list[list[int]], np.ndarray]:
    """Return the number of qubits, and the qubits and twice the coefficient of each Z string."""
    cost = as_observable(given)
    check_diagonal(cost)
    for number, (letters, _, _) in enumerate(cost.to_sparse_list()):
        if len(letters) - letters.count("Z") > _MOST_PROJECTORS:
            raise InputError(
                f"term {number} of the cost has more than {_MOST_PROJECTORS} projectors, "
                "and each one doubles its number of gates"
            )
    terms: dict[tuple[int, ...], float] = {}
    for _, qubits, coefficient in cost.as_paulis().to_sparse_list():
        if qubits:
            terms[tuple(qubits)] = terms.get(tuple(qubits), 0.0) + 2 * coefficient.real
    return cost.num_qubits, [list(qubits) for qubits in terms], np.array(list(terms.values()))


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
