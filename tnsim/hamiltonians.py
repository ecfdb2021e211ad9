"""Observables on graphs and on spin glasses, and the usual costs on bit strings.

On a graph, qubit k is the k-th node of ``graph.nodes``, and an edge without a ``weight`` is 1.
The terms of a sum over edges come in the order of ``graph.edges``, and within an edge as XX, YY,
ZZ. The last term is the constant.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from qiskit.quantum_info import SparseObservable
from scipy.sparse import coo_array

from tnsim._circuit.edge_sums import strings_on_edges, sum_over_edges
from tnsim._core.checks import real_array, real_number
from tnsim._core.errors import InputError
from tnsim._models.costs.clauses import checked_clauses, satisfied_weight
from tnsim._models.costs.coefficients import LinearLike, QuadraticLike, ising_arrays, qubo_matrix
from tnsim._models.costs.quadratic import check_variable_count, cost_on_bits, cost_on_spins
from tnsim._models.graph_kinds import GraphLike, HypergraphLike
from tnsim._models.graphs import indexed, indexed_hypergraph
from tnsim._models.lhz import as_couplings, line_terms, plaquettes
from tnsim._models.recipes import HamiltonianLike

__all__ = [
    "epr",
    "general",
    "independent_set",
    "ising",
    "max_sat",
    "maxcut",
    "parity_encoded",
    "quantum_maxcut",
    "qubo",
    "spanning_tree",
    "spin_glass",
    "xorsat",
    "xy",
]


def maxcut(graph: GraphLike) -> SparseObservable:
    """Return the weight of the cut, ``Σ w (1 - ZZ) / 2`` over the edges, to be maximised.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.

    Returns:
        An observable with a term ZZ for each edge, and then the constant.

    Raises:
        InputError: The graph is directed, or has a self-loop or a weight that is not finite.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import hamiltonians
        >>> hamiltonians.maxcut(nx.path_graph(3)).to_sparse_list()
        [('ZZ', [0, 1], (-0.5+0j)), ('ZZ', [1, 2], (-0.5+0j)), ('', [], (1+0j))]
    """
    return sum_over_edges(indexed(graph), "maxcut")


def quantum_maxcut(graph: GraphLike) -> SparseObservable:
    """Return Quantum MaxCut, ``Σ w (1 - XX - YY - ZZ) / 2`` over the edges, to be maximised.

    This is Eq. 2 of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.

    Returns:
        An observable with the terms XX, YY and ZZ for each edge, and then the constant.

    Raises:
        InputError: The graph is directed, or has a self-loop or a weight that is not finite.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import hamiltonians
        >>> observable = hamiltonians.quantum_maxcut(nx.path_graph(2))
        >>> [(letters, factor.real) for letters, _, factor in observable.to_sparse_list()]
        [('XX', -0.5), ('YY', -0.5), ('ZZ', -0.5), ('', 0.5)]
    """
    return sum_over_edges(indexed(graph), "quantum_maxcut")


def xy(graph: GraphLike) -> SparseObservable:
    """Return the XY Hamiltonian, ``Σ w (1 - YY - ZZ) / 2`` over the edges, to be maximised.

    This is Eq. 3 of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.

    Returns:
        An observable with the terms YY and ZZ for each edge, and then the constant.

    Raises:
        InputError: The graph is directed, or has a self-loop or a weight that is not finite.
    """
    return sum_over_edges(indexed(graph), "xy")


def epr(graph: GraphLike) -> SparseObservable:
    """Return the EPR Hamiltonian, ``Σ w (1 + XX - YY + ZZ) / 2`` over the edges, to be maximised.

    This is Eq. 4 of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Qubit k is its k-th node, and
            w is the ``weight`` of an edge, or 1 if it has none.

    Returns:
        An observable with the terms XX, YY and ZZ for each edge, and then the constant.

    Raises:
        InputError: The graph is directed, or has a self-loop or a weight that is not finite.
    """
    return sum_over_edges(indexed(graph), "epr")


def general(graph: HypergraphLike, coefficients: HamiltonianLike) -> SparseObservable:
    """Return ``Σ w (cI + cX X…X + cY Y…Y + cZ Z…Z)`` over the edges or hyperedges.

    This is Eq. 5 of Marwaha et al. (arXiv:2412.15147).

    Args:
        graph: A graph, or a hypergraph: a list of equally long tuples of qubits.
        coefficients: The numbers ``(cI, cX, cY, cZ)``, or the name of a Hamiltonian such as "epr".
            A Pauli whose coefficient is zero gets no terms.

    Returns:
        An observable with up to three terms for each edge, and then the constant.

    Raises:
        InputError: The graph cannot be used, or the coefficients are not four real numbers.
    """
    return sum_over_edges(indexed_hypergraph(graph), coefficients)


def xorsat(
    clauses: Sequence[Sequence[int]] | np.ndarray, signs: ArrayLike | None = None
) -> SparseObservable:
    """Return the number of satisfied XOR clauses, ``Σ (1 + J Z…Z) / 2``, to be maximised.

    A clause with J = -1 holds if an odd number of its bits are 1, and one with J = +1 if an even
    number are. This is Eq. 6.1 of Basso et al. (arXiv:2110.14206).

    Args:
        clauses: The qubits of each clause, as tuples of equal length.
        signs: J = ±1 for each clause. The default is -1 throughout, which on pairs is MaxCut.

    Returns:
        An observable with a product of Z for each clause, and then the constant.

    Raises:
        InputError: The clauses differ in length, or there is not one sign of ±1 for each.
    """
    if not isinstance(clauses, list | tuple | np.ndarray):
        raise InputError(
            f"clauses must be a list of tuples of qubits; got {type(clauses).__name__}"
        )
    hypergraph = indexed_hypergraph(clauses)
    count = len(hypergraph.edges)
    couplings = np.full(count, -1.0) if signs is None else real_array("signs", signs)
    if couplings.shape != (count,) or (np.abs(couplings) != 1).any():
        raise InputError(f"signs must be {count} values, each +1 or -1")
    return strings_on_edges(hypergraph, "Z", couplings[:, None] / 2, constant=count / 2)


def qubo(Q: QuadraticLike) -> SparseObservable:
    """Return the cost ``xᵀQx = Σ Q_ij x_i x_j`` on the bits x, which by custom is minimised.

    Every entry counts: the diagonal holds the linear terms, and a pair has ``Q_ij + Q_ji``.

    Args:
        Q: Any square matrix, dense or sparse, or a dictionary ``{(i, j): Q_ij}`` as in dimod. In
            a dictionary, whole numbers from 0 are qubits. If any variable has another name, all
            are numbered in the order in which they first appear.

    Returns:
        The terms Z, then ZZ, then the constant. Those that are zero are left out, but for the last.

    Raises:
        InputError: Q is not square, or an entry is not real and finite.

    Examples:
        >>> from tnsim import hamiltonians
        >>> hamiltonians.qubo([[-1, 2], [0, -3]]).to_sparse_list()
        [('Z', [1], (1+0j)), ('ZZ', [0, 1], (0.5+0j)), ('', [], (-1.5+0j))]
    """
    return cost_on_bits(qubo_matrix(Q))


def ising(h: LinearLike, J: QuadraticLike) -> SparseObservable:
    """Return the energy ``Σ h_i Z_i + Σ J_ij Z_i Z_j``, which by custom is minimised.

    A spin is the value of Z: +1 for the bit 0, and -1 for the bit 1. Every entry of J counts, so a
    full symmetric J counts each pair twice. For the sum over i < j, pass ``numpy.triu(J)``.

    Args:
        h: The fields, as a vector or a dictionary ``{i: h_i}``, or None if there are none.
        J: The couplings, as a square matrix, dense or sparse, or a dictionary ``{(i, j): J_ij}``.
            Variables are numbered as in `qubo`, with those of `h` first.

    Returns:
        The terms Z, then ZZ, without those that are zero, and then a constant of zero.

    Raises:
        InputError: The sizes differ, J has a diagonal, or a number is not real and finite.

    Examples:
        >>> from tnsim import hamiltonians
        >>> hamiltonians.ising({"a": 0.5}, {("a", "b"): -1}).to_sparse_list()
        [('Z', [0], (0.5+0j)), ('ZZ', [0, 1], (-1+0j)), ('', [], 0j)]
    """
    return cost_on_spins(*ising_arrays(h, J))


def independent_set(graph: GraphLike, *, penalty: float = 2.0) -> SparseObservable:
    """Return ``Σ x_i - penalty Σ x_i x_j`` over the nodes and the edges, to be maximised.

    The bit x_i is 1 if node i is in the set.

    Args:
        graph: A networkx or rustworkx graph, or an adjacency matrix. Its weights are not used, and
            each of its parallel edges counts.
        penalty: What an edge within the set costs. If it is above 1, the maxima are exactly the
            largest independent sets.

    Returns:
        The terms Z, then ZZ, then the constant, as from `qubo`.

    Raises:
        InputError: The penalty is negative, or the graph is directed or has a self-loop.

    Examples:
        >>> import networkx as nx
        >>> import tnsim
        >>> cost = tnsim.hamiltonians.independent_set(nx.path_graph(3))
        >>> tnsim.solve(cost, goal="maximize").sides.tolist()
        [1, 0, 1]
    """
    strength = real_number("penalty", penalty)
    if strength < 0:
        raise InputError(f"penalty is subtracted, so it must not be negative; got {penalty!r}")
    size, edges, _ = indexed(graph)
    check_variable_count("graph", size)
    nodes = np.arange(size)
    rows = np.append(nodes, edges[:, 0])
    columns = np.append(nodes, edges[:, 1])
    values = np.repeat([1.0, -strength], [size, len(edges)])
    return cost_on_bits(coo_array((values, (rows, columns)), (size, size)))


def max_sat(
    clauses: Iterable[Collection[int]], *, weights: ArrayLike | None = None
) -> SparseObservable:
    """Return the number of satisfied clauses, or their weight, to be maximised.

    Args:
        clauses: Lists of literals as in DIMACS, of any lengths. The literal k holds if the bit of
            qubit k - 1 is 1, and -k if it is 0. A clause is satisfied if any literal holds.
        weights: One for each clause. The default is 1 throughout.

    Returns:
        A product of projectors for each clause of three variables or more. The shorter clauses
        follow, merged into Z and ZZ, and then the constant.

    Raises:
        InputError: A literal is 0 or is no whole number, or the weights do not match the clauses.

    Examples:
        >>> from tnsim import hamiltonians
        >>> hamiltonians.max_sat([[1, -2, 3], [2]]).to_sparse_list()
        [('010', [0, 1, 2], (-1+0j)), ('Z', [1], (-0.5+0j)), ('', [], (1.5+0j))]
    """
    return satisfied_weight(checked_clauses(clauses, weights))


def spin_glass(couplings: ArrayLike) -> SparseObservable:
    """Return the energy ``Σ J_ij Z_i Z_j`` over i < j, which by custom is minimised.

    This is Eq. 1 of Wybo and Leib (arXiv:2311.02151).

    Args:
        couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
            diagonal.

    Returns:
        An observable on N qubits, with a term for each pair in lexicographic order.

    Raises:
        InputError: The couplings are not real and symmetric, or their diagonal is not zero.
    """
    spins, strengths = as_couplings(couplings)
    pairs = combinations(range(spins), 2)
    return _z_strings(spins, zip(pairs, strengths, strict=True))


def parity_encoded(couplings: ArrayLike, *, constraint: float) -> SparseObservable:
    """Return ``Σ J Z - constraint Σ ZZZ[Z]``, the parity encoding of a spin glass.

    Each qubit stands for the product of two spins. The second sum is over `parity.plaquettes`, the
    groups of three or four qubits whose product must be +1. This is H_PE, Eq. 2 of Wybo and Leib
    (arXiv:2311.02151).

    Args:
        couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
            diagonal.
        constraint: The strength of each plaquette's term.

    Returns:
        An observable on a qubit for each pair i < j. The fields come first, then the plaquettes.

    Raises:
        InputError: The couplings are not real and symmetric, or their diagonal is not zero.
    """
    spins, fields = as_couplings(couplings)
    strength = real_number("constraint", constraint)
    field_terms = [([qubit], field) for qubit, field in enumerate(fields)]
    plaquette_terms = [(list(qubits), -strength) for qubits in plaquettes(spins)]
    return _z_strings(len(fields), field_terms + plaquette_terms)


def spanning_tree(couplings: ArrayLike) -> SparseObservable:
    """Return the energy of the spin glass as it is read from the qubits of its parity encoding.

    Line t is made of the qubits that pair spin t with another, and fixes all spins up to their
    reversal. The energy ``Σ J_ij s_i s_j`` is averaged over the N lines. This is H_ST, Eqs. 5 and 9
    of Wybo and Leib (arXiv:2311.02151).

    Args:
        couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
            diagonal.

    Returns:
        An observable on a qubit for each pair i < j. The one-body terms come first, and then the
        two-body terms line by line.

    Raises:
        InputError: The couplings are not real and symmetric with a zero diagonal, or N is over 300.
    """
    spins, fields = as_couplings(couplings)
    terms = [(qubits, share * fields[pair]) for qubits, pair, share in line_terms(spins)]
    return _z_strings(len(fields), terms)


def _z_strings(size: int, terms: Iterable[tuple[Sequence[int], float]]) -> SparseObservable:
    """Return a sum of products of Z on `size` qubits, from the qubits and coefficient of each."""
    rows = [("Z" * len(qubits), qubits, coefficient) for qubits, coefficient in terms]
    return SparseObservable.from_sparse_list(rows, size)
