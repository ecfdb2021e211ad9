"""Hamiltonian QAOA (Li, Su, Yang and Zhang, Eq. 33)."""

from collections.abc import Callable, Sequence

import numpy as np
from qiskit import QuantumCircuit

from tnsim._core import conventions
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import indexed
from tnsim._models.recipes import Axis, UnitVector, as_axis, as_state
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, PolarAngles, ordered_phases

_GATES_PER_QUBIT = 5
"""In one layer: one for β, one for γ and three for δ."""


@collector_paused()
def hamiltonian_qaoa(
    graph: GraphLike,
    p: int,
    *,
    starts: Sequence[Axis] | np.ndarray,
    axes: Sequence[Axis] | np.ndarray | None = None,
) -> QuantumCircuit:
    """Build `p` layers of ``exp(-iδ Σ n·σ) exp(-iγ ΣZ) exp(-iβ ΣX) exp(-iα Σ w ZZ)``.

    This is the Hamiltonian QAOA of Kannan, King and Zhou (arXiv:2412.09221), as in Eq. 33 of Li
    et al. (arXiv:2410.04409). Each qubit has its own starting state and its own axis n.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        p: The number of layers.
        starts: The state of each qubit: one of ``+ - r l 0 1``, or a Bloch vector.
        axes: The axis n of each qubit: "X", "Y", "Z" or a vector. By default, that of its start.

    Returns:
        A circuit with the vectors ``alpha``, ``beta``, ``gamma`` and ``delta``, each of length `p`.

    Raises:
        InputError: The graph cannot be used, or `starts` or `axes` lacks a direction for a node.
        TooCostlyError: The circuit would not fit in the memory that is free.
    """
    p = whole_number("p", p, least=0)
    size, edges, weights = indexed(graph)
    states = _directions("starts", starts, size, as_state)
    rotation_axes = states if axes is None else _directions("axes", axes, size, as_axis)
    phases = ordered_phases(edges.tolist(), 2 * weights)
    writer = GateWriter(
        size,
        "hamiltonian_qaoa",
        metadata=Metadata(conventions.HAMILTONIAN_QAOA, depth=p),
        lengths=dict.fromkeys(("alpha", "beta", "gamma", "delta"), p),
        gates=size + p * (len(phases) + _GATES_PER_QUBIT * size),
    )
    for qubit, state in enumerate(states):
        writer.turn_from_z(qubit, state)
    for alpha, beta, gamma, delta in zip(*writer.vectors.values(), strict=True):
        for _, pair, factor in phases:
            writer.rotate_z(pair, alpha * factor)
        writer.add_to_all("rx", 2 * beta)
        writer.add_to_all("rz", 2 * gamma)
        for qubit, axis in enumerate(rotation_axes):
            writer.turn_to_z(qubit, axis)
            writer.add("rz", [qubit], 2 * delta)
            writer.turn_from_z(qubit, axis)
    return writer.finish()


def _directions(
    name: str,
    given: Sequence[Axis] | np.ndarray,
    size: int,
    read: Callable[[str, Axis], UnitVector],
) -> list[PolarAngles]:
    """Check the argument called `name`, which gives a direction for each of `size` qubits."""
    entries = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(entries, Sequence) or len(entries) != size:
        raise InputError(f"{name} must have one entry for each of the {size} nodes")
    return [PolarAngles.of(read(f"{name}[{qubit}]", entry)) for qubit, entry in enumerate(entries)]
