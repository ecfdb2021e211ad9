"""The reduced state of some qubits: their light cone, with the ends of their wires left open."""

from collections.abc import Iterable

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.ket.builder import build_measured_ket
from tnsim._circuit.ket.network import MeasuredKet
from tnsim._circuit.lowered import lower
from tnsim._circuit.noise.rules import NO_NOISE
from tnsim._circuit.reading.evolution import Evolution
from tnsim._contraction.open_networks import contract_open
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.parameters import Params
from tnsim._routes.cones.doubling import double
from tnsim._routes.cones.extract import whole_cone
from tnsim._routes.limits import Limits
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._runtime.refusals import too_much_memory

_BYTES_PER_ENTRY = 48
"""The result is complex, and is copied twice as its slices are joined."""

_MOST_QUOTED_QUBITS = 400


def density_matrix(
    circuit: QuantumCircuit,
    qubits: Iterable[int],
    params: Params = None,
    *,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> np.ndarray:
    """Return the state of some qubits, ``ρ = Tr_others |ψ⟩⟨ψ|``, with all the others traced out.

    Only their light cone is contracted: the gates that can affect them. So the circuit may have any
    number of qubits.

    Args:
        circuit: A Qiskit circuit without classical feedback, as for `compile`. It may hold
            channels.
        qubits: The qubits to keep. As in Qiskit, the first is the least significant bit of a row or
            a column.
        params: The values of the circuit's parameters, if it has any: a mapping by name, a flat
            sequence in the order of ``circuit.parameters``, or a `Solution`.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The most complex multiplications that the contraction may take.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Returns:
        A complex array with 2^k rows and columns, for k qubits.

    Raises:
        InputError: A qubit is repeated or is not in the circuit, or `params` does not fit.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.x(2)
        >>> tnsim.density_matrix(circuit, [2, 0]).diagonal().real.tolist()
        [0.0, 1.0, 0.0, 0.0]
    """
    limits = Limits.checked(memory_limit, max_work)
    lowered = lower(circuit, evolution, noise=NO_NOISE)
    angles = lowered.angles.at(lowered.layout.flatten(params))
    wires = [lowered.wire_of[qubit] for qubit in _checked_qubits(qubits, circuit.num_qubits)]
    if not wires:
        return np.ones((1, 1), dtype=complex)
    needed = _BYTES_PER_ENTRY * 4 ** min(len(wires), _MOST_QUOTED_QUBITS)
    if needed > limits.memory:
        subject = f"the state of {len(wires)} qubits takes"
        raise too_much_memory(subject, needed, limits.memory, ("keep fewer qubits",))

    measured = build_measured_ket(lowered, exposed=wires)
    arrays, inputs, output = _open_cone(measured, wires, angles)
    state = contract_open(arrays, inputs, output, limits.memory, limits.work)
    return state.reshape(2 ** len(wires), -1)


def _open_cone(
    measured: MeasuredKet, wires: list[int], angles: np.ndarray
) -> tuple[list[np.ndarray], list[list[int]], list[int]]:
    """Return the arrays of the doubled cone, the indices of each, and those of the state.

    The cone begins with one factor for each of `wires`, whose legs lie on the bra's last index and
    on the ket's. It gives way to the wire's last frame on each side.
    """
    tensors = measured.ket.tensors
    entries, _ = tensors.at(angles)
    cone = whole_cone(measured.ket.wiring, term=0)
    network = double(cone)
    inputs = network.inputs()
    arrays = []
    for tensor, is_bra, legs in zip(cone.tensor[network.gate], network.is_bra, inputs, strict=True):
        array = entries[tensors.start[tensor] : tensors.start[tensor + 1]].reshape((2,) * len(legs))
        arrays.append(array.conj() if is_bra else array)

    first_new = int(network.legs.max()) + 1
    rows = [first_new + 2 * place for place in range(len(wires))]
    columns = [row + 1 for row in rows]
    for place, wire in enumerate(wires):
        in_bra, in_ket = inputs[place]
        arrays[place] = measured.frames[wire]
        inputs[place] = [rows[place], in_ket]
        arrays.append(measured.frames[wire].conj())
        inputs.append([columns[place], in_bra])
    return arrays, inputs, rows[::-1] + columns[::-1]


def _checked_qubits(qubits: Iterable[int], width: int) -> list[int]:
    if not np.iterable(qubits) or isinstance(qubits, str | set | frozenset):
        raise InputError(f"qubits must be a list of numbers, in their order; got {qubits!r}")
    numbers = [whole_number("each of qubits", qubit, least=0) for qubit in qubits]
    if numbers and max(numbers) >= width:
        raise InputError(f"qubits has {max(numbers)}, and the circuit has only {width}")
    if len(set(numbers)) < len(numbers):
        raise InputError(f"qubits names one qubit twice: {numbers}")
    return numbers
