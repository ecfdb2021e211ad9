"""The recursion of `_recursion`, with every product fitted by a chain of limited bond.

A *history* is a qubit's ket and bra spin at each step, and a *message* is the function of it that
the subtree of one child gives. A *chain* is such a function as a matrix product state. It has one
*site* for each step, whose index runs over the *components* I, X, Y and Z of a matrix in the two
spins. Its last bond lists one or more functions, its *columns*.

A *junction* is the sum over histories of the product of three chains, its *legs*. Each leg enters
through a matrix at each step, its *map*. With the third leg left free, a junction is a function to
which a chain can be *fitted* by least squares. The third map then acts on it transposed.

**One step.** Let T be the message of n steps, f a qubit's own amplitude, and K the coupling across
an edge, by the phase ``exp(-iθ ZZ)`` of each step (see `transfers`). In one more step, the child's
ket and bra are measured together, so as a matrix in their spins the child is diagonal:
``(T I + R Z) / 2``. Its trace is T again, and the *reply*
``R = K (f T^children, measured along Z)`` is all that is new. So the longer message is::

    o---o-- ... --o===[ K (T I + R Z) / 2 ]
    |   |         |            |
    0   1       n - 1          n

The sites ``o`` are fitted to the two columns T and R together. The last site is exact, so the
identities of the exact recursion hold at any bond: T is 1 if ket and bra never differ, and does not
depend on the steps after their last difference. A *causal* fit is one that keeps them. The power
comes from repeated squaring, with one fit for each product but the last, whose two factors are the
first two legs of the reply's junction.

**The energy.** An *edge end* is ``E_P = f T^children``, measured along the Pauli P. With the sum
running over histories, the energy is ``Σ_P coefficient_P Σ E_P (K E_P)``.

**Going back.** The *adjoint* Λ of a chain is the derivative of the energy by it. A junction is
linear in each leg. So if a chain was fitted to a junction of two others, the adjoint of either of
those gains the same junction with Λ on the third leg and its own leg left free::

    first --+                          (free) --+
            +-- (free): the fit                 +-- Λ: a term of the adjoint of first
    second -+                          second --+

Those terms are fitted in turn. They give the gradient. They also give what each truncation cost
the energy to first order, ``⟨Λ, exact - fit⟩``, which is added back. What remains is of second
order, and typically a hundred times smaller.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tnsim.analytic._compressed.channels import (
    I_PART,
    METRIC,
    ONE_COLUMN,
    X_PART,
    Z_PART,
    Bond,
    Chain,
    Channels,
)
from tnsim.analytic._compressed.fitting import Fitter
from tnsim.analytic._compressed.junctions import (
    FIRST_LEG,
    SECOND_LEG,
    TRANSPOSE,
    Junction,
    Product,
    Sweep,
    mapped,
    overlap,
)
from tnsim.analytic._compressed.transfers import ALL_ONES, TO_COMPONENTS, Transfers

# The columns from which a message is made.
_SHORTER_MESSAGE, _REPLY = range(2)


class CompressedEnergy(NamedTuple):
    """The result of one evaluation. The derivatives are zero unless they were asked for."""

    value: float
    corrections: float
    """The summed sizes of the first-order corrections in the value."""
    by_theta: np.ndarray
    """The derivative by each step's θ."""
    by_beta: np.ndarray
    """The derivative by each step's β, the angle of the gate after it."""


class _FitTerm(NamedTuple):
    """One of the products whose sum a chain was fitted to."""

    junction: Junction
    first: "_ChainNode"
    second: "_ChainNode"
    third_map_rates: np.ndarray | None = None
    """The derivative of the third leg's maps by θ, or None if no angle is in the junction."""

    def product(self) -> Product:
        return Product(self.junction, self.first.chain, self.second.chain)


@dataclass(eq=False)
class _ChainNode:
    """A chain, with where it came from and where it went."""

    chain: Chain
    terms: list[_FitTerm] = field(default_factory=list)
    """What the chain, or its `columns`, was fitted to."""
    is_message: bool = False
    columns: Chain | None = None
    """For a message of more than one step: T and R, the chain without its last site."""
    adjoint_terms: list[Product] = field(default_factory=list)
    """One for each use of the chain, added while going back."""


