"""The iterations against contraction, the printed formulas, state vectors and each other."""

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests import papers
from tests.oracles import close, exact, gradient
from tests.samples import weighted
from tnsim import analytic, ansatz, graphs, hamiltonians
from tnsim.ansatz import Recipe

MC, XY = Recipe(), Recipe(axes="ZY")
TILTED = Recipe(start="-", axes=[(0, 1, 2), (0, -3, -1)], mixer=(-1, 0, 0))  # Keeps the spin flip.
SKEW = Recipe(start=(0.3, 0.5, 0.7), axes=[(1, 2, 3)], mixer=(0.2, -1, 0.4))
HEISENBERG = Recipe(start="0", axes="XYZ", mixer="Y")
MIXED = (0.3, -0.7, 0.4, 0.9)


def random_angles(p, recipe=MC, seed=0, size=1.5):
    rng = np.random.default_rng([seed, p])
    return {"gamma": rng.uniform(-size, size, p * len(recipe.axes)), "beta": rng.uniform(-2, 2, p)}


def flat(params):
    return np.concatenate([params[name] for name in sorted(params)])


def on_central_edge(edges, coefficients):
    """One edge's Hamiltonian, on all the qubits of `edges`."""
    term = hamiltonians.general(edges[:1], coefficients)
    return term.apply_layout(None, max(map(max, edges)) + 1)


@pytest.mark.parametrize(
    ("degree", "arity", "p", "recipe"),
    [
        (1, 2, 3, MC), (2, 2, 6, MC), (3, 2, 4, MC), (5, 2, 3, MC), (3, 3, 2, MC), (2, 4, 3, MC),
        (2, 7, 2, MC), (3, 2, 2, XY), (2, 3, 2, XY), (3, 2, 2, TILTED), (3, 2, 3, SKEW),
        (3, 3, 2, SKEW), (1, 3, 2, SKEW), (4, 2, 1, HEISENBERG), (2, 2, 2, HEISENBERG),
    ],
)  # fmt: skip
def test_regular_equals_contraction(degree, arity, p, recipe):
    edges = graphs.glued_hypertree(degree, p * len(recipe.axes), arity=arity)
    circuit = tnsim.compile(ansatz.general(edges, p, recipe), on_central_edge(edges, MIXED))
    tree = analytic.regular(degree, p, arity=arity, ansatz=recipe, hamiltonian=MIXED)
    point = flat(random_angles(p, recipe))
    value, slopes = circuit.value_and_grad(point)
    assert tree(point) == close(value)
    assert np.hstack(tree.value_and_grad(point)) == close([value, *slopes])


@pytest.mark.parametrize("hamiltonian", ["maxcut", "quantum_maxcut", "epr", "xy"])
@pytest.mark.parametrize(("name", "p"), [("qaoa", 2), ("xy", 1)])
def test_tree_angles_carry_over_to_a_graph_of_high_girth(name, p, hamiltonian):
    graph = graphs.high_girth_regular(3, 60, girth=6)
    circuit = getattr(ansatz, name)(graph, p)
    whole = tnsim.compile(circuit, getattr(hamiltonians, hamiltonian)(graph))
    point = np.random.default_rng(1).uniform(-1, 1, circuit.num_parameters)
    params = dict(zip(circuit.parameters, point, strict=True))
    tree = analytic.regular(3, p, ansatz=name, hamiltonian=hamiltonian)
    assert tree(params) == close(whole(params) / 90)


@pytest.mark.parametrize(
    ("degree", "arity", "p", "recipe"),
    [(3, 2, 2, MC), (2, 2, 2, XY), (3, 2, 1, TILTED), (2, 3, 1, SKEW), (2, 2, 1, HEISENBERG)],
)
def test_regular_equals_the_state_vector(degree, arity, p, recipe):
    edges = graphs.glued_hypertree(degree, p * len(recipe.axes), arity=arity)
    point = flat(random_angles(p, recipe, seed=1))
    expected = exact(ansatz.general(edges, p, recipe), on_central_edge(edges, MIXED), point)
    tree = analytic.regular(degree, p, arity=arity, ansatz=recipe, hamiltonian=MIXED)
    assert tree(point) == close(expected)


@pytest.mark.parametrize(
    ("degree", "arity", "p", "recipe"),
    [
        (3, 2, 4, MC), (12, 2, 3, MC), (4, 3, 2, MC), (3, 4, 2, MC), (4, 2, 2, XY), (3, 3, 1, XY),
        (5, 2, 3, SKEW), (3, 3, 2, SKEW), (6, 2, 1, HEISENBERG),
    ],
)  # fmt: skip
def test_regular_equals_the_printed_iteration(degree, arity, p, recipe):
    params = random_angles(p, recipe, seed=2, size=2 / np.sqrt(degree))
    tree = analytic.regular(degree, p, arity=arity, ansatz=recipe, hamiltonian=MIXED)
    assert tree(params) == close(papers.finite_degree(degree, arity, recipe, MIXED, **params))


@pytest.mark.parametrize(
    ("arity", "p", "recipe"),
    [(2, 1, MC), (2, 2, MC), (2, 6, MC), (3, 4, MC), (6, 3, MC), (2, 3, XY), (3, 2, TILTED)],
)
def test_infinite_degree_equals_the_printed_iteration(arity, p, recipe):
    coefficients, params = (0.3, 0, 0.4, 0.9), random_angles(p, recipe, size=0.6)
    limit = analytic.infinite_degree(p, arity=arity, ansatz=recipe, hamiltonian=coefficients)
    assert limit(params) == close(papers.infinite_degree(arity, recipe, coefficients, **params))
    point = flat(params)
    assert limit.value_and_grad(point)[1] == close(gradient(limit, point), 1e-9)


