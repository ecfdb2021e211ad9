"""Hand a whole circuit to any of quimb's circuit classes."""

from collections.abc import Iterable, Iterator
from functools import cache
from inspect import signature
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import quimb.tensor
from qiskit import QuantumCircuit

from tnsim._circuit.angles import AngleTable
from tnsim._circuit.operations import ROUNDING, Gate, Matrix, Rotation, Unitary
from tnsim._circuit.reading.algebra import SWAP, as_gates, matrix_of
from tnsim._circuit.reading.evolution import Evolution
from tnsim._circuit.reading.instructions import read_operations
from tnsim._circuit.two_qubit_gates import split_rotation, split_unitary
from tnsim._core.errors import InputError
from tnsim._core.parameters import Layout, Params

_NAMED_ROTATIONS = ("X", "Y", "Z", "XX", "YY", "ZZ")
_NAMED_MATRICES = ("H", "X", "Y", "Z", "S", "SDG", "T", "TDG", "CX", "CY", "CZ", "ISWAP", "CCX")
"""Gates that quimb has names for, which it uses for tags and for the colours of drawings."""

_TAKE_ANY_GATE = (True, False, "auto-split-gate")
"""The ways of contracting a gate in which quimb takes its SWAP, and a matrix of any width."""

_EXACT = {"cutoff": ROUNDING, "cutoff_mode": "rel"}
"""Drops only the singular values that are rounding errors. Quimb's default drops more."""

_WEAK = 1e-4
"""Quimb drops the singular values of a gate below about 2e-5 when it makes an MPO of it."""


def to_quimb(
    circuit: QuantumCircuit,
    params: Params = None,
    *,
    kind: type | None = None,
    evolution: Evolution = "exact",
    **options: Any,
) -> Any:
    """Return the whole circuit as a quimb circuit, with qubit k as site k and the global phase.

    Args:
        circuit: A Qiskit circuit without noise, classical feedback, or measurements before its end.
            Leading resets and final measurements are left out.
        params: The values of the circuit's parameters, if it has any: a mapping by name, a flat
            sequence in the order of ``circuit.parameters``, or a `Solution`.
        kind: One of quimb's circuit classes, such as ``quimb.tensor.CircuitMPS``. The default is
            ``quimb.tensor.Circuit``. Gates that are too wide for it are decomposed.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.
        **options: Arguments of `kind`. Nothing is truncated unless they have a ``max_bond`` or a
            ``cutoff``. The ``edges`` of a PEPS are by default the pairs that gates act on. If they
            are given, other pairs are brought together by swaps. Its bonds on cycles grow with
            every gate, so all but a shallow circuit needs a ``max_bond``.

    Returns:
        An instance of `kind`, to which all gates have been applied.

    Raises:
        InputError: The circuit or `params` cannot be used, or `kind` does not take the options.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.y(0)
        >>> complex(tnsim.to_quimb(circuit).amplitude("10")).imag
        1.0
    """
    kind = _checked_kind(kind)
    gates = _bound_gates(circuit, params, evolution)

    lives_on_graph = hasattr(kind, "edges")
    if lives_on_graph and all(options.get(name) is None for name in ("edges", "gates", "psi0")):
        options["edges"] = _edges_for(gates)
    result = _empty_circuit(kind, circuit.num_qubits, options)

    takes_any_gate = not lives_on_graph and result.gate_opts["contract"] in _TAKE_ANY_GATE
    fitting = _narrowed(gates, keeps_matrices=takes_any_gate)
    if lives_on_graph:
        fitting = _along_edges(fitting, result.edges)
    elif hasattr(result, "compress_opts") or result.gate_opts["contract"] == "nonlocal":
        fitting = _without_weak_parts(fitting)
    result.apply_gates(list(_quimb_gates(fitting, names_swaps=takes_any_gate)))
    return result


def _checked_kind(kind: type | None) -> type:
    if kind is None:
        return quimb.tensor.Circuit
    if not isinstance(kind, type) or not hasattr(kind, "apply_gates"):
        raise _kind_error(kind)
    return kind


def _kind_error(kind: object) -> InputError:
    return InputError(
        "kind must be one of quimb's circuit classes that is not abstract, such as "
        f"quimb.tensor.CircuitMPS; got {kind!r}"
    )


def _bound_gates(circuit: QuantumCircuit, params: Params, evolution: Evolution) -> list[Gate]:
    """Return the gates with their angles as numbers, and the global phase as a gate on qubit 0.

    Unlike a lowered circuit, they keep swaps and ladders, and so act on the qubits that the
    circuit's own gates act on.
    """
    read = list(as_gates(read_operations(circuit, evolution=evolution, keeps_phases=True)))
    if not circuit.num_qubits:
        raise InputError("a quimb circuit needs at least one qubit; this circuit has none")
    table = AngleTable(circuit.parameters)
    numbers = [table.number(gate.angle) for gate in read if isinstance(gate, Rotation)]
    point = Layout.of_circuit(circuit.parameters).flatten(params)
    angles = iter(table.finish().at(point)[numbers].tolist())
    bound = [
        gate._replace(angle=next(angles)) if isinstance(gate, Rotation) else gate for gate in read
    ]
    gates = [gate for gate in bound if gate.qubits]
    phase = matrix_of([gate for gate in bound if not gate.qubits], (0,))
    if phase[0, 0] != 1:
        gates.append(Unitary(Matrix.from_qiskit(phase), (0,)))
    return gates


