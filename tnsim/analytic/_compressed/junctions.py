"""Sums over one qubit's histories of the product of three chains, and sweeps along them.

A *junction* is that sum. At each step the three chains, its *legs*, share the qubit's pair of spins
(a, b), each through a matrix on its components, its *map*::

    first leg         o--------------o------ ... ---+
    second leg        | o------------|-o---- ... ---+
    third leg         | | o----------|-|-o-- ... ---+
                      | | |          | | |          |
    qubit     start --+-+-+-- gate --+-+-+-- ... - end

With the third leg left free, a junction is a function of the history, which a chain can fit.
"""

from typing import NamedTuple

import numpy as np

from tnsim.analytic._compressed.channels import METRIC, Bond, Chain, Channels, Indices

FIRST_LEG, SECOND_LEG, THIRD_LEG = range(3)

RIGHTWARDS = 1
LEFTWARDS = -1

TRANSPOSE = np.sign(METRIC)
"""The matrix on components that exchanges a and b: it reverses Y."""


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
    convolves: bool = False
    """Whether the legs meet in the Walsh basis instead, as `convolutions` describes."""

    def freeing(self, leg: int, factor: float = 1) -> "Junction":
        """Return a multiple of this junction, in which `leg` has changed places with the third."""
        first, second, third = self.maps
        maps = (third, second, first) if leg == FIRST_LEG else (first, third, second)
        return self._replace(maps=maps, end=factor * self.end.swapaxes(1 + leg, 1 + THIRD_LEG))


class Product(NamedTuple):
    """The function that a junction with two of its legs given makes on the third."""

    junction: Junction
    first: Chain
    second: Chain


