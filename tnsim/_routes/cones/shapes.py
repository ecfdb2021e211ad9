"""Group cones by their wiring, so that each shape is planned once and equal cones run once."""

from dataclasses import dataclass, field

import numpy as np

from tnsim._circuit.ket.builder import ARITY, SYMMETRIC
from tnsim._contraction.network import Network
from tnsim._models.isomorphism import canonical_form
from tnsim._routes.cones.doubling import double
from tnsim._routes.cones.extract import Cone


@dataclass(eq=False)
class Shape:
    """All cones with one wiring. They differ only in their tensors."""

    network: Network
    term: int
    """The first term with this shape."""
    cones: int = 0
    rows: dict[bytes, int] = field(default_factory=dict)
    """The distinct lists of tensors, each with its number among the rows of all shapes."""

    @property
    def gates(self) -> int:
        """The length of a row."""
        return int(self.network.gate.max()) + 1

    def tensor_table(self) -> np.ndarray:
        """The tensor of each gate (columns) in each distinct cone (rows)."""
        return np.frombuffer(b"".join(self.rows), dtype=np.int32).reshape(len(self.rows), -1)


class Catalogue:
    """The shapes met so far, and for each cone its term and its row."""

    def __init__(self) -> None:
        self.shapes: list[Shape] = []
        self.cone_term: list[int] = []
        self.cone_row: list[int] = []
        self.row_count = 0
        self._known: dict[tuple[bytes, bytes], tuple[Shape, np.ndarray | None]] = {}
        self._first: dict[int, tuple[Shape, Cone] | None] = {}
        self._canonical: dict[bytes, tuple[Shape, np.ndarray]] = {}

    def add(self, cone: Cone) -> None:
        key = (cone.kinds, cone.legs)
        if key not in self._known:
            self._known[key] = self._identify(cone)
        shape, order = self._known[key]
        row = (
            cone.tensors
            if order is None
            else np.frombuffer(cone.tensors, np.int32)[order].tobytes()
        )
        number = shape.rows.setdefault(row, self.row_count)
        self.row_count += number == self.row_count
        shape.cones += 1
        self.cone_term.append(cone.term)
        self.cone_row.append(number)

    def _identify(self, cone: Cone) -> tuple[Shape, np.ndarray | None]:
        """Find the shape of an unseen record, and the cone's gate for each gate of the shape.

        Canonical forms are only needed where different records share a fingerprint.
        """
        if cone.fingerprint not in self._first:
            shape = self._new_shape(cone)
            self._first[cone.fingerprint] = (shape, cone)
            return shape, None
        if first := self._first[cone.fingerprint]:
            form, order = _canonical_form(first[1])
            self._canonical[form] = (first[0], np.argsort(order))
            self._first[cone.fingerprint] = None
        form, order = _canonical_form(cone)
        if form not in self._canonical:
            self._canonical[form] = (self._new_shape(cone), np.argsort(order))
        shape, rank = self._canonical[form]
        return shape, order[rank]

    def _new_shape(self, cone: Cone) -> Shape:
        self.shapes.append(Shape(double(*cone.arrays()[:2]), cone.term))
        return self.shapes[-1]


def _canonical_form(cone: Cone) -> tuple[bytes, np.ndarray]:
    """Return the whole wiring in canonical order, and the gates in that order."""
    kinds, legs, _ = cone.arrays()
    arity = kinds // ARITY
    gate = np.repeat(np.arange(len(kinds)), arity)
    position = np.arange(len(legs)) - (np.cumsum(arity) - arity)[gate]
    is_open = np.zeros(legs.max() // 2 + 1, dtype=int)
    is_open[legs // 2] = legs & 1
    # One vertex for each gate, leg and index; the three get different colours modulo 3.
    ports = np.where(kinds[gate] & SYMMETRIC, 0, position + 1)
    colours = np.concatenate([3 * kinds, 3 * ports + 1, 3 * is_open + 2])
    leg = len(kinds) + np.arange(len(legs))
    index = len(kinds) + len(legs) + legs // 2
    form, origin = canonical_form(colours, np.column_stack([[*gate, *index], [*leg, *leg]]))
    return form, origin[origin < len(kinds)]
