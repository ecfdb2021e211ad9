"""`sample`, and the choice of how to sample a circuit."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal, overload

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.lowered import LoweredCircuit, lower
from tnsim._circuit.reading.evolution import Evolution
from tnsim._circuit.reading.instructions import MOST_QUBITS_WITHOUT_SCRATCH
from tnsim._core.checks import checked_seed, true_or_false, whole_number
from tnsim._core.errors import InputError, Option, TooCostlyError, parts_of, with_parts
from tnsim._core.parameters import Params
from tnsim._routes.limits import Limits
from tnsim._runtime.machine import DEFAULT_MAX_WORK, collector_paused, format_bytes, memory_budget
from tnsim._sampling import ancestral, marginals, state
from tnsim._sampling.amplitudes.sampler import AmplitudeSampler
from tnsim._sampling.messages.sampler import MessageSampler, least_work
from tnsim._sampling.quality import EXACT, SampleJudge, SampleQuality

_BYTES_PER_SHOT = 24
_BYTES_PER_BIT = 2

_MOST_STATE_QUBITS = 26
"""Above this, a state vector is taken only if amplitudes are no cheaper."""

_QUICK_MESSAGE_WORK = 1e10
"""Messages of more multiplications take many seconds, and give way to a cheaper state vector."""

_Draw = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]
"""From the angles and the number of shots to the bit of each wire (rows) in each shot."""


@overload
def sample(
    circuit: QuantumCircuit,
    params: Params = None,
    *,
    shots: int,
    seed: int | None = None,
    approximate: bool = False,
    return_quality: Literal[False] = False,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> np.ndarray: ...


@overload
def sample(
    circuit: QuantumCircuit,
    params: Params = None,
    *,
    shots: int,
    seed: int | None = None,
    approximate: bool = False,
    return_quality: Literal[True],
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> tuple[np.ndarray, SampleQuality]: ...


def sample(
    circuit: QuantumCircuit,
    params: Params = None,
    *,
    shots: int,
    seed: int | None = None,
    approximate: bool = False,
    return_quality: bool = False,
    memory_limit: float | None = None,
    max_work: float = DEFAULT_MAX_WORK,
    evolution: Evolution = "exact",
) -> np.ndarray | tuple[np.ndarray, SampleQuality]:
    """Measure every qubit of a circuit, many times. The samples are exact by default.

    A string x is drawn with the chance ``|⟨x|circuit|0…0⟩|²``.

    Args:
        circuit: A Qiskit circuit without noise, classical feedback, or measurements before its end.
        params: The values of the circuit's parameters, if it has any: a mapping by name, a flat
            sequence in the order of ``circuit.parameters``, or a `Solution`.
        shots: The number of bit strings to draw.
        seed: The seed of the draw, or None for a fresh one. The result is the same on any number of
            threads.
        approximate: Whether to pass messages, which takes time in proportion to the qubits. That is
            exact if the circuit's graph has no cycle, and gives a warning where it is poor. A deep
            circuit on few qubits, for which messages are slow, is still sampled exactly.
        return_quality: Whether to return a `typing.SampleQuality` too, with `error` and `fidelity`.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The multiplications that all shots together may take.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Returns:
        An array of 0s and 1s with a row for each shot, whose column k is qubit k. With
        `return_quality`, a pair of that and its quality.

    Raises:
        InputError: The circuit is not unitary, or `params` does not fit it.
        TooCostlyError: The shots would pass `max_work` or `memory_limit`.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.x(0)
        >>> tnsim.sample(circuit, shots=2).tolist()
        [[1, 0, 0], [1, 0, 0]]
    """
    return_quality = true_or_false("return_quality", return_quality)
    rng = np.random.default_rng(checked_seed(seed))
    limits = Limits.checked(memory_limit, max_work)
    sampler = BitSampler(circuit, shots, limits, evolution, approximate)
    point = sampler.circuit.layout.flatten(params)
    bits, quality = sampler.draw_and_judge(point, rng, with_fidelity=return_quality)
    return (bits, quality) if return_quality else bits


class BitSampler:
    """A circuit whose sampling has been planned once, for any angles.

    Attributes:
        circuit: The lowered circuit.
        judge: What estimates the error of the samples, or None if they are exact.
    """

    @collector_paused()
    def __init__(
        self,
        circuit: QuantumCircuit,
        shots: int,
        limits: Limits,
        evolution: Evolution,
        approximate: bool,
    ) -> None:
        self._shots = whole_number("shots", shots, least=1)
        approximate = true_or_false("approximate", approximate)
        self.circuit = lower(circuit, evolution, scratch_wires=False)
        needed = self._shots * (_BYTES_PER_BIT * circuit.num_qubits + _BYTES_PER_SHOT)
        if needed > max(limits.memory, memory_budget(None)):
            raise TooCostlyError(f"the samples alone take {format_bytes(needed)}; use fewer shots")

        self.judge: SampleJudge | None = None
        self._sampled = self.circuit
        self._draw: _Draw
        if network := ancestral.as_network(self.circuit.gates, self.circuit.wires):
            self._draw = partial(ancestral.draw, network)
        elif approximate:
            self._plan_messages(limits)
        else:
            self._plan_exactly(circuit, limits, evolution)

    def draw(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the bit of each qubit (columns) in each shot (rows)."""
        circuit = self._sampled
        return self._draw(circuit.angles.at(point), self._shots, rng)[circuit.wire_of].T

    def draw_and_judge(
        self, point: np.ndarray, rng: np.random.Generator, *, with_fidelity: bool
    ) -> tuple[np.ndarray, SampleQuality]:
        """Return what `draw` does, with its quality. A poor one gives a warning."""
        if self.judge is None:
            return self.draw(point, rng), EXACT
        drawn = self._messages.draw_with_chances(self.circuit.angles.at(point), self._shots, rng)
        quality = SampleQuality(
            error=self.judge.error(point, drawn),
            fidelity=self.judge.fidelity(point, drawn) if with_fidelity else None,
        )
        return drawn.bits[:, self.circuit.wire_of], quality

    def _plan_messages(self, limits: Limits) -> None:
        """Take messages, unless they are slow or over the limits and a state vector is cheaper.

        Their work grows exponentially with the depth, however few the qubits are.
        """
        state_work = state.work_if_it_fits(self.circuit, limits)
        self._draw = partial(state.draw, self.circuit)
        try:
            messages = MessageSampler(self.circuit, self._shots, limits)
        except TooCostlyError:
            if state_work == math.inf:
                raise
            return
        if messages.work > max(state_work, _QUICK_MESSAGE_WORK):
            return
        self._messages = messages
        self._draw = messages.draw
        if not messages.is_exact:
            self.judge = SampleJudge(self.circuit, messages.graph, limits)

    def _plan_exactly(self, circuit: QuantumCircuit, limits: Limits, evolution: Evolution) -> None:
        """Take a small state vector, or else the first of the other methods that is affordable."""
        state_work = state.work_if_it_fits(self.circuit, limits)
        self._draw = partial(state.draw, self.circuit)
        if state_work < math.inf and len(self.circuit.busy_wires()) <= _MOST_STATE_QUBITS:
            return

        # Scratch wires would spoil the other methods, but they make contractions cheaper.
        is_wide = circuit.num_qubits > MOST_QUBITS_WITHOUT_SCRATCH
        contracted = lower(circuit, evolution) if is_wide else self.circuit
        cheaper = replace(limits, work=min(limits.work, state_work))
        try:
            self._draw = _by_contraction(contracted, self._shots, cheaper)
            self._sampled = contracted
        except TooCostlyError as refusal:
            if state_work == math.inf:
                raise _with_offer(refusal, self.circuit, self._shots, limits) from None


def _by_contraction(circuit: LoweredCircuit, shots: int, limits: Limits) -> _Draw:
    """Plan amplitudes, or else marginals, of which a deep and narrow circuit needs far fewer."""
    try:
        return AmplitudeSampler(circuit, shots, limits).draw
    except TooCostlyError:
        with suppress(TooCostlyError):
            marginals.check_work(circuit, shots, limits)
            return partial(marginals.draw, circuit, limits)
        raise


def _with_offer(
    refusal: TooCostlyError, circuit: LoweredCircuit, shots: int, limits: Limits
) -> TooCostlyError:
    """Add to `refusal` that messages would take the job, if they would."""
    try:
        work = least_work(circuit, shots, limits)
    except (TooCostlyError, InputError):
        return refusal
    offer = ". For samples by messages, with their error, set ", Option("approximate")
    cost = f": they take at least {work:.0e} multiplications"
    offered = with_parts(TooCostlyError, *parts_of(refusal), *offer, cost)
    offered.needed_work = refusal.needed_work
    return offered
