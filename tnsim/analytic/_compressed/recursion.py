"""The recursion of `_recursion`, with every product fitted by a chain of limited bond.

A step fits two columns: the message so far, and the reply of a child that is measured along Z. One
exact site then joins them, so the identities of the exact recursion hold at any bond.

Going backwards, the derivative Λ of the energy by each fitted chain is fitted too. It gives the
gradient. It also gives what each truncation cost the energy to first order: ``⟨Λ, exact - fit⟩``.
That is added back. What remains is of second order, and typically a hundred times smaller.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tnsim.analytic._compressed.channels import BASIS, METRIC, Bond, Chain, Channels, transfer
from tnsim.analytic._compressed.fitting import Fitter
from tnsim.analytic._compressed.junctions import Junction, Product, Sweep, mapped, overlap
from tnsim.analytic._qubits import dagger

_ONE = np.array([1.0, 1, 0, 0])
"""The function that is 1 at every (a, b)."""

_DUAL = np.linalg.inv(METRIC)
"""The map of a leg that picks out components."""

_DAMPING = 0.7
"""The weight in a fit of a step where ket and bra differ. The parent's other messages damp it."""

_SMOOTHING = 0.75
"""What will pass through the edge's kernel is weighted by this power of the kernel's size."""

_FLOOR = 1e-3
"""The least weight of what vanishes with γ. It still counts in the gradient."""


class Result(NamedTuple):
    value: float
    """The energy less its constant."""
    corrections: float
    """The summed sizes of the first-order corrections in it."""
    slopes: np.ndarray
    """By each step's θ and by its β, if they were asked for."""


class _Term(NamedTuple):
    junction: Junction
    first: "_Node"
    second: "_Node"
    varies: bool
    """Whether the junction has the qubit's gates, and not only a product."""


@dataclass(eq=False)
class _Node:
    chain: Chain
    terms: list[_Term] = field(default_factory=list)
    """What the chain, or `columns`, was fitted to."""
    columns: Chain | None = None
    """For a message: the two columns before its last site."""
    uses: list[Product] = field(default_factory=list)
    """The terms of its Λ."""


