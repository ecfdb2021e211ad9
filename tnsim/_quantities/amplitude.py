"""The amplitude of a bit string, from the network of the ket alone."""

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from tnsim._circuit.lowered import lower
from tnsim._circuit.reading.evolution import Evolution
from tnsim._contraction.search import MOST_MOVES
from tnsim._core.errors import InputError
from tnsim._core.parameters import Params
from tnsim._routes.limits import Limits
from tnsim._runtime.machine import DEFAULT_MAX_WORK, collector_paused
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_work
from tnsim._sampling.amplitudes.whole import WholeAmplitude


@collector_paused()
def amplitude(
    circuit: QuantumCircuit,
    bits: ArrayLike,
    params: Params = None,
    *,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> complex | np.ndarray:
    """Return ⟨bits|circuit|0…0⟩, with the circuit's global phase.

    Args:
        circuit: A Qiskit circuit without noise, classical feedback, or measurements before its end.
        bits: A row of 0s and 1s whose entry k is qubit k, as `sample` gives it, or several rows.
        params: The values of the circuit's parameters, if it has any: a mapping by name, a flat
            sequence in the order of ``circuit.parameters``, or a `Solution`.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The multiplications that all rows together may take.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Returns:
        A complex number, or an array with one for each row. Beyond about 2,000 qubits, a typical
        amplitude is too small for a float, and comes out as 0.

    Raises:
        InputError: The circuit is not unitary, or `bits` or `params` does not fit it.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.y(0)
        >>> tnsim.amplitude(circuit, [1, 0])
        1j
    """
    limits = Limits.checked(memory_limit, max_work)
    lowered = lower(circuit, evolution, keeps_phase=True)
    angles = lowered.angles.at(lowered.layout.flatten(params))
    given = _checked_bits(bits, circuit.num_qubits)
    rows = np.atleast_2d(given)
    by_wire = np.zeros((len(rows), lowered.wires), dtype=np.uint8)  # Scratch wires end in 0.
    by_wire[:, lowered.wire_of] = rows

    values = np.ones(len(rows), dtype=complex)
    if by_wire.size:
        whole = WholeAmplitude(lowered)
        _plan(whole, len(rows), limits)
        values = whole.values(angles, by_wire)
    values *= lowered.phase_at(angles)
    return values if given.ndim == 2 else complex(values[0])


def _plan(whole: WholeAmplitude, rows: int, limits: Limits) -> None:
    piece = whole.piece
    rows = piece.distinct_rows(rows)
    if piece.search_below(limits.work / rows, MOST_MOVES):
        piece.plan(rows, limits)
    if rows * piece.work > limits.work:
        subject = "the amplitude takes about" if rows == 1 else f"{rows:,} amplitudes take about"
        raise too_much_work(subject, rows * piece.work, limits.work, FEWER_LAYERS)


def _checked_bits(bits: ArrayLike, qubits: int) -> np.ndarray:
    if isinstance(bits, str):
        raise InputError(
            "bits must be a row of 0s and 1s that begins with qubit 0, and not a string; for a key "
            "of Qiskit's counts, pass [int(bit) for bit in reversed(key)]"
        )
    wanted = f"bits must be a row of {qubits} 0s and 1s, or several such rows"
    try:
        array = np.asarray(bits)
    except ValueError:
        raise InputError(f"{wanted}; these have different lengths") from None
    if array.ndim not in (1, 2) or array.shape[-1] != qubits:
        raise InputError(f"{wanted}; got the shape {array.shape}")
    if array.dtype.kind not in "biuf" or not np.isin(array, (0, 1)).all():
        raise InputError(f"{wanted}; it has other entries")
    return array
