"""The circuits against matrix exponentials."""

from functools import reduce

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp, Statevector
from scipy.linalg import expm

import tnsim
from tests.oracles import close
from tests.papers import PAULI, eigenvectors
from tests.samples import weighted
from tnsim.ansatz import Recipe, general, xy

GRAPH = weighted(nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3)]))
WEIGHTS = {(u, v): weight for u, v, weight in GRAPH.edges(data="weight")}
TRIPLES = [(0, 1, 2), (3, 1, 0)]


def product_on(qubits, direction):
    pauli = np.tensordot(direction, PAULI, 1)
    return reduce(np.kron, [pauli if k in qubits else np.eye(2) for k in (3, 2, 1, 0)])


def overlap(circuit, params, recipe, weights, gamma, beta):
    state = reduce(np.kron, [eigenvectors(recipe.start)[:, 0]] * 4)
    for phases, turn in zip(gamma, beta, strict=True):
        for axis, angle in zip(recipe.axes, phases, strict=True):
            cost = sum(w * (np.eye(16) - product_on(e, axis)) / 2 for e, w in weights.items())
            state = expm(-1j * angle * cost) @ state
        state = expm(-1j * turn * sum(product_on([k], recipe.mixer) for k in range(4))) @ state
    return abs(np.vdot(Statevector(circuit.assign_parameters(params)).data, state))


def test_xy_applies_zz_first():
    z, y, beta = [0.3, 0.8], [-0.5, 0.6], [0.2, 0.7]
    gamma = np.column_stack([z, y])
    assert overlap(xy(GRAPH, 2), [*beta, *y, *z], Recipe(axes="ZY"), WEIGHTS, gamma, beta) == close(
        1
    )


@pytest.mark.parametrize(
    ("graph", "weights"), [(GRAPH, WEIGHTS), (TRIPLES, dict.fromkeys(TRIPLES, 1))]
)
@pytest.mark.parametrize(
    "recipe",
    [
        Recipe(),
        Recipe(start="l", axes="XYZ", mixer="Z"),
        Recipe(start=(1, -2, 2), axes=[(0, 0, -1), (3, 1, -2)], mixer=(-1, 2, 0.5)),
    ],
)
def test_general(graph, weights, recipe):
    gamma, beta = np.random.default_rng(0).uniform(-1, 1, (2, len(recipe.axes))), [0.2, 0.7]
    circuit = general(graph, 2, recipe)
    assert overlap(circuit, [*beta, *gamma.ravel()], recipe, weights, gamma, beta) == close(1)


def test_a_recipe_is_needed():
    with pytest.raises(tnsim.InputError, match="Recipe"):
        general(GRAPH, 1, "xy")


def test_hamiltonian_qaoa_is_equation_33():
    graph = nx.Graph([(0, 1, {"weight": 0.7}), (1, 2)])
    starts, axes = np.random.default_rng(0).normal(size=(2, 3, 3))
    angles = np.random.default_rng(1).normal(size=(4, 2))

    def along(vector, qubit):
        terms = zip("XYZ", [[qubit]] * 3, vector / np.linalg.norm(vector), strict=True)
        return SparsePauliOp.from_sparse_list(terms, 3).to_matrix()

    def field(vectors):
        return sum(along(np.array(vector), qubit) for qubit, vector in enumerate(vectors))

    state = np.linalg.eigh(field(starts))[1][:, -1]
    drivers = {
        "alpha": SparsePauliOp(["IZZ", "ZZI"], [0.7, 1]).to_matrix(),
        "beta": field([(1, 0, 0)] * 3),
        "gamma": field([(0, 0, 1)] * 3),
        "delta": field(axes),
    }
    for layer in angles.T:
        for angle, driver in zip(layer, drivers.values(), strict=True):
            state = expm(-1j * angle * driver) @ state
    circuit = tnsim.ansatz.hamiltonian_qaoa(graph, 2, starts=starts, axes=axes)
    values = dict(zip(drivers, angles, strict=True))
    bound = circuit.assign_parameters([values[a.vector.name][a.index] for a in circuit.parameters])
    assert abs(np.vdot(state, Statevector(bound).data)) == pytest.approx(1, abs=1e-12)
