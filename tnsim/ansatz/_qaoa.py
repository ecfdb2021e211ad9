"""QAOA and multi-angle QAOA."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from tnsim._circuit.observables import as_observable, check_diagonal
from tnsim._core import conventions
from tnsim._core.checks import real_array, whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graph_kinds import listing
from tnsim._models.graphs import class_numbers, indexed
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, gates_in, ordered_phases

_MOST_PROJECTORS = 16

Classes = str | Mapping[Any, Hashable] | Sequence[Hashable]


@collector_paused()
def qaoa(
    graph_or_diagonal_cost: Any, p: int, *, warm_start: Sequence[float] | None = None
) -> QuantumCircuit:
    """`p` layers of ``exp(-iβ ΣX) exp(-iγC)`` on ``|+…+⟩``, with vectors ``gamma`` and ``beta``.

    Args:
        graph_or_diagonal_cost: A graph, for ``C = Σ w (1 - ZZ) / 2``, or C itself as a
            Qiskit observable made of Z and the projectors 0 and 1.
        p: The number of layers.
        warm_start: For each qubit, its probability of starting as 1. The mixer then turns each
            qubit about its own starting state; 0.5 everywhere is the plain circuit.
    """
    p = whole_number("p", p, least=0)
    if isinstance(graph_or_diagonal_cost, SparseObservable | SparsePauliOp | Pauli):
        size, supports, factors = _diagonal_terms(graph_or_diagonal_cost)
        cost = conventions.GIVEN_COST
    else:
        size, pairs, weights = indexed(graph_or_diagonal_cost)
        supports, factors = pairs.tolist(), -weights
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
        multiple = cache(phase_angle.__mul__)
        for _, support, factor in phases:
            writer.rotate_z(support, multiple(factor))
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
def ma_qaoa(graph: Any, p: int, *, classes: Classes | None = None) -> QuantumCircuit:
    """Multi-angle QAOA, with layer-major vectors ``gamma`` and ``beta``.

    Args:
        graph: Any graph. By default each layer has a γ for each of ``graph.edges`` and
            a β for each of ``graph.nodes``.
        p: The number of layers.
        classes: The class of each edge: the name of an edge attribute, a mapping from edges, or
            a sequence in the order of ``graph.edges``. Each layer then has a γ for each class,
            in sorted order, and one β.
    """
    p = whole_number("p", p, least=0)
    attribute = classes if isinstance(classes, str) else "class"
    size, pairs, weights = indexed(graph, class_attribute=attribute)
    edge_angle = range(len(pairs)) if classes is None else _edge_classes(graph, classes)
    node_angle = range(size) if classes is None else [0] * size
    gammas, betas = len(set(edge_angle)), len(set(node_angle))
    phases = ordered_phases(pairs.tolist(), -weights)
    writer = GateWriter(
        size,
        "ma_qaoa",
        metadata=Metadata(
            conventions.MULTI_ANGLE_QAOA if classes is None else conventions.QAOA_BY_CLASS, depth=p
        ),
        lengths={"gamma": p * gammas, "beta": p * betas},
        gates=size + p * (len(phases) + size),
    )
    gamma, beta = writer.vectors.values()
    writer.add_to_all("h")
    for layer in range(p):
        for edge, support, factor in phases:
            writer.rotate_z(support, gamma[layer * gammas + edge_angle[edge]] * factor)
        for qubit in range(size):
            writer.add("rx", [qubit], 2 * beta[layer * betas + node_angle[qubit]])
    return writer.finish()


def _diagonal_terms(cost: Any) -> tuple[int, list[list[int]], np.ndarray]:
    """Return the number of qubits, and the qubits and twice the coefficient of each Z string."""
    cost = as_observable(cost)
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


def _tilts(warm_start: Any, size: int) -> list[float]:
    chances = real_array("warm_start", warm_start)
    if chances.shape != (size,) or ((chances < 0) | (chances > 1)).any():
        raise InputError(f"warm_start must be {size} probabilities in [0, 1], one for each qubit")
    return (2 * np.arcsin(np.sqrt(chances))).tolist()


def _edge_classes(graph: Any, classes: Classes) -> Sequence[int]:
    edges = list(listing(graph).edges)
    labels: list[Any]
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
