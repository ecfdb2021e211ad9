"""Solutions, checkpoints, the path cache and CSV output."""

import csv
import errno
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import SparsePauliOp

import tnsim
from tests.oracles import close
from tnsim import analytic
from tnsim._contraction import path_cache, search, slicing
from tnsim._optimize import descent
from tnsim._optimize import search as _optimize

STORED = Path(__file__).parents[1] / "release" / "stored"


def same(first, second):
    def facts(solution):
        params = {name: np.asarray(values).tolist() for name, values in solution.params.items()}
        return vars(solution) | {"params": params, "history": solution.history.tolist()}

    return facts(first) == facts(second)


def test_a_solution_comes_back_exactly(tmp_path):
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("θ"), 0)
    for objective in (analytic.regular(3, 2), analytic.regular(3, 0), tnsim.compile(circuit, "Y")):
        best = tnsim.maximize(objective, seed=None, starts=2)
        best.save(tmp_path / "best.json")
        loaded = tnsim.Solution.load(tmp_path / "best.json")
        assert same(loaded, best)
        assert loaded.belongs_to(objective)
        assert not loaded.belongs_to(analytic.regular(4, 2))
        assert same(tnsim.maximize(objective, seed=loaded.seed, starts=2), best)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "version 2.*upgrade"),
        ('"tnsim solution"', '"other"', "not a tnsim solution"),
        ('"params"', '"angles"', "damaged: it lacks 'params'"),
        ('"converged": true', '"converged": "yes"', "damaged: 'yes'"),
        ('"history": [', '"history": [NaN, ', "damaged: nan"),
        ("\n}", "", "JSON is broken"),
    ],
)
def test_a_damaged_solution(tmp_path, old, new, message):
    (path := tmp_path / "best").write_text(
        (STORED / "solution-1.json").read_text().replace(old, new)
    )
    with pytest.raises(tnsim.InputError, match=message):
        tnsim.Solution.load(path)


def test_mangled_checkpoints_resume_or_give_an_input_error(tmp_path):
    rng, tree, outcomes = np.random.default_rng(0), analytic.regular(3, 1), set()
    for _ in range(200):
        document = part = json.loads((STORED / "checkpoint-1.json").read_text())
        while True:
            key = (
                list(part)[rng.integers(len(part))]
                if isinstance(part, dict)
                else rng.integers(len(part))
            )
            if not isinstance(part[key], dict | list) or rng.random() < 0.15:
                break
            part = part[key]
        part[key] = [None, 1, "a", [], {}, [0.5], True][rng.integers(7)]
        (tmp_path / "run").write_text(json.dumps(document))
        try:
            outcomes.add(
                tnsim.maximize(tree, seed=7, starts=2, checkpoint=tmp_path / "run").value > 0.69
            )
        except tnsim.InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.fixture
def descents(monkeypatch):
    """The local searches that have run."""
    run, calls = descent.Descent.run, []

    def recorded(self, trail, *arguments):
        calls.append(trail)
        return run(self, trail, *arguments)

    monkeypatch.setattr(descent.Descent, "run", recorded)
    return calls


KILLED = """
import os, signal, sys
from tnsim import _cli
from tnsim._optimize import descent
run, count = descent.Descent.run, [0]
def doomed(self, *arguments):
    count[0] += 1
    if count[0] == 6:
        os.kill(os.getpid(), signal.SIGKILL)
    return run(self, *arguments)
descent.Descent.run = doomed
_cli.main(sys.argv[1:])
"""


def test_sigkill_loses_no_finished_start_or_depth(command, tmp_path, descents):
    line = ["optimize", "regular:3:30", "-p", "3", "--starts", "3", "--json"]
    kept = [*line, "--checkpoint", str(tmp_path / "run")]
    assert subprocess.run([sys.executable, "-c", KILLED, *kept]).returncode == -signal.SIGKILL
    assert len(tnsim.Solution.load(tmp_path / "run").params["beta"]) == 2
    resumed = command(*kept)
    assert len(descents) == 4
    assert resumed == command(*line)
    assert "another problem" in command(*kept, "--seed", 1)[2]


def test_a_running_start_resumes_from_its_best_point(tmp_path, monkeypatch):
    monkeypatch.setattr(_optimize, "_SECONDS_BETWEEN_SAVES", -1)
    tree, path, copies = analytic.regular(3, 3), tmp_path / "run", []
    evaluate = tree.value_and_grad_at

    def watched(point):
        copies.append(path.read_bytes())
        return evaluate(point)

    monkeypatch.setattr(tree, "value_and_grad_at", watched)
    whole = tnsim.maximize(tree, [0.3] * 6, checkpoint=path)
    path.write_bytes(copies[5])
    partial = tnsim.Solution.load(path)
    assert partial.interrupted
    resumed = tnsim.maximize(tree, [0.3] * 6, checkpoint=path)
    assert resumed.history[len(partial.history)] == partial.value > whole.history[0]
    assert resumed.value == close(whole.value)


