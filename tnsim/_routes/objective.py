"""A route behind the interface of an objective."""

import copy
from dataclasses import replace

import numpy as np

from tnsim._circuit.experiment import Experiment
from tnsim._circuit.ket.builder import build_ket
from tnsim._circuit.ket.landscape import survey_landscape
from tnsim._circuit.ket.network import Ket
from tnsim._core.landscape import Landscape
from tnsim._core.metadata import Metadata
from tnsim._core.objective import BuiltInObjective
from tnsim._core.parameters import Params
from tnsim._routes.plan import Plan
from tnsim._routes.route import Request, Route

_WORK_PER_TERM = 50
"""Gathering a term takes about as long as this many multiplications, even if cones are shared."""


class CircuitObjective(BuiltInObjective):
    """The expectation of an observable, as a function of a circuit's parameters.

    `compile` returns it.
    """

    plan: Plan
    """The method, cones, shapes, width, work and memory of one evaluation."""

    def __init__(self, request: Request, route: Route, metadata: Metadata) -> None:
        circuit = request.experiment.circuit
        self._route = route
        self._layout = circuit.layout
        self._angles = circuit.angles
        self._coefficients = request.experiment.coefficients
        self._ket = _noiseless_ket(request)
        self._metadata = metadata
        self.plan = self._route.plan
        self.convention = metadata.convention

    def __repr__(self) -> str:
        return f"<Objective on {self.plan.qubits} qubits, of {self._layout.describe()}>"

    def terms(self, params: Params = None) -> np.ndarray:
        """Return the value of each term of the observable, with its coefficient.

        Args:
            params: The values of the parameters: a mapping by name, a flat sequence, or a
                `Solution`.

        Returns:
            An array in the order of the observable's terms. Its sum is the value.

        Raises:
            InputError: A parameter is missing or unknown, or its value is not real and finite.
        """
        angles = self._angles.at(self._layout.flatten(params))
        return self._route.terms(angles, self._coefficients)

    def value_at(self, point: np.ndarray) -> float:
        return float(self._route.terms(self._angles.at(point), self._coefficients).sum())

    def value_and_grad_at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        terms, slopes = self._route.terms_and_slopes(self._angles.at(point), self._coefficients)
        return float(terms.sum()), self._angles.pull_back(point, slopes)

    def landscape(self) -> Landscape:
        survey = survey_landscape(self._ket, self._layout, self._magnitude() or 1.0, self._metadata)
        return replace(survey, work=self.plan.work + _WORK_PER_TERM * self.plan.terms)

    def _magnitude(self) -> float:
        """Return the summed size of the coefficients, without the constant."""
        has_factors = np.diff(self._ket.wiring.factor_start) > 0
        return float(np.abs(self._coefficients[has_factors]).sum())


def _noiseless_ket(request: Request) -> Ket:
    """Return the ket from which starts are guessed. Channels would hide its layers."""
    experiment = request.experiment
    if not experiment.circuit.has_channels:
        return request.ket
    return build_ket(Experiment.of(experiment.circuit.without_channels(), experiment.observable))


def reweighted(objective: CircuitObjective, coefficients: np.ndarray) -> CircuitObjective:
    """Return the same plan with other coefficients. Terms that were zero must stay zero."""
    other = copy.copy(objective)
    other._coefficients = coefficients
    return other
