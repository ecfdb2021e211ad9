"""The recursion on a regular hypertree, for any one-qubit gates, start and arity.

It is Eq. 3.6 of Basso et al. and Eq. 125 of Marwaha et al. The *message* T from a hyperedge to its
parent qubit is a function of that qubit's *history*: its spin in the ket and in the bra at each
*step*, which is one phase ``exp(-iθ Z…Z)`` on every hyperedge. As the circuit is unitary, T is 1 if
ket and bra never differ, and does not depend on the steps after their last difference. So one more
step only adds

    T(history, ket ±1, bra ∓1) = cos 2θ T(history) ∓ i sin 2θ R(history),

where the *reply* R is what the other qubits of the hyperedge give when each is measured along Z at
that step. These identities are imposed and never recomputed. What is stored is the *excess* T - 1,
so that a power as high as the degree does not amplify rounding.

The reply is a convolution over those qubits, which is a power between two Walsh-Hadamard
transforms. Each arrow after the first works in place::

           weigh           transform           couple            transform
    excess ----> weights ------------> moments -----> coupled -------------> reply

A history's *weight* is the qubit's own amplitude, with what is measured, times ``T ** children``.
The *moments* are the sums of the weights times each product of spins. To *couple* is to raise each
moment to the number of qubits, and multiply it by the coefficient of that product in the phases.
The reply couples ``arity - 1`` qubits. The energy couples all `arity`, and sums the results.

The excess grows fourfold with each step, within one array. Its quarters are the four values of the
new step's spins, and the last is filled last, so the reply can be computed there::

    | agree: as it was | differ: from the reply | differ: from the reply | agree: a copy |

A name that ends in ``_bar`` is an adjoint, as in `_history_kernels`.
"""

import operator
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from tnsim._runtime.machine import cores
from tnsim._runtime.walsh import in_parts, part_count, transform
from tnsim.analytic import _history_kernels as kernels
from tnsim.analytic._histories import HistoryForm

_Total = TypeVar("_Total", float, int, np.ndarray)

_EMPTY = np.empty(0)

_TILE_BYTES_PER_CORE = 300_000
"""What each thread of the transform keeps for itself."""


class EdgeTerm(NamedTuple):
    """One term ``coefficient * O…O`` of the Hamiltonian."""

    coefficient: float
    odd: int
    """1 if O changes sign under the spin flip, and otherwise 0."""


class StepInputs(NamedTuple):
    """Everything that depends on the angles. The gradient has the same form."""

    gates: np.ndarray
    """The start state as a first column, then the unitary after each step but the last."""
    phases: np.ndarray
    """For each step, the coefficients (cos θ, -i sin θ) of 1 and of Z…Z in its phase.

    They fill both columns, since they do not depend on the bit of the step before.
    """
    closings: np.ndarray
    """What is measured: Z after each step but the last, and then each O after the last.

    Each takes in the unitary U after its step, as ``U† O U``, and is indexed [ket, bra].
    """
    mixes: np.ndarray
    """For each step, the factors in the new excess ``cos 2θ excess - 2 sin² θ ∓ i sin 2θ R``."""


class _PathTables(NamedTuple):
    """Products along every *path*: one bit for each step, of the ket alone or the bra alone."""

    amplitudes: np.ndarray
    """The products of `StepInputs.gates`."""
    phases: np.ndarray
    """The products of `StepInputs.phases`."""


class _SavedStep(NamedTuple):
    """What the gradient needs from one step of the message."""

    moments: np.ndarray
    reply: np.ndarray


class _Adjoints(NamedTuple):
    """The adjoints that several stages of the gradient add to."""

    excess: np.ndarray
    amplitudes: np.ndarray
    phases: np.ndarray


