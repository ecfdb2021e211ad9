"""A tape's values and derivatives, against einsum."""

import numpy as np
import pytest

import tnsim
from tests.contraction.networks import einsum, random_complex, random_inputs
from tnsim._contraction.tape import Tape, Tensor


def roomy_tape():
    return Tape(memory_limit=1e8, max_work=1e9, uses=1)


def offsets_of(tensor):
    """List where the entries of a tensor lie, in C order."""
    values = np.ndindex((2,) * len(tensor.strides))
    return np.array([tensor.offset + np.dot(bits, tensor.strides) for bits in values], int)


@pytest.mark.parametrize("open_count", [0, 1, 3])
@pytest.mark.parametrize("tensor_count", [2, 3, 6])
def test_contraction_and_its_derivative_equal_einsum(tensor_count, open_count):
    rng = np.random.default_rng([tensor_count, open_count])
    inputs = random_inputs(rng, tensor_count, index_count=7)
    output = rng.permutation(7)[:open_count].tolist()
    arrays = [random_complex(rng, (2,) * len(indices)) for indices in inputs]
    weights = random_complex(rng, (2,) * open_count)

    tape = roomy_tape()
    result = tape.contract([(tape.input(len(indices)), indices) for indices in inputs], output)
    space = tape.forward(np.concatenate([array.ravel() for array in arrays]))
    np.testing.assert_allclose(space[offsets_of(result)], einsum(arrays, inputs, output).ravel())

    # The sum is linear in each tensor, so its derivative is the network with ones in that place.
    expected = []
    for place, indices in enumerate(inputs):
        others = [*arrays[:place], np.ones_like(arrays[place]), *arrays[place + 1 :]]
        expected.append(einsum([*others, weights], [*inputs, output], indices).ravel())
    derivatives = tape.backward(space, offsets_of(result), np.ravel(weights))
    np.testing.assert_allclose(derivatives, np.concatenate(expected))


def test_strided_views_and_a_result_that_is_used_twice():
    matrix = random_complex(np.random.default_rng(0), (2, 2))
    tape = roomy_tape()
    stored = tape.input(2)
    diagonal = Tensor(stored.offset, (3,))
    upside_down = Tensor(stored.offset + 2, (-2, 1))
    vector = tape.contract([(upside_down, "ab"), (diagonal, "b")], "a")
    square = tape.contract([(vector, "a"), (vector, "a")])

    def formula(matrix):
        return np.sum((matrix[::-1] @ np.diag(matrix)) ** 2)

    space = tape.forward(matrix.ravel())
    np.testing.assert_allclose(space[square.offset], formula(matrix))
    nudges = 1e-6 * np.eye(4).reshape(4, 2, 2)
    expected = [(formula(matrix + nudge) - formula(matrix - nudge)) / 2e-6 for nudge in nudges]
    derivatives = tape.backward(space, offsets_of(square), np.ones(1))
    np.testing.assert_allclose(derivatives, expected, atol=1e-7)


def test_limits_are_checked_while_recording():
    with pytest.raises(tnsim.TooCostlyError, match="up to one of 40 indices"):
        roomy_tape().zeros(40)
    tape = Tape(memory_limit=1e8, max_work=7, uses=1)
    with pytest.raises(tnsim.TooCostlyError, match="takes the work over the limit"):
        tape.contract([(tape.input(3), "abc"), (tape.input(3), "abc")])
