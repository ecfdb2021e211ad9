"""What ``--qasm`` writes, and what ``--csv`` writes for an expectation."""

from typing import Any

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile

from tnsim._cli.problem import Problem
from tnsim._core.parameters import Params
from tnsim._files.writing import write_atomically, write_csv
from tnsim._models.recipes import as_coefficients
from tnsim._routes.objective import CircuitObjective
from tnsim._tasks.bind import bind

_PORTABLE_GATES = ["h", "rx", "ry", "rz", "cx"]
"""These are in the original qelib1.inc. RZZ is not, and ``qiskit.qasm2.load`` would refuse it."""


def write_qasm(path: str, circuit: QuantumCircuit, params: Params) -> None:
    """Write the circuit at `params` as OpenQASM 2, with its qubits in order and unmeasured."""
    portable = transpile(bind(circuit, params), basis_gates=_PORTABLE_GATES, optimization_level=0)
    write_atomically(path, (qasm2.dumps(portable) + "\n").encode())


def write_parts(path: str, problem: Problem, objective: CircuitObjective, params: Params) -> None:
    """Write what each edge, or else each term, adds to the value, with its error if approximate."""
    from tnsim._tasks.terms import terms_and_errors  # Slow to import.

    terms, errors = terms_and_errors(objective, params)
    if problem.encoding.is_on_graph:
        header, rows = _edge_table(problem, terms)
        errors = _by_edge(errors, len(rows))
    else:
        header, rows = _term_table(problem, terms)
    if problem.approximation is not None:
        header.append("error")
        for row, error in zip(rows, errors.tolist(), strict=True):
            row.append(error)
    write_csv(path, header, rows)


def _edge_table(problem: Problem, terms: np.ndarray) -> tuple[list[str], list[list[Any]]]:
    graph: nx.Graph = problem.task.subject
    edges = list(graph.edges(data="weight", default=1.0))
    constant = float(as_coefficients(problem.task.hamiltonian)[0])
    sums = _by_edge(terms, len(edges)).tolist()
    rows = [
        [u, v, weight, constant * weight + rest]
        for (u, v, weight), rest in zip(edges, sums, strict=True)
    ]
    return ["source", "target", "weight", f"expected_{problem.value_name}"], rows


def _by_edge(of_terms: np.ndarray, edges: int) -> np.ndarray:
    """Add up the terms of each edge. They come edge by edge, and the last one is the constant."""
    return of_terms[:-1].reshape(edges, -1).sum(axis=1) if edges else np.zeros(0)


def _term_table(problem: Problem, terms: np.ndarray) -> tuple[list[str], list[list[Any]]]:
    rows = []
    listed = problem.encoding.observable.to_sparse_list()
    for (letters, qubits, coefficient), term in zip(listed, terms.tolist(), strict=True):
        factors = [f"{letter}[{qubit}]" for letter, qubit in zip(letters, qubits, strict=True)]
        rows.append([" ".join(factors) or "I", coefficient.real, term])
    return ["term", "coefficient", "expected_value"], rows
