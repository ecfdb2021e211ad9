"""Edge cases, refusals and memory."""

import math

import numpy as np
import pytest

import tnsim
from tests import papers
from tests.memory import peak_bytes
from tests.oracles import close
from tnsim.analytic import best_angles, infinite_degree, regular
from tnsim.ansatz import Recipe


def test_no_layers_or_no_paulis():
    assert regular(3, 0)() == 0.5
    assert regular(3, 0, hamiltonian="epr").value_and_grad({"gamma": [], "beta": []})[0] == 1
    assert regular(3, 1, hamiltonian=(2, 0, 0, 0))([0.1, 0.2]) == 2
    assert tnsim.maximize(infinite_degree(0)).value == 0


@pytest.mark.parametrize("hamiltonian", ["maxcut", "epr"])
def test_the_memory_estimate_is_what_is_used(hamiltonian):
    tree, point = regular(3, 11, hamiltonian=hamiltonian), np.full(22, 0.3)
    tree.value_and_grad(point), tree(point)  # Load the kernels.
    for call, estimate in (
        (tree, tree.plan.memory),
        (tree.value_and_grad, tree.plan.gradient_memory),
    ):
        peak = peak_bytes(call, point)
        assert 0.9 * estimate < peak <= estimate


def test_refusals_come_before_allocation():
    with pytest.raises(tnsim.TooCostlyError, match=r"a value at p=25 takes .* TB, .*set bond"):
        regular(3, 25)
    with pytest.raises(tnsim.TooCostlyError, match="a value at p=40"):
        regular(3, 40, memory_limit=math.inf)
    with pytest.raises(tnsim.TooCostlyError, match="out of reach"):
        regular(3, 10**9)
    tree = regular(3, 10, memory_limit=1e7)
    with pytest.raises(tnsim.TooCostlyError, match="the gradient at p=10"):
        tree.value_and_grad(np.zeros(20))
    with pytest.raises(tnsim.TooCostlyError, match="raise max_work"):
        infinite_degree(30)
    assert infinite_degree(30, max_work=1e16).plan.steps == 30


def test_amplified_rounding_is_an_error():
    """At γ = π the message has modulus 1, so its rounding error is multiplied by the degree."""
    with pytest.raises(tnsim.InputError, match="amplify rounding"):
        regular(10**12, 2, hamiltonian="epr")({"gamma": [np.pi, np.pi], "beta": [0.3, 0.2]})


@pytest.mark.parametrize("degree", [10**4, 10**6, 10**8, 10**10, 10**12, 10**14])
@pytest.mark.parametrize("place", range(3))
def test_a_half_turn_is_right_or_refused(degree, place):
    """At even degree, γ = π is Z on each qubit an even number of times: no gate at all."""
    tree, beta = regular(degree, 3, hamiltonian="quantum_maxcut"), [0.3, 0.4, 0.1]
    none, half = (np.insert([degree**-0.5] * 2, place, angle) for angle in (0, np.pi))
    try:
        value = tree({"gamma": half, "beta": beta})
    except tnsim.InputError:
        assert degree > 10**4
        return
    assert value == close(tree({"gamma": none, "beta": beta}), 1e-9)


def test_a_refused_trial_point_does_not_lose_the_search():
    tree = regular(10**6, 3, ansatz=Recipe(start=(1, 0, 0.3)))
    best = tnsim.maximize(tree, starts=2)
    assert best.value == tree(best.params) > tree(np.zeros(6))


@pytest.mark.parametrize("seed", range(30))
def test_extreme_input_is_right_or_refused(seed):
    rng = np.random.default_rng(seed)
    degree, arity = int(10 ** rng.uniform(0.5, 14)), int(rng.choice([2, 3, 7]))
    gamma = rng.choice([0, np.pi / 2, np.pi, 1], 2) + rng.normal(size=2) / np.sqrt(degree)
    beta = rng.choice([0, np.pi / 4, np.pi / 2, 0.3, 100], 2)
    try:
        value, slopes = regular(degree, 2, arity=arity).value_and_grad(np.r_[beta, gamma])
    except tnsim.InputError:
        assert degree > 1e5
        return
    assert value == close(papers.satisfied_fraction_in_high_precision(degree, arity, gamma, beta))
    assert np.isfinite(slopes).all()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: regular(0, 1), "degree must be a whole number"),
        (lambda: regular(2.5, 1), "degree must be a whole number"),
        (lambda: regular(1e20, 1), "degree must be at most"),
        (lambda: regular(3, 1, arity=1), "arity must be"),
        (lambda: regular(3, 1, ansatz="zy"), "ansatz must be"),
        (lambda: regular(3, 1, hamiltonian="ising"), "hamiltonian must be one of maxcut"),
        (lambda: regular(3, 1, hamiltonian=(1, 2, 3)), "four coefficients"),
        (lambda: regular(3, 1, arity=3, hamiltonian="epr"), "defined on pairs"),
        (lambda: regular(3, 1, ansatz="xy")({"gamma": [1], "beta": [1]}), "takes beta .* gamma_y"),
        (lambda: infinite_degree(2, hamiltonian="epr"), "diverges .* XX"),
        (lambda: infinite_degree(2, hamiltonian="quantum_maxcut"), "diverges .* XX"),
        (lambda: infinite_degree(2, ansatz=Recipe(start="0")), "mean field"),
        (lambda: infinite_degree(1)([0.1, 1e200]), "of order 1"),
        (lambda: best_angles(3, 55), "no angles for p=55"),
        (lambda: Recipe(axes=()), "at least one axis"),
        (lambda: Recipe(axes=["W"]), "an axis must be"),
        (lambda: Recipe(mixer=(0, 0, 0)), "non-zero vector"),
        (lambda: Recipe(start=(1, 0)), "start must be"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(tnsim.InputError, match=message):
        build()
