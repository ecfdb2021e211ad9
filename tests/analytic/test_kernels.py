import numpy as np
import pytest

from tests.oracles import close, derivative
from tnsim import analytic
from tnsim._runtime import walsh
from tnsim.analytic import _one_layer
from tnsim.graphs import sherrington_kirkpatrick


@pytest.mark.parametrize("bits", [0, 1, 2, 5, 8, 15, 16, 19, 23])
def test_transform_equals_one_butterfly_a_bit(bits):
    values = np.random.default_rng(bits).normal(size=2**bits)
    expected = values.copy()
    for bit in range(bits):
        low, high = expected.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        expected = np.stack([low + high, low - high], axis=1).ravel()
    walsh.transform(values)
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "objective", [analytic.regular(3, 10, hamiltonian="epr"), analytic.infinite_degree(12)], ids=str
)
def test_threads_change_no_bit_of_value_or_gradient(objective, monkeypatch):
    point, direction = np.random.default_rng(0).uniform(0.1, 0.5, (2, 2 * objective.plan.steps))
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(walsh, "cores", lambda threads=threads: threads)
        results.append(list(np.hstack(objective.value_and_grad(point))))
    assert results[0] == results[1]
    assert results[0][1:] @ direction == close(derivative(objective, point, direction), 1e-9)


def test_closed_forms_in_batches(monkeypatch):
    formula = analytic.one_layer(sherrington_kirkpatrick(6))
    whole = formula.correlations([0.3, 0.7])
    monkeypatch.setattr(_one_layer, "_NEIGHBOURS_PER_BATCH", 7)
    np.testing.assert_array_equal(formula.correlations([0.3, 0.7]), whole)
