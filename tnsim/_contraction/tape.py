"""A series of contractions with open indices, recorded once and replayed with its adjoint.

Every tensor is a strided view of one array, so a diagonal or a mirror image costs nothing. Every
step is ``out += x * y`` over all values of some indices of size two.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tnsim._contraction.network import Network
from tnsim._contraction.search import Search
from tnsim._core.errors import TooCostlyError
from tnsim._core.ragged import starts_of
from tnsim._runtime.jit import jit
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory
from tnsim._runtime.simd import popcount

_BYTES_AN_ENTRY = 32
"""A complex number and its adjoint."""

_MOST_MOVES = 5e6


class Tensor(NamedTuple):
    """Where a tensor begins, and the stride of each of its indices."""

    offset: int
    strides: tuple[int, ...]


Operand = tuple[Tensor, Sequence[Hashable]]
"""A tensor and the names of its indices."""


class Tape:
    """Records steps for about `uses` replays. Raises `TooCostlyError` once they pass a limit."""

    def __init__(self, memory_limit: float, max_work: float, uses: int) -> None:
        self.work = 0.0
        self._memory_limit, self._max_work, self._uses = memory_limit, max_work, uses
        self._size = 0
        self._inputs: list[int] = []
        self._steps: list[tuple[int, ...]] = []
        self._moves: list[tuple[int, ...]] = []
        self._paths: dict[tuple, np.ndarray] = {}

    @property
    def memory(self) -> float:
        """Bytes for a replay with its adjoint."""
        return float(_BYTES_AN_ENTRY * self._size)

    def zeros(self, rank: int) -> Tensor:
        """A new tensor, in C order, for steps to add to."""
        tensor = Tensor(self._size, tuple(1 << k for k in reversed(range(rank))))
        self._size += 1 << rank
        if self._size > self._memory_limit / _BYTES_AN_ENTRY:
            subject = f"the tensors, up to one of {rank} indices, take"
            needed = _BYTES_AN_ENTRY * min(self._size, 2**1000)  # A larger integer has no float.
            raise too_much_memory(subject, needed, self._memory_limit, FEWER_LAYERS)
        return tensor

    def input(self, rank: int) -> Tensor:
        """A tensor that takes the next ``2 ** rank`` of the numbers given to `forward`."""
        tensor = self.zeros(rank)
        self._inputs += range(tensor.offset, self._size)
        return tensor

    def contract(
        self, operands: Sequence[Operand], legs: Sequence[Hashable] = (), into: Tensor | None = None
    ) -> Tensor:
        """Multiply two or more operands, sum over all indices but `legs`, and add that `into`."""
        if into is None:
            into = self.zeros(len(legs))
        around = self._tree([*(names for _, names in operands), legs])
        users = dict.fromkeys(legs, 1)
        for _, names in operands:
            users.update({name: users.get(name, 0) + 1 for name in names})

        # Seen from the result's leaf, every other node comes after its two operands.
        order = [(around[len(operands)][0], len(operands))]
        for node, parent in order:
            order += [(child, node) for child in around[node] if child != parent]
        done = {k: (operand, dict.fromkeys(operand[1], 1)) for k, operand in enumerate(operands)}
        for node, parent in reversed(order):
            if node not in done:
                (x, met), (y, more) = (done[child] for child in around[node] if child != parent)
                met = met | {name: met.get(name, 0) + count for name, count in more.items()}
                met = {name: count for name, count in met.items() if count < users[name]}
                last = parent == len(operands)
                done[node] = (
                    self._step(x, y, legs if last else list(met), into if last else None),
                    met,
                )
        return into

    def forward(self, inputs: np.ndarray) -> np.ndarray:
        """Replay, and return the entries of all tensors."""
        places, steps, moves = self._tables
        space = np.zeros(self._size, complex)
        space[places] = inputs
        _forward(steps, moves, space)
        return space

    def backward(self, space: np.ndarray, offsets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The derivative of ``weights @ space[offsets]`` by each input."""
        places, steps, moves = self._tables
        bar = np.zeros(self._size, complex)
        np.add.at(bar, offsets, weights)
        _backward(steps, moves, space, bar)
        return bar[places]

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        steps = np.array(self._steps, np.int64).reshape(-1, 5)
        return np.array(self._inputs, np.int64), steps, np.array([*self._moves, (0, 0, 0)])

    def _tree(self, inputs: list[Sequence[Hashable]]) -> list[list[int]]:
        """The neighbours of each node of an unrooted tree, whose cost does not depend on a root."""
        number: dict[Hashable, int] = {}
        key = tuple(tuple(number.setdefault(name, len(number)) for name in legs) for legs in inputs)
        if key not in self._paths:
            self._paths[key] = np.array([(0, 1), (2, 3)]) if len(key) == 3 else self._search(key)
        *steps, (a, b) = self._paths[key].tolist()
        around: list[list[int]] = [[] for _ in inputs] + steps
        for node, children in enumerate(steps, len(inputs)):
            for child in children[:2]:
                around[child].append(node)
        around[a].append(b)
        around[b].append(a)
        return around

    def _search(self, inputs: tuple[tuple[int, ...], ...]) -> np.ndarray:
        """A path that ends by joining two nodes. A result without indices is joined last."""
        used = inputs if inputs[-1] else inputs[:-1]
        legs, unused = np.array([leg for legs in used for leg in legs]), np.zeros(len(used), bool)
        starts = starts_of(np.array([len(legs) for legs in used]))
        search = Search(Network(starts, legs, np.arange(len(used)), unused, unused))
        search.refine(self._uses, _MOST_MOVES)
        self._check_work(search.work)
        if inputs[-1]:
            return search.path
        path = search.path + (search.path >= len(used))
        return np.vstack([path, (len(used), 2 * len(used) - 1)])

    def _step(
        self, x: Operand, y: Operand, legs: Sequence[Hashable], into: Tensor | None
    ) -> Operand:
        """Loop so that the larger operand is read once, in order, and write in that order too."""
        x, y = sorted((x, y), key=lambda operand: -len(operand[1]))
        large, small = (dict(zip(names, tensor.strides, strict=True)) for tensor, names in (x, y))
        loops = sorted(large | small, key=lambda name: abs(large.get(name, 0)))
        if into is None:
            legs = [name for name in reversed(loops) if name in legs]
            into = self.zeros(len(legs))
        self._check_work(2.0 ** len(loops))
        self.work += 2.0 ** len(loops)
        out = dict(zip(legs, into.strides, strict=True))
        self._steps.append((len(loops), len(self._moves), into.offset, x[0].offset, y[0].offset))
        carried: tuple[int, ...] = (0, 0, 0)
        for name in loops:  # What a binary counter adds to each position when it sets this bit.
            strides = [strides.get(name, 0) for strides in (out, large, small)]
            self._moves.append(tuple(a - b for a, b in zip(strides, carried, strict=True)))
            carried = tuple(a + b for a, b in zip(strides, carried, strict=True))
        return into, legs

    def _check_work(self, more: float) -> None:
        if self.work + more > self._max_work:
            raise TooCostlyError(
                f"a contraction of about {more:.1e} multiplications takes the work over the limit "
                f"of {self._max_work:.1e}; use fewer layers"
            )


