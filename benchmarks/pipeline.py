"""Time QAOA on cubic graphs beside Qiskit's QAOA training pipeline. Run it on an idle machine.

    python benchmarks/pipeline.py FOLDER

FOLDER holds the package ``qaoa_training_pipeline`` and what it needs. Its exact evaluators give the
value only, and must agree with tnsim.
"""

import sys

import networkx as nx
import numpy as np
from qiskit.circuit.library import qaoa_ansatz
from qiskit.quantum_info import SparsePauliOp
from timing import duration, median, once, ratio, show

import tnsim

NODES = 200


def cost_of(nodes: int) -> SparsePauliOp:
    """Return a cubic graph with random weights, so that no two cones have the same value."""
    edges = nx.random_regular_graph(3, nodes, seed=0).edges
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(edges))
    terms = [("ZZ", edge, weight) for edge, weight in zip(edges, weights, strict=True)]
    return SparsePauliOp.from_sparse_list(terms, nodes)


def first_value(cost: SparsePauliOp, angles: list[float]) -> tuple[tnsim.Objective, float]:
    objective = tnsim.compile(qaoa_ansatz(cost, reps=len(angles) // 2), cost)
    return objective, objective(angles)


def compare(evaluator: object, angles: list[float]) -> None:
    print(f"{NODES} nodes, p={len(angles) // 2}: {type(evaluator).__name__}")
    first_value(cost_of(100), angles)  # This loads the compiled code.
    cost = cost_of(NODES)
    first, (objective, value) = once(lambda: first_value(cost, angles))
    later = median(lambda: objective(angles))
    theirs, check = once(lambda: evaluator.evaluate(cost, angles))
    np.testing.assert_allclose(check, value, rtol=1e-9)
    show("tnsim: to the first value; a later one", f"{duration(first)}; {duration(later)}")
    show("the pipeline", f"{duration(theirs)}; {ratio(theirs, first)}; {ratio(theirs, later)}")


if __name__ == "__main__":
    sys.path.append(sys.argv[1])
    from qaoa_training_pipeline import evaluation

    compare(evaluation.EfficientDepthOneEvaluator(), [0.4, -0.3])
    compare(evaluation.LightConeEvaluator(), [0.55, 0.3, -0.25, -0.45])
