"""Routines, their schedule and the kernel that runs them, against einsum."""

import numpy as np
import pytest

from tests.contraction.networks import einsum, random_complex, random_inputs, random_path
from tnsim._contraction import schedule
from tnsim._contraction.network import Network
from tnsim._contraction.program import Program
from tnsim._contraction.routines import lower
from tnsim._contraction.schedule import Workload
from tnsim._contraction.slicing import Sliced
from tnsim._contraction.trees import outline_of
from tnsim._core.ragged import starts_of

GATES = 4
KET_INDICES = 5
CHOICES = 2
"""Each gate is one of this many tensors, the last gate's being constant."""


def mirrored_network(rng):
    """Make a random ket and its bra, which meet on the indices 0 and 1."""
    ket = random_inputs(rng, GATES, KET_INDICES)
    bra = [[index if index < 2 else index + KET_INDICES - 2 for index in legs] for legs in ket]
    is_bra = np.arange(2 * GATES) >= GATES
    gate = np.arange(2 * GATES) % GATES
    return Network(
        start=starts_of([len(legs) for legs in ket + bra]),
        legs=np.concatenate(ket + bra),
        gate=gate,
        is_bra=is_bra,
        varies=~is_bra & (gate < GATES - 1),
    )


def sliced_at_random(rng, network, sliced_count, quick_bits, memory):
    path = random_path(rng, len(network.gate))
    indices = tuple(rng.permutation(network.legs.max() + 1)[:sliced_count].tolist())
    outline = outline_of(network, path, indices)
    routine = lower(network, path, outline, indices, quick_bits, memory)
    slices = 2**sliced_count
    work = slices * outline.work
    return Sliced(routine, slices, outline.width, work, outline.cost, routine.memory)


def value_and_slopes(network, gates, derivatives):
    """Contract one row, and apply the product rule to the ket and to the bra alike."""

    def contracted(replaced=None):
        arrays = []
        for tensor, (gate, is_bra) in enumerate(zip(network.gate, network.is_bra, strict=True)):
            array = derivatives[gate] if tensor == replaced else gates[gate]
            arrays.append(array.conj() if is_bra else array)
        return einsum(arrays, network.inputs()).real

    return contracted(), [contracted(gate) + contracted(GATES + gate) for gate in range(GATES)]


@pytest.mark.parametrize("memory", [np.inf, 0], ids=["leaves archived", "leaves copied again"])
@pytest.mark.parametrize("many_jobs", [False, True])
@pytest.mark.parametrize(
    ("sliced_count", "quick_bits"),
    [(0, 0), (1, 0), (4, 0), (4, 0b1000), (6, 0b11000), (6, 0b1100), (5, 0b10)],
)
@pytest.mark.parametrize("row_count", [1, 3, 9])
def test_rows_and_slopes_equal_einsum(
    row_count, sliced_count, quick_bits, many_jobs, memory, monkeypatch
):
    if many_jobs:
        monkeypatch.setattr(schedule, "_LEAST_TASK_COST", 1)
    rng = np.random.default_rng([row_count, sliced_count])
    networks = [mirrored_network(rng) for _ in range(2)]
    row_numbers = rng.permutation(len(networks) * row_count).reshape(len(networks), row_count)

    tensors = []
    derivatives = []
    workloads = []
    for network, numbers in zip(networks, row_numbers, strict=True):
        first_choices = len(tensors) + CHOICES * np.arange(GATES)
        table = first_choices + rng.integers(CHOICES, size=(row_count, GATES))
        sliced = sliced_at_random(rng, network, sliced_count, quick_bits, memory)
        workloads.append(Workload(sliced, table, numbers.tolist()))
        for gate, legs in enumerate(network.inputs()[:GATES]):
            shape = (CHOICES,) + (2,) * len(legs)
            tensors.extend(random_complex(rng, shape))
            if network.varies[gate]:
                derivatives.extend(random_complex(rng, shape))
            else:
                derivatives.extend(np.zeros(shape))

    weights = rng.normal(size=row_numbers.size)
    expected_rows = np.zeros(row_numbers.size)
    expected_totals = np.zeros(len(tensors))
    for network, workload in zip(networks, workloads, strict=True):
        for row, number in zip(workload.table, workload.row_numbers, strict=True):
            expected_rows[number], slopes = value_and_slopes(
                network,
                [tensors[tensor] for tensor in row],
                [derivatives[tensor] for tensor in row],
            )
            expected_totals[row] += weights[number] * np.array(slopes)

    tensor_start = starts_of([tensor.size for tensor in tensors])
    program = Program(workloads, tensor_start, memory=1e8, executor=None)
    entries = np.concatenate(tensors, axis=None)
    np.testing.assert_allclose(program.run(entries)[0], expected_rows)
    rows, slopes = program.run(entries, np.concatenate(derivatives, axis=None))
    np.testing.assert_allclose(rows, expected_rows)
    np.testing.assert_allclose(program.pull_back(slopes, weights), expected_totals, atol=1e-8)
