"""Many instances on one plan, and averages over them."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from tnsim import hamiltonians
from tnsim._core import conventions
from tnsim._core.checks import real_array, real_number, whole_number
from tnsim._core.errors import InputError
from tnsim._core.objective import Landscape, Objective, ramps
from tnsim._core.parameters import Layout
from tnsim._models.lhz import as_couplings, checked_spins, line_terms
from tnsim._routes.compile import CircuitObjective, compile
from tnsim._runtime.executors import spread
from tnsim.ansatz import ma_qaoa
from tnsim.ansatz._parity import build


class Average(NamedTuple):
    mean: float
    error: float
    """The standard error of the mean."""


def average(values: Any) -> Average:
    """The mean of independent values, with its standard error."""
    array = real_array("values", values)
    if array.ndim != 1 or len(array) < 2:
        raise InputError("a standard error needs a list of two values or more")
    return Average(float(array.mean()), float(array.std(ddof=1) / np.sqrt(len(array))))


class Family:
    """All instances of N spins at depth `p`, compiled once. Call it with couplings.

    Args:
        spins: N.
        p: The number of layers.
        cost: "spanning_tree" or "parity_encoded" for parity QAOA; or "spin_glass" for vanilla
            QAOA, that is, ``ansatz.qaoa(hamiltonians.spin_glass(couplings), p)``.
        constraint: The strength C, for "parity_encoded" alone.
        options: Those of `compile`.
    """

    def __init__(
        self,
        spins: int,
        p: int,
        *,
        cost: str = "spanning_tree",
        constraint: float | None = None,
        **options: Any,
    ) -> None:
        if cost not in ("spanning_tree", "parity_encoded", "spin_glass"):
            raise InputError(
                f"cost must be 'spanning_tree', 'parity_encoded' or 'spin_glass'; got {cost!r}"
            )
        if (constraint is None) == (cost == "parity_encoded"):
            raise InputError("give a constraint with cost='parity_encoded', and only then")
        self._spins, self._p = spins, p = checked_spins(spins), whole_number("p", p, least=1)
        pairs, ones = spins * (spins - 1) // 2, 1 - np.eye(spins)
        self._is_vanilla, self._owner = cost == "spin_glass", np.arange(pairs)
        if self._is_vanilla:
            circuit = ma_qaoa(nx.complete_graph(spins), p, classes=range(pairs))
            observable = hamiltonians.spin_glass(ones)
        elif constraint is None:
            circuit, observable = build(spins, p, None), hamiltonians.spanning_tree(ones)
            self._owner = np.array([owner for _, owner, _ in line_terms(spins)])
        else:
            strength = real_number("constraint", constraint)
            circuit = build(spins, p, None)
            observable = hamiltonians.parity_encoded(ones, constraint=strength)
        self._template = compile(circuit, observable, **options)
        self.plan = self._template.plan

    def __call__(self, couplings: Any) -> Objective:
        """The objective of one instance, at no further cost."""
        spins, fields = as_couplings(couplings)
        if spins != self._spins:
            raise InputError(f"this family has {self._spins} spins; the couplings have {spins}")
        coefficients = self._template._coefficients.copy()
        coefficients[: len(self._owner)] *= fields[self._owner]
        factors = -2 * fields if self._is_vanilla else fields  # ma-QAOA's phase is (1 - ZZ)/2.
        typical = np.sqrt(np.mean(fields**2) * (spins - 1 if self._is_vanilla else 1)) or 1.0
        return _Instance(self._template._reweighted(coefficients), self._p, factors, 0.5 / typical)

    def map(
        self,
        function: Callable[[Objective], Any],
        instances: Iterable[Any],
        *,
        executor: Any = None,
    ) -> list[Any]:
        """``function(self(couplings))`` for each of `instances`, such as ``tnsim.minimize``.

        With an `executor`, its workers share the instances, and each gets the plan once.
        """
        if not callable(function) or not isinstance(instances, Iterable):
            raise InputError("map takes a function of an objective, and then a list of couplings")
        instances = list(instances)
        for couplings in instances:  # Refuse a bad one before any work is done.
            self(couplings)
        results = dict(spread(executor, _apply, self, [(function, item) for item in instances]))
        return [results[number] for number in range(len(instances))]


def _apply(family: Family, task: tuple[Callable[[Objective], Any], Any]) -> Any:
    return task[0](family(task[1]))


class _Instance(Objective):
    """A template whose ``gamma`` has a value for each layer and coupling, tied to one γ a layer."""

    def __init__(self, template: CircuitObjective, p: int, factors: np.ndarray, unit: float):
        self._template, self._p, self._factors, self._unit = template, p, factors, unit
        self._layout = Layout.of_vectors(dict.fromkeys(template._layout.groups, p))
        is_parity = "omega" in self._layout.groups
        self._convention = conventions.PARITY_QAOA if is_parity else conventions.SPIN_GLASS_QAOA
        self._gamma = slice(p, 2 * p)  # The names sort as beta, gamma, omega.

    def _expanded(self, point: np.ndarray) -> np.ndarray:
        products = np.outer(point[self._gamma], self._factors).ravel()
        return np.concatenate([point[: self._p], products, point[2 * self._p :]])

    def _value(self, point: np.ndarray) -> float:
        return self._template._value(self._expanded(point))

    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = self._template._value_and_grad(self._expanded(point))
        beta, products, omega = np.split(slopes, [self._p, self._p * (1 + len(self._factors))])
        return value, np.concatenate([beta, products.reshape(self._p, -1) @ self._factors, omega])

    def _landscape(self) -> Landscape:
        vector, layer = np.divmod(np.arange(self._layout.size), self._p)
        scale = np.array([0.5, self._unit, 0.25])[vector]
        starts = ramps(scale, (layer + 0.5) / self._p, vector > 0)
        starts += [start * np.where(vector == 2, sign, 1) for start in starts for sign in (0, -1)]
        magnitude = float(np.abs(self._template._coefficients).sum()) or 1.0
        return Landscape(starts, scale, magnitude, self._p)