class Sweep:
    """Moves along a product, while the third leg is chosen site by site.

    Each bond has an *environment* ``[channel, first, second, third]``: the contraction of all that
    lies on the side last come from. A move over one site is `enter`, then `site` if the best site
    is wanted, and then `leave`. In between, the *block* is the environment with two legs moved on::

        [channel, first, second, third] -> [channel, third, next first, next second]

    Every contraction takes the leading index and appends the new one, so it is one matrix product
    without a copy.

    Args:
        channels: How tensors are stored.
        product: The junction and its first two legs.
        bonds: The bonds of the third leg.
    """

    def __init__(self, channels: Channels, product: Product, bonds: list[Bond]) -> None:
        junction, first, second = product
        steps = len(bonds) - 1
        self._channels = channels
        self._junction = junction
        self._bonds = list(zip(first.bonds, second.bonds, bonds, strict=True))
        self._given_sites = [
            (
                self._spread(FIRST_LEG, step, first.sites[step]),
                self._spread(SECOND_LEG, step, second.sites[step]),
            )
            for step in range(steps)
        ]
        self._environments: list[np.ndarray] = [np.empty(0)] * len(bonds)
        self._environments[0] = self._first_environment()
        self._environments[steps] = self._last_environment()

    def enter(self, step: int, direction: int) -> None:
        """Take in the first two legs at `step`, going `RIGHTWARDS` or `LEFTWARDS`."""
        self._step = step
        self._direction = direction
        if direction == RIGHTWARDS:
            bond_behind, self._bond_ahead = step, step + 1
        else:
            bond_behind, self._bond_ahead = step + 1, step
        block = self._environments[bond_behind]
        for site in self._given_sites[step]:
            block = _absorbed(block, site, direction)
        self._block = block

    def site(self) -> np.ndarray:
        """Return what multiplies the third leg's site here, given the environment ahead."""
        return _applied(self._junction.maps[THIRD_LEG][self._step].T, self._around_site())

    def leave(self, site: np.ndarray) -> None:
        """Take in the third leg's site, and store the environment of the bond ahead."""
        direction = self._direction
        block = _absorbed(self._block, self._spread(THIRD_LEG, self._step, site), direction)
        bond = self._bond_ahead
        self._environments[bond] = self._through_gate(block, bond, direction)

    def value(self, third: Chain) -> float:
        """Return the junction's number. The environments are then those from the right."""
        for step in range(len(third.sites) - 1, 0, -1):
            self.enter(step, LEFTWARDS)
            self.leave(third.sites[step])
        self.enter(0, LEFTWARDS)
        return float(np.vdot(self.site(), third.sites[0]))

    def slopes(
        self, third: Chain, map_rates: np.ndarray, gate_generators: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the derivatives of `value`, which must have been called just before.

        Args:
            third: The third leg.
            map_rates: For each step, the derivative of the third leg's map.
            gate_generators: For each step, what multiplies the gate from the right to give its
                derivative.

        Returns:
            For each step, the derivative as its map changes; and likewise as its gate changes.
        """
        steps = len(third.sites)
        by_map = np.zeros(steps)
        by_gate = np.zeros(steps)
        for step, site in enumerate(third.sites):
            self.enter(step, RIGHTWARDS)
            by_map[step] = np.vdot(self._around_site(), _applied(map_rates[step], site))

            bond = step + 1
            block = _absorbed(self._block, self._spread(THIRD_LEG, step, site), RIGHTWARDS)
            by_gate[step] = self._gate_slope(block, bond, gate_generators[step])
            if bond < steps:
                self._environments[bond] = self._through_gate(block, bond, RIGHTWARDS)
        return by_map, by_gate

    def _around_site(self) -> np.ndarray:
        """Contract all but the third leg's site and its map, into ``[component, left, right]``."""
        behind = self._block.reshape(*self._block.shape[:2], -1)
        ahead = self._environments[self._bond_ahead]
        around = behind @ ahead.reshape(len(ahead), -1, ahead.shape[-1])
        return self._to_components(facing(around, self._direction))

    def _spread(self, leg: int, step: int, site: np.ndarray) -> np.ndarray:
        """Return the channels of a leg's site, after its map."""
        mapped_site = _applied(self._junction.maps[leg][step], site)
        return self._to_channels(mapped_site, self._bonds[step][leg], self._bonds[step + 1][leg])

    # What follows depends on the basis in which the legs meet.

    def _first_environment(self) -> np.ndarray:
        start = self._junction.start.reshape(4, 1, 1, 1)
        return self._channels.spread(start, self._indices(0, RIGHTWARDS))

    def _last_environment(self) -> np.ndarray:
        bond = len(self._bonds) - 1
        end = self._channels.spread(self._junction.end, self._indices(bond, LEFTWARDS))
        return self._through_gate(end, bond, LEFTWARDS)

    def _to_channels(self, site: np.ndarray, left: Bond, right: Bond) -> np.ndarray:
        return self._channels.spread(site, ((left, -1), (right, 1)))

    def _to_components(self, around: np.ndarray) -> np.ndarray:
        """Apply the transpose of `_to_channels` to what lies around the third leg's site."""
        left, right = (self._bonds[bond][THIRD_LEG] for bond in (self._step, self._step + 1))
        return self._channels.gather(around, ((left, 1), (right, -1)))

    def _gate_slope(self, block: np.ndarray, bond: int, generator: np.ndarray) -> float:
        """Return the derivative of the junction's number by the gate that `block` has reached."""
        block_rate = self._channels.mix(generator, block.copy(), self._indices(bond, RIGHTWARDS))
        ahead = self._environments[bond]
        return self._channels.multiplicity * (block_rate.ravel() @ ahead.ravel()).real

    def _through_gate(self, environment: np.ndarray, bond: int, direction: int) -> np.ndarray:
        """Take in the qubit's gate that lies on `bond`. `environment` may be overwritten."""
        gate = self._junction.gates[bond - 1]
        matrix = gate if direction == RIGHTWARDS else TRANSPOSE @ gate.T @ TRANSPOSE
        return self._channels.mix(matrix, environment, self._indices(bond, direction))

    def _indices(self, bond: int, direction: int) -> Indices:
        """Return the indices of an environment. They go out if it moves rightwards."""
        return tuple((sizes, direction) for sizes in self._bonds[bond])


def facing(site: np.ndarray, direction: int) -> np.ndarray:
    """Turn ``[:, left, right]`` into ``[:, behind, ahead]`` for a move in `direction`, or back."""
    return site if direction == RIGHTWARDS else site.mT


def _absorbed(block: np.ndarray, site: np.ndarray, direction: int) -> np.ndarray:
    """Contract the leading bond of `block` with `site`, and append the site's other bond."""
    result = block.reshape(*block.shape[:2], -1).mT @ facing(site, direction)
    return result.reshape(len(block), *block.shape[2:], -1)


def _applied(matrix: np.ndarray, site: np.ndarray) -> np.ndarray:
    """Apply `matrix` to the components of `site`."""
    return (matrix @ site.reshape(4, -1)).reshape(site.shape)


def mapped(matrices: np.ndarray, chain: Chain) -> Chain:
    """Apply one matrix to the components of each site."""
    return Chain(list(map(_applied, matrices, chain.sites)), chain.bonds)


def overlap(first: Chain, second: Chain) -> float:
    """Return the sum of the products of all components, over the matching columns."""
    block = np.ones((1, 1))
    for one, other in zip(first.sites, second.sites, strict=True):
        block = (one.mT @ block @ other).sum(axis=0)
    return float(np.trace(block))
