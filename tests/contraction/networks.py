"""Small random networks and trees, and plain ways to evaluate them."""

import numpy as np

from tnsim._contraction.network import Network
from tnsim._core.ragged import starts_of


def network_of(inputs):
    """Make a network in which each tensor is a gate of its own, and nothing varies."""
    return Network(
        start=starts_of([len(indices) for indices in inputs]),
        legs=np.concatenate(inputs),
        gate=np.arange(len(inputs)),
        is_bra=np.zeros(len(inputs), bool),
        varies=np.zeros(len(inputs), bool),
    )


def random_inputs(rng, tensor_count, index_count):
    """Choose the indices of some tensors. Each index joins two or three, and each has a leg."""
    inputs = [[] for _ in range(tensor_count)]
    for index in range(index_count):
        first = index % tensor_count
        others = rng.permutation([tensor for tensor in range(tensor_count) if tensor != first])
        for tensor in (first, *others[: rng.integers(1, 3)]):
            inputs[tensor].append(index)
    return [rng.permutation(indices).tolist() for indices in inputs]


def random_path(rng, tensor_count):
    """Contract two random nodes at each step."""
    unused = list(range(tensor_count))
    path = []
    for node in range(tensor_count, 2 * tensor_count - 1):
        rng.shuffle(unused)
        path.append((unused.pop(), unused.pop()))
        unused.append(node)
    return np.array(path)


def random_complex(rng, shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def einsum(arrays, inputs, output=()):
    """Multiply the arrays, which are on the indices `inputs`, and sum all but `output`."""
    arguments = [part for pair in zip(arrays, inputs, strict=True) for part in pair]
    return np.einsum(*arguments, list(output))
