import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector

import tnsim
from tests.oracles import close

VECTOR, LONE = ParameterVector("v", 13), Parameter("lone")
VALUES = np.linspace(0.01, 0.13, 13)
FACTORS = np.array([*range(1, 13), 0])  # The last element is unused.
ANGLE = FACTORS @ VALUES + 0.2


@pytest.fixture(scope="module")
def cosine():
    circuit = QuantumCircuit(1)
    for factor, element in enumerate(VECTOR[:12], 1):
        circuit.rx(factor * element, 0)
    circuit.rx(LONE, 0)
    return tnsim.compile(circuit, "Z")


@pytest.mark.parametrize(("vector", "lone"), [("v", "lone"), (VECTOR, LONE)])
def test_mapping_of_vectors(cosine, vector, lone):
    value, slopes = cosine.value_and_grad({vector: VALUES, lone: 0.2})
    assert value == close(np.cos(ANGLE))
    assert slopes[vector] == close(-np.sin(ANGLE) * FACTORS)
    assert isinstance(slopes[lone], float)


def test_mapping_of_elements(cosine):
    value, slopes = cosine.value_and_grad({LONE: 0.2, **dict(zip(VECTOR, VALUES, strict=True))})
    assert value == close(np.cos(ANGLE))
    assert slopes[VECTOR[10]] == close(-11 * np.sin(ANGLE))


def test_flat_sequence(cosine):
    value, slopes = cosine.value_and_grad([0.2, *VALUES[:12]])
    assert value == close(np.cos(ANGLE))
    assert slopes == close(-np.sin(ANGLE) * np.array([1, *FACTORS[:12]]))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (None, "lone has no value"),
        ({"lone": 0}, r"v\[0\] has no value"),
        ({"v": VALUES, "lone": 0, VECTOR[3]: 1}, r"v\[3\] is given twice"),
        ({"v": VALUES, "alone": 0}, "unknown parameter 'alone'; this objective takes lone, v"),
        ({"v": VALUES[:3], "lone": 0}, "'v' takes 13 value"),
        ({"v": VALUES, "lone": np.nan}, "finite"),
        ({"v": VALUES, "lone": 1j}, "real"),
        ({"v": VALUES, "lone": "0.2"}, "real numbers"),
        ([0.1, 0.2], "flat sequence of 13 values"),
        ([[0.1], [0.2, 0.3]], "real numbers"),
    ],
)
def test_bad_params(cosine, params, message):
    with pytest.raises(tnsim.InputError, match=message):
        cosine(params)
