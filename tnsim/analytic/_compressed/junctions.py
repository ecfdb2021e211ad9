"""Sums over one qubit's histories of the product of three chains, and sweeps along them."""

from typing import NamedTuple

import numpy as np

from tnsim.analytic._compressed.channels import METRIC, Bond, Chain, Channels, Indices

_TURN = np.sign(METRIC)


class Junction(NamedTuple):
    """A number that is linear in each of three chains, its *legs*."""

    start: np.ndarray
    """The components of the qubit's first state."""
    gates: np.ndarray
    """The matrix on its components after each step."""
    maps: tuple[np.ndarray, np.ndarray, np.ndarray]
    """For each leg and step, the matrix that takes the chain's components into the product."""
    end: np.ndarray
    """What closes the qubit, for each column of each leg: ``[component, first, second, third]``."""

    def freeing(self, leg: int, factor: float) -> "Junction":
        """A multiple of this one, in which `leg` has changed places with the third."""
        maps = list(self.maps)
        maps[leg], maps[2] = maps[2], maps[leg]
        end = factor * self.end.swapaxes(1 + leg, 3)
        return self._replace(maps=(maps[0], maps[1], maps[2]), end=end)


class Product(NamedTuple):
    """The function that a junction with two of its legs given makes on the third."""

    junction: Junction
    first: Chain
    second: Chain


class Sweep:
    """Moves along a product, while the third leg is chosen site by site.

    Each bond has an environment ``[channel, first, second, third]`` of all that lies on the side
    last come from. Every contraction takes the leading index and appends the new one, so it is
    one matrix product without a copy.
    """

    def __init__(self, channels: Channels, product: Product, bonds: list[Bond]) -> None:
        self._channels, self._junction = channels, product.junction
        self._bonds = list(zip(product.first.bonds, product.second.bonds, bonds, strict=True))
        self._sites = [
            [self._spread(leg, step, chain.sites[step]) for leg, chain in enumerate(product[1:])]
            for step in range(len(bonds) - 1)
        ]
        self._environments: list[np.ndarray] = [np.empty(0)] * len(bonds)
        start, last = product.junction.start.reshape(4, 1, 1, 1), len(bonds) - 1
        self._environments[0] = channels.spread(start, self._indices(0, 1))
        self._end = channels.spread(product.junction.end, self._indices(last, -1))
        self._environments[last] = self._mixed(last - 1, self._end.copy(), last, -1)

    def enter(self, step: int, direction: int) -> None:
        """Take in the first two legs at `step`, going right (1) or left (-1)."""
        self._step, self._direction = step, direction
        block = self._environments[step + (direction < 0)]
        for site in self._sites[step]:
            block = _absorbed(block, site, direction)
        self._block = block

    def site(self) -> np.ndarray:
        """What multiplies the third leg's site here, given the environment ahead."""
        return _applied(self._junction.maps[2][self._step].T, self._gathered())

    def leave(self, site: np.ndarray) -> None:
        """Take in the third leg's site, and store the environment."""
        step, direction = self._step, self._direction
        block = _absorbed(self._block, self._spread(2, step, site), direction)
        bond = step + (direction > 0)
        self._environments[bond] = self._mixed(bond - 1, block, bond, direction)

    def value(self, third: Chain) -> float:
        """The junction's number. The environments are then those from the right."""
        for step in range(len(third.sites) - 1, 0, -1):
            self.enter(step, -1)
            self.leave(third.sites[step])
        self.enter(0, -1)
        return float(np.vdot(self.site(), third.sites[0]))

    def slopes(self, third: Chain, map_rates: np.ndarray, gate_rates: np.ndarray) -> np.ndarray:
        """After `value`: its derivatives as each map of the third leg changes, and each gate.

        A gate's rate is given as the generator that multiplies it from the right.
        """
        slopes, last = np.zeros((2, len(third.sites))), len(third.sites) - 1
        for step, site in enumerate(third.sites):
            self.enter(step, 1)
            slopes[0, step] = np.vdot(self._gathered(), _applied(map_rates[step], site))
            block = _absorbed(self._block, self._spread(2, step, site), 1)
            turned = self._channels.mix(gate_rates[step], block.copy(), self._indices(step + 1, 1))
            ahead = self._environments[step + 1].ravel()
            slopes[1, step] = self._channels.multiplicity * (turned.ravel() @ ahead).real
            if step < last:
                self._environments[step + 1] = self._mixed(step, block, step + 1, 1)
        return slopes

    def _gathered(self) -> np.ndarray:
        step, block = self._step, self._block
        ahead = self._environments[step + (self._direction > 0)]
        pairs = block.reshape(*block.shape[:2], -1) @ ahead.reshape(len(ahead), -1, ahead.shape[3])
        indices = ((self._bonds[step][2], 1), (self._bonds[step + 1][2], -1))
        return self._channels.gather(pairs if self._direction > 0 else pairs.mT, indices)

    def _spread(self, leg: int, step: int, site: np.ndarray) -> np.ndarray:
        indices = ((self._bonds[step][leg], -1), (self._bonds[step + 1][leg], 1))
        return self._channels.spread(_applied(self._junction.maps[leg][step], site), indices)

    def _mixed(self, step: int, block: np.ndarray, bond: int, direction: int) -> np.ndarray:
        gate = self._junction.gates[step]
        matrix = gate if direction > 0 else _TURN @ gate.T @ _TURN
        return self._channels.mix(matrix, block, self._indices(bond, direction))

    def _indices(self, bond: int, direction: int) -> Indices:
        return tuple((sizes, direction) for sizes in self._bonds[bond])


def _absorbed(block: np.ndarray, site: np.ndarray, direction: int) -> np.ndarray:
    result = block.reshape(*block.shape[:2], -1).mT @ (site if direction > 0 else site.mT)
    return result.reshape(len(block), *block.shape[2:], -1)


def _applied(matrix: np.ndarray, site: np.ndarray) -> np.ndarray:
    return (matrix @ site.reshape(4, -1)).reshape(site.shape)


def mapped(matrices: np.ndarray, chain: Chain) -> Chain:
    """Apply one matrix to the components of each site."""
    return Chain(list(map(_applied, matrices, chain.sites)), chain.bonds)


def overlap(first: Chain, second: Chain) -> float:
    """The sum of the products of all components, over the matching columns."""
    block = np.ones((1, 1))
    for one, other in zip(first.sites, second.sites, strict=True):
        block = (one.mT @ block @ other).sum(axis=0)
    return float(np.trace(block))
