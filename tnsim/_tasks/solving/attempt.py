"""The steps of `solve`: angles, samples, the greedy step, and the comparisons."""

from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._core.checks import checked_seed, positive_number, whole_number
from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._core.estimate import Estimate
from tnsim._core.parameters import Params
from tnsim._optimize.solution import Solution
from tnsim._routes.limits import Limits
from tnsim._sampling.sampler import BitSampler
from tnsim._tasks.solving.cut import Cut
from tnsim._tasks.solving.depths import DepthByDepth
from tnsim._tasks.solving.training import Training
from tnsim.classical._annealing import annealed
from tnsim.classical._blocks import best_of_each_block
from tnsim.classical._flips import FlipTable
from tnsim.classical._greedy import improve
from tnsim.classical._max_cut import maximum_cut
from tnsim.classical._quadratic import plain_bound, upper_bound

_FEWEST_FOR_A_RULE = 50
"""If so many samples all have one number of ones, the circuit is taken to conserve that."""


class Attempt:
    """One circuit on one task. If it could not be sampled, that is said before any other work.

    Args:
        training: The task, the ansatz, the limits, and whether messages are allowed.
        circuit: The ansatz at the depth that is to be sampled.
        shots: The number of samples, and of strings of coin flips.
        seed: The seed of all draws, or None for a fresh one.
        time_limit: About how many seconds a solver may spend on the bound.
    """

    def __init__(
        self,
        training: Training,
        circuit: QuantumCircuit,
        shots: int,
        seed: int | None,
        time_limit: float,
    ) -> None:
        self._circuit = circuit
        self._training = training
        self._task = training.task
        self._seed = checked_seed(seed)
        self._shots = whole_number("shots", shots, least=1)
        self._time_limit = positive_number("time_limit (in seconds)", time_limit)
        terms = self._task.terms
        if not terms.size:
            raise InputError("the cost has no qubits")
        self._signed_terms = terms._replace(coefficients=self._task.sign * terms.coefficients)
        self._flips = FlipTable.of(self._signed_terms)
        self._is_approximate = training.approximation is not None
        limits = replace(Limits.checked(**training.limits), executor=None)
        self._sampler = BitSampler(circuit, self._shots, limits, "exact", self._is_approximate)

    def best_angles(self, p: int, search: dict[str, Any]) -> Solution:
        """Optimise the expectation up to the circuit's depth `p`, with options of `maximize`."""
        climb = DepthByDepth(self._training, p, search | {"seed": self._seed})
        if climb.interrupted:
            raise climb.failure or KeyboardInterrupt
        return climb.best

    def at_optimum(self, best: Solution) -> Cut:
        """Sample the circuit at the result of `best_angles`."""
        expected = Estimate(value=best.value, error=best.error or 0.0)
        return replace(self.at(best.params), expected=expected)

    def at(self, params: Params) -> Cut:
        """Sample the circuit at given angles."""
        layout = self._sampler.circuit.layout
        point = layout.flatten(params)
        rng = np.random.default_rng(self._seed)
        samples, quality = self._sampler.draw_and_judge(point, rng, with_fidelity=True)
        strings = self._training.encoding.decoded(samples)
        sampled = float(self._task.values(strings).mean())
        ones = _conserved_ones(strings)
        sides = self._best_after_greedy_step(strings)
        if ones not in (None, sides.sum()):
            warn(
                f"every sample has {ones} ones and the best string has {sides.sum()}: the greedy "
                "step and the baselines ignore a constraint that only the circuit keeps, so add it "
                "to the cost as a penalty"
            )
        cut = Cut(
            value=self._value(sides),
            bound=self._task.sign * plain_bound(self._signed_terms),
            sampled=sampled,
            sides=sides,
            circuit=self._circuit,
            params=layout.named(point),
            quality=quality if self._is_approximate else None,
        )
        return self._compared(cut)

    def _compared(self, cut: Cut) -> Cut:
        """Add the baselines and the solver's bound, as far as Ctrl-C allows."""
        for_coins, for_annealing = np.random.default_rng(self._seed).spawn(2)
        try:
            shape = self._shots, self._circuit.num_qubits
            coins = self._training.encoding.decoded(for_coins.integers(2, size=shape, dtype="u1"))
            cut = replace(cut, coin_flips=self._value(self._best_after_greedy_step(coins)))
            sides = annealed(self._flips, for_annealing)
            cut = replace(cut, annealed=self._value(sides), annealed_sides=sides)
            cut = replace(cut, bound=self._solver_bound())
        except KeyboardInterrupt:
            warn("interrupted: returning the cut with the plainest bound")
            cut = replace(cut, interrupted=True)
        # Rounding, or the solver's tolerance, may leave a bound just short of a value that exists.
        values = [cut.value, cut.bound, cut.coin_flips, cut.annealed]
        best_of = max if self._task.is_maximised else min
        return replace(cut, bound=float(best_of(value for value in values if value is not None)))

    def _best_after_greedy_step(self, strings: np.ndarray) -> np.ndarray:
        """Improve `strings` in place. In a maximum cut, each biconnected block keeps its best."""
        improve(self._flips, strings, np.random.default_rng(self._seed))
        if self._task.is_maximum_cut:
            return best_of_each_block(self._task.graph, strings)
        return strings[self._task.best_of(self._task.values(strings))].copy()

    def _value(self, bits: np.ndarray) -> float:
        return float(self._task.values(bits[None])[0])

    def _solver_bound(self) -> float:
        if self._task.is_maximum_cut:
            return maximum_cut(self._task.graph, self._time_limit).bound
        return self._task.sign * upper_bound(self._signed_terms, self._time_limit)


def _conserved_ones(strings: np.ndarray) -> int | None:
    """Return the number of ones that all `strings` have, if they are many and not all the same."""
    ones = strings.sum(axis=1)
    says_enough = len(strings) >= _FEWEST_FOR_A_RULE and (strings != strings[0]).any()
    return int(ones[0]) if says_enough and (ones == ones[0]).all() else None