def test_depths_and_more_starts_share_a_file(tmp_path, descents):
    def grow(starts, **options):
        best = None
        for p in (1, 2):
            best = tnsim.maximize(analytic.regular(3, p), best, starts=starts, **options)
        return best

    with ThreadPoolExecutor(2) as pool:
        first = grow(2, checkpoint=tmp_path / "run", executor=pool)
    assert same(grow(2, checkpoint=tmp_path / "run"), first)
    assert len(descents) == 4
    assert grow(5, checkpoint=tmp_path / "run").value > first.value - 1e-12
    assert len(descents) <= 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objective": analytic.regular(4, 1)}, "another problem"),
        ({"objective": analytic.regular(3, 2)}, "another problem"),
        ({"objective": analytic.regular(3, 1, hamiltonian="xy")}, "another problem"),
        ({"seed": 8}, r"another seed \(7\)"),
        ({"method": "BFGS"}, "another method"),
        ({"bounds": (0, 1)}, "another set of bounds"),
        ({"initial": [0.1, 0.2]}, "another initial point"),
    ],
)
def test_another_checkpoint_is_refused_and_left_alone(tmp_path, change, message):
    (path := tmp_path / "run").write_bytes(before := (STORED / "checkpoint-1.json").read_bytes())
    with pytest.raises(tnsim.InputError, match=message):
        tnsim.maximize(
            **{"objective": analytic.regular(3, 1), "seed": 7, **change}, checkpoint=path
        )
    assert path.read_bytes() == before


def test_problems_that_are_flat_at_the_fingerprint_are_told_apart():
    circuit = QuantumCircuit(60)
    for qubit, angle in enumerate(ParameterVector("t", 60)):
        circuit.ry(angle, qubit)
    best = tnsim.maximize(tnsim.compile(circuit, "X" * 60), np.full(60, 1.4))
    assert not best.belongs_to(tnsim.compile(circuit, SparsePauliOp("X" * 60, -3)))


def test_a_full_disk_leaves_the_earlier_files_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    tree, path = analytic.regular(3, 2), tmp_path / "run"
    tnsim.maximize(tree, checkpoint=path)
    before, expected = path.read_bytes(), tnsim.maximize(tree, starts=3)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="No space left"):
        assert same(tnsim.maximize(tree, starts=3, checkpoint=path), expected)
    with pytest.raises(tnsim.InputError, match="No space left"):
        expected.save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_paths_that_cannot_be_checkpoints(tmp_path):
    (tmp_path / "thesis").write_text("[1]")
    for name, message in [
        ("thesis", "not a tnsim checkpoint"),
        ("no/run", "missing"),
        ("", "folder"),
    ]:
        with pytest.raises(tnsim.InputError, match=message):
            tnsim.maximize(analytic.regular(3, 1), checkpoint=tmp_path / name)


def test_path_cache_changes_only_the_time(tmp_path, monkeypatch):
    graph, efforts, anneal = nx.random_regular_graph(3, 100, seed=0), [], search.anneal
    problem = tnsim.ansatz.qaoa(graph, 4), tnsim.hamiltonians.maxcut(graph)[0]

    def counted(path, outline, moves, seed):
        efforts.append(moves)
        return anneal(path, outline, moves, seed)

    def compiled(folder):
        monkeypatch.setenv("TNSIM_CACHE_DIR", str(folder))
        efforts.clear()
        return repr(tnsim.compile(*problem).plan), sum(efforts)

    monkeypatch.setattr(path_cache, "_LEAST_MOVES", 0)
    for module in (search, slicing):
        monkeypatch.setattr(module, "anneal", counted)
    plan, effort = compiled("off")
    assert compiled(tmp_path) == (plan, effort)
    again, less = compiled(tmp_path)
    assert (again, less, effort > 0) == (plan, 0, True)
    for number, entry in enumerate(tmp_path.glob("paths/*")):
        data = entry.read_bytes()
        entry.write_bytes(data[:50] if number % 2 else data[:32] + data[:31:-1])
    assert compiled(tmp_path) == (plan, effort)
    assert compiled(entry / "cannot be made") == (plan, effort)


def test_csv_keeps_names_as_text(command, tmp_path):
    (graph := tmp_path / "graph").write_text(
        'from,to,weight\n=1+1,"a,b",2\n"a,b",@Zoë,-1\n', "utf-8"
    )
    out, saved = tmp_path / "out.csv", tmp_path / "best.json"
    status, text, _ = command("optimize", graph, "-p", 1, "--json", "--csv", out, "--save", saved)
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert (status, [row["source"] for row in rows]) == (0, ["'=1+1", "'@Zoë"])
    assert sum(float(row["expected_cut"]) for row in rows) == close(json.loads(text)["value"])
    assert nx.utils.graphs_equal(tnsim.read_graph(out), tnsim.read_graph(graph))
    again = command("energy", graph, "--load", saved, "--json")[1]
    assert json.loads(again)["value"] == json.loads(text)["value"]
    assert command("solve", graph, "--csv", out)[0] == 0
    assert out.read_text("utf-8-sig").splitlines()[1].startswith('"\'=1+1",')
    assert "missing" in command("solve", graph, "--csv", tmp_path / "no" / "out")[2]