class ExactRecursion:
    """Evaluates the energy of one hyperedge, less its constant.

    Args:
        children: The number of other hyperedges at each qubit.
        arity: The number of qubits in a hyperedge.
        has_spin_flip: Whether reversing all spins is a symmetry.
        terms: The terms of the Hamiltonian, in the order of their closings.
    """

    def __init__(
        self, children: int, arity: int, has_spin_flip: bool, terms: list[EdgeTerm]
    ) -> None:
        self._children = children
        self._arity = arity
        self._terms = terms
        self._flip = int(has_spin_flip)
        # With the spin flip, only one of each two mirrored histories is stored and summed over.
        self._histories_per_entry = 2 if has_spin_flip else 1

    def size(self, steps: int) -> int:
        """Return how many numbers are stored for a function of a history."""
        return 4**steps >> self._flip

    def memory(self, steps: int, gradient: bool) -> float:
        """Return the bytes that an evaluation takes."""
        if gradient:
            # The excess, its adjoint and the moments take one function each. The saved moments and
            # replies take a third each. Each part of a kernel has its own adjoint of a path table.
            functions = 11 / 3
            numbers_per_path = 24 + 2 * part_count(self.size(steps))
        else:
            functions = min(len(self._terms), 2)
            numbers_per_path = 8
        numbers = functions * self.size(steps) + numbers_per_path * 2**steps
        return 8.0 * numbers + _TILE_BYTES_PER_CORE * cores()

    def value(self, inputs: StepInputs) -> float:
        """Return the energy."""
        steps = len(inputs.gates)
        tables = _path_tables(inputs)
        excess = self._excess(inputs, tables, saved=None)
        spare = np.empty_like(excess) if len(self._terms) > 1 else _EMPTY
        energy = 0.0
        for number, term in enumerate(self._terms):
            form = HistoryForm(steps, self._flip, term.odd)
            closing = inputs.closings[steps - 1 + number]
            is_last_use = number == len(self._terms) - 1
            moments = self._moments(form, excess, tables, closing, excess if is_last_use else spare)
            energy += term.coefficient * self._couple(form, moments, self._arity, tables)
        return energy

    def value_and_grad(self, inputs: StepInputs) -> tuple[float, StepInputs]:
        """Return the energy, and its adjoint for each of the inputs."""
        steps = len(inputs.gates)
        tables = _path_tables(inputs)
        saved: list[_SavedStep] = []
        excess = self._excess(inputs, tables, saved)
        bars = _Adjoints(*map(np.zeros_like, (excess, tables.amplitudes, tables.phases)))
        closings_bar = np.zeros_like(inputs.closings)
        mixes_bar = np.zeros_like(inputs.mixes)

        energy = 0.0
        spare = np.empty_like(excess)
        for number, term in enumerate(self._terms):
            form = HistoryForm(steps, self._flip, term.odd)
            place = steps - 1 + number
            closing = inputs.closings[place]
            moments = self._moments(form, excess, tables, closing, spare)
            moments_bar, expectation = self._couple_back(
                form, moments, self._arity, tables, bars, total_bar=term.coefficient
            )
            energy += term.coefficient * expectation
            closings_bar[place] = self._moments_back(
                form, excess, tables, closing, moments_bar, bars
            )

        for step in range(steps - 1, 0, -1):
            form = HistoryForm(step, self._flip, odd=1)
            moments, reply = saved.pop()
            reply_bar, mixes_bar[step] = self._extend_back(
                form, excess, reply, inputs.mixes[step], bars
            )
            moments_bar, _ = self._couple_back(
                form, moments, self._arity - 1, tables, bars, coupled_bar=_transformed(reply_bar)
            )
            closings_bar[step - 1] = self._moments_back(
                form, excess, tables, inputs.closings[step - 1], moments_bar, bars
            )
        mixes_bar[0] = self._first_step(inputs) @ bars.excess[: self.size(1)]

        gates_bar = kernels.path_products_back(inputs.gates, tables.amplitudes, bars.amplitudes)
        phases_bar = kernels.path_products_back(inputs.phases, tables.phases, bars.phases)
        return energy, StepInputs(gates_bar, phases_bar, closings_bar, mixes_bar)

    def _excess(
        self, inputs: StepInputs, tables: _PathTables, saved: list[_SavedStep] | None
    ) -> np.ndarray:
        """Return T - 1, and append to `saved`, if it is a list, for each step after the first."""
        steps = len(inputs.gates)
        excess = np.empty(self.size(steps))
        excess[: self.size(1)] = inputs.mixes[0] @ self._first_step(inputs)
        for step in range(1, steps):
            form = HistoryForm(step, self._flip, odd=1)
            quarter = self.size(step)
            last_quarter = excess[3 * quarter : 4 * quarter]
            moments = self._moments(form, excess, tables, inputs.closings[step - 1], last_quarter)
            if saved is None:
                reply = self._reply(form, moments, tables)
            else:
                reply = self._reply(form, moments.copy(), tables)
                saved.append(_SavedStep(moments.copy(), reply))
            self._run(kernels.extend, form, excess, reply, inputs.mixes[step])
            last_quarter[:] = excess[:quarter]
        return excess

    def _first_step(self, inputs: StepInputs) -> np.ndarray:
        """Return the matrix that takes the first step's mix to the excess of one step.

        It is `extend` from an excess of zero, with the start state's ⟨Z⟩ in the reply.
        """
        if self._flip:
            return np.array([[0, 0], [0, -1.0], [0, 0]])
        up, down = np.abs(inputs.gates[0, :, 0]) ** 2
        reply = (up - down) ** (self._arity - 1)
        return np.array([[0, 0, 0, 0], [0, -1, -1, 0], [0, reply, -reply, 0]])

    def _moments(
        self,
        form: HistoryForm,
        excess: np.ndarray,
        tables: _PathTables,
        closing: np.ndarray,
        out: np.ndarray,
    ) -> np.ndarray:
        """Return, in `out`, the moments of a qubit with all its children and with `closing`."""
        amplitudes = tables.amplitudes[_paths(form)]
        closing = self._histories_per_entry * closing
        self._run(kernels.weigh, form, excess, self._children, amplitudes, closing, out)
        return _transformed(out)

    def _moments_back(
        self,
        form: HistoryForm,
        excess: np.ndarray,
        tables: _PathTables,
        closing: np.ndarray,
        moments_bar: np.ndarray,
        bars: _Adjoints,
    ) -> np.ndarray:
        """Add to `bars`, and return the adjoint of `closing`. `moments_bar` is overwritten."""
        paths = _paths(form)
        closing = self._histories_per_entry * closing
        arguments = (excess, self._children, tables.amplitudes[paths], closing)
        amplitudes_bar, closing_bar = self._run_for_pair(
            kernels.weigh_back, form, *arguments, _transformed(moments_bar), bars.excess
        )
        bars.amplitudes[paths] += amplitudes_bar
        return self._histories_per_entry * closing_bar

    def _reply(self, form: HistoryForm, moments: np.ndarray, tables: _PathTables) -> np.ndarray:
        """Return the reply, in the array that held `moments`."""
        self._couple(form, moments, self._arity - 1, tables)
        return _transformed(moments)

    def _couple(
        self, form: HistoryForm, moments: np.ndarray, qubits: int, tables: _PathTables
    ) -> float:
        """Couple the `moments` of some alike `qubits` in place, and return their sum."""
        return self._run(kernels.couple, form, moments, qubits, tables.phases[_paths(form)])

    def _couple_back(
        self,
        form: HistoryForm,
        moments: np.ndarray,
        qubits: int,
        tables: _PathTables,
        bars: _Adjoints,
        coupled_bar: np.ndarray = _EMPTY,
        total_bar: float = 0.0,
    ) -> tuple[np.ndarray, float]:
        """Add to `bars`. Return the adjoint of `moments`, in their array, and the coupled sum."""
        paths = _paths(form)
        phases_bar, total = self._run_for_pair(
            kernels.couple_back, form, moments, qubits, tables.phases[paths], coupled_bar, total_bar
        )
        bars.phases[paths] += phases_bar
        return moments, total

    def _extend_back(
        self,
        form: HistoryForm,
        excess: np.ndarray,
        reply: np.ndarray,
        mix: np.ndarray,
        bars: _Adjoints,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Add to `bars`. Return the adjoint of `reply`, in its array, and that of `mix`."""
        return reply, self._run(kernels.extend_back, form, excess, reply, mix, bars.excess)

    def _run(self, kernel: Callable[..., _Total], form: HistoryForm, *arguments: object) -> _Total:
        """Run a kernel over all entries on all cores, and add up what its parts return."""
        size = self.size(form.steps)
        return in_parts(kernel, size, size, form, *arguments)

    def _run_for_pair(
        self, kernel: Callable[..., tuple], form: HistoryForm, *arguments: object
    ) -> tuple:
        """Run a kernel that returns two results, and add up each of them over its parts."""
        size = self.size(form.steps)
        return in_parts(lambda *part: _Addends(kernel(*part)), size, size, form, *arguments)


class _Addends(tuple):
    """A tuple that `sum` adds up member by member."""

    def __add__(self, other: tuple) -> "_Addends":
        return _Addends(map(operator.add, self, other))

    def __radd__(self, zero: int) -> "_Addends":
        return self


def _path_tables(inputs: StepInputs) -> _PathTables:
    return _PathTables(kernels.path_products(inputs.gates), kernels.path_products(inputs.phases))


def _paths(form: HistoryForm) -> slice:
    """Return where a path table has the paths that are as long as the histories of `form`."""
    return slice(1 << form.steps, 2 << form.steps)


def _transformed(values: np.ndarray) -> np.ndarray:
    """Apply the Walsh-Hadamard transform, which is its own transpose, in place."""
    transform(values)
    return values
