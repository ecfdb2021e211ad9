"""Graphs, cones and networks."""

from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from tnsim._circuit.experiment import experiment_of
from tnsim._circuit.ket.builder import build_ket
from tnsim._circuit.noise.rules import NO_NOISE
from tnsim._circuit.observables import ObservableLike, describe_term, one_term
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._core.parameters import Params
from tnsim._models.graph_kinds import GraphLike, as_networkx
from tnsim._models.lhz import as_couplings, plaquettes
from tnsim._routes.cones.extract import cone_wires
from tnsim._routes.cones.quimb_network import cone_network
from tnsim.plot._axes import BLUE, GREEN, GREY, ORANGE, axes, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Positions: TypeAlias = Mapping[Any, ArrayLike]
"""The point (x, y) of each node."""

_MOST_NODES = 2000
_WHOLE = 200
"""A graph up to this size is drawn whole."""


def cone(
    graph: GraphLike,
    circuit: QuantumCircuit,
    term: ObservableLike,
    *,
    positions: Positions | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the light cone of `term`: the qubits and gates on which its value depends.

    Args:
        graph: The graph that `circuit` was built from.
        circuit: A Qiskit circuit, as for `compile`.
        term: One term of an observable, such as ``observable[0]``.
        positions: The point (x, y) of each node. Without these, a graph of over 200 nodes is cut
            down to the cone and its neighbours.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: The graph, the circuit and the term do not match, or matplotlib is not
            installed.
        TooCostlyError: Without `positions`, the picture would have over 2,000 nodes.
    """
    graph = as_networkx(graph)
    nodes = list(graph)
    observable = one_term(term)
    ket = build_ket(experiment_of(circuit, observable, noise=NO_NOISE))
    if len(nodes) != circuit.num_qubits:
        raise InputError(
            f"the graph has {len(nodes)} nodes and the circuit {circuit.num_qubits} qubits"
        )
    measured = {nodes[qubit] for qubit in observable[0].indices}
    inside = set(measured)
    joined: set[frozenset] = set()
    for all_wires in cone_wires(ket, 0):
        wires = [wire for wire in all_wires if wire < len(nodes)]  # The others are scratch wires.
        inside.update(nodes[wire] for wire in wires)
        joined.update(frozenset((nodes[a], nodes[b])) for a, b in combinations(wires, 2))
    if positions is None and len(nodes) > _WHOLE:
        graph = graph.subgraph(inside | nx.node_boundary(graph, inside))
    ax = axes(ax, 4.5, 4.5)
    points = _layout(graph, positions)
    lit = [frozenset(edge) in joined for edge in graph.edges()]
    edges = {
        "edge_color": [BLUE if on else GREY for on in lit],
        "width": [1.8 if on else 0.6 for on in lit],
    }
    nx.draw_networkx_edges(graph, points, arrows=False, ax=ax, **edges)
    groups = {"term": measured, "cone": inside - measured, "outside": set(graph) - inside}
    _draw_nodes(ax, graph, points, groups, (ORANGE, BLUE, GREY))
    return titled(ax, f"Light cone of {describe_term(observable, 0)}")


def network(
    circuit: QuantumCircuit,
    term: ObservableLike,
    params: Params = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the tensor network of one term's light cone, as `cone_network` returns it.

    Args:
        circuit: A Qiskit circuit, as for `compile`.
        term: One term of an observable, such as ``observable[0]``.
        params: The values of the circuit's parameters. They may be left out, since the picture is
            the same at any.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `term` is not one term on the circuit's qubits, or matplotlib is not installed.
        TooCostlyError: The network has over 2,000 tensors.
    """
    size = circuit.num_parameters if isinstance(circuit, QuantumCircuit) else 0
    tensors = cone_network(circuit, term, np.full(size, 0.5) if params is None else params)
    _check_size(tensors.num_tensors)
    ax = axes(ax, 5, 4.5)
    scalars = [key for key, tensor in tensors.tensor_map.items() if not tensor.inds]
    for scalar in scalars[: tensors.num_tensors - 1]:  # One tensor must be left to draw.
        tensors.pop_tensor(scalar)
    colours = {"KET": BLUE, "BRA": GREEN, "OBSERVABLE": ORANGE}
    tensors.draw(
        list(colours),
        custom_colors=list(colours.values()),
        output_inds=(),
        show_tags=False,
        layout="kamada_kawai",
        ax=ax,
    )
    return titled(ax, f"Tensor network of {describe_term(one_term(term), 0)}")


def orientation(
    dag: GraphLike, *, positions: Positions | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the directed graph of a ZY ansatz, with its sources and sinks marked.

    Args:
        dag: An acyclic directed graph, as from `graphs.bipolar_orientation`.
        positions: The point (x, y) of each node. By default the arcs run from left to right.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: `dag` is undirected or has a cycle, or matplotlib is not installed.
        TooCostlyError: The graph has over 2,000 nodes.
    """
    dag = as_networkx(dag)
    if not nx.is_directed_acyclic_graph(dag):
        raise InputError("dag must be an acyclic DiGraph; see graphs.bipolar_orientation")
    _check_size(len(dag))
    if positions is None:
        positions = {
            node: (column, row - (len(nodes) - 1) / 2)
            for column, nodes in enumerate(nx.topological_generations(dag))
            for row, node in enumerate(nodes)
        }
    ax = axes(ax, 6, 3.4)
    points = _layout(dag, positions)
    nx.draw_networkx_edges(
        dag,
        points,
        edge_color="#555555",
        node_size=_node_size(dag),
        connectionstyle="arc3,rad=0.15",
        ax=ax,
    )
    sources = {node for node, count in dag.in_degree if not count}
    sinks = {node for node, count in dag.out_degree if not count} - sources
    groups = {"source": sources, "sink": sinks, "other": set(dag) - sources - sinks}
    _draw_nodes(ax, dag, points, groups, (ORANGE, GREEN, BLUE))
    return titled(ax, "Acyclic orientation")


def triangle(couplings: ArrayLike, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the parity encoding: its plaquettes, and each pair's qubit in its coupling's colour.

    Args:
        couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
            diagonal.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: The couplings cannot be used, or matplotlib is not installed.
        TooCostlyError: The triangle has over 2,000 qubits.
    """
    spins, fields = as_couplings(couplings)
    _check_size(len(fields))
    ax = axes(ax, 5.5, 3.2)
    pairs = list(combinations(range(spins), 2))
    points = np.array([(i + j, j - i) for i, j in pairs], dtype=float)
    for qubits in plaquettes(spins):
        offsets = points[list(qubits)] - points[list(qubits)].mean(axis=0)
        corners = points[list(qubits)][np.argsort(np.arctan2(*offsets.T))]
        ax.fill(
            *corners.T,
            facecolor="#eeeeee" if len(qubits) == 4 else "#d5d5d5",
            edgecolor="#777777",
            linewidth=0.8,
        )
    top = np.abs(fields).max() or 1
    dots = ax.scatter(
        points[:, 0],
        points[:, 1],
        s=min(380, 14_000 / spins**2),
        c=fields,
        cmap="coolwarm",
        vmin=-top,
        vmax=top,
        edgecolors="#333333",
        zorder=3,
    )
    for (i, j), point in zip(pairs, points, strict=True) if spins <= 8 else ():
        colour = "white" if abs(fields[pairs.index((i, j))]) > 0.6 * top else "black"
        ax.annotate(f"{i}{j}", point, ha="center", va="center", fontsize=8, color=colour, zorder=4)
    ax.figure.colorbar(dots, ax=ax, label="J", shrink=0.7)
    ax.set(aspect="equal")
    ax.margins(0.1)
    ax.set_axis_off()
    return titled(ax, f"LHZ triangle of {spins} spins")


def _layout(graph: nx.Graph, positions: Positions | None) -> Positions:
    if positions is None:
        _check_size(len(graph))
        if len(graph) <= 2 * _WHOLE and nx.is_connected(nx.Graph(graph)):
            return nx.kamada_kawai_layout(nx.Graph(graph), weight=None)
        return nx.spring_layout(graph, weight=None, seed=0)
    if not isinstance(positions, Mapping) or not all(node in positions for node in graph):
        raise InputError("positions must map every node to a point (x, y)")
    return positions


def _draw_nodes(
    ax: "Axes", graph: nx.Graph, points: Positions, groups: dict[str, set], colours: tuple[str, ...]
) -> None:
    for (label, members), colour in zip(groups.items(), colours, strict=True):
        if nodes := [node for node in graph if node in members]:
            nx.draw_networkx_nodes(
                graph, points, nodes, _node_size(graph), colour, label=label, ax=ax
            )
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    ax.set_axis_off()


def _node_size(graph: nx.Graph) -> float:
    return float(np.clip(4000 / max(len(graph), 1), 4, 90))


def _check_size(nodes: int) -> None:
    if nodes > _MOST_NODES:
        raise TooCostlyError(
            f"the picture would have {nodes:,} nodes; the limit is {_MOST_NODES:,}"
        )
