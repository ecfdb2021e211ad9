"""The compressed field at infinite degree, against the exact sum and published values."""

import math

import numpy as np
import pytest

import tnsim
from tests.cross_validation import published_deep
from tests.memory import peak_bytes
from tests.oracles import close
from tnsim._runtime.machine import one_thread
from tnsim.analytic import best_angles, infinite_degree, regular
from tnsim.analytic._table import table_rows
from tnsim.ansatz import Recipe

REVERSED = Recipe(start=(-1, 0, 0), axes=[(0, 1, 1), "Z"], mixer=(-1, 0, 0))
BOTH_PAULIS = (0.1, 0, 0.3, -0.4)


@pytest.mark.parametrize("arity", [2, 3, 5])
@pytest.mark.parametrize(
    ("ansatz", "p", "hamiltonian"),
    [
        ("qaoa", 0, "maxcut"),
        ("qaoa", 1, "maxcut"),
        ("qaoa", 2, (1, 0, 0, 0)),
        ("qaoa", 5, "maxcut"),
        ("qaoa", 9, BOTH_PAULIS),
        ("xy", 4, BOTH_PAULIS),
        (REVERSED, 3, BOTH_PAULIS),
    ],
)
def test_a_large_bond_is_exact(arity, ansatz, p, hamiltonian):
    model = {"arity": arity, "ansatz": ansatz, "hamiltonian": hamiltonian}
    exact, compressed = infinite_degree(p, **model), infinite_degree(p, **model, bond=128)
    point = np.random.default_rng(arity).uniform(-0.7, 0.7, exact._layout.size)
    value, gradient = exact.value_and_grad(point)
    assert compressed(point) == close(value, 1e-11)
    assert compressed.value_and_grad(point)[1] == close(gradient, 1e-9)
    assert compressed.error(point) < 1e-9


