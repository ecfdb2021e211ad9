"""The XY ansatz, and the general ansatz of Marwaha, She and Sud (Appendix D)."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qiskit import QuantumCircuit

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graphs import IndexedGraph, indexed, indexed_hypergraph
from tnsim._models.recipes import Ansatz, Recipe, as_ansatz
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, gates_in, ordered_phases, spherical

_NATIVE: dict[Any, str] = {(1, 0, 0): "x", (0, 1, 0): "y", (0, 0, 1): "z"}


def xy(graph: Any, p: int) -> QuantumCircuit:
    """`p` layers of ``exp(-iβ ΣX) exp(-iγ_y C_y) exp(-iγ_z C_z)`` on ``|+…+⟩``.

    ``C_z = Σ w (1 - ZZ) / 2``, and ``C_y`` is the same in YY. The vectors are ``gamma_z``,
    ``gamma_y`` and ``beta``.
    """
    return _build(indexed(graph), p, as_ansatz("xy"), "xy")


def general(graph: Any, p: int, recipe: Recipe) -> QuantumCircuit:
    """`p` layers of a `Recipe`, with the vectors ``gamma`` (layer-major) and ``beta``.

    `graph` is a networkx graph, or a hypergraph: a list of equally long tuples of qubits.
    """
    if not isinstance(recipe, Recipe):
        raise InputError(f"recipe must be an ansatz.Recipe; got {recipe!r}")
    return _build(indexed_hypergraph(graph), p, as_ansatz(recipe), "general")


@collector_paused()
def _build(graph: IndexedGraph, p: int, ansatz: Ansatz, name: str) -> QuantumCircuit:
    p, recipe = whole_number("p", p, least=0), ansatz.recipe
    supports = graph.edges.tolist()
    gates_per_phase = gates_in(supports, graph.weights)
    tilted_axes = sum(axis not in _NATIVE for axis in (*recipe.axes, recipe.mixer))
    gates_per_layer = len(recipe.axes) * gates_per_phase + (1 + 2 * tilted_axes) * graph.size
    writer = GateWriter(
        graph.size,
        name,
        metadata=Metadata(ansatz.convention(arity=graph.edges.shape[1]), depth=p),
        lengths=ansatz.lengths(p),
        gates=graph.size + p * gates_per_layer,
    )
    phases = ordered_phases(supports, -graph.weights)
    vectors = writer.vectors
    if recipe.start == (1, 0, 0):
        writer.add_to_all("h")
    else:
        writer.add_to_all("u", *spherical(recipe.start), 0.0)
    for layer in range(p):
        for number, axis in enumerate(recipe.axes):
            vector, element = ansatz.phase(layer, number)
            angle = vectors[vector][element]
            if axis in _NATIVE and graph.edges.shape[1] == 2:
                for _, support, factor in phases:
                    writer.add("r" + 2 * _NATIVE[axis], support, angle * factor)
                continue
            with _along(writer, axis):
                for _, support, factor in phases:
                    writer.rotate_z(support, angle * factor)
        if recipe.mixer in _NATIVE:
            writer.add_to_all("r" + _NATIVE[recipe.mixer], 2 * vectors["beta"][layer])
        else:
            with _along(writer, recipe.mixer):
                writer.add_to_all("rz", 2 * vectors["beta"][layer])
    return writer.finish()


@contextmanager
def _along(writer: GateWriter, axis: Any) -> Iterator[None]:
    """Make the Z of the gates written inside act along `axis`."""
    polar, azimuth = spherical(axis)
    if polar:
        writer.add_to_all("u", -polar, 0.0, -azimuth)
    yield
    if polar:
        writer.add_to_all("u", polar, azimuth, 0.0)
