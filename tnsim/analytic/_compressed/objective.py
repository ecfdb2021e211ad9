"""The energy per edge of a regular tree, estimated at a given bond."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from tnsim._core.errors import UnstableError
from tnsim._core.landscape import Landscape
from tnsim._runtime.machine import serial_blas
from tnsim.analytic._bonds import BondedObjective, BondEstimate
from tnsim.analytic._compressed.channels import Channels, FlipChannels
from tnsim.analytic._compressed.fitting import Fitter
from tnsim.analytic._compressed.recursion import CompressedEnergy, CompressedRecursion
from tnsim.analytic._compressed.transfers import Transfers
from tnsim.analytic._table import tree_landscape
from tnsim.analytic._tree import Model, TreePlan

_THREADED_BOND = 40
"""Below this, the matrices are too small for threads to pay."""

_SMALL_BOND = 12
"""Two bonds below this may lose the same signal, so they are compared with a larger one too."""

_ROUNDING = 1e-13
"""The relative error that rounding leaves, for each neighbour of a vertex."""

_HIGHER_ORDERS = 20
"""Where the first order is not small, the error grows by this many times its square."""

_PRODUCTS_PER_SITE = 25
"""Matrix products of the fourth power of the bond: two fits, and a correction."""

_BYTES_PER_BOND_PAIR = 64
"""A site has four real components for each pair of bond indices, and so has its adjoint."""

_WIDEST_COLUMNS = (3, 0)
"""The most columns of any chain: one for each Pauli."""


Estimate = BondEstimate
"""Estimates that were pickled with release 0.1 look for their class here."""


class CompressedTree(BondedObjective):
    """An approximation to the energy per edge of a regular tree, as a function of the angles.

    `analytic.regular` returns it when it is given a bond.
    """

    def __init__(self, degree: int, model: Model, bond: int, memory_limit: float) -> None:
        self._degree = degree
        self._channels = FlipChannels() if model.has_spin_flip else Channels()
        self.convention = model.ansatz.convention(model.arity)
        super().__init__(model, bond, memory_limit)

    def __repr__(self) -> str:
        return (
            f"<Objective on the tree of degree {self._degree} at bond {self._bond}, "
            f"of {self._layout.describe()}>"
        )

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        energy = self._run(point, self._bond, gradient=True)
        return energy.value, self._model.joined(-energy.by_theta / 2, energy.by_beta)

    def _exact_landscape(self) -> Landscape:
        return tree_landscape(self._degree, self._model)

    def _value(self, point: np.ndarray, bond: int) -> float:
        return self._run(point, bond).value

    def _compared(
        self, point: np.ndarray, bond: int, smaller_value: Callable[[], float]
    ) -> tuple[float, float]:
        """Add the summed size of the first-order corrections to the change from another bond."""
        energy = self._run(point, bond)
        if self._is_largest(bond):  # Only rounding is left, which another random start shows.
            other_values = [self._value(point, bond + 1)]
        else:
            other_values = [smaller_value()]
            if bond < _SMALL_BOND:
                other_values.append(self._value(point, 2 * _SMALL_BOND))
        change = max(abs(energy.value - other) for other in other_values)
        size = float(np.abs(self._model.coefficients).sum())
        neighbours = self._degree * (self._model.arity - 1)
        error = energy.corrections + 2 * change + _ROUNDING * neighbours * size
        if error:
            error += _HIGHER_ORDERS * error * (error / size)
        return energy.value, error

    def _run(self, point: np.ndarray, bond: int, gradient: bool = False) -> CompressedEnergy:
        """Evaluate the energy, with its constant, at `bond`."""
        model = self._model
        if model.is_constant:
            no_slopes = np.zeros(model.steps)
            return CompressedEnergy(model.start_energy, 0.0, no_slopes, no_slopes)
        gamma, beta = model.split(point)
        threads = serial_blas() if bond < _THREADED_BOND else nullcontext()
        with np.errstate(all="ignore"), threads:
            transfers = Transfers(model.start[:, 0], -gamma / 2, *model.gates(beta), model.arity)
            recursion = CompressedRecursion(
                self._channels,
                bond,
                transfers,
                children=self._degree - 1,
                arity=model.arity,
                gradient=gradient,
            )
            try:
                energy = recursion.run(model.pauli_coefficients)
            except np.linalg.LinAlgError:
                energy = None
        if energy is None or not np.isfinite(np.hstack(energy)).all():
            raise UnstableError(
                f"at degree {self._degree} and bond {bond} these angles make the truncated "
                "messages overflow; use a larger bond, or a smaller γ"
            )
        return energy._replace(value=float(model.constant + energy.value))

    def _bond_sizes(self, bond: int, steps: int) -> np.ndarray:
        """Return the size of each bond of the largest chain of `steps` sites."""
        bonds = Fitter(self._channels, bond).bonds(steps, _WIDEST_COLUMNS)
        return np.array(bonds, dtype=float).sum(axis=1)

    def _is_largest(self, bond: int) -> bool:
        steps = self._model.steps
        return np.array_equal(self._bond_sizes(bond, steps), self._bond_sizes(bond + 2, steps))

    def _plan(self, bond: int) -> TreePlan:
        steps = self._model.steps
        children = self._degree - 1
        partners = self._model.arity - 1
        full_legs = 3 if max(children, partners) > 1 else 2  # Those that have the whole bond.
        fits_per_step = max(1, _products_in_power(children)) + _products_in_power(partners)
        sizes_by_length = [self._bond_sizes(bond, length) for length in range(1, steps + 1)]
        product_work = sum((sizes ** (full_legs + 1)).sum() for sizes in sizes_by_length)
        work = self._channels.entry_work * (fits_per_step * _PRODUCTS_PER_SITE * product_work)

        # All chains are kept for the way back, but only the sweeps of one fit exist at a time.
        bond_pairs = fits_per_step * sum((sizes**2).sum() for sizes in sizes_by_length)
        longest = self._bond_sizes(bond, steps)
        sweeps = max(2, children.bit_count() + 1, partners.bit_count() + 1)
        environments = sweeps * (longest**full_legs).sum()
        temporaries = 6 * longest.max() ** full_legs
        spread_sites = 12 * (longest**2).sum()
        sweep_bytes = self._channels.entry_bytes * (environments + temporaries + spread_sites)
        memory = float(_BYTES_PER_BOND_PAIR * bond_pairs + sweep_bytes)
        return TreePlan(steps, float(work), memory, memory)


def _products_in_power(exponent: int) -> int:
    """Return how many products repeated squaring takes."""
    return exponent.bit_length() + exponent.bit_count() - 2
