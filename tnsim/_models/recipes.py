"""What circuits and analytic iterations have in common: an ansatz and a Hamiltonian, per edge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from tnsim._core import conventions
from tnsim._core.checks import real_array
from tnsim._core.errors import InputError

Axis: TypeAlias = str | Sequence[float] | np.ndarray
"""A direction on the Bloch sphere: a name, such as "X" or "+", or a vector (x, y, z)."""

HamiltonianName: TypeAlias = Literal["maxcut", "xorsat", "quantum_maxcut", "epr", "xy"]
"""The name of a Hamiltonian that has a function in `tnsim.hamiltonians`."""

HamiltonianLike: TypeAlias = HamiltonianName | Sequence[float] | np.ndarray
"""The Hamiltonian of one edge: a name, or the coefficients of I, X…X, Y…Y and Z…Z."""

AnsatzName: TypeAlias = Literal["qaoa", "mc", "xy"]
"""The name of an ansatz. "mc" is what Marwaha et al. call QAOA."""

UnitVector: TypeAlias = tuple[float, ...]
"""The (x, y, z) of a direction that has been checked and normalised."""

MIXER_VECTOR = "beta"
"""The name of the vector with the mixer's angles, in every ansatz that a recipe describes."""

_AXES = {"X": (1, 0, 0), "Y": (0, 1, 0), "Z": (0, 0, 1)}
_STATES = {
    "+": (1, 0, 0), "-": (-1, 0, 0), "r": (0, 1, 0), "l": (0, -1, 0),
    "0": (0, 0, 1), "1": (0, 0, -1),
}  # fmt: skip

_MOST_PAULIS_SPELT_OUT = 4

_HAMILTONIANS = {
    "maxcut": (0.5, 0, 0, -0.5),
    "xorsat": (0.5, 0, 0, -0.5),
    "quantum_maxcut": (0.5, -0.5, -0.5, -0.5),
    "epr": (0.5, 0.5, -0.5, 0.5),
    "xy": (0.5, 0, -0.5, -0.5),
}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """An ansatz that treats all qubits alike and all edges alike.

    Every qubit begins in `start`. A layer applies ``exp(-iγ Σ w (1 - P…P) / 2)`` for each of `axes`
    in turn, where P is the Pauli operator along that axis, and then ``exp(-iβ ΣP)`` along `mixer`.
    The defaults are QAOA. This is Eq. 111 of Marwaha et al. (arXiv:2412.15147).

    Attributes:
        start: One of ``+ - r l 0 1``, or a Bloch vector.
        axes: Each is "X", "Y", "Z" or a vector (x, y, z). Vectors are normalised.
        mixer: The axis of the mixer, given in the same way.

    Raises:
        InputError: There is no axis, or a direction is neither a known name nor a non-zero vector.

    Examples:
        >>> from tnsim import ansatz
        >>> ansatz.Recipe(start="0", axes=["X"], mixer=(0, 0, 2))
        Recipe(start=(0.0, 0.0, 1.0), axes=((1.0, 0.0, 0.0),), mixer=(0.0, 0.0, 1.0))
    """

    start: Axis = "+"
    axes: Sequence[Axis] = ("Z",)
    mixer: Axis = "X"

    def __post_init__(self) -> None:
        if not isinstance(self.axes, Sequence | np.ndarray) or not len(self.axes):
            raise InputError(
                f"axes must list at least one axis, as in ('Z', 'Y'); got {self.axes!r}"
            )
        object.__setattr__(self, "start", as_state("start", self.start))
        object.__setattr__(self, "axes", tuple(as_axis("an axis", axis) for axis in self.axes))
        object.__setattr__(self, "mixer", as_axis("mixer", self.mixer))


AnsatzLike: TypeAlias = AnsatzName | Recipe
"""An ansatz that treats all edges alike: a name, or an `ansatz.Recipe`."""


def as_state(what: str, given: Axis) -> UnitVector:
    """Return the unit Bloch vector of a state, which messages call `what`."""
    return _direction(what, given, _STATES)


def as_axis(what: str, given: Axis) -> UnitVector:
    """Return the unit vector along an axis, which messages call `what`."""
    return _direction(what, given, _AXES)


