"""A solution says what its own angles mean."""

import networkx as nx
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import tnsim
from tnsim import analytic, ansatz, parity

GRAPH = nx.cycle_graph(4)
CUT = tnsim.hamiltonians.maxcut(GRAPH)
RECIPE = ansatz.Recipe(start="0", axes=("X", (0, 3, 4)), mixer="Y")

QAOA = "layers exp(-i beta sum X) exp(-i gamma C), with C = sum w (1 - ZZ)/2"
XY = (
    "layers exp(-i beta[layer] sum X) exp(-i gamma_y[layer] sum w (1 - YY)/2) "
    "exp(-i gamma_z[layer] sum w (1 - ZZ)/2), on qubits that start in the state +"
)
GENERAL = (
    "layers exp(-i beta[layer] sum Y) "
    "exp(-i gamma[2 layer + 1] sum w (1 - (0 X +0.6 Y +0.8 Z)(0 X +0.6 Y +0.8 Z))/2) "
    "exp(-i gamma[2 layer + 0] sum w (1 - XX)/2), on qubits that start in the state 0"
)


def of(circuit):
    return lambda: tnsim.compile(circuit, CUT)


CASES = [
    (of(ansatz.qaoa(GRAPH, 1)), QAOA),
    (of(ansatz.xy(GRAPH, 1)), XY),
    (of(ansatz.general(GRAPH, 1, RECIPE)), GENERAL),
    (of(ansatz.qaoa(GRAPH, 1, warm_start=[0.2] * 4)), "exp(-i beta sum N)"),
    (of(ansatz.qaoa(2 * CUT, 1)), "C = the diagonal cost"),
    (of(ansatz.ma_qaoa(GRAPH, 1)), "a gamma for each edge"),
    (of(ansatz.ma_qaoa(GRAPH, 1, classes=[0, 1, 0, 1])), "a gamma for each class"),
    (of(ansatz.bipolar_zy(GRAPH, 1, angles="edge")), "each round and each edge"),
    (of(ansatz.hamiltonian_qaoa(GRAPH, 1, starts="+-+-")), "exp(-i alpha sum w ZZ)"),
    (lambda: tnsim.k_local(ansatz.xy(GRAPH, 1), CUT, 0), XY),
    (lambda: tnsim.cvar(ansatz.xy(GRAPH, 1), CUT, shots=9), XY),
    (lambda: tnsim.per_edge(GRAPH, 1, ansatz="xy"), XY),
    (lambda: analytic.one_layer(GRAPH), QAOA),
    (lambda: analytic.regular(3, 1), QAOA),
    (lambda: analytic.regular(3, 1, arity=3), "sum w (1 - ZZZ)/2"),
    (lambda: analytic.regular(3, 1, ansatz=RECIPE), GENERAL),
    (lambda: analytic.regular(3, 1, ansatz="xy", bond=4), XY),
    (lambda: analytic.infinite_degree(1, ansatz="xy"), f"times this one, in {XY}"),
    (lambda: analytic.additive_product([GRAPH] * 2, 1, classes=[0, 1]), "for each class"),
    (lambda: parity.Family(3, 1)(parity.couplings(3)), "exp(-i omega sum ZZZZ)"),
    (lambda: parity.Family(3, 1, cost="spin_glass")(parity.couplings(3)), "C = sum J ZZ"),
]


def convention_of(objective):
    return tnsim.maximize(objective, method="Nelder-Mead", options={"maxiter": 1}).convention


@pytest.mark.parametrize(("make", "words"), CASES)
def test_the_convention_is_the_objectives_own(make, words):
    convention = convention_of(make())
    assert words in convention
    assert (QAOA in convention) == (words == QAOA)


def test_a_name_alone_claims_nothing():
    circuit = QuantumCircuit(1, name="qaoa")
    circuit.rx(Parameter("gamma"), 0)
    assert (
        convention_of(tnsim.compile(circuit, "Z")) == "the parameters of the Qiskit circuit 'qaoa'"
    )


def test_scaled_angles_are_not_loaded_for_a_graph_in_silence(command, tmp_path):
    path = tmp_path / "best"
    assert command("tree", "-d", "inf", "-p", 1, "--save", path)[0] == 0
    assert command("tree", "-d", "inf", "--load", path)[2] == ""
    with pytest.raises(UserWarning, match="angles for infinite degree"):
        command("energy", "ring:5", "--load", path)
