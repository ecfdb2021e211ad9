"""A `Solution` stands for its angles wherever `params` is taken."""

import networkx as nx
import numpy as np
import pytest

import tnsim

GRAPH = nx.path_graph(4)
CIRCUIT = tnsim.ansatz.qaoa(GRAPH, 1)
CUT = tnsim.hamiltonians.maxcut(GRAPH)
ANGLES = {"gamma": np.array([0.7]), "beta": np.array([0.3])}
SOLUTION = tnsim.Solution(
    value=0.0, params=ANGLES, converged=True, interrupted=False, message="", history=np.zeros(1)
)

CALLS = {
    "call": lambda params: tnsim.compile(CIRCUIT, CUT)(params),
    "terms": lambda params: tnsim.compile(CIRCUIT, CUT).terms(params),
    "values": lambda params: tnsim.compile(CIRCUIT, CUT).values([params, params]),
    "gradient": lambda params: tnsim.compile(CIRCUIT, CUT).value_and_grad(params),
    "expectation": lambda params: tnsim.expectation(CIRCUIT, CUT, params),
    "amplitude": lambda params: tnsim.amplitude(CIRCUIT, [0, 1, 0, 1], params),
    "density_matrix": lambda params: tnsim.density_matrix(CIRCUIT, [0, 1], params),
    "sample": lambda params: tnsim.sample(CIRCUIT, params, shots=50, seed=0),
    "cone_network": lambda params: tnsim.cone_network(CIRCUIT, CUT[0], params).arrays,
    "approximate": lambda params: tnsim.approximate(CIRCUIT, CUT).estimate(params),
    "k_local": lambda params: tnsim.k_local(CIRCUIT, CUT, 0).error(params),
    "cvar": lambda params: tnsim.cvar(CIRCUIT, CUT, shots=50).estimate(params),
    "by_edge": lambda params: tnsim.per_edge(GRAPH, 1).by_edge(params),
    "correlations": lambda params: tnsim.analytic.one_layer(GRAPH).correlations(params),
    "solve": lambda params: tnsim.solve(GRAPH, params=params, shots=10).params,
}


@pytest.mark.parametrize("name", CALLS)
def test_a_solution_gives_what_its_params_give(name):
    np.testing.assert_equal(CALLS[name](SOLUTION), CALLS[name](ANGLES))


def test_a_solution_of_another_depth_is_refused():
    with pytest.raises(tnsim.InputError, match="'gamma' takes 2 value"):
        tnsim.expectation(tnsim.ansatz.qaoa(GRAPH, 2), CUT, SOLUTION)
