"""The search for trees stops early where more of it would not pay, and loses no job by that."""

from inspect import signature

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import close
from tnsim._contraction.search import Search
from tnsim._routes.compile import CompileOptions, _Options
from tnsim._routes.cones import planning


def maxcut(graph, p):
    return tnsim.ansatz.qaoa(graph, p), tnsim.hamiltonians.maxcut(graph)


@pytest.fixture
def efforts(monkeypatch):
    """The effort of each round that is run."""
    spent = []
    run_round = Search.run_round

    def counting(search):
        spent.append(search.next_effort)
        run_round(search)

    monkeypatch.setattr(Search, "run_round", counting)
    return spent


def test_a_sample_refuses_with_less_effort_than_the_full_search(efforts, monkeypatch):
    job = maxcut(nx.random_regular_graph(3, 250, seed=2), 5)
    with pytest.raises(tnsim.TooCostlyError, match="by a sample of their shapes") as refusal:
        tnsim.compile(*job, max_work=1e9)
    assert refusal.value.needed_work > 2e9
    sampled = sum(efforts)
    efforts.clear()
    monkeypatch.setattr(planning, "_MOVES_BEFORE_OUTLOOK", np.inf)
    with pytest.raises(tnsim.TooCostlyError, match="all cones so far"):
        tnsim.compile(*job, max_work=1e9)
    assert sampled < sum(efforts) / 2


def test_a_sample_leaves_alone_a_job_that_the_full_search_saves(monkeypatch):
    job = maxcut(nx.gnm_random_graph(300, 450, seed=1), 3)
    usual = tnsim.compile(*job, max_work=6e8).plan
    verdicts = []

    def recording(*arguments, foresee=planning.foresee_overrun):
        verdicts.append(foresee(*arguments))
        return verdicts[-1]

    monkeypatch.setattr(planning, "foresee_overrun", recording)
    monkeypatch.setattr(planning, "_MOVES_BEFORE_OUTLOOK", 0)
    assert tnsim.compile(*job, max_work=6e8).plan == usual
    assert verdicts == [None]


def test_one_evaluation_gets_a_shorter_search(efforts):
    job = maxcut(nx.random_regular_graph(3, 60, seed=1), 4)
    angles = np.linspace(0.1, 0.8, 8)
    value = tnsim.expectation(*job, angles)
    brief = sum(efforts)
    efforts.clear()
    assert tnsim.compile(*job)(angles) == close(value)
    assert 0 < brief < sum(efforts) / 2


def test_one_evaluation_gets_the_full_search_before_it_is_refused(monkeypatch):
    job = maxcut(nx.random_regular_graph(3, 40, seed=1), 2)
    angles = np.linspace(0.1, 0.8, 4)
    finish = planning.Planner._finish

    def failing_if_brief(planner, thoroughness):
        if thoroughness < 1:
            raise tnsim.TooCostlyError("the slices do not fit")
        return finish(planner, thoroughness)

    monkeypatch.setattr(planning.Planner, "_finish", failing_if_brief)
    assert tnsim.expectation(*job, angles) == tnsim.compile(*job)(angles)


def test_one_evaluation_has_the_options_of_compile():
    _, _, *options = signature(tnsim.compile).parameters.values()
    assert list(_Options()._asdict().items()) == [(each.name, each.default) for each in options]
    assert tuple(CompileOptions.__annotations__) == _Options._fields
    with pytest.raises(TypeError, match="memory_limt"):
        tnsim.expectation(*maxcut(nx.path_graph(2), 1), [0.1, 0.2], memory_limt=1e6)
