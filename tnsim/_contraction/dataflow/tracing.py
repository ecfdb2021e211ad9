"""Record a formula on tensors whose indices have two values each.

A *buffer* is an array that no longer changes once it has been read. An operand is a view of one,
with a stride for each *label*, the name of an index. Labels can be compared, and a new buffer has
its greatest label most significant, so whoever chooses the labels also chooses the layout.

There are two instructions: a product that is added to a buffer, and a Walsh-Hadamard transform.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

Label = tuple[int, ...]


class Labelled(NamedTuple):
    """A view of a buffer."""

    buffer: int
    strides: Mapping[Label, int]

    def renamed(self, new_labels: Mapping[Label, Label]) -> "Labelled":
        """Return the view with other labels. Two that get the same one give their diagonal."""
        strides: dict[Label, int] = {}
        for label, stride in self.strides.items():
            new_label = new_labels.get(label, label)
            strides[new_label] = strides.get(new_label, 0) + stride
        return Labelled(self.buffer, strides)

    def at_zero(self, labels: Collection[Label]) -> "Labelled":
        """Return the part of the view in which the indices with these labels are 0."""
        kept = {label: stride for label, stride in self.strides.items() if label not in labels}
        return Labelled(self.buffer, kept)


class AddProduct(NamedTuple):
    """``target += x * y``, for all values of all labels."""

    target: Labelled
    x: Labelled
    y: Labelled


class WalshTransform(NamedTuple):
    """``target = transform(source)``, over those bits of a position that are set in `mask`."""

    target: int
    source: int
    mask: int


Instruction = AddProduct | WalshTransform


class Tracer:
    """Stands in for the arithmetic of a formula, and lists what it was asked to do."""

    def __init__(self) -> None:
        self.sizes: list[int] = []
        """The number of entries in each buffer."""
        self.arguments: list[int] = []
        self.constants: dict[int, np.ndarray] = {}
        self.instructions: list[Instruction] = []
        self.one = self.constant(np.ones(()), [])

    def argument(self, labels: Sequence[Label]) -> Labelled:
        """Return the next argument, which has these labels with the most significant first."""
        argument = self._new_tensor(labels)
        self.arguments.append(argument.buffer)
        return argument

    def constant(self, values: np.ndarray, labels: Sequence[Label]) -> Labelled:
        """Return a constant, with one of `labels` for each axis of `values`."""
        constant = self._new_tensor(labels)
        self.constants[constant.buffer] = np.asarray(values, dtype=complex).ravel()
        return constant

    def multiply(self, x: Labelled, y: Labelled, summed: Collection[Label] = ()) -> Labelled:
        """Return the product, summed over those of its indices that are in `summed`."""
        labels = x.strides.keys() | y.strides.keys()
        kept = labels.difference(summed)
        if kept == labels and self.one in (x, y):
            return y if x == self.one else x
        return self.sum_of_products([(x, y)], kept)

    def sum_of_products(
        self, pairs: Sequence[tuple[Labelled, Labelled]], labels: Collection[Label]
    ) -> Labelled:
        """Return the sum of ``x * y`` over `pairs`, and over every index not in `labels`."""
        total = self._new_tensor(sorted(labels, reverse=True))
        self.instructions += [AddProduct(total, x, y) for x, y in pairs]
        return total

    def transform(self, source: Labelled, new_labels: Mapping[Label, Label]) -> Labelled:
        """Return ``Σ_i (-1)^(i j) source[i]``, for each i of `new_labels` and its new label j."""
        if not new_labels:
            return source
        source = self.laid_out(source, source.strides.keys() | new_labels.keys())
        target = Labelled(self.new_buffer(self.sizes[source.buffer]), source.strides)
        mask = sum(source.strides[label] for label in new_labels)
        self.instructions.append(WalshTransform(target.buffer, source.buffer, mask))
        return target.renamed(new_labels)

    def laid_out(self, tensor: Labelled, labels: Collection[Label]) -> Labelled:
        """Return `tensor` as a whole buffer with these labels, in the usual order."""
        is_whole = self.sizes[tensor.buffer] == 1 << len(labels)
        if is_whole and tensor.strides == _dense_strides(sorted(labels, reverse=True)):
            return tensor
        return self.sum_of_products([(tensor, self.one)], labels)

    def new_buffer(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def _new_tensor(self, labels: Sequence[Label]) -> Labelled:
        return Labelled(self.new_buffer(1 << len(labels)), _dense_strides(labels))


def _dense_strides(labels: Sequence[Label]) -> dict[Label, int]:
    """Return the strides of a whole buffer. A label that is listed twice gives a diagonal."""
    strides: dict[Label, int] = {}
    for position, label in enumerate(reversed(labels)):
        strides[label] = strides.get(label, 0) + (1 << position)
    return strides