@jit
def _forward(steps: np.ndarray, moves: np.ndarray, space: np.ndarray) -> None:
    for step in range(len(steps)):
        bits, first, out, x, y = steps[step]
        out2, x2, y2 = moves[first]
        if not bits:
            space[out] += space[x] * space[y]
        for count in range(1, 1 << bits, 2):
            one = space[np.uint64(x)] * space[np.uint64(y)]
            x, y = x + x2, y + y2
            two = space[np.uint64(x)] * space[np.uint64(y)]
            space[np.uint64(out)] += one
            space[np.uint64(out + out2)] += two
            move = np.uint64(first + popcount(count & ~(count + 1)))
            out, x, y = out + out2 + moves[move, 0], x + moves[move, 1], y + moves[move, 2]


@jit
def _backward(steps: np.ndarray, moves: np.ndarray, space: np.ndarray, bar: np.ndarray) -> None:
    for step in range(len(steps) - 1, -1, -1):
        bits, first, out, x, y = steps[step]
        for count in range(1 << bits):
            seed, i, j = bar[np.uint64(out)], np.uint64(x), np.uint64(y)
            bar[i] += seed * space[j]
            bar[j] += seed * space[i]
            move = np.uint64(first + popcount(count & ~(count + 1)))
            out, x, y = out + moves[move, 0], x + moves[move, 1], y + moves[move, 2]