class Recursion:
    """One evaluation. The step's phase is ``exp(-iθ ZZ)``, and its gate has the given rate."""

    def __init__(
        self,
        channels: Channels,
        bond: int,
        start: np.ndarray,
        theta: np.ndarray,
        gates: np.ndarray,
        gate_rates: np.ndarray,
    ) -> None:
        self._channels, self._fitter, self._steps = channels, Fitter(channels, bond), len(theta)
        self._start = np.einsum("a,sab,b->s", start.conj(), BASIS, start).real / 2
        self._gates = transfer(gates, gates)
        self._generators = 2 * transfer(
            dagger(gates) @ gate_rates, np.broadcast_to(np.eye(2), gates.shape)
        )
        signs = np.array([[1, -1], [-1, 1]])
        phases = np.exp(-1j * theta[:, None, None] * signs)
        self._kernels = transfer(phases, phases)
        self._kernel_rates = 2 * transfer(-1j * signs * phases, phases)
        self._theta = theta
        self._same = np.broadcast_to(np.eye(4), self._kernels.shape)
        self._weights = self._same * [1, _DAMPING, _DAMPING, 1]
        sizes = np.abs([np.cos(theta), np.sin(theta)]).T[:, :, None, None] + _FLOOR
        halves = (sizes**_SMOOTHING * [BASIS[0] + BASIS[1], BASIS[0] - BASIS[1]]).sum(axis=1) / 2
        self._smoothing = transfer(halves, halves)
        self._nodes: list[_Node] = []

    def run(self, children: int, coefficients: np.ndarray, gradient: bool) -> Result:
        """`coefficients` are those of XX, YY and ZZ."""
        message = _Node(Chain([self._joint(self._kernels[0], 0)], [(1, 0)] * 2))
        self._nodes.append(message)
        for _ in range(1, self._steps):
            message = self._extended(message, self._factors(message, children))
        used = 1 + np.flatnonzero(coefficients)
        top = self._measured(self._factors(message, children), used)

        sides = (self._same, self._same, self._kernels)
        edge = self._plain(sides, np.diag(coefficients[used - 1])[:, None, :])
        sweep = Sweep(self._channels, Product(edge, top.chain, self._ones().chain), top.chain.bonds)
        self._value, self._corrections = sweep.value(top.chain), 0.0
        self._slopes = np.zeros((2, self._steps if gradient else 0))
        if gradient:
            self._slopes += sweep.slopes(top.chain, self._kernel_rates, 0 * self._generators)
        seed = mapped(METRIC @ self._kernels, top.chain)
        seed.sites[-1] *= 2 * coefficients[used - 1]
        self._go_back(top, seed, 0 * self._same)
        for node in reversed(self._nodes):
            if node.uses:
                self._go_back_from(node)
        return Result(self._value, self._corrections, self._slopes)

    def _factors(self, message: _Node, exponent: int) -> tuple[_Node, _Node]:
        """Two chains whose product is a power of `message`, by repeated squaring."""
        steps = len(message.chain.sites)
        if exponent < 2:
            return message if exponent else self._ones(steps), self._ones(steps)

        def power(count: int) -> _Node:
            if count == 1:
                return message
            same = self._same[:steps]
            junction = self._plain((same, same, _DUAL @ same), np.ones((1, 1, 1)))
            terms = [_Term(junction, *self._factors(message, count), False)]
            self._nodes.append(
                _Node(self._fitted(terms, (1, 0), self._weights[:steps], True), terms)
            )
            return self._nodes[-1]

        if exponent % 2:
            return power(exponent - 1), message
        half = power(exponent // 2)
        return half, half

    def _extended(self, message: _Node, factors: tuple[_Node, _Node]) -> _Node:
        """The message of one more step. The reply's column is scaled by how much it matters."""
        steps = len(message.chain.sites)
        same = self._same[:steps]
        kept = self._plain((same, same, _DUAL @ same), np.array([[[1.0, 0]]]))
        closing = np.zeros((4, 2))
        closing[3, 1] = self._reply_weight(steps)
        reply = self._qubit(_DUAL @ self._kernels[:steps].mT, closing)
        terms = [_Term(kept, message, self._ones(steps), False), _Term(reply, *factors, True)]
        columns = self._fitted(terms, self._columns([0, 3]), self._weights[:steps], True)
        joint = self._joint(self._kernels[steps], steps)
        self._nodes.append(
            _Node(Chain([*columns.sites, joint], [*columns.bonds, (1, 0)]), terms, columns)
        )
        return self._nodes[-1]

    def _measured(self, factors: tuple[_Node, _Node], paulis: np.ndarray) -> _Node:
        """One end of the edge, with a column for each Pauli."""
        terms = [_Term(self._qubit(_DUAL @ self._same, np.sign(METRIC)[:, paulis]), *factors, True)]
        return _Node(
            self._fitted(terms, self._columns(paulis.tolist()), self._smoothing, False), terms
        )

    def _go_back_from(self, node: _Node) -> None:
        steps = len(node.chain.sites)
        is_power = node.columns is None and bool(node.terms)
        weights = (self._same if is_power else self._smoothing)[:steps]
        seed, rates = self._fitter.fit(node.uses, (1, 0), weights, causal=False), self._kernel_rates
        node.uses.clear()
        if is_power:
            self._go_back(node, seed, rates)
            return
        turned = self._joint(rates[steps - 1], steps - 1)
        self._slopes[0, steps - 1 : steps] += overlap(
            seed, Chain([*node.chain.sites[:-1], turned], node.chain.bonds)
        )
        if node.columns is not None:
            *sites, before, last = seed.sites
            ends = np.einsum("sl,sc->lc", last[..., 0], node.chain.sites[-1][..., 0])
            seed = Chain([*sites, before @ ends], [*seed.bonds[:-2], node.columns.bonds[-1]])
            self._go_back(node, seed, _DUAL @ rates.mT)

    def _go_back(self, node: _Node, seed: Chain, map_rates: np.ndarray) -> None:
        """Given the Λ of a fit, correct the value, add its slopes, and hand Λ on to its inputs."""
        correction = -overlap(seed, node.columns or node.chain)
        for junction, first, second, varies in node.terms:
            sweep = Sweep(self._channels, Product(junction, first.chain, second.chain), seed.bonds)
            correction += sweep.value(seed)
            if varies and self._slopes.size:
                self._slopes[:, : len(seed.sites)] += sweep.slopes(
                    seed, map_rates, self._generators
                )
            first.uses.append(
                Product(junction.freeing(0, 1 + (first is second)), seed, second.chain)
            )
            if first is not second:
                second.uses.append(Product(junction.freeing(1, 1), first.chain, seed))
        self._value += correction
        self._corrections += abs(correction)

    def _fitted(
        self, terms: list[_Term], columns: Bond, weights: np.ndarray, causal: bool
    ) -> Chain:
        products = [Product(term.junction, term.first.chain, term.second.chain) for term in terms]
        return self._fitter.fit(products, columns, weights, causal=causal)

    def _joint(self, kernel: np.ndarray, step: int) -> np.ndarray:
        """The site that makes a message of the two columns; at the first step they are numbers."""
        if not step:
            return (kernel @ (self._start * [1, 0, 0, 1])).reshape(4, 1, 1)
        return (kernel[:, [0, 3]] / [2, 2 * self._reply_weight(step)]).reshape(4, 2, 1)

    def _reply_weight(self, step: int) -> float:
        return _DAMPING * max(abs(np.sin(2 * self._theta[step])), _FLOOR)

    def _qubit(self, third: np.ndarray, closing: np.ndarray) -> Junction:
        same = self._same[: len(third)]
        return Junction(self._start, self._gates, (same, same, third), closing[:, None, None, :])

    def _plain(self, maps: tuple[np.ndarray, np.ndarray, np.ndarray], end: np.ndarray) -> Junction:
        """A junction in which every history has the weight 1."""
        gates = np.broadcast_to(np.outer(_ONE, METRIC @ _ONE), self._gates.shape)
        return Junction(_ONE, gates, maps, np.multiply.outer([0.5, 0, 0, 0], end))

    def _ones(self, steps: int | None = None) -> _Node:
        count = self._steps if steps is None else steps
        return _Node(Chain([_ONE.reshape(4, 1, 1)] * count, [(1, 0)] * (count + 1)))

    def _columns(self, paulis: list[int]) -> Bond:
        odd = sum(self._channels.parities[pauli] for pauli in paulis)
        return len(paulis) - odd, odd
