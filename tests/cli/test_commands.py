import json
import subprocess
import sys

import networkx as nx
import pytest

import tnsim
from tests.oracles import close, one_layer_cut
from tests.samples import weighted
from tnsim._routes.objective import CircuitObjective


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
        (
            "energy ring:5 --gamma 1,2 --beta 1",
            2,
            "each layer needs 1 angle(s) in --gamma and --beta; got 2, 1",
        ),
        ("energy ring:5 --gamma 1;2 --beta 1", 2, "not a list of angles"),
        ("energy ring:5 --gamma nan --beta 1", 2, "not a list of angles"),
        ("energy ring:5", 2, "--gamma"),
        ("plan ring:5 -p 1 --hamiltonian 1,0,0,z", 2, "not a list of coefficients"),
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
        ("tree", 2, "give -p"),
        ("tree -p 2 -d three", 2, "not a whole number or inf"),
        ("tree -p 2 -d nan", 2, "degree must be"),
        ("tree -p 2 --gamma 1 --beta 1", 2, "takes 2 value"),
        ("tree --ansatz xy --gamma 1 --beta 1", 2, "unknown parameter 'gamma'"),
        ("tree -p 2 -d inf --hamiltonian epr", 2, "diverges"),
        ("tree -p 9 --memory-limit 1MB", 3, "raise --memory-limit"),
        ("tree -p 26 -d inf", 3, "raise --max-work"),
        ("tree -p 40 -d inf", 3, "too long to wait for"),
        ("energy ring:5 --ansatz bipolar-zy --gamma 1", 2, "takes --theta"),
        ("energy ring:5 --ansatz bipolar-zy --angles edge --theta 1,2", 2, "needs 5 angle"),
        ("plan ring:5 -p 1 --angles edge", 2, "set --ansatz too"),
        ("solve ring:5 --time-limit 0", 2, "time_limit"),
        ("plan ring:5 -p 1 --loops 3", 2, "--loops can be given only with --approximate"),
        ("optimize absent -p 1 --loops 0 --bond 4", 2, "--loops and --bond can be given only"),
        ("expect absent Z0 --bond 4", 2, "--bond can be given only with --approximate"),
        ("plan ring:5 -p 1 --approximate --loops -1", 2, "--loops"),
        ("plan ring:5 -p 1 --approximate --bond 0", 2, "--bond"),
        ("plan ring:5 -p 1 --approximate --loops 3 --bond 4", 2, "leave out --loops or --bond"),
        ("plan ring:5 -p 1 --approximate --plot cone.png", 2, "--plot draws a cone"),
        ("optimize ring:9 -p 2 --approximate --max-work 10", 3, "raise --max-work"),
        ("plan ring:5 -p 1 --penalty 3", 2, "--penalty is for --problem independent-set"),
        ("plan ring:5 -p 1 --base 0", 2, "--base is for --problem qubo or ising"),
        ("plan absent -p 1 --problem qubo --hamiltonian epr", 2, "is for --problem maxcut"),
        ("plan absent -p 1 --problem ising --no-weight", 2, "--no-weight is for --problem"),
        ("plan ring:5 -p 1 --problem qubo", 2, "generates a graph"),
        ("plan ring:5 -p 1 --hamiltonian heisenberg", 2, "hamiltonian must be one of"),
        ("plan ring:400 -p 1 --ansatz parity", 2, "spins in parity QAOA must be at most 300"),
        ("energy grid:2x3 --ansatz ma-qaoa --gamma 1 --beta 1", 2, "needs 7 and 6 angle(s)"),
        ("energy ring:5 --ansatz parity --gamma 1 --beta 1", 2, "--beta and --omega"),
        ("solve ring:5 --hamiltonian epr", 2, "must be diagonal"),
        ("solve ring:5 -p 1 --gamma 1 --beta 1", 2, "are for optimising"),
        ("solve ring:5 --save /dev/null", 2, "need -p or --ansatz"),
        ("sample ring:5", 2, "give its angles or --load"),
        ("sample absent --ansatz xy", 2, "give its angles or --load"),
        ("sample ring:5 --gamma 1 --beta 1 --params 1", 2, "--params is for a circuit file"),
        ("sample ring:5 --gamma 1 --beta 1 --hamiltonian xy", 2, "must be diagonal"),
        ("simulate", 2, "No such command"),
    ],
)
def test_bad_input_is_one_line(command, line, status, message):
    result, out, err = command(*line.split())
    assert (result, out, err.count("\n")) == (status, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("line", "value"),
    [  # Farhi et al. (2014); Basso et al., Table 1; Marwaha et al., Table 2.
        ("-p 1", 0.6925),
        ("-d inf -p 4", 0.5157),
        ("-d inf --gamma 0.5 --beta 0.3927", 0.3033),
        ("-d 2 -p 2 --ansatz xy --hamiltonian quantum-maxcut", 0.9941),
        ("-p 1 --hamiltonian 0.5,0.5,-0.5,0.5", 1.1922),
    ],
)
def test_tree(command, line, value):
    status, out, _ = command("tree", *line.split(), "--json")
    assert (status, json.loads(out)["value"]) == (0, close(value, 1e-4))


def test_optimize_starts_from_tree_angles_scaled_to_the_weights(command, tmp_path, monkeypatch):
    (tmp_path / "ring").write_text("".join(f"{k} {(k + 1) % 20} 50\n" for k in range(20)))
    maximize, solutions = tnsim.maximize, []

    def recorded(*arguments, **options):
        solutions.append(maximize(*arguments, **options))
        return solutions[-1]

    monkeypatch.setattr("tnsim._tasks.solving.depths.maximize", recorded)
    assert command("optimize", tmp_path / "ring", "-p", 2)[0] == 0
    assert [solution.history[0] for solution in solutions] == close([750, 2500 / 3], 1e-6)


@pytest.mark.parametrize(
    "options", ["xy", "lightcone-zy", "bipolar-zy --angles degree", "bipolar-zy --angles edge"]
)
def test_other_ansatzes(command, options):
    problem = ["regular:3:8", "--seed", 3, "--json", "--ansatz", *options.split()]
    best = json.loads(command("optimize", *problem, "-p", 2)[1])
    vectors = {k.replace("_", "-"): v for k, v in best.items() if isinstance(v, list)}
    flags = [f"--{name}={','.join(map(str, values))}" for name, values in vectors.items()]
    again = json.loads(command("energy", *problem, *flags)[1])
    assert (again["p"], again["value"]) == (2, close(best["value"]))
    assert best["value"] > 8
    assert json.loads(command("plan", *problem, "-p", 2)[1])["qubits"] == 8


def test_solve_names_the_nodes_of_one_side(command, tmp_path):
    (tmp_path / "edges").write_text("a b 1\nb c 2\nc a 4\nc d -1\n")
    result = json.loads(command("solve", tmp_path / "edges", "--json")[1])
    assert (result["value"], result["bound"]) == (6, 6)
    assert result["side"] in (["a", "b"], ["c", "d"])
    assert "bound" in command("solve", "ring:5")[1]


def test_optimize_without_edges(command):
    assert json.loads(command("optimize", "random:5:0", "-p", 2, "--json")[1])["value"] == 0


def test_ctrl_c_prints_the_best_angles(command, monkeypatch):
    evaluate = CircuitObjective.value_and_grad_at

    def interrupted(self, point):
        if len(point) > 2:
            raise KeyboardInterrupt
        return evaluate(self, point)

    monkeypatch.setattr(CircuitObjective, "value_and_grad_at", interrupted)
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