@pytest.mark.parametrize("arity", [2, 3])
@pytest.mark.parametrize("beta", [[0] * 5, [np.pi / 4] * 5, [0.3, 0, np.pi / 2, np.pi / 4, 0.2]])
@pytest.mark.parametrize("gamma", [[0] * 5, [0.4] * 5, [0.3, 0, 0.5, 0.2, 0]])
def test_angles_at_which_modes_vanish(arity, beta, gamma):
    angles = [*beta, *gamma]
    value, gradient = infinite_degree(5, arity=arity).value_and_grad(angles)
    found, slopes = infinite_degree(5, arity=arity, bond=64).value_and_grad(angles)
    assert found == close(value, 1e-10)
    assert slopes == close(gradient, 1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_the_gradient_at_quarter_turns(seed):
    rng = np.random.default_rng(seed)
    ansatz, p = [("qaoa", 7), ("qaoa", 7), ("xy", 3), (Recipe(axes=["Z", "Z"]), 3)][seed % 4]
    model = {"arity": rng.integers(2, 4), "ansatz": ansatz}
    exact, compressed = infinite_degree(p, **model), infinite_degree(p, **model, bond=48)
    phases = exact._layout.size - p
    gamma = rng.uniform(0.2, 0.5, phases) * (rng.random(phases) > 0.15)
    point = np.r_[rng.integers(-1, 5, p) * np.pi / 4, gamma]
    value, slopes = compressed.value_and_grad(point)
    assert value == compressed(point)
    assert slopes == close(exact.value_and_grad(point)[1], 1e-5)


@pytest.mark.parametrize(
    ("arity", "angles", "value"),
    [
        (2, published_deep.SK_40, published_deep.SK_40_VALUE),
        (3, published_deep.ARITY_3_20, published_deep.ARITY_3_20_VALUE),
    ],
)
def test_published_values(arity, angles, value):
    estimate = infinite_degree(len(angles["beta"]), arity=arity, bond=64).estimate(angles)
    assert abs(estimate.value - value) < min(estimate.error + 1e-7, 2e-6)


def test_shipped_records():
    rows = {row["p"]: row for row in table_rows() if row["degree"] == math.inf and "bond" in row}
    assert max(row["error"] for row in rows.values()) < 1e-4
    assert (np.diff([row["value"] for row in rows.values()]) > 0).all()
    assert rows[18]["value"] == close(infinite_degree(18)(rows[18]["params"]), rows[18]["error"])
    assert rows[40]["value"] > published_deep.SK_40_VALUE
    assert rows[80]["value"] - rows[80]["error"] > 0.739667  # Boulebnane et al.
    rough = infinite_degree(100, bond=64)(best_angles(math.inf, 100))
    assert rows[100]["value"] == close(rough, 1e-3)


def test_a_deep_gradient_equals_differences_of_the_value():
    nu = infinite_degree(24, bond=64)
    point = np.r_[np.linspace(0.6, 0.1, 24), np.linspace(0.2, 0.6, 24)]
    direction = np.random.default_rng(0).normal(size=48)
    change = nu(point + 1e-5 * direction) - nu(point - 1e-5 * direction)
    assert nu.value_and_grad(point)[1] @ direction == close(change / 2e-5, 1e-4)


def test_compressed_trees_approach_it():
    angles = best_angles(math.inf, 12)
    children = 2**16
    tree = regular(children + 1, 12, bond=20)
    energy = tree({"gamma": 2 * angles["gamma"] / children**0.5, "beta": angles["beta"]})
    assert (energy - 0.5) * children**0.5 == close(infinite_degree(12, bond=48)(angles), 3e-5)


@pytest.mark.parametrize("seed", range(1000, 1030))
def test_the_error_covers_the_true_one(seed):
    rng = np.random.default_rng(seed)
    p, arity, bond = rng.integers(6, 13), rng.integers(2, 5), rng.choice([4, 8, 16, 32])
    point = rng.uniform(-1, 1, 2 * p)
    point[p:] *= rng.choice([0.5, 1, 2])
    estimate = infinite_degree(p, arity=arity, bond=bond).estimate(point)
    assert abs(estimate.value - infinite_degree(p, arity=arity)(point)) <= estimate.error


@pytest.mark.parametrize(
    ("arity", "beta", "gamma"),
    [
        (2, [0.01] * 9 + [0.4], [1] * 5 + [-0.9] * 5),
        (3, [0.01] * 9 + [0.4], [0.9] * 5 + [-0.8] * 5),
        (3, [0.01] * 4 + [np.pi / 2] + [0.01] * 4 + [0.4], [0.9] * 5 + [0.8] * 5),
        (2, [0.1, 0.01, 0.4], [4, -4, 0.5]),
    ],
)
def test_the_error_covers_an_echo_that_every_small_bond_loses(arity, beta, gamma):
    angles = {"beta": beta, "gamma": gamma}
    estimate = infinite_degree(len(beta), arity=arity, bond=32).estimate(angles)
    miss = abs(estimate.value - infinite_degree(len(beta), arity=arity)(angles))
    assert 1e-2 < miss <= estimate.error


def test_tolerance():
    angles = best_angles(math.inf, 12)
    met = infinite_degree(12, bond=8).estimate(angles, tolerance=1e-7)
    assert (met.tolerance_met, met.bond > 8, met.error < 1e-7) == (True, True, True)
    assert met.value == close(infinite_degree(12)(angles), met.error)
    with pytest.warns(UserWarning, match="tolerance 1e-20 was not met"):
        assert not infinite_degree(3, bond=8).estimate([0.3] * 6, tolerance=1e-20).tolerance_met


def test_an_optimum_is_confirmed_at_a_larger_bond():
    best = tnsim.maximize(infinite_degree(8, bond=24), [0.4] * 8 + [0.3] * 8)
    assert best.converged
    assert best.value == infinite_degree(8, bond=36)(best.params)
    assert best.value == close(infinite_degree(8)(best_angles(math.inf, 8)), 1e-6)
    assert 0 < best.error < 1e-4


def test_threads_do_not_change_the_result():
    nu, angles = infinite_degree(10, bond=64), np.linspace(0.1, 0.6, 20)
    with one_thread():
        alone = np.hstack(nu.value_and_grad(angles))
    assert (np.hstack(nu.value_and_grad(angles)) == alone).all()


def test_the_plan_covers_the_memory():
    nu, angles = infinite_degree(16, bond=80), np.linspace(0.1, 0.6, 32)
    nu.value_and_grad(angles)
    for call, planned in (
        (nu, nu.plan.memory),
        (nu.estimate, nu.plan.memory),
        (nu.value_and_grad, nu.plan.gradient_memory),
    ):
        peak = peak_bytes(call, angles)
        assert 0.6 * planned < peak <= planned


def test_refusals():
    with pytest.raises(tnsim.TooCostlyError, match="set bond for an estimate"):
        infinite_degree(40)
    with pytest.raises(tnsim.TooCostlyError, match="use a smaller bond"):
        infinite_degree(40, bond=500, memory_limit=1e8)
    with pytest.raises(tnsim.TooCostlyError, match="raise max_work"):
        infinite_degree(40, bond=64, max_work=1e6)
    planned = infinite_degree(10, bond=64).plan
    with pytest.raises(tnsim.TooCostlyError, match="the gradient at bond 64"):
        infinite_degree(10, bond=64, memory_limit=planned.memory).value_and_grad([0.1] * 20)
    with pytest.raises(tnsim.InputError, match=r"at bond 6 .* run away"):
        infinite_degree(60, bond=6)(np.r_[np.linspace(0.6, 0, 60), np.linspace(0.3, 0.6, 60)])


def test_no_larger_bond_is_advised_where_it_would_keep_no_more():
    with pytest.raises(tnsim.InputError, match=r"at any bond .* use a smaller γ, or fewer layers"):
        infinite_degree(4, bond=10**9)([0.01] * 4 + [2.5] * 4)
