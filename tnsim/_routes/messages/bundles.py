"""Products of the messages into a qubit, with a few of them left out, at any degree.

A *bundle* is those messages up to one horizon. Above a small degree they are the leaves of a binary
tree, whose inner nodes hold the product of their *span* of leaves. All leaves but one are then the
product of about log₂(degree) nodes::

    leaves   0   1   2   3   4   5   6   7      without leaf 2:
             └─┬─┘   └─┬─┘   └─┬─┘   └─┬─┘      the span 0-1, the leaf 3 and the span 4-7
               └───┬───┘       └───┬───┘

Nothing is divided out, because a message may be zero, as it is after a Clifford gate.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from tnsim._contraction.dataflow.calls import Dataflow
from tnsim._routes.messages.formulas import Multiplicand, product_procedure

MOST_WITHOUT_TREE = 4
"""Up to this degree, multiplying the messages anew is cheaper than storing their products."""


class Stored(NamedTuple):
    """A function of a history, with the slots of its arguments."""

    form: Multiplicand
    slots: tuple[int, ...]

    @classmethod
    def dense(cls, steps: Iterable[int], slot: int) -> "Stored":
        """Return the function whose values at all histories of `steps` are in `slot`."""
        return cls(Multiplicand(tuple(steps), is_message=False), (slot,))


def product_call(flow: Dataflow, factors: Sequence[Stored], steps: Iterable[int]) -> int:
    """Return the call that multiplies `factors`, as a function of `steps`."""
    procedure = product_procedure(tuple(factor.form for factor in factors), tuple(steps))
    return flow.call(procedure, tuple(chain.from_iterable(factor.slots for factor in factors)))


def halves(span: range) -> tuple[range, range]:
    """Return the spans of the two children of a node."""
    return span[: len(span) // 2], span[len(span) // 2 :]


class Bundle:
    """The products of some `messages`, which are sorted so that equal bundles are seen as such."""

    def __init__(self, flow: Dataflow, messages: tuple[Stored, ...]) -> None:
        self.messages = messages
        self.everything = range(len(messages))
        self.first_leaf: dict[Stored, int] = {}
        """Where each distinct message first appears."""
        for leaf, message in enumerate(messages):
            self.first_leaf.setdefault(message, leaf)
        self._flow = flow
        self._nodes: dict[range, Stored] = {}

    def without(self, messages: Iterable[Stored]) -> list[Stored]:
        """Return factors whose product is that of the bundle without `messages`."""
        leaves: list[int] = []
        for message in messages:
            leaf = self.first_leaf[message]
            while leaf in leaves:
                leaf += 1
            leaves.append(leaf)
        return sorted(self.factors(self.everything, leaves))

    def factors(self, span: range, left_out: Collection[int] = ()) -> list[Stored]:
        """Return factors whose product is that of `span`, but for the leaves `left_out`."""
        if len(self.messages) <= MOST_WITHOUT_TREE or len(span) < 2:
            return [self.messages[leaf] for leaf in span if leaf not in left_out]
        if not any(leaf in span for leaf in left_out):
            return [self._node(span)]
        left, right = halves(span)
        return self.factors(left, left_out) + self.factors(right, left_out)

    def spread(
        self, changes: Mapping[tuple[int, ...], list[int]], steps: range
    ) -> Iterator[tuple[int, int]]:
        """Yield a leaf, and the slot of what `changes` add to the product of all other leaves.

        Each change is a sum of calls, and concerns the product of a few leaves. It is to be
        multiplied by all the rest, but for the leaf that is left out. So the changes go down the
        tree, and at each node take on the product of its other child. Those that have the same
        leaves still to avoid are summed on the way.
        """
        pending = [(self.everything, changes)]
        while pending:
            span, changes = pending.pop()
            if len(span) == 1:
                yield span.start, self._flow.sum_of(changes[()])
                continue
            left, right = halves(span)
            for child, sibling in (left, right), (right, left):
                below: dict[tuple[int, ...], list[int]] = {}
                for avoided, calls in changes.items():
                    still_avoided = tuple(leaf for leaf in avoided if leaf in child)
                    if len(still_avoided) < len(child):
                        longer = self.times(calls, steps, sibling, avoided)
                        below.setdefault(still_avoided, []).extend(longer)
                if below:
                    pending.append((child, below))

    def times(
        self, calls: list[int], steps: range, span: range, left_out: Collection[int]
    ) -> list[int]:
        """Multiply a sum of calls by the leaves of `span` but those `left_out`."""
        factors = self.factors(span, left_out)
        if not factors:
            return calls
        summed = Stored.dense(steps, self._flow.sum_of(calls))
        return [product_call(self._flow, [summed, *factors], steps)]

    def _node(self, span: range) -> Stored:
        if span not in self._nodes:
            factors = [factor for half in halves(span) for factor in self.factors(half)]
            steps = sorted({step for factor in factors for step in factor.form.steps})
            call = product_call(self._flow, factors, steps)
            self._nodes[span] = Stored.dense(steps, self._flow.sum_of([call]))
        return self._nodes[span]
