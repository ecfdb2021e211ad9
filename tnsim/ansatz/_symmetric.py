"""The XY ansatz, and the general ansatz of Marwaha, She and Sud (Appendix D)."""

from collections.abc import Iterator
from contextlib import contextmanager

from qiskit import QuantumCircuit

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graph_kinds import GraphLike, HypergraphLike
from tnsim._models.graphs import IndexedGraph, indexed, indexed_hypergraph
from tnsim._models.recipes import MIXER_VECTOR, Ansatz, Axis, Recipe, as_ansatz
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, PolarAngles, gates_in, ordered_phases

_PLUS_STATE = (1, 0, 0)

_PAULI_ALONG: dict[Axis, str] = {(1, 0, 0): "x", (0, 1, 0): "y", (0, 0, 1): "z"}
"""The axes about which Qiskit has standard rotations, of one qubit and of two."""


def xy(graph: GraphLike, p: int) -> QuantumCircuit:
    """Build `p` layers of ``exp(-iβ ΣX) exp(-iγ_y C_y) exp(-iγ_z C_z)`` on ``|+…+⟩``.

    Here ``C_z = Σ w (1 - ZZ) / 2`` over the edges, and ``C_y`` is the same in YY. This is the XY
    ansatz of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        p: The number of layers.

    Returns:
        A circuit with the vectors ``gamma_z``, ``gamma_y`` and ``beta``, each of length `p`.

    Raises:
        InputError: The graph is directed or has a self-loop, or `p` is not a whole number of 0 or
            more.
        TooCostlyError: The circuit would not fit in the memory that is free.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import ansatz
        >>> [parameter.name for parameter in ansatz.xy(nx.cycle_graph(4), 1).parameters]
        ['beta[0]', 'gamma_y[0]', 'gamma_z[0]']
    """
    return _build(indexed(graph), p, as_ansatz("xy"), "xy")


def general(graph: HypergraphLike, p: int, recipe: Recipe) -> QuantumCircuit:
    """Build `p` layers of the ansatz that a `Recipe` describes.

    This is the general ansatz of Marwaha et al. (arXiv:2412.15147, Appendix D).

    Args:
        graph: A graph, or a hypergraph: a list of equally long tuples of qubits.
        p: The number of layers.
        recipe: The starting state, and the axes of the phases and of the mixer.

    Returns:
        A circuit with the vectors ``beta`` and ``gamma``. The latter runs layer by layer, with an
        angle for each of the recipe's axes.

    Raises:
        InputError: The graph cannot be used, or `recipe` is not a `Recipe`.
        TooCostlyError: The circuit would not fit in the memory that is free.
    """
    if not isinstance(recipe, Recipe):
        raise InputError(f"recipe must be an ansatz.Recipe; got {recipe!r}")
    return _build(indexed_hypergraph(graph), p, as_ansatz(recipe), "general")


@collector_paused()
def _build(graph: IndexedGraph, p: int, ansatz: Ansatz, name: str) -> QuantumCircuit:
    p = whole_number("p", p, least=0)
    recipe = ansatz.recipe
    arity = graph.edges.shape[1]
    supports = graph.edges.tolist()
    gates_per_phase = gates_in(supports, graph.weights)
    tilted_axes = sum(axis not in _PAULI_ALONG for axis in (*recipe.axes, recipe.mixer))
    gates_per_layer = len(recipe.axes) * gates_per_phase + (1 + 2 * tilted_axes) * graph.size
    writer = GateWriter(
        graph.size,
        name,
        metadata=Metadata(ansatz.convention(arity), depth=p),
        lengths=ansatz.lengths(p),
        gates=graph.size + p * gates_per_layer,
    )
    phases = ordered_phases(supports, -graph.weights)
    if recipe.start == _PLUS_STATE:
        writer.add_to_all("h")
    else:
        start = PolarAngles.of(recipe.start)
        for qubit in range(graph.size):
            writer.turn_from_z(qubit, start)
    for layer in range(p):
        for number, axis in enumerate(recipe.axes):
            vector, element = ansatz.phase(layer, number)
            angle = writer.vectors[vector][element]
            if axis in _PAULI_ALONG and arity == 2:
                pauli = _PAULI_ALONG[axis]
                for _, support, factor in phases:
                    writer.add(f"r{pauli}{pauli}", support, angle * factor)
            else:
                with _along(writer, axis):
                    for _, support, factor in phases:
                        writer.rotate_z(support, angle * factor)
        turn = 2 * writer.vectors[MIXER_VECTOR][layer]
        if recipe.mixer in _PAULI_ALONG:
            writer.add_to_all(f"r{_PAULI_ALONG[recipe.mixer]}", turn)
        else:
            with _along(writer, recipe.mixer):
                writer.add_to_all("rz", turn)
    return writer.finish()


@contextmanager
def _along(writer: GateWriter, axis: Axis) -> Iterator[None]:
    """Make the Z of the gates written inside act along `axis`."""
    direction = PolarAngles.of(axis)
    tilted_qubits = range(writer.circuit.num_qubits) if direction.polar else ()
    for qubit in tilted_qubits:
        writer.turn_to_z(qubit, direction)
    yield
    for qubit in tilted_qubits:
        writer.turn_from_z(qubit, direction)
