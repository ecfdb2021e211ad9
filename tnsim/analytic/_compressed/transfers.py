"""What the angles do to the components of a chain, and the junctions that are made of that.

At each step, a function F of a qubit's ket spin and bra spin is a 2 × 2 matrix, stored as its real
*components* along I, X, Y and Z. A *chain* is a matrix product state over the steps, with sites
``[component, left, right]``, and its last bond lists several functions, its *columns*. A *junction*
sums the product of three chains, its *legs*, over all spins. Each leg enters through a *map* on its
components. A *rate* is a derivative by an angle.

The *coupling* K of a step carries F from a child's spins (c, d) to its parent's spins (a, b):

    (K F)(a, b) = Σ_cd exp(-iθ a c) F(c, d) exp(iθ b d).

Every array of 4 × 4 matrices here is indexed ``[step, new component, old component]``. The
*weights* of a fit are such matrices. They scale its error, and so only steer what is dropped.
"""

import numpy as np

from tnsim.analytic._compressed.channels import BASIS, I_PART, METRIC, X_PART, Z_PART, transfer
from tnsim.analytic._compressed.junctions import Junction
from tnsim.analytic._qubits import SPIN_PRODUCTS, dagger

ALL_ONES = np.array([1.0, 1, 0, 0])
"""The components of the function that is 1 at every (a, b): I + X."""

TO_COMPONENTS = np.linalg.inv(METRIC)
"""With this map on its third leg, a junction gives the components of the product of the others.

It undoes `METRIC`, the factor that each component gains in a sum over (a, b).
"""

_DAMPING = 0.7
"""The weight in a fit of a step where ket and bra differ. The parent's other messages damp it."""

_SMOOTHING = 0.75
"""What will pass through a coupling is weighted by this power of the coupling's size."""

_LEAST_WEIGHT = 1e-3
"""The least weight of what vanishes with sin θ or cos θ. It still counts in the gradient."""


class Transfers:
    """The matrices of all steps, at one set of angles.

    Args:
        start: The state of a qubit before the first step.
        theta: The θ of each step's phase ``exp(-iθ ZZ)``.
        gates: The unitary after each step.
        gate_rates: The derivative of each unitary by its β.
        arity: The number of qubits in an edge.

    Attributes:
        steps: The number of steps.
        identities: The matrix that changes nothing, for each step.
        couplings: K.
        coupling_rates: The derivative of K by θ.
        gate_generators: What multiplies a gate's matrix from the right to give its derivative.
        message_weights: The weights for fitting a message or one of its powers.
        coupled_weights: The weights for fitting a function that K will be applied to.
    """

    def __init__(
        self,
        start: np.ndarray,
        theta: np.ndarray,
        gates: np.ndarray,
        gate_rates: np.ndarray,
        arity: int,
    ) -> None:
        self.steps = len(theta)
        self._theta = theta
        self._arity = arity
        self._start = np.einsum("a,sab,b->s", start.conj(), BASIS, start).real / 2
        self._gates = transfer(gates, gates)
        self.identities = np.broadcast_to(np.eye(4), self._gates.shape)

        # The ket's and the bra's share of a derivative are conjugates: twice the real part.
        no_gates = np.broadcast_to(np.eye(2), gates.shape)
        self.gate_generators = 2 * transfer(dagger(gates) @ gate_rates, no_gates)
        phases = np.exp(-1j * theta[:, None, None] * SPIN_PRODUCTS)
        self.couplings = transfer(phases, phases)
        self.coupling_rates = 2 * transfer(-1j * SPIN_PRODUCTS * phases, phases)

        self.message_weights = self.identities * [1, _DAMPING, _DAMPING, 1]
        # As a matrix, a phase is cos θ (I + X) - i sin θ (I - X).
        cos_size = (np.abs(np.cos(theta))[:, None, None] + _LEAST_WEIGHT) ** _SMOOTHING
        sin_size = (np.abs(np.sin(theta))[:, None, None] + _LEAST_WEIGHT) ** _SMOOTHING
        phase_sizes = (
            cos_size * (BASIS[I_PART] + BASIS[X_PART]) + sin_size * (BASIS[I_PART] - BASIS[X_PART])
        ) / 2
        self.coupled_weights = transfer(phase_sizes, phase_sizes)

    def reply_scale(self, step: int) -> float:
        """Return how much the reply matters at `step`. Its column is fitted at this scale."""
        return _DAMPING * max(abs(np.sin(2 * self._theta[step])), _LEAST_WEIGHT)

    def last_site(self, couplings: np.ndarray, step: int) -> np.ndarray:
        """Return the site ``K (T I + R Z) / 2`` that makes a message of the columns T and R.

        T is the message of one step less. R is the *reply*, the same with the child measured along
        Z, and its column holds it times `reply_scale`. At the first step both are numbers, which
        the start state gives. The site is linear in `couplings`, so their rates give its rate.
        """
        if not step:
            diagonal = np.zeros(4)
            diagonal[I_PART] = 0.5
            diagonal[Z_PART] = 0.5 * (2 * self._start[Z_PART]) ** (self._arity - 1)
            return (couplings[step] @ diagonal).reshape(4, 1, 1)
        return (couplings[step][:, [I_PART, Z_PART]] / [2, 2 * self.reply_scale(step)]).reshape(
            4, 2, 1
        )

    def qubit_junction(self, third_maps: np.ndarray, closings: np.ndarray) -> Junction:
        """Return the junction in which each history counts with the qubit's own amplitude.

        ``closings[component, column]`` is what is measured for each column of the third leg.
        """
        identities = self.identities[: len(third_maps)]
        maps = (identities, identities, third_maps)
        return Junction(self._start, self._gates, maps, closings[:, None, None, :])

    def plain_junction(self, third_maps: np.ndarray, columns: np.ndarray) -> Junction:
        """Return the junction in which each history counts once.

        ``columns[first, second, third]`` is the factor for each choice of the legs' columns.
        """
        identities = self.identities[: len(third_maps)]
        # Each gate sums over the step's (a, b), and begins the next step with 1 at every (a, b).
        gates = np.broadcast_to(np.outer(ALL_ONES, METRIC @ ALL_ONES), self._gates.shape)
        end = np.zeros((4, *columns.shape))
        end[I_PART] = columns / 2  # The trace of ALL_ONES is 2.
        return Junction(ALL_ONES, gates, (identities, identities, third_maps), end)

    def convolution(self, third_maps: np.ndarray, columns: np.ndarray) -> Junction:
        """Return the `plain_junction` whose third leg meets the convolution of the other two."""
        return self.plain_junction(third_maps, columns)._replace(convolves=True)
