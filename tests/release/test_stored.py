"""What a release stored opens and resumes. It wrote these files: never regenerate them."""

import json
import pickle
import shutil
from pathlib import Path

import networkx as nx
import pytest

import tnsim
from tests.oracles import close
from tnsim import analytic

STORED = Path(__file__).parent / "stored"


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copyfile(STORED / name, tmp_path / name)


def test_a_solution_opens_and_its_checkpoint_takes_more_starts(copy_of):
    tree = analytic.regular(3, 1)
    best = tnsim.Solution.load(STORED / "solution-1.json")
    assert (best.seed, best.converged, best.belongs_to(tree)) == (7, True, True)
    assert best.value == close(0.5 + 1 / 27**0.5) == tree(best.params)
    resumed = tnsim.maximize(tree, seed=7, starts=3, checkpoint=copy_of("checkpoint-1.json"))
    assert resumed.history[: len(best.history)].tolist() == best.history.tolist()
    assert len(resumed.history) > len(best.history)


def test_an_interrupted_search_with_every_setting_resumes(copy_of):
    ring, path = nx.cycle_graph(8), copy_of("interrupted-1.json")
    cut = tnsim.compile(tnsim.ansatz.qaoa(ring, 2), tnsim.hamiltonians.maxcut(ring))
    so_far = tnsim.Solution.load(path)
    settings = {"seed": 3, "bounds": {"beta": (0, None)}, "options": {"maxiter": 99}}
    with pytest.raises(tnsim.InputError, match="another initial point"):
        tnsim.minimize(cut, **settings, checkpoint=path)
    resumed = tnsim.minimize(cut, [0.1, 0.2, 0.3, 0.4], starts=2, **settings, checkpoint=path)
    assert (so_far.interrupted, resumed.converged) == (True, True)
    assert resumed.history[: len(so_far.history)].tolist() == so_far.history.tolist()
    assert resumed.value == close(8 / 6, 1e-8)


def test_an_approximation_keeps_its_value_and_error(copy_of):
    stored = tnsim.Solution.load(STORED / "compressed-1.json")
    tree = analytic.regular(3, 3, bond=4)
    resumed = tnsim.maximize(tree, checkpoint=copy_of("compressed-1.json"))
    assert (resumed.value, resumed.error) == (stored.value, stored.error)
    assert 0 < abs(stored.value - analytic.regular(3, 3)(stored.params)) < stored.error


def test_the_command_goes_on_to_a_further_depth(command, copy_of):
    path = copy_of("command-1.json")
    stored = tnsim.Solution.load(path)
    line = ["optimize", "regular:3:10", "--ansatz", "bipolar-zy", "--angles", "degree", "--json"]
    same, deeper = (json.loads(command(*line, "--checkpoint", path, "-p", p)[1]) for p in (2, 3))
    assert same["value"] == stored.value
    assert deeper["value"] >= stored.value - 1e-9


def test_pickled_results_open():
    pickled = json.loads((STORED / "pickled-0.1.json").read_text("utf-8")).encode("latin-1")
    best, cut, recipe, estimate, *others, plan = pickle.loads(pickled)
    assert best.belongs_to(analytic.regular(3, 1))
    assert (type(cut), cut.value, cut.interrupted) == (tnsim.Cut, 8, False)
    assert recipe == tnsim.ansatz.Recipe(axes="ZY")
    assert (type(estimate), estimate.bond) == (analytic.Estimate, 4)
    assert all(map(repr, others))
    assert "60, of which 1 distinct" in str(plan)