class CompressedRecursion:
    """One evaluation at a given `bond`, with or without the `gradient`."""

    def __init__(self, channels: Channels, bond: int, transfers: Transfers, gradient: bool) -> None:
        self._channels = channels
        self._fitter = Fitter(channels, bond)
        self._transfers = transfers
        self._gradient = gradient
        self._nodes: list[_ChainNode] = []  # The messages and powers, in the order of their making.
        self._value = 0.0
        self._corrections = 0.0
        self._by_theta = np.zeros(transfers.steps)
        self._by_beta = np.zeros(transfers.steps)

    def run(self, children: int, coefficients: np.ndarray) -> CompressedEnergy:
        """Return the energy of an edge whose XX, YY and ZZ have these `coefficients`."""
        message = self._first_message()
        for _ in range(1, self._transfers.steps):
            message = self._longer_message(message, children)
        used = np.flatnonzero(coefficients)
        edge_end = self._edge_end(message, children, paulis=X_PART + used)
        edge_end_adjoint = self._join_edge(edge_end.chain, coefficients[used])

        self._go_back_through_fit(edge_end.chain, edge_end.terms, edge_end_adjoint)
        for node in reversed(self._nodes):
            if not node.adjoint_terms:
                continue
            if node.is_message:
                self._go_back_through_message(node)
            else:
                adjoint = self._adjoint(node, self._transfers.identities)
                self._go_back_through_fit(node.chain, node.terms, adjoint)
        return CompressedEnergy(self._value, self._corrections, self._by_theta, self._by_beta)

    def _first_message(self) -> _ChainNode:
        site = self._transfers.last_site(self._transfers.couplings, step=0)
        message = _ChainNode(Chain([site], [ONE_COLUMN, ONE_COLUMN]), is_message=True)
        self._nodes.append(message)
        return message

    def _longer_message(self, message: _ChainNode, children: int) -> _ChainNode:
        """Return the message of one more step."""
        transfers = self._transfers
        steps = len(message.chain.sites)

        into_column = np.zeros((1, 1, 2))
        into_column[..., _SHORTER_MESSAGE] = 1
        copy = transfers.plain_junction(TO_COMPONENTS @ transfers.identities[:steps], into_column)

        closings = np.zeros((4, 2))
        closings[Z_PART, _REPLY] = transfers.reply_scale(steps)
        reply = transfers.qubit_junction(TO_COMPONENTS @ transfers.couplings[:steps].mT, closings)
        reply_rates = TO_COMPONENTS @ transfers.coupling_rates[:steps].mT

        terms = [
            _FitTerm(copy, message, _constant_one(steps)),
            _FitTerm(reply, *self._factors_of_power(message, children), reply_rates),
        ]
        weights = transfers.message_weights[:steps]
        columns = self._fit(terms, self._channels.bond_of([I_PART, Z_PART]), weights, causal=True)
        last_site = transfers.last_site(transfers.couplings, steps)
        chain = Chain([*columns.sites, last_site], [*columns.bonds, ONE_COLUMN])
        longer = _ChainNode(chain, terms, is_message=True, columns=columns)
        self._nodes.append(longer)
        return longer

    def _factors_of_power(
        self, message: _ChainNode, exponent: int
    ) -> tuple[_ChainNode, _ChainNode]:
        """Return two chains whose product is a power of `message`."""
        if exponent < 2:
            one = _constant_one(len(message.chain.sites))
            return (message if exponent else one), one
        if exponent % 2:
            return self._power(message, exponent - 1), message
        half = self._power(message, exponent // 2)
        return half, half

    def _power(self, message: _ChainNode, exponent: int) -> _ChainNode:
        """Return one chain that is fitted to a power of `message`."""
        if exponent == 1:
            return message
        transfers = self._transfers
        steps = len(message.chain.sites)
        third_maps = TO_COMPONENTS @ transfers.identities[:steps]
        junction = transfers.plain_junction(third_maps, np.ones((1, 1, 1)))
        terms = [_FitTerm(junction, *self._factors_of_power(message, exponent))]
        chain = self._fit(terms, ONE_COLUMN, transfers.message_weights[:steps], causal=True)
        power = _ChainNode(chain, terms)
        self._nodes.append(power)
        return power

    def _edge_end(self, message: _ChainNode, children: int, paulis: np.ndarray) -> _ChainNode:
        """Return one end of the edge, with a column for each of the components `paulis`."""
        transfers = self._transfers
        # The trace of a product is the entrywise sum with one factor transposed.
        closings = TRANSPOSE[:, paulis]
        junction = transfers.qubit_junction(TO_COMPONENTS @ transfers.identities, closings)
        # The maps' rates are zero and not None, because the gates still depend on β.
        constant_maps = np.zeros(transfers.identities.shape)
        terms = [_FitTerm(junction, *self._factors_of_power(message, children), constant_maps)]
        columns = self._channels.bond_of(paulis.tolist())
        return _ChainNode(self._fit(terms, columns, transfers.coupled_weights, causal=False), terms)

    def _fit(
        self, terms: list[_FitTerm], columns: Bond, weights: np.ndarray, *, causal: bool
    ) -> Chain:
        return self._fitter.fit([term.product() for term in terms], columns, weights, causal=causal)

    def _join_edge(self, edge_end: Chain, coefficients: np.ndarray) -> Chain:
        """Add the energy of two such ends and its derivatives by K. Return the ends' adjoint."""
        transfers = self._transfers
        edge = transfers.plain_junction(transfers.couplings, np.diag(coefficients)[:, None, :])
        product = Product(edge, edge_end, _constant_one(transfers.steps).chain)
        sweep = Sweep(self._channels, product, edge_end.bonds)
        self._value += sweep.value(edge_end)
        if self._gradient:
            constant_gates = np.zeros_like(transfers.gate_generators)
            by_theta, _ = sweep.slopes(edge_end, transfers.coupling_rates, constant_gates)
            self._by_theta += by_theta
        adjoint = mapped(METRIC @ transfers.couplings, edge_end)
        adjoint.sites[-1] *= 2 * coefficients  # The chain is at both ends.
        return adjoint

    def _adjoint(self, node: _ChainNode, weights: np.ndarray) -> Chain:
        """Fit the adjoint of `node`, whose uses have all been gone back through."""
        steps = len(node.chain.sites)
        adjoint = self._fitter.fit(node.adjoint_terms, ONE_COLUMN, weights[:steps], causal=False)
        node.adjoint_terms.clear()  # This frees the adjoints of those uses.
        return adjoint

    def _go_back_through_message(self, message: _ChainNode) -> None:
        """Go back through the exact last site of a message, and then the fit of its columns."""
        transfers = self._transfers
        adjoint = self._adjoint(message, transfers.coupled_weights)
        *fitted_sites, last_site = message.chain.sites
        if self._gradient:
            step = len(fitted_sites)
            site_rate = transfers.last_site(transfers.coupling_rates, step)
            message_rate = Chain([*fitted_sites, site_rate], message.chain.bonds)
            self._by_theta[step] += overlap(adjoint, message_rate)
        if message.columns is not None:
            *sites, next_to_last, last = adjoint.sites
            into_columns = np.einsum("sl,sc->lc", last[..., 0], last_site[..., 0])
            bonds = [*adjoint.bonds[:-2], message.columns.bonds[-1]]
            columns_adjoint = Chain([*sites, next_to_last @ into_columns], bonds)
            self._go_back_through_fit(message.columns, message.terms, columns_adjoint)

    def _go_back_through_fit(self, fitted: Chain, terms: list[_FitTerm], adjoint: Chain) -> None:
        """Correct the value, add to the gradient, and hand `adjoint` on to the legs of `terms`."""
        steps = len(adjoint.sites)
        correction = -overlap(adjoint, fitted)
        for term in terms:
            sweep = Sweep(self._channels, term.product(), adjoint.bonds)
            correction += sweep.value(adjoint)
            if self._gradient and term.third_map_rates is not None:
                generators = self._transfers.gate_generators
                by_theta, by_beta = sweep.slopes(adjoint, term.third_map_rates, generators)
                self._by_theta[:steps] += by_theta
                self._by_beta[:steps] += by_beta
            _hand_on(term, adjoint)
        self._value += correction
        self._corrections += abs(correction)


def _hand_on(term: _FitTerm, adjoint: Chain) -> None:
    """Give the two legs of `term` their shares of the adjoint of its result."""
    junction, first, second, _ = term
    if first is second:  # The two shares of a square are equal.
        first.adjoint_terms.append(Product(junction.freeing(FIRST_LEG, 2), adjoint, second.chain))
    else:
        first.adjoint_terms.append(Product(junction.freeing(FIRST_LEG), adjoint, second.chain))
        second.adjoint_terms.append(Product(junction.freeing(SECOND_LEG), first.chain, adjoint))


def _constant_one(steps: int) -> _ChainNode:
    """Return the function that is 1 at every history, to fill a leg that is not needed."""
    return _ChainNode(Chain([ALL_ONES.reshape(4, 1, 1)] * steps, [ONE_COLUMN] * (steps + 1)))
