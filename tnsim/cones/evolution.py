"""``PauliEvolutionGate`` as the exact exponential, which is what ``Statevector`` applies."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import networkx as nx
import numpy as np
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from scipy.linalg import hadamard

from tnsim._errors import InputError
from tnsim.cones.operations import ROUNDING, Matrix, Operation, Rotation, Unitary

Term = tuple[str, list[int], float]

MOST_DENSE_QUBITS = 8
"""The widest operator that is turned into a matrix."""


def evolve(gate: PauliEvolutionGate, qubits: tuple[int, ...]) -> Iterator[Operation]:
    """Yield a rotation for each term that commutes with all others; diagonalise the rest."""
    terms = _terms(gate, qubits)
    for group in _non_commuting_groups(terms):
        if len(group) == 1:
            axes, places, coefficient = terms[group[0]]
            yield Rotation(axes, tuple(places), gate.time * (2 * coefficient))
        else:
            yield from _diagonalised([terms[k] for k in group], gate.time)


def all_commute(gate: PauliEvolutionGate) -> bool:
    """Whether a product formula for `gate` is exact."""
    terms = _terms(gate, tuple(range(gate.num_qubits)))
    return len(_non_commuting_groups(terms)) == len(terms)


def _terms(gate: PauliEvolutionGate, qubits: tuple[int, ...]) -> list[Term]:
    terms: list[Term] = []
    for part in gate.operator if isinstance(gate.operator, list) else [gate.operator]:
        paulis = part if isinstance(part, SparsePauliOp) else part.as_paulis()
        for axes, places, coefficient in paulis.to_sparse_list():
            if abs(coefficient.imag) > ROUNDING * abs(coefficient):
                raise InputError(f"the operator of {gate.name!r} has the coefficient {coefficient}")
            if axes and coefficient:
                terms.append((axes, [qubits[k] for k in places], float(coefficient.real)))
    return terms


def _non_commuting_groups(terms: list[Term]) -> list[list[int]]:
    """Split the terms so that those of different groups commute."""
    on_qubit: dict[int, dict[str, list[int]]] = {}
    for k, (axes, places, _) in enumerate(terms):
        for axis, qubit in zip(axes, places, strict=True):
            on_qubit.setdefault(qubit, {}).setdefault(axis, []).append(k)
    odd: set[tuple[int, int]] = set()  # Pairs that differ on an odd number of qubits.
    for by_axis in on_qubit.values():
        for some, others in combinations(by_axis.values(), 2):
            odd ^= {(min(pair), max(pair)) for pair in product(some, others)}
    clashes = nx.empty_graph(len(terms))
    clashes.add_edges_from(odd)
    return [sorted(group) for group in nx.connected_components(clashes)]


def _diagonalised(terms: list[Term], time: Any) -> Iterator[Operation]:
    support = tuple(sorted({qubit for _, places, _ in terms for qubit in places}))
    if len(support) > MOST_DENSE_QUBITS:
        raise InputError(
            f"a PauliEvolutionGate has non-commuting terms that link {len(support)} qubits, and "
            f"its exact exponential is only taken up to {MOST_DENSE_QUBITS}; if you mean its "
            "product formula, which is a different unitary, pass circuit.decompose()"
        )
    local = [(axes, [support.index(q) for q in places], c) for axes, places, c in terms]
    levels, basis = np.linalg.eigh(SparsePauliOp.from_sparse_list(local, len(support)).to_matrix())
    if isinstance(time, int | float):
        matrix = (basis * np.exp(-1j * time * levels)) @ basis.conj().T
        yield Unitary(Matrix.from_qiskit(matrix), support)
        return
    yield Unitary(Matrix.from_qiskit(basis.conj().T), support)
    for mask, coefficient in enumerate(hadamard(len(levels)) @ levels / len(levels)):
        places = tuple(qubit for bit, qubit in enumerate(support) if mask >> bit & 1)
        if places and abs(coefficient) > ROUNDING * np.abs(levels).max():
            yield Rotation("Z" * len(places), places, time * float(2 * coefficient))
    yield Unitary(Matrix.from_qiskit(basis), support)
