"""What the iterations at finite and at infinite degree share: a model, as a sequence of steps.

A *step* is one phase layer ``exp(-iθ Z…Z)``, seen in the basis of its own axis, and then one
unitary on every qubit: the mixer, if a layer ends there, and the change to the next step's basis.
A step's θ is -γ/2, and its β is zero unless a layer ends there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tnsim._core.checks import whole_number
from tnsim._core.display import html_table, text_table
from tnsim._core.errors import TooCostlyError
from tnsim._core.landscape import Growth, Landscape, ramps
from tnsim._core.parameters import Layout
from tnsim._models.recipes import (
    MIXER_VECTOR,
    Ansatz,
    AnsatzLike,
    HamiltonianLike,
    as_ansatz,
    as_coefficients,
)
from tnsim._runtime.machine import format_bytes
from tnsim.analytic._qubits import dagger, pauli_along, turn_z_to

_MOST_STEPS = 100
_MOST_TREE_STEPS = 300
"""Far past any limit, but small enough for the estimates of the work to be finite."""


def check_steps(p: int, steps_per_layer: int = 1, most: int = _MOST_STEPS) -> int:
    """Return `p`, unless it is out of all reach."""
    if p * steps_per_layer > most:
        raise TooCostlyError(f"p={p} is out of reach: at most {most} phase layers can be planned")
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
    """The coefficients of I, X…X, Y…Y and Z…Z on one hyperedge."""

    @classmethod
    def checked(
        cls, p: int, arity: int, ansatz: AnsatzLike, hamiltonian: HamiltonianLike
    ) -> "Model":
        """Return the model that a user's arguments describe, or raise `InputError`."""
        arity = whole_number("arity", arity, least=2, most=10**6)
        p = whole_number("p", p, least=0)
        model = cls(p, arity, as_ansatz(ansatz), as_coefficients(hamiltonian, arity))
        check_steps(p, model.steps_per_layer, _MOST_TREE_STEPS)
        return model

    @property
    def steps_per_layer(self) -> int:
        """The number of axes in the recipe."""
        return len(self.ansatz.recipe.axes)

    @cached_property
    def steps(self) -> int:
        """The number of phase layers in all."""
        return self.p * self.steps_per_layer

    @property
    def constant(self) -> float:
        """The coefficient of I."""
        return float(self.coefficients[0])

    @property
    def pauli_coefficients(self) -> np.ndarray:
        """The coefficients of X…X, Y…Y and Z…Z."""
        return self.coefficients[1:]

    @cached_property
    def start_vector(self) -> np.ndarray:
        """The Bloch vector of the start state."""
        return np.array(self.ansatz.recipe.start)

    @cached_property
    def mixer_vector(self) -> np.ndarray:
        """The unit vector along the mixer's axis."""
        return np.array(self.ansatz.recipe.mixer)

    @cached_property
    def axes(self) -> np.ndarray:
        """The unit vector along the axis of each step of a layer, as rows."""
        return np.array(self.ansatz.recipe.axes)

    @cached_property
    def has_spin_flip(self) -> bool:
        """Whether X on every qubit leaves the start and the mixer alone and reverses each axis."""
        are_along_x = not self.start_vector[1:].any() and not self.mixer_vector[1:].any()
        return are_along_x and not self.axes[:, 0].any()

    @cached_property
    def layout(self) -> Layout:
        """Where each angle sits in the flat array of parameters."""
        return Layout.of_vectors(self.ansatz.lengths(self.p))

    @cached_property
    def phase_at(self) -> np.ndarray:
        """The flat position of each step's γ."""
        places = [
            self.ansatz.phase(layer, axis)
            for layer in range(self.p)
            for axis in range(self.steps_per_layer)
        ]
        return np.array([self.layout.groups[name][index] for name, index in places], dtype=int)

    @cached_property
    def mixer_at(self) -> np.ndarray:
        """The flat position of each layer's β."""
        return self.layout.groups[MIXER_VECTOR]

    @cached_property
    def mixer_steps(self) -> slice:
        """The steps that end a layer."""
        return slice(self.steps_per_layer - 1, None, self.steps_per_layer)

    @cached_property
    def is_constant(self) -> bool:
        """Whether the energy is `start_energy` at all angles, for want of layers or of Paulis."""
        return not self.steps or not self.pauli_coefficients.any()

    @property
    def start_energy(self) -> float:
        """The energy of a hyperedge in the start state."""
        return float(self.coefficients @ [1, *self.start_vector**self.arity])

    @cached_property
    def _bases(self) -> np.ndarray:
        """The basis of each step, and then the one that the Hamiltonian is written in."""
        bases = [turn_z_to(axis) for axis in self.axes] * self.p
        return np.array([*bases, np.eye(2)], dtype=complex)

    @cached_property
    def start(self) -> np.ndarray:
        """A unitary whose first column is the start state, in the first step's basis."""
        return dagger(self._bases[0]) @ turn_z_to(self.start_vector)

    @cached_property
    def _mixer_pauli(self) -> np.ndarray:
        return pauli_along(self.mixer_vector)

    def gates(self, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the unitary after each step, and its derivative by that step's β."""
        angles = beta[:, None, None]
        mixers = np.cos(angles) * np.eye(2) - 1j * np.sin(angles) * self._mixer_pauli
        mixer_rates = -1j * self._mixer_pauli @ mixers
        from_step = self._bases[:-1]
        to_next_step = dagger(self._bases[1:])
        return to_next_step @ mixers @ from_step, to_next_step @ mixer_rates @ from_step

    def split(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the γ of each step, and the β after it."""
        beta = np.zeros(self.steps)
        beta[self.mixer_steps] = point[self.mixer_at]
        return point[self.phase_at], beta

    def joined(self, gamma: np.ndarray, beta: np.ndarray) -> np.ndarray:
        """Return the flat array with a γ and a β for each step. It is the reverse of `split`."""
        point = np.empty(self.layout.size)
        point[self.phase_at] = gamma
        point[self.mixer_at] = beta[self.mixer_steps]
        return point

    def landscape(
        self, gamma_scale: float, magnitude: float, known: dict[str, np.ndarray] | None
    ) -> Landscape:
        """Return hints for an optimiser: ramps to start from, and the `known` angles, if any.

        `gamma_scale` is a typical γ, and `magnitude` a typical value for a coefficient of 1.
        """
        scale = self.joined(np.full(self.steps, gamma_scale), np.full(self.steps, 1 / self.arity))
        progress = (np.arange(self.steps) + 0.5) / max(self.steps, 1)
        is_phase = np.zeros(self.layout.size, bool)
        is_phase[self.phase_at] = True
        starts = ramps(scale, self.joined(progress, progress), is_phase)
        if known is not None:
            starts.append(self.layout.flatten(known))
        magnitude *= np.abs(self.pauli_coefficients).sum() or 1.0
        return Landscape(starts, scale, magnitude, Growth(self.p))