def _direction(what: str, given: Axis, names: dict[str, tuple[int, int, int]]) -> UnitVector:
    vector = real_array(what, names.get(given, ()) if isinstance(given, str) else given)
    if vector.shape != (3,) or not vector.any():
        raise InputError(
            f"{what} must be one of {' '.join(names)} or a non-zero vector (x, y, z); got {given!r}"
        )
    vector /= np.abs(vector).max()  # So that the norm neither overflows nor underflows.
    vector[np.abs(vector) < 1e-15] = 0  # Such as cos(π/2).
    return tuple((vector / np.linalg.norm(vector)).tolist())


def _spelt(direction: Axis, names: dict[str, tuple[int, int, int]]) -> str:
    """Write a unit vector by its name, or else as a sum of Paulis."""
    for name, vector in names.items():
        if vector == direction:
            return name
    x, y, z = map(float, direction)
    return f"({x:.15g} X {y:+.15g} Y {z:+.15g} Z)"


class Ansatz(NamedTuple):
    """A recipe with the names of the vectors that hold its phase angles."""

    recipe: Recipe
    phase_names: tuple[str, ...]
    """One name for each axis, or a single one for a vector that runs layer by layer."""

    def phase(self, layer: int, axis: int) -> tuple[str, int]:
        """Return the name of the vector that holds one phase angle, and its position there."""
        if len(self.phase_names) > 1:
            return self.phase_names[axis], layer
        return self.phase_names[0], layer * len(self.recipe.axes) + axis

    def convention(self, arity: int) -> str:
        """Say in words what the angles mean, on edges of `arity` qubits."""
        recipe = self.recipe
        if recipe == Recipe() and arity == 2:
            return conventions.QAOA
        factors = []
        for number, axis in enumerate(recipe.axes):
            if len(self.phase_names) > 1 or len(recipe.axes) == 1:
                angle = f"{self.phase_names[number]}[layer]"
            else:
                angle = f"gamma[{len(recipe.axes)} layer + {number}]"
            pauli = _spelt(axis, _AXES)
            string = pauli * arity if arity <= _MOST_PAULIS_SPELT_OUT else f"{pauli}^{arity}"
            factors.append(f"exp(-i {angle} sum w (1 - {string})/2)")
        factors.append(f"exp(-i beta[layer] sum {_spelt(recipe.mixer, _AXES)})")
        start = _spelt(recipe.start, _STATES)
        return f"layers {' '.join(reversed(factors))}, on qubits that start in the state {start}"

    def lengths(self, p: int) -> dict[str, int]:
        """Return the length of each parameter vector, for `p` layers."""
        phase_length = p * len(self.recipe.axes) // len(self.phase_names)
        return {MIXER_VECTOR: p, **dict.fromkeys(self.phase_names, phase_length)}


def as_ansatz(ansatz: AnsatzLike | str) -> Ansatz:
    """Return the ansatz that a name or a recipe stands for."""
    if isinstance(ansatz, Recipe):
        return Ansatz(ansatz, ("gamma",))
    if isinstance(ansatz, str) and ansatz in ("qaoa", "mc"):
        return Ansatz(Recipe(), ("gamma",))
    if isinstance(ansatz, str) and ansatz == "xy":
        return Ansatz(Recipe(axes="ZY"), ("gamma_z", "gamma_y"))
    raise InputError(f"ansatz must be 'qaoa' (or 'mc'), 'xy' or an ansatz.Recipe; got {ansatz!r}")


def as_coefficients(hamiltonian: HamiltonianLike | str, arity: int = 2) -> np.ndarray:
    """Return the coefficients of I, X…X, Y…Y and Z…Z on one edge of `arity` qubits."""
    numbers = _HAMILTONIANS.get(hamiltonian, ()) if isinstance(hamiltonian, str) else hamiltonian
    coefficients = real_array("the coefficients (cI, cX, cY, cZ)", numbers)
    if coefficients.shape != (4,):
        raise InputError(
            f"hamiltonian must be one of {', '.join(_HAMILTONIANS)}, or four coefficients "
            f"(cI, cX, cY, cZ); got {hamiltonian!r}"
        )
    if isinstance(hamiltonian, str) and arity != 2 and coefficients[1:3].any():
        raise InputError(
            f"{hamiltonian!r} is defined on pairs; for arity {arity} give (cI, cX, cY, cZ)"
        )
    return coefficients
