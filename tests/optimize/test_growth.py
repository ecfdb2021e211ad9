"""A solution grows in depth by what a builder recorded, or else by the roles of the parameters."""

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2, qaoa_ansatz, real_amplitudes
from qiskit.quantum_info import SparsePauliOp

import tnsim
from tests.oracles import close
from tnsim import ansatz
from tnsim._core.objective import layout_of
from tnsim._optimize.growth import grown_starts

GRAPH = nx.wheel_graph(6)
COST = SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in GRAPH.edges], 6)


def anonymous(circuit):
    circuit.name, circuit.metadata = "mine", {}
    return circuit


def alternating(p):
    """QAOA with one vector that holds γ and β in turn."""
    angles = ParameterVector("x", 2 * p)
    names = {"gamma": angles[::2], "beta": angles[1::2]}
    circuit = anonymous(ansatz.qaoa(GRAPH, p))
    return circuit.assign_parameters(
        {old: names[old.vector.name][old.index] for old in circuit.parameters}
    )


def by_layer(p, first, second):
    """Two angles in each layer of a vector beside a γ, which `first` and `second` put to use."""
    circuit, gamma, pairs = QuantumCircuit(6), ParameterVector("g", p), ParameterVector("b", 2 * p)
    for layer in range(p):
        circuit.rzz(gamma[layer], [0, 2, 4], [1, 3, 5])
        first(circuit, pairs[2 * layer])
        second(circuit, pairs[2 * layer + 1])
    return circuit


def after_qaoa(p):
    """The user's layers, on a circuit whose metadata tells of one layer of something else."""
    circuit = ansatz.qaoa(GRAPH, 1).assign_parameters([0.1, 0.2])
    return circuit.compose(real_amplitudes(6, reps=p - 1))


BUILDERS = {
    "qaoa": lambda p: ansatz.qaoa(GRAPH, p),
    "ma_qaoa": lambda p: ansatz.ma_qaoa(GRAPH, p),
    "classes": lambda p: ansatz.ma_qaoa(GRAPH, p, classes=[0, 1] * 5),
    "xy": lambda p: ansatz.xy(GRAPH, p),
    "general": lambda p: ansatz.general(GRAPH, p, ansatz.Recipe(axes="ZY")),
    "zy": lambda p: ansatz.bipolar_zy(GRAPH, p),
    "zy by edge": lambda p: ansatz.bipolar_zy(GRAPH, p, angles="edge"),
    "zy by degree": lambda p: ansatz.lightcone_zy(GRAPH, p, angles="degree"),
    "hamiltonian": lambda p: ansatz.hamiltonian_qaoa(GRAPH, p, starts="+" * 6),
    "parity": lambda p: ansatz.parity_qaoa(1 - np.eye(4), p),
}
CIRCUITS = (
    BUILDERS
    | {f"{name}, anonymous": lambda p, f=f: anonymous(f(p)) for name, f in BUILDERS.items()}
    | {
        "alternating": alternating,
        "after QAOA": after_qaoa,
        "two mixers": lambda p: by_layer(
            p, lambda c, x: c.rx(x, range(6)), lambda c, x: c.ry(x, range(6))
        ),
        "even and odd bonds": lambda p: by_layer(
            p,
            lambda c, x: c.rxx(x, [0, 2, 4], [1, 3, 5]),
            lambda c, x: c.rxx(x, [1, 3, 5], [2, 4, 0]),
        ),
        "Qiskit's QAOA": lambda p: qaoa_ansatz(COST, p),
        "real_amplitudes": lambda p: real_amplitudes(6, reps=p - 1),
        "efficient_su2": lambda p: efficient_su2(6, reps=p - 1),
        "transpiled": lambda p: anonymous(
            transpile(alternating(p), basis_gates=["cx", "rz", "sx"], optimization_level=1)
        ),
    }
)


def starts_for(objective, params):
    layout = layout_of(objective)
    return [layout.named(x) for x in grown_starts(params, layout, objective.landscape().growth)]


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize(("old", "new"), [(1, 2), (2, 3), (2, 4), (3, 6)])
def test_each_angle_of_a_layer_follows_its_own_line(name, old, new):
    widths = tnsim.compile(CIRCUITS[name](1), COST).parameter_sizes

    def lines(depth):
        rise = np.linspace(0, old > 1, depth)
        return {key: np.add.outer(rise, np.arange(size)).ravel() for key, size in widths.items()}

    grown = starts_for(tnsim.compile(CIRCUITS[name](new), COST), lines(old))[0]
    for key, expected in lines(new).items():
        assert grown[key] == close(expected)


@pytest.mark.parametrize("name", BUILDERS)
def test_builders_record_what_they_know(name):
    record = BUILDERS[name](3).metadata["tnsim"]
    growth = "pad" if name.startswith("zy") else "interpolate"
    assert (record["depth"], record["growth"]) == (3, growth)
    assert "exp(" in record["convention"]


def test_a_further_round_of_zy_never_starts_lower():
    cut, best = tnsim.hamiltonians.maxcut(GRAPH), None
    for p in (1, 2, 3):
        last, best = best, tnsim.maximize(tnsim.compile(BUILDERS["zy"](p), cut), best)
        assert last is None or best.history[1] == close(last.value)


@pytest.mark.parametrize("record", [{"depth": 2}, {"depth": "three"}, {"depth": -1}, "text"])
def test_metadata_that_does_not_fit_is_passed_over(record):
    circuit = ansatz.qaoa(GRAPH, 3)
    circuit.metadata = {"tnsim": record}
    (grown,) = starts_for(tnsim.compile(circuit, COST), {"gamma": [1, 2], "beta": [3, 5]})
    assert [*grown["gamma"], *grown["beta"]] == close([1, 1.5, 2, 3, 4, 5])


def test_a_depth_that_the_user_states():
    circuit = anonymous(ansatz.qaoa(GRAPH, 4))
    circuit.metadata["tnsim"] = {"depth": np.int64(2)}
    (grown,) = starts_for(tnsim.compile(circuit, COST), {"gamma": [1, 2], "beta": [3, 5]})
    assert grown["gamma"] == close([1, 2, 1, 2])


def test_a_solution_with_other_layers_is_refused():
    objective = tnsim.compile(ansatz.ma_qaoa(GRAPH, 2), COST)
    with pytest.raises(tnsim.InputError, match="does not have fewer layers"):
        starts_for(objective, {"gamma": np.ones(5), "beta": np.ones(6)})


def test_where_no_role_repeats_the_layers_are_as_wide_as_possible():
    circuit = QuantumCircuit(6)
    for qubit, angle in enumerate(ParameterVector("x", 6)):
        circuit.ry(angle, qubit)
    (grown,) = starts_for(tnsim.compile(circuit, COST), {"x": [1, 2, 3]})
    assert grown["x"] == close([1, 2, 3, 1, 2, 3])
