"""The lanes follow the processor, and no result depends on them."""

import os
import pickle
import platform
import subprocess
import sys
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import tnsim
from tests.oracles import assert_matches_state_vector
from tests.samples import weighted
from tnsim._circuit.lowered import lower
from tnsim._routes.limits import Limits
from tnsim._runtime.simd import LANES, lanes_for
from tnsim._sampling.messages.sampler import MessageSampler

MEMORY_LIMIT = 5e5
POINT = [0.1, 0.2, 0.3, 0.4]
OTHER_PROCESSORS = {2: {"NUMBA_ENABLE_AVX": "0"}, 4: {"NUMBA_CPU_NAME": "generic"}}


@pytest.mark.parametrize(
    ("features", "lanes"),
    [
        ("+avx,+avx2,+avx512f,-avx512fp16", 8),
        ("+avx,+avx2,-avx512f", 4),
        ("+fp-armv8,+neon,-sve", 4),
        ("-avx,-avx2,-avx512f,+sse2", 2),
        ("", 4),
    ],
)
def test_lanes_follow_the_features(features, lanes):
    assert lanes_for(features) == lanes


@pytest.mark.parametrize(
    ("graph", "p", "limit"),
    [(nx.cycle_graph(10), 1, 6.3e3), (nx.petersen_graph(), 2, 3.2e4), (nx.star_graph(6), 2, 2.7e4)],
)
def test_the_most_lanes_fit_where_four_lanes_of_every_node_would(graph, p, limit):
    """Each limit is about the least that version 0.1 took, with four lanes and a full archive."""
    circuit, cut = tnsim.ansatz.qaoa(graph, p), tnsim.hamiltonians.maxcut(graph)
    assert assert_matches_state_vector(circuit, cut, memory_limit=limit).plan.memory <= limit


def planned_here():
    """Return an objective in slices, one on the state vector, and a sampler with its angles."""
    graph = weighted(nx.complete_graph(14))
    circuit, cut = tnsim.ansatz.qaoa(graph, 2), tnsim.hamiltonians.maxcut(graph)
    sliced = tnsim.compile(circuit, cut[:3], method="cones", memory_limit=MEMORY_LIMIT)
    dense = tnsim.compile(circuit, cut[:3], method="state_vector")
    dense(POINT)  # This lays out its sweeps.
    sparse_circuit = tnsim.ansatz.qaoa(weighted(nx.random_regular_graph(3, 20, seed=0)), 2)
    lowered = lower(sparse_circuit)
    return (
        sliced,
        dense,
        MessageSampler(lowered, 37, Limits.checked()),
        lowered.angles.at(np.array(POINT)),
    )


def run(sliced, dense, sampler, angles):
    numbers = [np.hstack(objective.value_and_grad(POINT)) for objective in (sliced, dense)]
    tracemalloc.start()
    sliced.value_and_grad(POINT)
    workspaces = tracemalloc.get_traced_memory()[1] - sliced.plan.table_memory
    tracemalloc.stop()
    return numbers, workspaces, sampler.draw(angles, 37, np.random.default_rng(5))


def answer(path):
    """Run the plans in a file, and replace them by the results and by this process's own plans."""
    results = run(*pickle.loads(Path(path).read_bytes()))
    Path(path).write_bytes(pickle.dumps((LANES, results, planned_here())))


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="It names x86 features.")
@pytest.mark.parametrize("lanes", [lanes for lanes in OTHER_PROCESSORS if lanes != LANES])
def test_plans_travel_between_processors(lanes, tmp_path):
    plans = planned_here()
    results_here = run(*plans)
    path = tmp_path / "plans.pickle"
    path.write_bytes(pickle.dumps(plans))
    subprocess.run(
        [sys.executable, "-c", f"import sys, {__name__} as test; test.answer(sys.argv[1])", path],
        env=os.environ | OTHER_PROCESSORS[lanes],
        cwd=Path(__file__).parents[2],
        check=True,
    )
    their_lanes, results_there, their_plans = pickle.loads(path.read_bytes())
    assert their_lanes == lanes

    (_, expected), _, expected_bits = results_here
    assert 0 < expected_bits.mean() < 1
    for numbers, workspaces, bits in results_here, results_there, run(*their_plans):
        np.testing.assert_allclose(numbers, [expected, expected], rtol=0, atol=1e-12)
        assert workspaces <= MEMORY_LIMIT + 30_000  # Python's own objects.
        np.testing.assert_array_equal(bits, expected_bits)
