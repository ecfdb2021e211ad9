"""Compressed messages against the exact recursion, free fermions and the published record."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import tnsim
from tests.cross_validation.published_deep import XORSAT_3_4_16, XORSAT_3_4_16_VALUE
from tests.oracles import close
from tnsim.analytic import best_angles, regular
from tnsim.analytic._table import table_rows
from tnsim.ansatz import Recipe

ring_epr = runpy.run_path(Path(__file__).parents[2] / "tools" / "free_fermions.py")["ring_epr"]

SKEW = Recipe(start=(1, 2, 3), axes=["Z", (1, 1, 0)], mixer=(0, 1, 2))
ALL_PAULIS = (0.1, 0.2, -0.3, 0.4)
ESTIMATED = [row for row in table_rows() if "bond" in row]

# Farhi, Gutmann, Ranard and Villalonga (2025), as published with QOKit, in tnsim's convention.
RECORD = {
    "gamma": [
        0.218004373, 0.4635933976, 0.5267762798, 0.572427928, 0.5993937256, 0.6115240526,
        0.625708941, 0.6349522388, 0.6481275802, 0.6627273878, 0.6828892098, 0.7097354762,
        0.7495273772, 0.7935929338, 0.9090738202, 1.0687650806, 1.1049388674,
    ],
    "beta": [
        0.6643681476, 0.5685279621, 0.5227446229, 0.513709869, 0.4981674552, 0.4887627739,
        0.4785296618, 0.4676399197, 0.4563027451, 0.4418062912, 0.4243449318, 0.4005610584,
        0.3686082445, 0.3211343302, 0.2334422708, 0.1701867508, 0.0934075587,
    ],
}  # fmt: skip


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 8, 1000])
@pytest.mark.parametrize(
    ("ansatz", "p", "hamiltonian"),
    [
        ("qaoa", 0, "epr"),
        ("qaoa", 1, "quantum_maxcut"),
        ("qaoa", 5, "maxcut"),
        ("qaoa", 2, (1, 0, 0, 0)),
        ("xy", 2, "epr"),
        (Recipe(start="-", axes=[(0, 1, 2)]), 3, (0, 1, 0, 0)),
        (SKEW, 2, (0.1, 0.2, -0.3, 0.4)),
    ],
)
def test_a_large_bond_is_exact(degree, ansatz, p, hamiltonian):
    model = {"ansatz": ansatz, "hamiltonian": hamiltonian}
    exact, compressed = regular(degree, p, **model), regular(degree, p, **model, bond=64)
    point = np.random.default_rng(degree).uniform(-1, 1, exact._layout.size)
    point[p:] /= degree ** (1 if ansatz is SKEW else 0.5)
    value, gradient = exact.value_and_grad(point)
    assert compressed(point) == close(value)
    assert compressed.value_and_grad(point)[1] == close(gradient, 1e-10 * degree)
    assert compressed.error(point) < 1e-9


@pytest.mark.parametrize(("arity", "degree"), [(3, 1), (3, 4), (4, 2), (4, 7), (6, 3), (9, 30)])
@pytest.mark.parametrize(
    ("ansatz", "p", "hamiltonian"),
    [("qaoa", 1, "xorsat"), ("qaoa", 4, "xorsat"), ("xy", 2, ALL_PAULIS), (SKEW, 2, ALL_PAULIS)],
)
def test_a_large_bond_is_exact_on_hypergraphs(arity, degree, ansatz, p, hamiltonian):
    model = {"arity": arity, "ansatz": ansatz, "hamiltonian": hamiltonian}
    exact, compressed = regular(degree, p, **model), regular(degree, p, **model, bond=64)
    point = np.random.default_rng(degree).uniform(-0.3, 0.3, exact._layout.size)
    assert np.hstack(compressed.value_and_grad(point)) == close(
        np.hstack(exact.value_and_grad(point)), 1e-10
    )
    assert compressed.error(point) < 1e-9


def test_the_published_value_of_xorsat_at_p_16():
    estimate = regular(4, 16, arity=3, bond=24).estimate(XORSAT_3_4_16)
    assert abs(estimate.value - XORSAT_3_4_16_VALUE) < min(estimate.error, 1e-5)


@pytest.mark.parametrize("seed", range(18))
def test_the_error_covers_the_true_one_on_hypergraphs(seed):
    rng = np.random.default_rng(seed)
    ansatz, p = [("qaoa", 7), ("xy", 3), (SKEW, 3)][seed % 3]
    degree, bond = rng.choice([2, 4, 7, 20]), [4, 9, 13][seed // 6]
    model = {"arity": rng.integers(3, 6), "ansatz": ansatz, "hamiltonian": ALL_PAULIS}
    exact = regular(degree, p, **model)
    point = rng.uniform(-1, 1, exact._layout.size) * rng.choice([0.3, 1])
    point[p:] *= 2 / degree**0.5
    estimate = regular(degree, p, **model, bond=bond).estimate(point)
    assert abs(estimate.value - exact(point)) <= estimate.error


@pytest.mark.parametrize("gamma", [[0, 0, 0, 0], [0, 0.5, np.pi, 0.3], [np.pi / 2] * 4])
def test_angles_at_which_the_kernel_is_singular(gamma):
    point = [0.3, 0, np.pi / 2, 0.7, *gamma]
    found, expected = (
        regular(3, 4, hamiltonian="epr", bond=bond).value_and_grad(point) for bond in (64, None)
    )
    assert np.hstack(found) == close(np.hstack(expected))


def test_the_record_at_p_17():
    estimate = regular(3, 17, bond=32).estimate(RECORD)
    assert abs(estimate.value - 0.8971877) < min(estimate.error, 2e-5)


@pytest.mark.parametrize("seed", range(30))
def test_the_error_covers_the_true_one(seed):
    rng = np.random.default_rng(seed)
    degree, bond = [2, 3, 4, 7, 50][seed % 5], [4, 9, 16][seed % 3]
    ansatz, p = [("qaoa", 8), ("xy", 4), ("qaoa", 7), (SKEW, 3)][seed % 4]
    model = {"ansatz": ansatz, "hamiltonian": rng.choice(["maxcut", "epr", "quantum_maxcut"])}
    exact = regular(degree, p, **model)
    point = rng.uniform(-1, 1, exact._layout.size) * rng.choice([0.5, 1, 3])
    point[p:] /= degree**0.5
    estimate = regular(degree, p, **model, bond=bond).estimate(point)
    assert abs(estimate.value - exact(point)) <= estimate.error


def test_the_error_covers_a_signal_that_small_bonds_all_lose():
    point = [
        0,
        0,
        np.pi / 2,
        np.pi / 2,
        np.pi / 4,
        np.pi / 4,
        0.55,
        -1.29,
        1.12,
        -0.23,
        -0.17,
        0.78,
    ]
    estimate = regular(9, 6, hamiltonian="epr", bond=4).estimate(point)
    assert estimate.value == close(regular(9, 6, hamiltonian="epr")(point), estimate.error)


def test_tolerance():
    angles, tree = best_angles(3, 10), regular(3, 10, bond=8)
    met = tree.estimate(angles, tolerance=1e-4)
    assert (met.tolerance_met, met.bond > 8, met.error < 1e-4) == (True, True, True)
    assert met.value == close(regular(3, 10)(angles), met.error)
    assert met.value == regular(3, 10, bond=met.bond)(angles)
    for limited, options in [
        (tree, {"max_bond": 12}),
        (regular(3, 10, bond=8, memory_limit=1e6), {}),
    ]:
        with pytest.warns(UserWarning, match="tolerance 1e-09 was not met"):
            assert not limited.estimate(angles, tolerance=1e-9, **options).tolerance_met


def test_an_optimum_is_confirmed_at_a_larger_bond(tmp_path):
    exact, tree = regular(3, 7), regular(3, 7, bond=16)
    best = tnsim.maximize(tree, {"gamma": np.linspace(0.3, 1, 7), "beta": np.linspace(0.6, 0.1, 7)})
    assert best.converged
    assert (
        best.value == regular(3, 7, bond=24)(best.params) == close(exact(best.params), best.error)
    )
    assert best.value == close(exact(best_angles(3, 7)), 2e-5)
    best.save(tmp_path / "best")
    assert tnsim.Solution.load(tmp_path / "best").error == best.error > 0
    assert best.belongs_to(tree)


def test_an_optimum_that_rests_on_truncation_is_not_converged():
    best = tnsim.maximize(regular(3, 10, bond=4))
    assert not best.converged
    assert best.value == close(regular(3, 10)(best.params), best.error)


def test_free_fermions_equal_the_exact_recursion():
    gamma, beta = np.random.default_rng(0).normal(size=(2, 6))
    assert ring_epr(gamma, beta) == close(regular(2, 6, hamiltonian="epr")([*beta, *gamma]))


def test_shipped_ring_energies_equal_free_fermions():
    rows = [row for row in ESTIMATED if row["degree"] == 2]
    assert [row["p"] for row in rows] == list(range(9, 21))
    for row in rows:
        exact = ring_epr(*(np.array(row["params"][name]) for name in ("gamma", "beta")))
        assert row["value"] == close(exact, row["error"] + 1e-9)
        assert 1.3638 < exact < 2 * np.log(2)


def test_shipped_cut_fractions():
    rows = {row["p"]: row for row in ESTIMATED if row["degree"] == 3}
    assert (np.diff([row["value"] for row in rows.values()]) > 0).all()
    assert rows[17]["value"] == close(0.8971877, 2e-5)
    assert rows[20]["value"] - rows[20]["error"] > 0.9
    assert regular(3, 20, bond=32)(best_angles(3, 20)) == close(rows[20]["value"], 1e-4)


@pytest.mark.parametrize(
    ("arity", "degree", "published", "regev_fgum", "passed_at"),
    [(3, 4, 0.889763, 0.89187, 17), (4, 6, 0.849777, 0.86144, 22), (4, 7, 0.825901, 0.82645, 17)],
)
def test_shipped_xorsat(arity, degree, published, regev_fgum, passed_at):
    """The published values are QOKit's at p=16, and those of Shutty et al., arXiv:2604.24633."""
    rows = {row["p"]: row for row in ESTIMATED if (row["arity"], row["degree"]) == (arity, degree)}
    assert max(row["error"] for row in rows.values()) < 1e-4
    assert rows[16]["value"] == close(published, 1e-4)
    before, after = rows[passed_at - 1], rows[passed_at]
    assert before["value"] + before["error"] < regev_fgum < after["value"] - after["error"]
    exact = regular(degree, 12, arity=arity)(rows[12]["params"])
    assert rows[12]["value"] == close(exact, rows[12]["error"])
    deepest = rows[max(rows)]
    rough = regular(degree, deepest["p"], arity=arity, bond=28)(deepest["params"])
    assert deepest["value"] == close(rough, 3e-4)


def test_command(command):
    angles = [
        f"--{name}={','.join(map(str, values))}" for name, values in best_angles(3, 8).items()
    ]
    result = json.loads(command("tree", *angles, "--bond", 8, "--tolerance", 1e-5, "--json")[1])
    assert result["tolerance_met"]
    assert result["value"] == close(regular(3, 8)(best_angles(3, 8)), result["error"])
    for model in ((), ("--arity", 3), ("-d", "inf"), ("-d", "inf", "--arity", 3)):
        exact, estimate = (
            json.loads(command("tree", "-p", 2, *model, *bond, "--json")[1])
            for bond in ((), ("--bond", 16))
        )
        assert estimate["value"] == close(exact["value"], estimate["error"] + 1e-9)
    for line in (
        "-p 2 -d inf --bond 3",
        "-p 2 --tolerance 1e-3",
        "-p 2 --bond 3",
    ):
        status, _, err = command("tree", *line.split())
        assert (status, "bond" in err) == (2, True)
    assert command("tree", "-p", 8, "--max-work", 1)[0] == 3
    assert command("tree", "-p", 30, "--bond", 5000)[0] == 3