def test_infinite_degree_at_angles_that_would_overflow():
    """With no mixer between them, two huge phases nearly undo each other."""
    params = {"gamma": np.array([0.3, 20, -19.6, 0.5]), "beta": [0.4, 0, 0.3, 0.2]}
    value, slopes = analytic.infinite_degree(4).value_and_grad(params)
    merged = {"gamma": [0.3, 0.4, 0.5], "beta": [0.4, 0.3, 0.2]}
    expected, merged_slopes = analytic.infinite_degree(3).value_and_grad(merged)
    assert value == close(expected)
    assert slopes["gamma"] == close(merged_slopes["gamma"][[0, 1, 1, 2]])


@pytest.mark.parametrize(
    ("arity", "p", "name", "hamiltonian"),
    [(2, 8, "qaoa", "maxcut"), (7, 6, "qaoa", "xorsat"), (2, 5, "qaoa", "xy"), (2, 5, "xy", "xy")],
)
def test_finite_degree_approaches_infinite_degree(arity, p, name, hamiltonian):
    """The gap falls as 1/D, so extrapolating from D and 2D leaves only a term in 1/D²."""
    model = {"arity": arity, "ansatz": name, "hamiltonian": hamiltonian}
    rng = np.random.default_rng(3)
    beta, gamma = rng.uniform(0.1, 0.4, p), rng.uniform(0.1, 0.5, 2 * p if name == "xy" else p)

    def nu(children):
        tree = analytic.regular(children + 1, p, **model)
        value, slopes = tree.value_and_grad(np.r_[beta, 2 * gamma / np.sqrt(children)])
        slopes[p:] *= 2 / np.sqrt(children)
        return np.r_[value - 0.5, slopes] * np.sqrt(2 * children / arity)

    limit = np.hstack(analytic.infinite_degree(p, **model).value_and_grad(np.r_[beta, gamma]))
    near, nearer = nu(10**6), nu(2 * 10**6)
    assert 1e-9 < abs(near[0] - limit[0]) < 1e-5
    assert 2 * nearer - near == close(limit)


@pytest.mark.parametrize(
    ("degree", "arity", "p"), [(10**6, 2, 4), (10**12, 2, 3), (8, 7, 4), (10**6, 7, 3)]
)
def test_high_degree_and_arity_equal_high_precision(degree, arity, p):
    params = {"gamma": np.linspace(0.5, 1.2, p) / degree**0.5, "beta": np.linspace(0.3, 0.1, p)}
    expected = papers.satisfied_fraction_in_high_precision(degree, arity, **params)
    assert analytic.regular(degree, p, arity=arity)(params) == close(expected, 1e-14)


@pytest.mark.parametrize("arity", [2, 3, 4])
def test_xorsat_does_not_depend_on_the_signs(arity):
    clauses, params = graphs.glued_hypertree(3, 2, arity=arity), random_angles(2, seed=arity)
    expected = analytic.regular(3, 2, arity=arity, hamiltonian="xorsat")(params)
    for signs in np.random.default_rng(0).choice([-1, 1], (4, len(clauses))):
        cost = hamiltonians.xorsat(clauses, signs)
        assert 0.5 + tnsim.expectation(ansatz.qaoa(cost, 2), cost[0], params) == close(expected)


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        weighted(nx.gnp_random_graph(25, 0.3, seed=1)),
        nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 0), (3, 4)]),
        nx.empty_graph(3),
    ],
)
def test_one_layer_equals_contraction(graph):
    whole = tnsim.compile(ansatz.qaoa(graph, 1), hamiltonians.general(graph, MIXED))
    formula, point = analytic.one_layer(graph, hamiltonian=MIXED), [0.37, -0.21]
    assert np.hstack(formula.value_and_grad(point)) == close(np.hstack(whole.value_and_grad(point)))
    weights = [weight for _, _, weight in graph.edges(data="weight", default=1)]
    terms = formula.correlations(point) * np.outer(weights, MIXED[1:])
    assert terms.ravel() == close(whole.terms(point)[:-1])


def test_one_layer_equals_the_state_vector_and_the_corrected_theorem():
    graph = nx.gnm_random_graph(8, 16, seed=3)
    beta, gamma = point = 0.37, 0.81
    formula = analytic.one_layer(graph).correlations(point)
    terms = list(hamiltonians.general(graph, (0, 1, 1, 1)))[:-1]
    assert formula.ravel() == close([exact(ansatz.qaoa(graph, 1), t, point) for t in terms])
    for (u, v), row in zip(graph.edges, formula, strict=True):
        du, dv, t = graph.degree[u] - 1, graph.degree[v] - 1, len(nx.common_neighbors(graph, u, v))
        a = np.sin(4 * beta) * np.sin(gamma) * (np.cos(gamma) ** du + np.cos(gamma) ** dv)
        rest, closed = np.cos(gamma) ** (du + dv - 2 * t), np.cos(2 * gamma) ** t
        b = rest * (1 - closed)
        yy, zz = a + b * np.cos(2 * beta) ** 2, b * np.sin(2 * beta) ** 2 - a
        assert 2 * row == close([rest * (1 + closed), yy, zz])


def test_sherrington_kirkpatrick_instances_average_to_the_limit():
    nodes, scaled, beta = 150, 0.5, np.pi / 8
    energies = []
    for seed in range(6):
        graph = graphs.sherrington_kirkpatrick(nodes, seed=seed)
        energy = analytic.one_layer(graph, hamiltonian=(0, 0, 0, -1))
        energies.append(energy([beta, 2 * scaled]) / nodes)
    error = np.std(energies, ddof=1) / np.sqrt(6)
    assert error < 0.002
    assert np.mean(energies) == close(analytic.infinite_degree(1)([beta, scaled]), 4 * error)
