"""Many instances on one plan, and averages over them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar, Unpack

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from tnsim import hamiltonians
from tnsim._circuit.noise.models import as_noise
from tnsim._circuit.noise.rules import NO_NOISE
from tnsim._core import conventions
from tnsim._core.checks import real_array, real_number, whole_number
from tnsim._core.errors import InputError
from tnsim._core.landscape import Landscape, layered_landscape
from tnsim._core.objective import BuiltInObjective, Objective, layout_of
from tnsim._core.parameters import Layout
from tnsim._models.lhz import as_couplings, checked_spins, line_terms
from tnsim._routes.compile import CompileOptions, compile_exactly
from tnsim._routes.objective import CircuitObjective, reweighted
from tnsim._runtime.executors import ExecutorLike, spread
from tnsim.ansatz import ma_qaoa
from tnsim.ansatz._parity import build

_Result = TypeVar("_Result")


class Average(NamedTuple):
    """The mean of independent values, with its standard error."""

    mean: float
    """The arithmetic mean."""
    error: float
    """The standard error of the mean."""


def average(values: ArrayLike) -> Average:
    """Return the mean of independent values, with its standard error.

    Args:
        values: Two numbers or more, such as the energies of random instances.

    Returns:
        The mean, and the error ``s / √n`` for n values with the sample standard deviation s.

    Raises:
        InputError: There are fewer than two values, or one is not real and finite.
    """
    array = real_array("values", values)
    if array.ndim != 1 or len(array) < 2:
        raise InputError("a standard error needs a list of two values or more")
    return Average(float(array.mean()), float(array.std(ddof=1) / np.sqrt(len(array))))


class Family:
    """All spin glasses of N spins at depth `p`, compiled once.

    Call it with couplings to get the objective of one instance. Its attribute ``plan`` says what
    one evaluation takes.

    Args:
        spins: The number N of logical spins, 2 or more.
        p: The number of layers.
        cost: "spanning_tree" or "parity_encoded" for parity QAOA; or "spin_glass" for vanilla
            QAOA, that is, ``ansatz.qaoa(hamiltonians.spin_glass(couplings), p)``.
        constraint: The strength of the plaquettes, for "parity_encoded" alone.
        **options: The keyword options of `compile`. With ``noise``, every qubit ends in a
            measurement, and no coupling may be zero.

    Raises:
        InputError: The cost is unknown, or `constraint` does not go with it.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.
    """

    def __init__(
        self,
        spins: int,
        p: int,
        *,
        cost: Literal["spanning_tree", "parity_encoded", "spin_glass"] = "spanning_tree",
        constraint: float | None = None,
        **options: Unpack[CompileOptions],
    ) -> None:
        if cost not in ("spanning_tree", "parity_encoded", "spin_glass"):
            raise InputError(
                f"cost must be 'spanning_tree', 'parity_encoded' or 'spin_glass'; got {cost!r}"
            )
        if (constraint is None) == (cost == "parity_encoded"):
            raise InputError("give a constraint with cost='parity_encoded', and only then")
        self._spins = spins = checked_spins(spins)
        self._p = p = whole_number("p", p, least=1)
        self._is_vanilla = cost == "spin_glass"
        pairs = spins * (spins - 1) // 2
        unit_couplings = 1 - np.eye(spins)
        self._coupling_of_term = np.arange(pairs)  # Any later terms have no coupling in them.
        if self._is_vanilla:
            circuit = ma_qaoa(nx.complete_graph(spins), p, classes=range(pairs))
            observable = hamiltonians.spin_glass(unit_couplings)
        elif constraint is None:
            circuit = build(spins, p, None)
            observable = hamiltonians.spanning_tree(unit_couplings)
            self._coupling_of_term = np.array([owner for _, owner, _ in line_terms(spins)])
        else:
            strength = real_number("constraint", constraint)
            circuit = build(spins, p, None)
            observable = hamiltonians.parity_encoded(unit_couplings, constraint=strength)
        self._is_noisy = as_noise(options.get("noise")) is not NO_NOISE
        if self._is_noisy:
            circuit.measure_all()
        self._template = compile_exactly(circuit, observable, **options)
        self._unit_coefficients = np.array(observable.coeffs).real.copy()
        self.plan = self._template.plan

    def __call__(self, couplings: ArrayLike) -> Objective:
        """Return the objective of one instance, at no further cost.

        Args:
            couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
                diagonal.

        Returns:
            The exact energy as a function of ``gamma``, ``beta`` and, for parity QAOA, ``omega``.

        Raises:
            InputError: The couplings are for another number of spins, or one is zero under noise.
        """
        spins, fields = as_couplings(couplings)
        if spins != self._spins:
            raise InputError(f"this family has {self._spins} spins; the couplings have {spins}")
        if self._is_noisy and not fields.all():
            raise InputError(
                "a coupling of zero has no gate, but would get the noise of one in a family; "
                "compile this instance's own circuit"
            )
        coefficients = self._unit_coefficients.copy()
        coefficients[: len(self._coupling_of_term)] *= fields[self._coupling_of_term]
        if self._is_vanilla:
            factors = -2 * fields  # The phase of ma-QAOA is (1 - ZZ)/2.
            couplings_per_qubit = spins - 1
            convention = conventions.SPIN_GLASS_QAOA
        else:
            factors = fields
            couplings_per_qubit = 1
            convention = conventions.PARITY_QAOA
        field = np.sqrt(np.mean(fields**2) * couplings_per_qubit) or 1.0
        return _Instance(self._template, coefficients, self._p, factors, field, convention)

    def map(
        self,
        function: Callable[[Objective], _Result],
        instances: Iterable[ArrayLike],
        *,
        executor: ExecutorLike | None = None,
    ) -> list[_Result]:
        """Return ``function(self(couplings))`` for each of `instances`.

        Args:
            function: What to do with the objective of an instance, such as ``tnsim.minimize``.
            instances: The couplings of each instance.
            executor: A ``concurrent.futures.Executor`` or a Dask client, whose workers share the
                instances. Each worker gets the plan once.

        Returns:
            The results, in the order of `instances`.

        Raises:
            InputError: An instance does not fit the family. That is found before any work is done.
        """
        if not callable(function) or not isinstance(instances, Iterable):
            raise InputError("map takes a function of an objective, and then a list of couplings")
        instances = list(instances)
        for couplings in instances:  # Refuse a bad one before any work is done.
            self(couplings)
        results = dict(spread(executor, _apply, self, [(function, item) for item in instances]))
        return [results[number] for number in range(len(instances))]


def _apply(family: Family, task: tuple[Callable[[Objective], _Result], ArrayLike]) -> _Result:
    function, couplings = task
    return function(family(couplings))


class _Instance(BuiltInObjective):
    """One set of couplings on a family's plan.

    The template's ``gamma`` has an angle for each layer and coupling. Here that angle is the
    layer's one γ times the coupling's factor. All other vectors are passed on as they are.
    """

    def __init__(
        self,
        template: CircuitObjective,
        coefficients: np.ndarray,
        p: int,
        factors: np.ndarray,
        field: float,
        convention: str,
    ) -> None:
        self._template = reweighted(template, coefficients)
        self._magnitude = float(np.abs(coefficients).sum()) or 1.0
        self._p = p
        self._field = field
        self._layout = Layout.of_vectors(dict.fromkeys(template.parameter_sizes, p))
        self.convention = convention

        # Each parameter of the template is a factor times one of ours.
        theirs = layout_of(template)
        self._source = np.empty(theirs.size, dtype=int)
        for name, positions in theirs.groups.items():
            self._source[positions] = np.repeat(self._layout.groups[name], len(positions) // p)
        self._factor = np.ones(theirs.size)
        self._factor[theirs.groups["gamma"]] = np.tile(factors, p)

    def value_at(self, point: np.ndarray) -> float:
        return self._template.value_at(self._factor * point[self._source])

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = self._template.value_and_grad_at(self._factor * point[self._source])
        return value, np.bincount(self._source, self._factor * slopes)

    def landscape(self) -> Landscape:
        """Return ramps, also with the constraints switched off and with their sign reversed."""

        def by_vector(beta: float, gamma: float, omega: float) -> np.ndarray:
            value = {"beta": beta, "gamma": gamma, "omega": omega}
            return np.repeat([value[name] for name in self.parameter_sizes], self._p)

        scale = by_vector(beta=0.5, gamma=0.5 / self._field, omega=0.25)
        is_phase = by_vector(beta=False, gamma=True, omega=True)
        plain = layered_landscape(self._layout, self._p, scale, is_phase, self._magnitude)
        variants = [by_vector(beta=1, gamma=1, omega=sign) for sign in (0, -1)]
        varied = [start * variant for start in plain.starts for variant in variants]
        return replace(plain, starts=plain.starts + varied)
