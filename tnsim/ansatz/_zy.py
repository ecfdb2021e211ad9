"""The light-cone and bipolar ZY ansätze of Wang, Su and Li."""

from functools import cache
from typing import Any

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit

from tnsim._core import conventions
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graph_kinds import as_networkx
from tnsim._models.graphs import IndexedGraph, indexed
from tnsim._models.orientations import arcs_along, bipolar_order, lightcone_order
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, check_scale


def zy(dag: Any, p: int, *, angles: str = "uniform") -> QuantumCircuit:
    """`p` rounds of ``exp(-iθ w Z_i Y_j / 2)`` on each arc i → j, from ``|+…+⟩``.

    The tails go in topological order, and every other round reverses the arcs and the order.

    Args:
        dag: An acyclic ``networkx.DiGraph`` or ``rustworkx.PyDiGraph``.
        p: The number of rounds.
        angles: What the round-major vector ``theta`` holds for each round. "uniform": one angle.
            "degree": one for each (out-degree of the tail, in-degree of the head) that the first
            round has, in sorted order. "edge": one for each edge, in order.
    """
    arcs = as_networkx(dag)
    if not nx.is_directed_acyclic_graph(arcs):
        raise InputError("dag must be an acyclic DiGraph; see graphs.bipolar_orientation")
    qubit = {node: k for k, node in enumerate(arcs)}
    order = [qubit[node] for node in nx.topological_sort(arcs)]
    return build(indexed(dag, directed=True), order, p, angles, "zy")


@collector_paused()
def bipolar_zy(
    graph: Any,
    p: int,
    *,
    angles: str = "uniform",
    orientation: str = "bfs",
    pairs: int = 1,
    seed: int | None = 0,
) -> QuantumCircuit:
    """`zy` on a bipolar orientation (Algorithm 1); see `graphs.bipolar_orientation`."""
    numbered = indexed(graph)
    order = bipolar_order(numbered, orientation, pairs, seed)
    return build(numbered, order, p, angles, "bipolar_zy")


def lightcone_zy(graph: Any, p: int, *, angles: str = "uniform") -> QuantumCircuit:
    """`zy` on the orientation of a recursive breadth-first search, towards the first node."""
    numbered = indexed(graph)
    return build(numbered, lightcone_order(numbered), p, angles, "lightcone_zy")


@collector_paused()
def build(graph: IndexedGraph, order: list[int], p: int, angles: str, name: str) -> QuantumCircuit:
    p, rank = whole_number("p", p, least=0), np.argsort(np.array(order, dtype=int))
    check_scale(graph.weights)
    arcs, acting = arcs_along(graph, order), np.flatnonzero(graph.weights)
    numbers, count = angle_numbers(arcs, acting, graph.size, angles)
    writer = GateWriter(
        graph.size,
        name,
        metadata=Metadata(conventions.zy(angles), depth=p, growth="pad"),
        lengths={"theta": p * count},
        gates=graph.size + p * 3 * len(acting),
    )
    theta = writer.vectors["theta"]
    writer.add_to_all("h")
    scaled = cache(lambda element, weight: theta[element] * weight)
    for layer in range(p):
        sequence = acting[np.lexsort(rank[arcs[acting]].T[::-1])]
        for arc, number, weight in zip(
            *(array[sequence].tolist() for array in (arcs, numbers, graph.weights)), strict=True
        ):
            writer.add("cx", arc)
            writer.add("ry", arc[1:], scaled(layer * count + number, weight))
            writer.add("cx", arc)
        arcs, rank = arcs[:, ::-1], -rank
    return writer.finish()


def angle_numbers(
    arcs: np.ndarray, acting: np.ndarray, size: int, angles: Any
) -> tuple[np.ndarray, int]:
    """Which of a round's angles each arc takes, and how many there are."""
    numbers = np.zeros(len(arcs), dtype=int)
    if angles == "uniform":
        return numbers, 1
    if angles == "edge":
        return np.arange(len(arcs)), len(arcs)
    if angles != "degree":
        raise InputError(f"angles must be 'uniform', 'degree' or 'edge'; got {angles!r}")
    leaving, entering = (np.bincount(ends, minlength=size)[ends] for ends in arcs[acting].T)
    kinds, numbers[acting] = np.unique(leaving * (len(arcs) + 1) + entering, return_inverse=True)
    return numbers, len(kinds)
