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

**Hyperedges.** Each of the ``arity - 1`` qubits on the far side of a hyperedge brings its own end,
and K acts on their convolution (see `convolutions`). So for an arity above 2, ``E_Z`` is fitted by
itself, the reply is K times a convolution power of that, and the energy has such a power in place
of one ``E_P``. These powers come from repeated squaring too.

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

from collections.abc import Callable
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
from tnsim.analytic._compressed.convolutions import sweep_along
from tnsim.analytic._compressed.fitting import Fitter
from tnsim.analytic._compressed.junctions import (
    FIRST_LEG,
    SECOND_LEG,
    TRANSPOSE,
    Junction,
    Product,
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
    is_end: bool = False
    """Whether the chain is an edge end or a convolution of those, so that K acts on it next."""
    is_message: bool = False
    columns: Chain | None = None
    """For a message of more than one step: T and R, the chain without its last site."""
    adjoint_terms: list[Product] = field(default_factory=list)
    """One for each use of the chain, added while going back."""


class CompressedRecursion:
    """One evaluation at a given `bond`, with or without the `gradient`.

    Each qubit has `children` further edges, of `arity` qubits each.
    """

    def __init__(
        self,
        channels: Channels,
        bond: int,
        transfers: Transfers,
        *,
        children: int,
        arity: int,
        gradient: bool,
    ) -> None:
        self._channels = channels
        self._fitter = Fitter(channels, bond)
        self._transfers = transfers
        self._children = children
        self._partners = arity - 1
        self._gradient = gradient
        self._nodes: list[_ChainNode] = []  # In the order of their making.
        self._value = 0.0
        self._corrections = 0.0
        self._by_theta = np.zeros(transfers.steps)
        self._by_beta = np.zeros(transfers.steps)

    def run(self, coefficients: np.ndarray) -> CompressedEnergy:
        """Return the energy of an edge whose X…X, Y…Y and Z…Z have these `coefficients`."""
        message = self._first_message()
        for _ in range(1, self._transfers.steps):
            message = self._longer_message(message)
        used = np.flatnonzero(coefficients)
        end = self._edge_end(message, paulis=X_PART + used)
        if self._partners == 1:
            self._join_edge(end, coefficients[used])
        else:
            self._join_hyperedge(end, coefficients[used])

        for node in reversed(self._nodes):
            if not node.adjoint_terms:
                continue
            if node.is_message:
                self._go_back_through_message(node)
            else:
                weights = (
                    self._transfers.message_weights if node.is_end else self._transfers.identities
                )
                self._go_back_through_fit(node.chain, node.terms, self._adjoint(node, weights))
        return CompressedEnergy(self._value, self._corrections, self._by_theta, self._by_beta)

    def _first_message(self) -> _ChainNode:
        site = self._transfers.last_site(self._transfers.couplings, step=0)
        message = _ChainNode(Chain([site], [ONE_COLUMN, ONE_COLUMN]), is_message=True)
        self._nodes.append(message)
        return message

    def _longer_message(self, message: _ChainNode) -> _ChainNode:
        """Return the message of one more step."""
        transfers = self._transfers
        steps = len(message.chain.sites)

        into_column = np.zeros((1, 1, 2))
        into_column[..., _SHORTER_MESSAGE] = 1
        copy = transfers.plain_junction(TO_COMPONENTS @ transfers.identities[:steps], into_column)

        terms = [_FitTerm(copy, message, _constant_one(steps)), self._reply(message)]
        weights = transfers.message_weights[:steps]
        columns = self._fit(terms, self._channels.bond_of([I_PART, Z_PART]), weights, causal=True)
        last_site = transfers.last_site(transfers.couplings, steps)
        chain = Chain([*columns.sites, last_site], [*columns.bonds, ONE_COLUMN])
        longer = _ChainNode(chain, terms, is_message=True, columns=columns)
        self._nodes.append(longer)
        return longer

    def _reply(self, message: _ChainNode) -> _FitTerm:
        """Return the term that puts the reply to `message` into its column."""
        transfers = self._transfers
        steps = len(message.chain.sites)
        third_maps = TO_COMPONENTS @ transfers.couplings[:steps].mT
        third_map_rates = TO_COMPONENTS @ transfers.coupling_rates[:steps].mT
        if self._partners == 1:
            closings = np.zeros((4, 2))
            closings[Z_PART, _REPLY] = transfers.reply_scale(steps)
            junction = transfers.qubit_junction(third_maps, closings)
            return _FitTerm(junction, *self._children_of(message), third_map_rates)
        into_column = np.zeros((1, 1, 2))
        into_column[..., _REPLY] = transfers.reply_scale(steps)
        junction = transfers.convolution(third_maps, into_column)
        end = self._edge_end(message, paulis=np.array([Z_PART]))
        return _FitTerm(junction, *self._partners_of(end), third_map_rates)

    def _children_of(self, message: _ChainNode) -> tuple[_ChainNode, _ChainNode]:
        """Return two chains whose product is that of the messages from all children."""
        if self._children < 2:
            one = _constant_one(len(message.chain.sites))
            return (message if self._children else one), one
        return _factors_of_power(message, self._children, self._multiplied)

    def _partners_of(self, end: _ChainNode) -> tuple[_ChainNode, _ChainNode]:
        """Return two chains whose convolution is that of the ends of an edge's other qubits."""
        return _factors_of_power(end, self._partners, self._convolved)

    def _multiplied(self, first: _ChainNode, second: _ChainNode) -> _ChainNode:
        """Return one chain that is fitted to the product of two powers of a message."""
        transfers = self._transfers
        steps = len(first.chain.sites)
        third_maps = TO_COMPONENTS @ transfers.identities[:steps]
        terms = [_FitTerm(transfers.plain_junction(third_maps, np.ones((1, 1, 1))), first, second)]
        chain = self._fit(terms, ONE_COLUMN, transfers.message_weights[:steps], causal=True)
        self._nodes.append(_ChainNode(chain, terms))
        return self._nodes[-1]

    def _convolved(self, first: _ChainNode, second: _ChainNode) -> _ChainNode:
        """Return one chain that is fitted to the convolution of two ends, column by column."""
        transfers = self._transfers
        steps = len(first.chain.sites)
        columns = first.chain.bonds[-1]
        third_maps = TO_COMPONENTS @ transfers.identities[:steps]
        junction = transfers.convolution(third_maps, _matching_columns(np.ones(sum(columns))))
        return self._fitted_end(_FitTerm(junction, first, second), columns)

    def _edge_end(self, message: _ChainNode, paulis: np.ndarray) -> _ChainNode:
        """Return one end of the edge, with a column for each of the components `paulis`."""
        transfers = self._transfers
        identities = transfers.identities[: len(message.chain.sites)]
        # The trace of a product is the entrywise sum with one factor transposed.
        junction = transfers.qubit_junction(TO_COMPONENTS @ identities, TRANSPOSE[:, paulis])
        # The maps' rates are zero and not None, because the gates still depend on β.
        term = _FitTerm(junction, *self._children_of(message), np.zeros(identities.shape))
        return self._fitted_end(term, self._channels.bond_of(paulis.tolist()))

    def _fitted_end(self, term: _FitTerm, columns: Bond) -> _ChainNode:
        weights = self._transfers.coupled_weights[: len(term.first.chain.sites)]
        chain = self._fit([term], columns, weights, causal=False)
        self._nodes.append(_ChainNode(chain, [term], is_end=True))
        return self._nodes[-1]

    def _fit(
        self, terms: list[_FitTerm], columns: Bond, weights: np.ndarray, *, causal: bool
    ) -> Chain:
        return self._fitter.fit([term.product() for term in terms], columns, weights, causal=causal)

    def _join_edge(self, end: _ChainNode, coefficients: np.ndarray) -> None:
        """Add the energy of two ends, and go back through their fit, whose adjoint is exact."""
        transfers = self._transfers
        edge = transfers.plain_junction(transfers.couplings, np.diag(coefficients)[:, None, :])
        term = _FitTerm(edge, end, _constant_one(transfers.steps), transfers.coupling_rates)
        self._value += self._sum_with_slopes(term, end.chain, gates_vary=False)
        adjoint = mapped(METRIC @ transfers.couplings, end.chain)
        adjoint.sites[-1] *= 2 * coefficients  # The chain is at both ends.
        self._go_back_through_fit(end.chain, end.terms, adjoint)

    def _join_hyperedge(self, end: _ChainNode, coefficients: np.ndarray) -> None:
        """Add the energy of a hyperedge of such ends, and give all three legs their adjoints."""
        transfers = self._transfers
        edge = transfers.convolution(transfers.couplings, _matching_columns(coefficients))
        term = _FitTerm(edge, *self._partners_of(end), transfers.coupling_rates)
        self._value += self._sum_with_slopes(term, end.chain, gates_vary=False)
        end.adjoint_terms.append(term.product())
        _hand_on(term, end.chain)

    def _sum_with_slopes(self, term: _FitTerm, third: Chain, gates_vary: bool = True) -> float:
        """Return the number that `term` makes with `third`, and add its share of the gradient."""
        sweep = sweep_along(self._channels, term.product(), third.bonds)
        number = sweep.value(third)
        if self._gradient and term.third_map_rates is not None:
            steps = len(third.sites)
            generators = self._transfers.gate_generators
            by_theta, by_beta = sweep.slopes(third, term.third_map_rates, generators)
            self._by_theta[:steps] += by_theta
            if gates_vary:
                self._by_beta[:steps] += by_beta
        return number

    def _adjoint(self, node: _ChainNode, weights: np.ndarray) -> Chain:
        """Fit the adjoint of `node`, whose uses have all been gone back through."""
        steps = len(node.chain.sites)
        columns = node.chain.bonds[-1]
        adjoint = self._fitter.fit(node.adjoint_terms, columns, weights[:steps], causal=False)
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
        correction = -overlap(adjoint, fitted)
        for term in terms:
            correction += self._sum_with_slopes(term, adjoint)
            _hand_on(term, adjoint)
        self._value += correction
        self._corrections += abs(correction)


def _factors_of_power(
    base: _ChainNode, exponent: int, times: Callable[[_ChainNode, _ChainNode], _ChainNode]
) -> tuple[_ChainNode, _ChainNode]:
    """Return two chains that `times` would make into a power of `base`, of at least the second."""

    def power(smaller: int) -> _ChainNode:
        return base if smaller == 1 else times(*_factors_of_power(base, smaller, times))

    if exponent % 2:
        return power(exponent - 1), base
    half = power(exponent // 2)
    return half, half


def _matching_columns(factors: np.ndarray) -> np.ndarray:
    """Return the `factors` on the diagonal of ``[first, second, third]``."""
    identity = np.eye(len(factors))
    return np.einsum("ij,jk,k->ijk", identity, identity, factors)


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
