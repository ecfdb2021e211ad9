"""Searches in a smooth basis, and extrapolation in depth."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector

import tnsim
from tests.oracles import close
from tnsim import analytic
from tnsim._core.landscape import Growth, Landscape
from tnsim._optimize.directions import _polynomials

RING = nx.cycle_graph(4)
CUT = tnsim.hamiltonians.maxcut(RING)


def solution(params):
    return tnsim.Solution(
        value=0, params=params, converged=True, interrupted=False, message="", history=np.zeros(0)
    )


def shipped(p, degree=math.inf):
    return solution(analytic.best_angles(degree, p))


def fitted(schedule, count):
    layers = np.arange(len(schedule))
    return Chebyshev.fit(layers, schedule, count - 1)(layers)


def is_polynomial(schedule, count):
    return np.abs(schedule - fitted(schedule, count)).max() < 1e-10


class Bowl(tnsim.Objective):
    """The squared distance from a target: two schedules of seven layers, and three other angles."""

    target = np.random.default_rng(0).normal(size=17)

    def __init__(self, depth=7, patience=math.inf):
        self.depth = depth
        self.patience = patience
        self.points = []

    @property
    def parameter_sizes(self):
        return {"layers": 14, "others": 3}

    def value_at(self, point):
        if len(self.points) >= self.patience:
            raise KeyboardInterrupt
        self.points.append(point)
        return float(np.sum((point - self.target) ** 2))

    def landscape(self):
        return Landscape([np.zeros(17)], np.linspace(1, 2, 17), 1.0, Growth(self.depth))


@pytest.mark.parametrize("depth", [2, 7, 160])
def test_the_basis_is_orthonormal_and_of_rising_degree(depth):
    basis = _polynomials(depth, depth)
    assert np.abs(basis.T @ basis - np.eye(depth)).max() < 1e-12
    for degree in range(min(depth, 12)):
        assert is_polynomial(basis[:, degree], degree + 1)


@pytest.mark.parametrize("method", ["L-BFGS-B", "BFGS", "Powell"])
def test_a_bowl_gives_the_least_squares_fit(method):
    best = tnsim.minimize(Bowl(), np.zeros(17), smooth=3, method=method)
    for column in (0, 1):
        expected = fitted(Bowl.target[column:14:2], 3)
        assert best.params["layers"][column::2] == pytest.approx(expected, abs=1e-5)
    assert best.params["others"] == pytest.approx(Bowl.target[14:], abs=1e-5)


def test_default_and_later_starts_stay_in_the_space():
    bowl = Bowl()
    best = tnsim.minimize(bowl, smooth=2, starts=3)
    searched = bowl.points[-len(best.history) :]
    assert all(is_polynomial(point[:14:2], 2) for point in searched)
    assert best.history.max() > 1.1 * best.history[0]


@pytest.mark.parametrize("smooth", [6, 50])
def test_enough_polynomials_make_the_ordinary_search(smooth):
    tree = analytic.regular(3, 6)
    best = tnsim.maximize(tree, shipped(4, 3), smooth=smooth)
    assert best.value == close(tree(analytic.best_angles(3, 6)), 1e-8)
    assert np.array_equal(best.history, tnsim.maximize(tree, shipped(4, 3)).history)


def test_few_polynomials_come_close_in_fewer_evaluations():
    tree = analytic.infinite_degree(11)
    smooth = tnsim.maximize(tree, [shipped(6), shipped(8)], smooth=4)
    assert 0 < tree(analytic.best_angles(math.inf, 11)) - smooth.value < 2e-4
    assert smooth.converged
    assert len(smooth.history) < len(tnsim.maximize(tree, shipped(8)).history)


@pytest.mark.parametrize("is_recorded", [True, False])
@pytest.mark.parametrize("build", [tnsim.ansatz.qaoa, tnsim.ansatz.ma_qaoa])
def test_each_schedule_of_a_circuit_moves_by_a_polynomial(build, is_recorded):
    circuit = build(RING, 5)
    if not is_recorded:
        circuit.metadata = {}
    rng = np.random.default_rng(1)
    objective = tnsim.compile(circuit, CUT)
    start = {name: rng.random(size) for name, size in objective.parameter_sizes.items()}
    best = tnsim.maximize(objective, start, smooth=2, options={"maxiter": 3})
    for name, angles in start.items():
        for move in (best.params[name] - angles).reshape(5, -1).T:
            assert is_polynomial(move, 2)
            assert not is_polynomial(move, 1)


def test_the_parameters_of_an_initial_state_stay_free():
    state = QuantumCircuit(4)
    for qubit, angle in enumerate(ParameterVector("tilt", 4)):
        state.ry(angle, qubit)
    state.rx(Parameter("lone"), 0)
    objective = tnsim.compile(tnsim.ansatz.qaoa(RING, 4, initial_state=state), CUT)
    start = {"tilt": [0.3, 1, 2, 0.5], "lone": 0.4, "gamma": [0.3] * 4, "beta": [0.2] * 4}
    best = tnsim.maximize(objective, start, smooth=1, options={"maxiter": 3})
    assert is_polynomial(best.params["gamma"], 1)
    assert not is_polynomial(best.params["tilt"] - start["tilt"], 3)
    assert best.params["lone"] != 0.4


def test_an_unused_element_is_left_out_of_its_schedule():
    angles = ParameterVector("x", 5)
    circuit = QuantumCircuit(1, metadata={"tnsim": {"depth": 5}})
    for layer in (0, 1, 3, 4):
        circuit.ry(angles[layer], 0)
    best = tnsim.minimize(tnsim.compile(circuit, "Z"), [0.1, 0.4, 0.2, 0.3], smooth=1)
    assert best.value == close(-1, 1e-9)
    moves = best.params["x"][[0, 1, 3, 4]] - [0.1, 0.4, 0.2, 0.3]
    assert is_polynomial(moves, 1)


@pytest.mark.parametrize(("degree", "depths"), [(math.inf, (6, 9, 12)), (3, (6, 8, 10))])
def test_extrapolation_starts_nearer_the_optimum(degree, depths):
    *smaller, p = depths
    tree = analytic.regular(3, p) if degree == 3 else analytic.infinite_degree(p)
    found = [shipped(depth, degree) for depth in (smaller[1], 2, smaller[0])]
    history = tnsim.maximize(tree, found, options={"maxiter": 1}).history
    stretched = tnsim.maximize(tree, found[0], options={"maxiter": 1}).history[0]
    optimum = tree(analytic.best_angles(degree, p))
    assert history[0] == stretched
    assert optimum - history[:7].max() < (optimum - stretched) / 4


def test_a_drift_in_one_over_p_is_predicted_exactly():
    def angles(p):
        return {"layers": np.tile([1 + 2 / p, 3 / p], p), "others": np.full(3, p)}

    bowl = Bowl()
    bowl.target = np.append(angles(7)["layers"], [3, 3, 3])
    best = tnsim.minimize(bowl, (solution(angles(1)), solution(angles(3))))
    assert best.history[:7].min() < 1e-25


def test_a_smooth_search_grows_a_solution_without_kinks():
    bowl = Bowl()
    parabolas = np.repeat(np.linspace(0, 1, 4) ** 2, 2)
    bowl.target = np.append(np.repeat(np.linspace(0, 1, 7) ** 2, 2), [0, 0, 0])
    best = tnsim.minimize(bowl, solution({"layers": parabolas, "others": np.zeros(3)}), smooth=1)
    assert best.value < 1e-25


def test_an_interrupted_search_resumes_in_the_same_space(tmp_path):
    path = tmp_path / "run.json"
    with pytest.warns(UserWarning, match="interrupted"):
        assert tnsim.minimize(Bowl(patience=30), smooth=3, checkpoint=path).interrupted
    for other in (None, 4):
        with pytest.raises(tnsim.InputError, match="another setting of smooth"):
            tnsim.minimize(Bowl(), smooth=other, checkpoint=path)
    resumed = tnsim.minimize(Bowl(), smooth=3, checkpoint=path)
    assert resumed.value == close(tnsim.minimize(Bowl(), smooth=3).value, 1e-8)


def test_depths_share_a_checkpoint_and_an_executor_changes_nothing(tmp_path):
    def climb(**options):
        found = []
        for p in (3, 4, 6):
            tree = analytic.infinite_degree(p)
            found.append(tnsim.maximize(tree, found or None, smooth=3, starts=2, **options))
        return found[-1].history

    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(climb(executor=pool, checkpoint=tmp_path / "run.json"), climb())
    assert len(json.loads((tmp_path / "run.json").read_text())["runs"]) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"smooth": 0}, "smooth must be"),
        ({"smooth": 2.5}, "smooth must be"),
        ({"smooth": 2, "bounds": (0, 1)}, "smooth takes no bounds"),
        ({"initial": [shipped(3), shipped(3)]}, "at different depths"),
        ({"initial": [shipped(3), replace(shipped(2), params={"x": [1]})]}, "one ansatz"),
        ({"initial": [shipped(3), shipped(6)]}, "fewer layers"),
        ({"initial": [shipped(3), 0.5]}, "mixture"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(tnsim.InputError, match=words):
        tnsim.maximize(analytic.infinite_degree(5), **options)


def test_a_solution_without_layers_passes_nothing_on():
    none, one = (tnsim.maximize(analytic.infinite_degree(p)) for p in (0, 1))
    nu = analytic.infinite_degree(2)
    assert tnsim.maximize(nu, none).value == tnsim.maximize(nu).value
    assert tnsim.maximize(nu, [none, one]).value == tnsim.maximize(nu, one).value


def test_unknown_layers_are_refused():
    with pytest.raises(tnsim.InputError, match="none are known"):
        tnsim.minimize(Bowl(depth=None), smooth=2)
