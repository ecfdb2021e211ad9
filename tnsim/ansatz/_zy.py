"""The light-cone and bipolar ZY ansätze of Wang, Su and Li.

An arc is an edge with a direction, from its tail to its head.
"""

from functools import cache
from typing import Literal, TypeAlias

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

from tnsim._core import conventions
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graph_kinds import GraphLike, as_networkx
from tnsim._models.graphs import IndexedGraph, indexed
from tnsim._models.orientations import (
    OrientationMethod,
    arcs_along,
    bipolar_order,
    lightcone_order,
    ranks_in,
)
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, check_scale

AngleSharing: TypeAlias = Literal["uniform", "degree", "edge"]
"""Which arcs of a ZY ansatz share an angle in a round: all, those with equal degrees, or none."""

_GATES_PER_ARC = 3


def zy(dag: GraphLike, p: int, *, angles: AngleSharing = "uniform") -> QuantumCircuit:
    """Build `p` rounds of ``exp(-iθ w Z_i Y_j / 2)`` on each arc i → j, from ``|+…+⟩``.

    An arc is an edge with a direction, from its tail i to its head j. The tails go in topological
    order, and every other round reverses the arcs and the order. This is the ZY ansatz for MaxCut
    of Wang, Su and Li (arXiv:2504.12896).

    Args:
        dag: An acyclic ``networkx.DiGraph`` or ``rustworkx.PyDiGraph``.
        p: The number of rounds.
        angles: Which angles the vector ``theta`` holds for each round, one round after another.
            "uniform" is one angle. "degree" is one for each (out-degree of the tail, in-degree of
            the head) that the first round has, in sorted order. "edge" is one for each edge, in
            order.

    Returns:
        A circuit with the one vector ``theta``.

    Raises:
        InputError: `dag` is undirected or has a cycle, or `angles` is not one of the three names.
        TooCostlyError: The circuit would not fit in the memory that is free.
    """
    arcs = as_networkx(dag)
    if not nx.is_directed_acyclic_graph(arcs):
        raise InputError("dag must be an acyclic DiGraph; see graphs.bipolar_orientation")
    qubit = {node: number for number, node in enumerate(arcs)}
    order = [qubit[node] for node in nx.topological_sort(arcs)]
    return build(indexed(dag, directed=True), order, p, angles, "zy")


@collector_paused()
def bipolar_zy(
    graph: GraphLike,
    p: int,
    *,
    angles: AngleSharing = "uniform",
    orientation: OrientationMethod = "bfs",
    pairs: int = 1,
    seed: int | None = 0,
) -> QuantumCircuit:
    """Build `zy` on a bipolar orientation of `graph`: one with a single source and a single sink.

    This is Algorithm 1 of Wang, Su and Li (arXiv:2504.12896). `graphs.bipolar_orientation` says how
    the edges are directed, also in a graph that has no such orientation.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        p: The number of rounds.
        angles: Which arcs share an angle in a round: "uniform", "degree" or "edge", as in `zy`.
        orientation: "bfs" keeps paths short, and so the circuit shallow. "dfs" takes linear time.
        pairs: How many pairs of source and sink to try. The shortest longest path wins.
        seed: The seed for drawing the pairs, or None for a fresh one.

    Returns:
        A circuit with the one vector ``theta``, which runs round by round.

    Raises:
        InputError: The graph is directed or has a self-loop, or an option has an unknown value.
        TooCostlyError: The circuit would not fit in the memory that is free.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import ansatz
        >>> ansatz.bipolar_zy(nx.petersen_graph(), 2, angles="edge").num_parameters
        30
    """
    numbered = indexed(graph)
    order = bipolar_order(numbered, orientation, pairs, seed)
    return build(numbered, order, p, angles, "bipolar_zy")


def lightcone_zy(graph: GraphLike, p: int, *, angles: AngleSharing = "uniform") -> QuantumCircuit:
    """Build `zy` on the orientation of a recursive breadth-first search, towards the first node.

    This is the light-cone ansatz of Wang, Su and Li (arXiv:2504.12896).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.
        p: The number of rounds.
        angles: Which arcs share an angle in a round: "uniform", "degree" or "edge", as in `zy`.

    Returns:
        A circuit with the one vector ``theta``, which runs round by round.

    Raises:
        InputError: The graph is directed or has a self-loop, or an option has an unknown value.
        TooCostlyError: The circuit would not fit in the memory that is free.
    """
    numbered = indexed(graph)
    return build(numbered, lightcone_order(numbered), p, angles, "lightcone_zy")


@collector_paused()
def build(
    graph: IndexedGraph, order: list[int], p: int, angles: AngleSharing, name: str
) -> QuantumCircuit:
    """Build the ZY circuit called `name`, whose first round has its arcs forwards in `order`."""
    p = whole_number("p", p, least=0)
    check_scale(graph.weights)
    ranks = ranks_in(order)
    arcs = arcs_along(graph, order)
    acting = np.flatnonzero(graph.weights)
    numbers, angles_per_round = angle_numbers(arcs, acting, graph.size, angles)
    writer = GateWriter(
        graph.size,
        name,
        metadata=Metadata(conventions.zy(angles), depth=p, growth="pad"),
        lengths={"theta": p * angles_per_round},
        gates=graph.size + p * _GATES_PER_ARC * len(acting),
    )
    theta = writer.vectors["theta"]

    @cache  # Qiskit is slow to make an expression.
    def weighted_angle(element: int, weight: float) -> ParameterExpression:
        return theta[element] * weight

    writer.add_to_all("h")
    for round_number in range(p):
        first_angle = round_number * angles_per_round
        tail_ranks, head_ranks = ranks[arcs[acting]].T
        sequence = acting[np.lexsort((head_ranks, tail_ranks))]  # By tail, and then by head.
        for arc, number, weight in zip(
            arcs[sequence].tolist(),
            numbers[sequence].tolist(),
            graph.weights[sequence].tolist(),
            strict=True,
        ):
            _, head = arc
            writer.add("cx", arc)
            writer.add("ry", [head], weighted_angle(first_angle + number, weight))
            writer.add("cx", arc)
        # The next round runs backwards.
        arcs = arcs[:, ::-1]
        ranks = -ranks
    return writer.finish()


def angle_numbers(
    arcs: np.ndarray, acting: np.ndarray, size: int, angles: AngleSharing
) -> tuple[np.ndarray, int]:
    """Return which of a round's angles each arc takes, and how many angles there are.

    Args:
        arcs: The tail and head of each arc.
        acting: The positions of the arcs whose weight is not zero. Only they count in a degree.
        size: The number of nodes.
        angles: Which arcs share an angle.
    """
    numbers = np.zeros(len(arcs), dtype=int)
    if angles == "uniform":
        return numbers, 1
    if angles == "edge":
        return np.arange(len(arcs)), len(arcs)
    if angles != "degree":
        raise InputError(f"angles must be 'uniform', 'degree' or 'edge'; got {angles!r}")
    tails, heads = arcs[acting].T
    out_degrees = np.bincount(tails, minlength=size)[tails]
    in_degrees = np.bincount(heads, minlength=size)[heads]
    degree_pairs = out_degrees * (len(arcs) + 1) + in_degrees  # These sort as the pairs would.
    distinct_pairs, numbers[acting] = np.unique(degree_pairs, return_inverse=True)
    return numbers, len(distinct_pairs)
