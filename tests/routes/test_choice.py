"""A route is one class and one line, and is chosen by its own estimate of its work."""

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import close
from tnsim._routes.choice import ROUTES
from tnsim._routes.plan import Plan
from tnsim._routes.route import OutOfScopeError
from tnsim._runtime.refusals import too_much_work


def offering(work):
    """A route that says it takes `work`, and answers with the coefficients alone."""

    class Offer:
        def __init__(self, request):
            if work is None:
                raise OutOfScopeError("it is not for me")
            if work > request.limits.work:
                raise too_much_work("the offer takes", work, request.limits.work)
            circuit = request.experiment.circuit
            self.plan = Plan(
                method="offer",
                qubits=circuit.wires,
                terms=len(circuit.gates),
                width=0,
                work=work,
                memory=0,
                threads=1,
            )

        def terms(self, angles, coefficients):
            return coefficients

        def terms_and_slopes(self, angles, coefficients):
            return coefficients, np.ones(len(angles))

    return Offer


def compiled(graph, p, **options):
    return tnsim.compile(tnsim.ansatz.qaoa(graph, p), tnsim.hamiltonians.maxcut(graph), **options)


def test_a_new_route_sees_every_gate_of_a_wide_circuit_and_gets_the_chain_rule(monkeypatch):
    monkeypatch.setitem(ROUTES, "offer", offering(1e9))
    objective = compiled(nx.cycle_graph(200), 1, method="offer")
    assert (objective.plan.qubits, objective.plan.terms) == (200, 600)
    value, gradient = objective.value_and_grad({"gamma": [0.1], "beta": [0.2]})
    assert [value, *gradient["gamma"], *gradient["beta"]] == close([0, -1, 2])


@pytest.mark.parametrize(("work", "method"), [(1, "offer"), (1e11, None), (None, None)])
@pytest.mark.parametrize(
    ("graph", "otherwise"),
    [(nx.cycle_graph(60), "cones"), (nx.gnm_random_graph(14, 60, 1), "state_vector")],
)
def test_the_least_work_wins(monkeypatch, work, method, graph, otherwise):
    monkeypatch.setitem(ROUTES, "offer", offering(work))
    assert compiled(graph, 2).plan.method == (method or otherwise)


def test_a_refusal_gives_the_reason_of_each_route_that_applies(monkeypatch):
    monkeypatch.setitem(ROUTES, "offer", offering(1e9))
    monkeypatch.setitem(ROUTES, "aloof", offering(None))
    reasons = "^the offer .* Without offer, term .* Without cones, a state vector"
    with pytest.raises(tnsim.TooCostlyError, match=reasons):
        compiled(nx.complete_graph(10), 2, max_work=10)


def test_a_refusal_by_several_routes_has_the_needed_work_of_the_first_that_it_names():
    with pytest.raises(tnsim.TooCostlyError, match="Without cones, a state vector") as by_both:
        compiled(nx.cycle_graph(8), 1, max_work=10)
    with pytest.raises(tnsim.TooCostlyError) as by_cones:
        compiled(nx.cycle_graph(8), 1, max_work=10, method="cones")
    assert by_both.value.needed_work == by_cones.value.needed_work > 10
