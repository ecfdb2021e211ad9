"""Wybo and Leib: the layout, the three methods against each other, and the paper's results."""

from functools import reduce
from itertools import combinations, product

import numpy as np
import pytest
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector
from scipy.linalg import expm

import tnsim
from tests.oracles import assert_matches_state_vector, close, gradient
from tests.papers import PAULI
from tnsim import parity
from tnsim.ansatz import parity_qaoa, qaoa
from tnsim.hamiltonians import parity_encoded, spanning_tree, spin_glass


def diagonal(observable):
    return SparsePauliOp.from_sparse_observable(observable).to_matrix(sparse=True).diagonal().real


def all_bits(count):
    return np.arange(2**count)[:, None] >> np.arange(count) & 1


def logical_energy(couplings, bits):
    spins = 1 - 2 * bits.astype(int)
    return np.einsum("...i,ij,...j", spins, couplings, spins) / 2


def test_the_plaquettes_admit_exactly_the_encoded_states():
    squares, states = parity.plaquettes(5), all_bits(10)
    assert sorted(map(len, squares)) == [3] * 3 + [4] * 3
    allowed = states[np.all([states[:, list(q)].sum(axis=1) % 2 == 0 for q in squares], axis=0)]
    assert set(map(tuple, allowed)) == set(map(tuple, parity.encode(all_bits(5))))
    assert list(parity.encode([0, 1, 1, 0])) == [1, 1, 0, 0, 1, 1]


def test_hamiltonians_on_basis_states():
    couplings, logical = parity.couplings(5, kind="gaussian"), all_bits(5)
    energies, encoded = (
        logical_energy(couplings, logical),
        parity.encode(logical) @ 2 ** np.arange(10),
    )
    assert diagonal(spin_glass(couplings)) == close(energies)
    assert diagonal(parity_encoded(couplings, constraint=3))[encoded] == close(energies - 3 * 6)
    by_line = logical_energy(couplings, parity.decode(all_bits(10)))
    assert diagonal(spanning_tree(couplings)) == close(by_line.mean(axis=1))
    assert by_line[encoded] == close(np.outer(energies, np.ones(5)))
    lowest, bits = parity.ground_state(couplings)
    assert [lowest, logical_energy(couplings, bits)] == close([energies.min()] * 2)


def test_the_circuit_is_equation_3():
    couplings, spins = parity.couplings(4, kind="gaussian"), 1 - 2 * all_bits(6)
    fields = spins @ couplings[np.triu_indices(4, 1)]
    constraints = sum(spins[:, list(q)].prod(axis=1) for q in parity.plaquettes(4))
    state, angles = np.full(64, 1 / 8), np.random.default_rng(0).uniform(-1, 1, (3, 2))
    for beta, gamma, omega in angles.T:
        mixer = reduce(np.kron, [expm(-1j * beta * PAULI[0])] * 6)
        state = mixer @ (np.exp(-1j * (gamma * fields + omega * constraints)) * state)
    built = Statevector(parity_qaoa(couplings, 2).assign_parameters(angles.ravel()))
    assert abs(np.vdot(built.data, state)) == close(1)


@pytest.mark.parametrize(("spins", "p"), list(product(range(2, 7), (1, 2, 3))))
def test_cones_state_vector_and_qiskit_agree(spins, p):
    couplings = parity.couplings(spins, kind=["signs", "gaussian"][p % 2], seed=p)
    both = parity_encoded(couplings, constraint=3) + spanning_tree(couplings)
    assert_matches_state_vector(parity_qaoa(couplings, p), both)


def test_gradient_of_equation_8():
    energy, point = parity.one_layer(12, constraint=1), [0.3, -0.7, 0.45]
    assert energy.value_and_grad(point)[1] == close(gradient(energy, point), 1e-8)


