"""What the iterations at finite and at infinite degree share: a model, as a sequence of steps.

A step is one phase layer ``exp(-iθ Z…Z)``, seen in the basis of its own axis, and then one unitary
on every qubit: the mixer, if a layer ends there, and the change to the next step's basis.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tnsim._core.checks import whole_number
from tnsim._core.display import html_table, text_table
from tnsim._core.errors import TooCostlyError
from tnsim._core.landscape import Growth, Landscape, ramps
from tnsim._core.parameters import Layout
from tnsim._models.recipes import Ansatz, as_ansatz, as_coefficients
from tnsim._runtime.machine import format_bytes
from tnsim.analytic._qubits import PAULIS, dagger, turn_z_to

_MOST_STEPS = 100
"""Far past any limit, but small enough for the estimates to be finite."""


def check_steps(p: int, steps_a_layer: int = 1) -> int:
    """Return `p`, unless it is out of all reach."""
    if p * steps_a_layer > _MOST_STEPS:
        raise TooCostlyError(
            f"p={p} is out of reach: at most {_MOST_STEPS} phase layers can be planned"
        )
    return p


@dataclass(frozen=True, repr=False)
class TreePlan:
    """What one evaluation of an iteration takes."""

    steps: int
    """Phase layers: p for QAOA, 2p for the XY ansatz."""
    work: float
    """Roughly, the multiplications in one value."""
    memory: float
    """Bytes for a value."""
    gradient_memory: float
    """Bytes for a value with its gradient."""

    def __repr__(self) -> str:
        return text_table(self._summary())

    def _repr_html_(self) -> str:
        return html_table(self._summary())

    def _summary(self) -> list[tuple[str, str]]:
        value, gradient = map(format_bytes, (self.memory, self.gradient_memory))
        return [
            ("steps", str(self.steps)),
            ("work", f"{self.work:.2g} multiplications a value"),
            ("memory", f"{value}, or {gradient} with the gradient"),
        ]


@dataclass(frozen=True, eq=False)
class Model:
    """An ansatz of depth `p` and a Hamiltonian, on hyperedges of `arity` qubits."""

    p: int
    arity: int
    ansatz: Ansatz
    coefficients: np.ndarray

    @classmethod
    def checked(cls, p: Any, arity: Any, ansatz: Any, hamiltonian: Any) -> "Model":
        arity = whole_number("arity", arity, least=2, most=10**6)
        p = whole_number("p", p, least=0)
        model = cls(p, arity, as_ansatz(ansatz), as_coefficients(hamiltonian, arity))
        check_steps(p, len(model.ansatz.recipe.axes))
        return model

    @property
    def steps(self) -> int:
        return self.p * len(self.ansatz.recipe.axes)

    @cached_property
    def has_spin_flip(self) -> bool:
        """Whether X on every qubit leaves the start and the mixer alone and reverses each axis."""
        recipe: Any = self.ansatz.recipe
        along_x = not any(recipe.start[1:] + recipe.mixer[1:])
        return along_x and not any(axis[0] for axis in recipe.axes)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of_vectors(self.ansatz.lengths(self.p))

    @cached_property
    def phase_at(self) -> np.ndarray:
        """The flat position of each step's γ."""
        axes = len(self.ansatz.recipe.axes)
        places = [self.ansatz.phase(*divmod(step, axes)) for step in range(self.steps)]
        return np.array([self.layout.groups[name][k] for name, k in places], dtype=int)

    @cached_property
    def mixer_steps(self) -> slice:
        """The steps that end a layer."""
        axes = len(self.ansatz.recipe.axes)
        return slice(axes - 1, None, axes)

    @property
    def is_constant(self) -> bool:
        return not self.steps or not self.coefficients[1:].any()

    @property
    def start_energy(self) -> float:
        return float(self.coefficients @ [1, *np.array(self.ansatz.recipe.start) ** self.arity])

    @cached_property
    def _bases(self) -> np.ndarray:
        """That of each step, and then the one that the Hamiltonian is written in."""
        bases = [turn_z_to(axis) for axis in self.ansatz.recipe.axes] * self.p
        return np.array([*bases, np.eye(2)], dtype=complex)

    @cached_property
    def start(self) -> np.ndarray:
        """A unitary whose first column is the start state, in the first step's basis."""
        return dagger(self._bases[0]) @ turn_z_to(self.ansatz.recipe.start)

    def gates(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unitary after each step, and its derivative by that step's β."""
        mixer, turn = (
            np.tensordot(np.array(self.ansatz.recipe.mixer), PAULIS, 1),
            beta[:, None, None],
        )
        mixers = np.cos(turn) * np.eye(2) - 1j * np.sin(turn) * mixer
        before, after = self._bases[:-1], dagger(self._bases[1:])
        return after @ mixers @ before, after @ (-1j * mixer @ mixers) @ before

    def split(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the γ of each step, and the β after it."""
        beta = np.zeros(self.steps)
        beta[self.mixer_steps] = point[self.layout.groups["beta"]]
        return point[self.phase_at], beta

    def joined(self, gamma: np.ndarray, beta: np.ndarray) -> np.ndarray:
        """The reverse of `split`."""
        point = np.empty(self.layout.size)
        point[self.phase_at], point[self.layout.groups["beta"]] = gamma, beta[self.mixer_steps]
        return point

    def landscape(self, gamma_scale: float, magnitude: float, known: Any) -> Landscape:
        """Ramps in the given units of γ, and the `known` angles if there are any."""
        ones, when = np.ones(self.steps), (np.arange(self.steps) + 0.5) / max(self.steps, 1)
        scale = self.joined(gamma_scale * ones, ones / self.arity)
        starts = ramps(scale, self.joined(when, when), self.joined(ones, 0 * ones) > 0)
        if known is not None:
            starts.append(self.layout.flatten(known))
        magnitude *= np.abs(self.coefficients[1:]).sum() or 1.0
        return Landscape(starts, scale, magnitude, Growth(self.p))