def _empty_circuit(kind: type, qubits: int, options: dict[str, Any]) -> Any:
    """Make an instance of `kind`, which truncates only if the options say so."""
    exact: dict[str, dict[str, Any]] = {"gate_opts": _EXACT}
    if "compress_opts" in signature(kind).parameters:
        # The default method works on density matrices, which keep only half of the digits.
        method = options.get("method", "direct")
        exact["compress_opts"] = _EXACT | {"method": method}
        if method == "direct":  # It contracts a few tensors at a time, which needs no search.
            exact["compress_opts"]["optimize"] = "greedy"
    try:
        given = {name: dict(options.get(name) or {}) for name in exact}
        if not any("cutoff" in group for group in (options, *given.values())):
            given = {name: exact[name] | given[name] for name in exact}
        return kind(qubits, **options | given)
    except NotImplementedError as error:
        raise _kind_error(kind) from error
    except (TypeError, ValueError) as error:
        raise InputError(f"{kind.__name__} does not take these options: {error}") from error


def _narrowed(gates: Iterable[Gate], *, keeps_matrices: bool) -> Iterator[Gate]:
    """Split the gates of more than two qubits. A rotation may be far too wide for a matrix."""
    for gate in gates:
        if len(gate.qubits) <= 2:
            yield gate
        elif isinstance(gate, Rotation):
            yield from split_rotation(gate)
        else:
            yield from [gate] if keeps_matrices else split_unitary(gate)


def _without_weak_parts(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Write each two-qubit gate G that has a weak singular value as a swap and then G × swap.

    No option lowers the cutoff with which quimb splits a gate between the sites of an MPO. Such a
    G is close to a controlled gate, so both factors have four singular values close to 1.
    """
    for gate in gates:
        if len(gate.qubits) == 2:
            by_site = matrix_of([gate], gate.qubits).reshape(2, 2, 2, 2).swapaxes(1, 2)
            strengths = np.linalg.svdvals(by_site.reshape(4, 4))
            if np.any((strengths > ROUNDING) & (strengths < _WEAK)):
                swap = Unitary(SWAP, gate.qubits)
                yield swap
                yield Unitary(Matrix.from_qiskit(matrix_of([swap, gate], gate.qubits)), gate.qubits)
                continue
        yield gate


def _edges_for(gates: list[Gate]) -> list[tuple[int, int]]:
    """Return the pairs that gates act on, and just enough others to connect each wider gate.

    A bond on a cycle grows with every gate, so a wide gate had better not close cycles.
    """
    graph = nx.Graph([gate.qubits for gate in gates if len(gate.qubits) == 2])
    for gate in gates:
        if len(gate.qubits) > 2:
            graph.add_nodes_from(gate.qubits)
            parts = nx.connected_components(graph.subgraph(gate.qubits))
            nx.add_path(graph, sorted(map(min, parts)))
    return list(graph.edges)


def _along_edges(gates: Iterable[Gate], edges: Iterable[tuple[int, int]]) -> Iterator[Gate]:
    """Swap the qubits of each gate towards each other until an edge joins them, and back."""
    graph = nx.Graph(list(edges))
    for gate in gates:
        if len(gate.qubits) == 1 or graph.has_edge(*gate.qubits):
            yield gate
            continue
        try:
            *way, end = nx.shortest_path(graph, *gate.qubits)
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            raise InputError(
                f"a gate acts on qubits {list(gate.qubits)}, which no path of edges joins"
            ) from None
        swaps = [Unitary(SWAP, pair) for pair in pairwise(way)]
        yield from swaps
        yield gate._replace(qubits=(way[-1], end))
        yield from reversed(swaps)


def _quimb_gates(gates: Iterable[Gate], *, names_swaps: bool) -> Iterator[quimb.tensor.Gate]:
    """Yield quimb's gates. Its SWAP is an instruction and no matrix, which some classes refuse."""
    names = (*_NAMED_MATRICES, "SWAP") if names_swaps else _NAMED_MATRICES
    named = {name: np.ravel(quimb.tensor.Gate(name, ()).array) for name in names}

    @cache
    def name_of(matrix: Matrix) -> str | None:
        entries = matrix.tensor.ravel()
        for name, known in named.items():
            if known.shape == entries.shape and np.abs(known - entries).max() < ROUNDING:
                return name
        return None

    for gate in gates:
        if isinstance(gate, Rotation):
            if gate.axes in _NAMED_ROTATIONS:
                yield quimb.tensor.Gate(f"R{gate.axes}", [gate.angle], gate.qubits)
            else:  # Quimb takes the first qubit as the highest bit.
                yield quimb.tensor.Gate.from_raw(matrix_of([gate], gate.qubits[::-1]), gate.qubits)
        elif name := name_of(gate.matrix):
            yield quimb.tensor.Gate(name, (), gate.qubits)
        else:
            size = 2 ** len(gate.qubits)
            entries = gate.matrix.tensor.reshape(size, size).copy()
            yield quimb.tensor.Gate.from_raw(entries, gate.qubits)