@pytest.mark.parametrize("spins", [4, 30, 800])
def test_optimal_performance_of_one_layer(spins):
    best = tnsim.minimize(parity.one_layer(spins), bounds=parity.bounds(1))
    assert parity.performance(best.value, spins) == close(spins**-0.5 - spins**-1.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_keep_the_optimum_in_reach(seed):
    energy = parity.Family(4, 1)(parity.couplings(4, seed=seed))
    assert tnsim.minimize(energy, bounds=parity.bounds(1)).value == close(
        tnsim.minimize(energy).value, 1e-8
    )


def test_the_angles_of_figure_4():
    best = tnsim.minimize(parity.one_layer(800, constraint=3))
    found = [best.params[name][0] for name in ("gamma", "beta", "omega")]
    assert found == close([-0.167, 0.219, 0.263], 5e-4)


@pytest.mark.parametrize("p", [2, 3, 4, 5])
def test_the_count_grows_linearly_past_3p_minus_1(p):
    counts = {n: parity.two_body_cones(n, p) for n in range(2, 3 * p + 12)}
    bends = {n: counts[n + 1] - 2 * counts[n] + counts[n - 1] for n in list(counts)[1:-1]}
    assert max(n for n in bends if bends[n]) == 3 * p - 1
    assert counts[p + 1] == (p - 1) * p * (p + 1) // 2  # All of them, (N - 2) K.
    assert parity.performance_bound(9, 1) == close(1 / 3 - 1 / 27)


@pytest.mark.parametrize(("spins", "p"), [(9, 2), (10, 3)])
def test_the_count_follows_the_plaquettes(spins, p):
    pairs, squares = list(combinations(range(spins), 2)), list(map(set, parity.plaquettes(spins)))

    def cone(a, b, layers):
        qubits = {pairs.index((min(a, b), max(a, b)))}
        for _ in range(layers):
            qubits = qubits.union(*(square for square in squares if square & qubits))
        return qubits

    expected = sum(
        k in cone(i, t, p - 1) | cone(t, j, p - 1) and bool(cone(i, t, p) & cone(t, j, p))
        for t, (k, (i, j)) in product(range(spins), enumerate(pairs))
        if t not in (i, j)
    )
    assert parity.two_body_cones(spins, p) == expected


def test_far_apart_qubits_reuse_their_one_body_values():
    couplings = parity.couplings(14, kind="gaussian")
    terms = [("Z", [2], 1), ("Z", [11], 1), ("ZZ", [2, 11], 1)]
    objective = tnsim.compile(
        parity_qaoa(couplings, 2), SparseObservable.from_sparse_list(terms, 91)
    )
    a, b, both = objective.terms(np.linspace(0.1, 0.6, 6))
    assert (objective.plan.distinct_cones, both) == (2, close(a * b, 1e-15))


@pytest.mark.parametrize("method", ["cones", "state_vector"])
@pytest.mark.parametrize("cost", ["spanning_tree", "parity_encoded", "spin_glass"])
def test_a_family_equals_compiling_each_instance(cost, method):
    options = {"constraint": 2.5} if cost == "parity_encoded" else {}
    family = parity.Family(5, 2, cost=cost, method=method, **options)
    for seed in range(3):
        couplings = parity.couplings(5, kind="gaussian", seed=seed)
        observable = getattr(tnsim.hamiltonians, cost)(couplings, **options)
        circuit = qaoa(observable, 2) if cost == "spin_glass" else parity_qaoa(couplings, 2)
        point = np.linspace(-0.5, 0.9, circuit.num_parameters)
        expected = tnsim.compile(circuit, observable).value_and_grad(point)
        assert np.hstack(family(couplings).value_and_grad(point)) == close(np.hstack(expected))


def test_the_symmetries_behind_the_bounds():
    energy, point = parity.Family(4, 2)(parity.couplings(4)), np.linspace(0.1, 0.6, 6)
    images = [-point, *(point + np.pi * np.eye(6))]
    assert [energy(image) for image in images] == close([energy(point)] * 7)


def test_a_long_trotter_anneal_nears_the_ground_state():
    couplings = parity.couplings(4, kind="gaussian", seed=1) / 2
    energy = parity.Family(4, 200)(couplings)(parity.trotter(200, 60))
    assert energy == close(parity.ground_state(couplings)[0], 0.05)


def test_standard_error():
    assert parity.average([1, 2, 6]) == close((3, np.sqrt(7 / 3)))


def test_deep_bulk_plaquettes_are_refused():
    couplings = parity.couplings(24)
    with pytest.raises(tnsim.TooCostlyError, match=r"width \d+ that takes about"):
        tnsim.compile(parity_qaoa(couplings, 6), parity_encoded(couplings, constraint=3))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: parity_qaoa(np.triu(np.ones((3, 3)), 1), 1), "symmetric"),
        (lambda: parity_qaoa(np.ones((3, 3)), 1), "diagonal"),
        (lambda: spanning_tree([1, 2, 3]), "N×N"),
        (lambda: parity_encoded(parity.couplings(3), constraint=np.nan), "constraint"),
        (lambda: parity.couplings(3, kind="uniform"), "kind must be"),
        (lambda: parity.decode([0, 1]), "parity bits"),
        (lambda: parity.decode([0, 1, 2]), "samples must be rows"),
        (lambda: parity.encode([1, -1]), "0s and 1s"),
        (lambda: parity.Family(3, 1, cost="parity_encoded"), "give a constraint"),
        (lambda: parity.Family(3, 1)(parity.couplings(4)), "has 3 spins"),
        (lambda: parity.performance(parity.average([1, 2]), 4), "then their average"),
        (lambda: parity.average([1]), "two values"),
        (lambda: parity.ground_state(parity.couplings(50)), "classical.cut"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(tnsim.TnsimError, match=message):
        build()
