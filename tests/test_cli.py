import json
import subprocess
import sys

import networkx as nx
import pytest

from tests.oracles import close, one_layer_cut
from tests.samples import weighted
from tnsim._compile import CircuitObjective


def test_energy_of_a_file(command, tmp_path):
    graph = weighted(nx.petersen_graph())
    nx.write_weighted_edgelist(graph, tmp_path / "edges")
    status, out, err = command(
        "energy", tmp_path / "edges", "--gamma=-0.6", "--beta=0.39", "--json"
    )
    assert (status, err) == (0, "")
    assert json.loads(out)["value"] == close(one_layer_cut(graph, -0.6, 0.39))


def test_printed_angles_can_be_pasted_into_energy(command):
    status, out, _ = command("optimize", "ring:20", "-p", 3)
    rows = dict(line.rsplit(maxsplit=1) for line in out.splitlines())
    assert (status, rows["converged"]) == (0, "yes")
    assert float(rows["expected cut"]) == close(17.5, 1e-8)
    _, out, _ = command("energy", "ring:20", "--gamma", rows["gamma"], "--beta", rows["beta"])
    assert float(out.split()[-1]) == close(17.5, 1e-8)


@pytest.mark.parametrize(
    ("graph", "nodes", "edges"),
    [
        ("regular:3:20", 20, 30),
        ("regular:28:30", 30, 420),
        ("random:9:12", 9, 12),
        ("complete:5", 5, 10),
        ("grid:2x3", 6, 7),
        ("torus:3x4:signed", 12, 24),
    ],
)
def test_plan_of_a_generator(command, graph, nodes, edges):
    plan = json.loads(command("plan", graph, "-p", 1, "--memory-limit", "1MB", "--json")[1])
    assert (plan["qubits"], plan["cones"], plan["value"]) == (nodes, edges, plan["work"])
    assert "shapes" in command("plan", graph, "-p", 1)[1]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("energy ring:5 --gamma 1,2 --beta 1", 2, "each layer needs both"),
        ("energy ring:5 --gamma 1;2 --beta 1", 2, "not a list of angles"),
        ("energy ring:5 --gamma nan --beta 1", 2, "not a list of angles"),
        ("energy ring:5", 2, "--gamma"),
        ("plan absent.txt -p 1", 2, "cannot read absent.txt"),
        ("plan ring:5 -p 0", 2, "-p"),
        ("plan rung:5 -p 1", 2, "neither a file nor one of"),
        ("plan ring:five -p 1", 2, "ring:NODES"),
        ("plan ring:2 -p 1", 2, "three nodes"),
        ("plan regular:3:7 -p 1", 2, "no graph regular:3:7"),
        ("plan random:3:7 -p 1", 2, "more edges than pairs"),
        ("plan complete:1000000 -p 1", 2, "more than 10,000,000"),
        ("plan ring:5 -p 1 --memory-limit lots", 2, "not a size"),
        ("optimize ring:5 -p 1 --method adam", 2, "method must be"),
        ("optimize ring:9 -p 2 --max-work 10", 3, "raise --max-work"),
        ("solve", 2, "No such command"),
    ],
)
def test_bad_input_is_one_line(command, line, status, message):
    result, out, err = command(*line.split())
    assert (result, out, err.count("\n")) == (status, "", 1)
    assert message in err


def test_ctrl_c_prints_the_best_angles(command, monkeypatch):
    evaluate = CircuitObjective._value_and_grad

    def interrupted(self, point):
        if len(point) > 2:
            raise KeyboardInterrupt
        return evaluate(self, point)

    monkeypatch.setattr(CircuitObjective, "_value_and_grad", interrupted)
    status, out, _ = command("optimize", "ring:20", "-p", 3, "--json")
    result = json.loads(out)
    assert (status, result["converged"]) == (130, False)
    assert result["value"] >= 15 - 1e-9


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tnsim", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "optimize" in run.stdout
    assert not any(name in run.stderr for name in ("numpy", "qiskit", "numba", "networkx"))
