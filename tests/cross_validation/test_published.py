"""Published values, at published angles and by tnsim's own optimisation."""

import math

import numpy as np
import pytest

import tnsim
from tests import papers
from tests.oracles import close
from tnsim import analytic
from tnsim._models.recipes import as_coefficients
from tnsim._reproduce import basso, marwaha
from tnsim.analytic import _table
from tnsim.ansatz import Recipe

# Arity, degree, satisfied fraction, γ and β, from the data of QOKit's max_k_xor_sat.
QOKIT = [
    (2, 3, 0.7559064582,
     [0.487843, 0.897862],
     [0.554904, 0.29238]),
    (2, 3, 0.8673925730,
     [0.293037, 0.586202, 0.65517, 0.708112, 0.764496, 0.865101, 1.02714, 1.116714],
     [0.649261, 0.555533, 0.501194, 0.469061, 0.420266, 0.31948, 0.230883, 0.122817]),
    (3, 4, 0.8204809607,
     [0.29944, 0.528357, 0.584858, 0.647782, 0.737936],
     [0.388842, 0.320752, 0.285681, 0.246696, 0.135436]),
    (4, 5, 0.7894960215,
     [0.307887, 0.496965, 0.550911, 0.618804],
     [0.285471, 0.236201, 0.208002, 0.127632]),
    (7, 8, 0.7892361311,
     [0.25861, 0.366166, 0.369376, 0.372718, 0.391072, 0.43235],
     [0.160024, 0.13945, 0.138648, 0.136825, 0.126618, 0.075563]),
]  # fmt: skip

LAST_DIGIT = 1e-4


def objective_of(degree, p, **model):
    if degree == math.inf:
        return analytic.infinite_degree(p, **model)
    return analytic.regular(degree, p, **model)


def shipped(degree, p, **model):
    """The value at the angles that ship with tnsim."""
    return objective_of(degree, p, **model)(analytic.best_angles(degree, p, **model))


@pytest.mark.parametrize(("arity", "degree", "value", "gamma", "beta"), QOKIT)
def test_qokits_angles(arity, degree, value, gamma, beta):
    tree = analytic.regular(degree, len(beta), arity=arity)
    assert tree({"gamma": gamma, "beta": beta}) == close(value, 1e-7)


@pytest.mark.parametrize(
    ("model", "angles", "value", "tolerance"),
    [
        # The data of Basso et al., at p = 3.
        ({}, [0.55, 0.3675, 0.2109, 0.3297, 0.5688, 0.6406], 0.4726, 5e-5),
        ({"arity": 3}, [0.3677, 0.2655, 0.1679, 0.3437, 0.5536, 0.6191], 0.4352, 5e-5),
        ({"arity": 4}, [0.2805, 0.2125, 0.142, 0.3664, 0.5574, 0.6107], 0.4086, 5e-5),
        # Marwaha et al., Table 5, and Table 6 with its two γ columns exchanged.
        ({"hamiltonian": "xy"}, [0.4714, 0.2811, 0, 0.3892, 0.7070, 0.5182], 0.4099, 5e-5),
        (
            {"hamiltonian": "xy", "ansatz": "xy"},
            [0.3667, 0, -0.0940, -1.0332, -0.6813, 0.3340], 0.40611131, 1e-7,
        ),
    ],
)  # fmt: skip
def test_angles_at_infinite_degree(model, angles, value, tolerance):
    p = len(angles) // (3 if "ansatz" in model else 2)
    assert analytic.infinite_degree(p, **model)(angles) == close(value, tolerance)


@pytest.fixture
def no_table(monkeypatch):
    monkeypatch.setattr(_table, "table_rows", list)


@pytest.mark.usefixtures("no_table")
def test_growth_reaches_bassos_table_without_shipped_angles():
    best = None
    for p, value in enumerate(basso.TABLE_1[:14], 1):
        best = tnsim.maximize(analytic.infinite_degree(p), best)
        assert best.value == close(float(value), LAST_DIGIT / 2)


@pytest.mark.usefixtures("no_table")
def test_ramps_and_random_starts_need_no_shipped_angles():
    assert tnsim.maximize(analytic.regular(3, 8)).value == close(QOKIT[1][2], 1e-7)
    for name in ("quantum_maxcut", "xy", "epr"):
        best = tnsim.maximize(analytic.regular(3, 2, hamiltonian=name), starts=30)
        assert best.value == close(float(marwaha.TABLE_2[3, name].split()[1]), LAST_DIGIT)


@pytest.mark.usefixtures("no_table")
@pytest.mark.parametrize(
    ("degree", "arity"), [(3, 3), (3, 5), (10, 7), (math.inf, 6), (math.inf, 10)]
)
def test_ramps_do_as_well_as_growth_at_any_arity(degree, arity):
    grown = None
    for p in range(1, 7):
        objective = objective_of(degree, p, arity=arity)
        grown = tnsim.maximize(objective, grown)
        assert tnsim.maximize(objective).value > grown.value - 1e-7


def test_every_shipped_value_is_the_value_of_its_angles():
    for row in (row for row in _table.table_rows() if "bond" not in row):
        model = {key: row[key] for key in ("arity", "ansatz", "hamiltonian")}
        assert shipped(row["degree"], row["p"], **model) == close(row["value"])


@pytest.mark.parametrize(
    ("degree", "p", "name", "hamiltonian"),
    [pytest.param(*case, marks=[pytest.mark.slow] * (case[1] > 8)) for case in marwaha.BETTER],
)
def test_the_papers_own_formulas_confirm_values_above_theirs(degree, p, name, hamiltonian):
    params = analytic.best_angles(degree, p, ansatz=name, hamiltonian=hamiltonian)
    beta = params.pop("beta")
    gamma = np.column_stack([params[key] for key in sorted(params, reverse=True)]).ravel()
    recipe = Recipe(axes="ZY" if name == "xy" else "Z")
    coefficients = as_coefficients(hamiltonian)
    if degree == math.inf:
        value = papers.infinite_degree(2, recipe, coefficients, gamma, beta)
    else:
        value = papers.finite_degree(degree, 2, recipe, coefficients, gamma, beta)
    assert value == close(shipped(degree, p, ansatz=name, hamiltonian=hamiltonian))
    assert value == close(float(marwaha.BETTER[degree, p, name, hamiltonian]), LAST_DIGIT / 2)


@pytest.mark.parametrize("degree", [7, 30, 1000])
def test_angles_of_a_nearby_degree_are_nearly_optimal(degree):
    tree, params = analytic.regular(degree, 5), analytic.best_angles(degree, 5)
    gain = np.array([tree(params), tnsim.maximize(tree, params).value]) - 0.5
    assert gain[0] > 0.995 * gain[1]
