"""The options ``--smooth`` and ``--initial``."""

import json

import numpy as np
import pytest

import tnsim
from tests.oracles import close


@pytest.fixture
def saved(command, tmp_path):
    paths = [tmp_path / f"{p}.json" for p in (3, 4)]
    for path in paths:
        assert command("tree", "-d", "inf", "-p", path.stem, "--save", path)[0] == 0
    return paths


def test_tree_extrapolates_from_saved_solutions(command, saved):
    initial = ["--initial", saved[0], "--initial", saved[1]]
    status, out, err = command("tree", "-d", "inf", "-p", 6, *initial, "--smooth", 3, "--json")
    assert (status, err) == (0, "")
    found = [tnsim.Solution.load(path) for path in saved]
    expected = tnsim.maximize(tnsim.analytic.infinite_degree(6), found, smooth=3)
    assert json.loads(out)["gamma"] == close(expected.params["gamma"])


@pytest.mark.filterwarnings("default:.*for infinite degree")
def test_tree_guards_its_initial_solutions(command, saved):
    initial = ["--initial", saved[0], "--initial", saved[1]]
    assert "would overwrite" in command("tree", "-p", 5, *initial, "--save", saved[1])[2]
    assert (
        "are for optimising" in command("tree", "-d", "inf", "--load", saved[0], "--smooth", 2)[2]
    )
    assert "for infinite degree" in command("tree", "-p", 5, *initial)[2]


def test_optimize_with_one_polynomial_keeps_the_schedules_level(command):
    problem = ["optimize", "ring:6", "-p", 3, "--ansatz", "xy", "--hamiltonian", "xy"]
    status, out, _ = command(*problem, "--smooth", 1, "--starts", 1, "--json")
    assert status == 0
    assert np.ptp(json.loads(out)["beta"]) < 1e-12
