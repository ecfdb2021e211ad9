"""The recursion on a regular hypertree, for any one-qubit gates, start and arity.

It is Eq. 3.6 of Basso et al. and Eq. 125 of Marwaha et al. The *message* T from a hyperedge to its
parent qubit is a function of that qubit's history. It is 1 if ket and bra never differ, and does
not depend on the steps after their last difference. So one more step only adds

    T(history, ±∓) = cos 2θ T(history) ∓ i sin 2θ R(history),

where the *reply* R is what the other qubits of the hyperedge give when each is measured along Z at
that step. Their weighted histories are convolved and coupled to the parent, which is a power
between two Walsh-Hadamard transforms. These identities are imposed and never recomputed, and T - 1
is what is stored, so that a power as high as the degree does not amplify rounding.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tnsim._runtime.machine import cores
from tnsim._runtime.walsh import in_parts, part_count, transform
from tnsim.analytic import _histories as kernels

_NOTHING = np.empty(0)


class Closing(NamedTuple):
    """One term ``coefficient * O…O`` of the Hamiltonian."""

    coefficient: float
    odd: int
    """Whether O changes sign under the spin flip."""


class Inputs(NamedTuple):
    """Everything that depends on the angles. The gradient has the same form."""

    gates: np.ndarray
    """The start state as a first column, then the unitary after each step but the last."""
    phases: np.ndarray
    """For each step, (cos θ, -i sin θ) as both columns."""
    closings: np.ndarray
    """Indexed [ket, bra]: Z as seen from the step before, and then each O from the last step."""
    mixes: np.ndarray
    """For each step, (cos 2θ, 2 sin² θ, sin 2θ)."""


class Recursion:
    """Evaluates the energy of one hyperedge, less its constant."""

    def __init__(self, children: int, arity: int, flip: bool, terms: list[Closing]) -> None:
        self.children, self.arity, self.flip, self.terms = children, arity, int(flip), terms

    def size(self, steps: int) -> int:
        """The stored numbers in a function of a history."""
        return 4**steps >> self.flip

    def memory(self, steps: int, gradient: bool) -> float:
        """The bytes of functions of histories, amplitudes and their adjoints, and tiles."""
        large = 11 / 3 if gradient else min(len(self.terms), 2)
        small = 24 + 2 * part_count(self.size(steps)) if gradient else 8
        return 8.0 * (large * self.size(steps) + small * 2**steps) + 300_000 * cores()

    def value(self, inputs: Inputs) -> float:
        steps = len(inputs.gates)
        kets, phases = kernels.chain(inputs.gates), kernels.chain(inputs.phases)
        excess, total = self._message(inputs, kets, phases, None), 0.0
        spare = np.empty(len(excess) if len(self.terms) > 1 else 0)
        for number, (coefficient, odd) in enumerate(self.terms):
            form, closing = (steps, self.flip, odd), inputs.closings[steps - 1 + number]
            moments = excess if number == len(self.terms) - 1 else spare
            self._moments(form, excess, kets, closing, moments)
            total += coefficient * self._each(
                kernels.couple, form, moments, self.arity, phases[2**steps :]
            )
        return total

    def value_and_grad(self, inputs: Inputs) -> tuple[float, Inputs]:
        steps, tape = len(inputs.gates), list[tuple[np.ndarray, np.ndarray]]()
        kets, phases = kernels.chain(inputs.gates), kernels.chain(inputs.phases)
        excess = self._message(inputs, kets, phases, tape)
        excess_bar, kets_bar, phases_bar = map(np.zeros_like, (excess, kets, phases))
        closings_bar, mixes_bar = np.zeros_like(inputs.closings), np.zeros_like(inputs.mixes)

        def back(
            form: kernels.Form, moments: np.ndarray, others: int, closing: int, *seed: object
        ) -> float:
            """Go back from coupled moments to the message. Return the sum of the former."""
            paths = slice(2 ** form[0], 2 ** (form[0] + 1))
            bars = self._each(kernels.couple_back, form, moments, others, phases[paths], *seed)
            phases_bar[paths] += bars[:-1]
            transform(moments)
            weights = (kets[paths], (1 + self.flip) * inputs.closings[closing])
            more = self._each(
                kernels.weigh_back, form, excess, self.children, *weights, moments, excess_bar
            )
            kets_bar[paths] += more[:-4]
            closings_bar[closing] = (1 + self.flip) * more[-4:].reshape(2, 2)
            return bars[-1].real

        total, moments = 0.0, np.empty_like(excess)
        for number, (coefficient, odd) in enumerate(self.terms):
            form, closing = (steps, self.flip, odd), steps - 1 + number
            self._moments(form, excess, kets, inputs.closings[closing], moments)
            total += coefficient * back(form, moments, self.arity, closing, _NOTHING, coefficient)
        for step in range(steps - 1, 0, -1):
            form, (moments, reply) = (step, self.flip, 1), tape.pop()
            mix = inputs.mixes[step]
            mixes_bar[step] = self._each(kernels.extend_back, form, excess, reply, mix, excess_bar)
            transform(reply)
            back(form, moments, self.arity - 1, step - 1, reply, 0.0)
        mixes_bar[0] = self._first_step(inputs) @ excess_bar[: self.size(1)]
        gates_bar = kernels.chain_back(inputs.gates, kets, kets_bar)
        phases_bar = kernels.chain_back(inputs.phases, phases, phases_bar)
        return total, Inputs(gates_bar, phases_bar, closings_bar, mixes_bar)

    def _message(
        self, inputs: Inputs, kets: np.ndarray, phases: np.ndarray, tape: list | None
    ) -> np.ndarray:
        """Return T - 1. That of fewer steps is the beginning of the array."""
        excess = np.empty(self.size(len(inputs.gates)))
        excess[: self.size(1)] = inputs.mixes[0] @ self._first_step(inputs)
        for step in range(1, len(inputs.gates)):
            form, size = (step, self.flip, 1), self.size(step)
            reply = excess[3 * size : 4 * size]  # This quarter is filled last.
            self._moments(form, excess, kets, inputs.closings[step - 1], reply)
            moments = _NOTHING if tape is None else reply.copy()
            self._each(
                kernels.couple, form, reply, self.arity - 1, phases[2**step : 2 ** (step + 1)]
            )
            transform(reply)
            if tape is not None:
                tape.append((moments, reply.copy()))
            self._each(kernels.extend, form, excess, reply, inputs.mixes[step])
            reply[:] = excess[:size]
        return excess

    def _first_step(self, inputs: Inputs) -> np.ndarray:
        """The matrix that takes the first step's mix to T - 1."""
        if self.flip:
            return np.array([[0, 0], [0, -1.0], [0, 0]])
        up, down = np.abs(inputs.gates[0, :, 0]) ** 2
        reply = (up - down) ** (self.arity - 1)
        return np.array([[0, 0, 0, 0], [0, -1, -1, 0], [0, reply, -reply, 0]])

    def _moments(
        self,
        form: kernels.Form,
        excess: np.ndarray,
        kets: np.ndarray,
        closing: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """The moments of one qubit with all its children. With the flip, a history counts twice."""
        weights = (kets[2 ** form[0] : 2 ** (form[0] + 1)], (1 + self.flip) * closing)
        self._each(kernels.weigh, form, excess, self.children, *weights, out)
        transform(out)

    def _each(self, kernel: Callable[..., Any], form: kernels.Form, *arguments: Any) -> Any:
        size = self.size(form[0])
        return in_parts(kernel, size, size, form, *arguments)
