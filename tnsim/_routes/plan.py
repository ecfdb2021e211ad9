"""The printable account of a compiled circuit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from qiskit.quantum_info import SparseObservable

from tnsim._core.display import html_table, text_table
from tnsim._core.errors import TooCostlyError, with_parts
from tnsim._runtime.machine import format_bytes

_LISTED = 10
"""A printed plan lists this many of the costliest shapes."""


class ShapeCost(NamedTuple):
    """One shape of cone, as a line of a printed plan."""

    term: int
    """The first term with this shape."""
    cones: int
    distinct: int
    """How many of the cones differ in their tensors, and so are contracted."""
    tensors: int
    """The number of tensors in one cone."""
    width: int
    slices: int
    work: float
    """The complex multiplications in all slices of all distinct cones."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """What one evaluation will do. Print it for a table of the costliest shapes.

    A cone is the part of the circuit on which one term depends. Cones of one shape have the same
    network, and share an order of contraction.
    """

    method: str
    """The name of the route. A "state_vector" has no cones, and its width is its qubits."""
    qubits: int
    """The number of qubits in the circuit."""
    terms: int
    """The number of terms in the observable."""
    cones: int = 0
    """Connected cones: a term has one for each part that factorises, and a constant has none."""
    distinct_cones: int = 0
    """The cones that differ in shape or angles, and so are contracted."""
    shapes: int = 0
    """The number of different networks among the cones."""
    width: int
    """The most indices on one tensor, after slicing."""
    work: float
    """Complex multiplications in one value."""
    memory: int
    """Bytes of workspace over all threads, gradient included; at most ``memory_limit``."""
    table_memory: int = 0
    """Bytes in the tables that list the cones, which ``memory_limit`` does not cover."""
    threads: int
    """The number of threads that share one evaluation."""
    _costs: tuple[ShapeCost, ...] = ()

    def __repr__(self) -> str:
        lines = [text_table(self._summary())]
        if self._costs:
            rows = [ShapeCost._fields, *self._costliest()]
            lines += ["", *("".join(f"{cell:>10}" for cell in row) for row in rows)]
        if len(self._costs) > _LISTED:
            lines.append(f"and {len(self._costs) - _LISTED:,} cheaper shapes")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = [html_table(self._summary())]
        if self._costs:
            parts.append(html_table(self._costliest(), ShapeCost._fields))
        if len(self._costs) > _LISTED:
            parts.append(f"<p>and {len(self._costs) - _LISTED:,} cheaper shapes</p>")
        return "".join(parts)

    def _summary(self) -> list[tuple[str, str]]:
        memory = f"{format_bytes(self.memory)} on {self.threads} thread(s)"
        return [
            ("method", self.method),
            ("qubits", f"{self.qubits:,}"),
            ("terms", f"{self.terms:,}"),
            ("cones", f"{self.cones:,}, of which {self.distinct_cones:,} distinct"),
            ("shapes", f"{self.shapes:,}"),
            ("width", str(self.width)),
            ("work", f"{self.work:.2g} multiplications a value"),
            ("memory", f"{memory}, plus {format_bytes(self.table_memory)} of tables"),
        ]

    def _costliest(self) -> list[list[str]]:
        costs = sorted(self._costs, key=lambda cost: -cost.work)[:_LISTED]
        return [[*map(str, cost[:-1]), f"{cost.work:.1e}"] for cost in costs]


@dataclass(frozen=True, repr=False, kw_only=True)
class RefusedPlan(Plan):
    """The cones that had been costed, unsliced, when a job was refused. Others would add to it."""

    memory: int = 0
    threads: int = 0

    def _summary(self) -> list[tuple[str, str]]:
        rows = dict(super()._summary())
        del rows["memory"]
        rows["method"] += ", refused"
        rows["cones"] += ", before the planning stopped"
        rows["work"] += " in those cones"
        return list(rows.items())


def totals_of(costs: Sequence[ShapeCost], observable: SparseObservable) -> dict[str, Any]:
    """Return the fields of a plan of cones that follow from the `costs` of its shapes."""
    return {
        "qubits": observable.num_qubits,
        "terms": observable.num_terms,
        "cones": sum(cost.cones for cost in costs),
        "distinct_cones": sum(cost.distinct for cost in costs),
        "shapes": len(costs),
        "width": max((cost.width for cost in costs), default=0),
        "work": math.fsum(cost.work for cost in costs),
        "_costs": tuple(costs),
    }


def with_plan(refusal: TooCostlyError, plan: RefusedPlan | None) -> TooCostlyError:
    """Let `refusal` remember how far the planning came, and return it."""
    vars(refusal)["refused_plan"] = plan
    return refusal


def plan_of(refusal: TooCostlyError) -> RefusedPlan | None:
    """Return how far the planning of cones had come at `refusal`, if it had begun."""
    return vars(refusal).get("refused_plan")


def reworded(refusal: TooCostlyError, *parts: str) -> TooCostlyError:
    """Return an error with the plan and the needed work of `refusal`, whose message is `parts`."""
    error = with_parts(TooCostlyError, *parts)
    error.needed_work = refusal.needed_work
    return with_plan(error, plan_of(refusal))


def figures_of(plan: Plan) -> dict[str, str | float]:
    """Return the public fields of `plan` by name."""
    names = [field.name for field in fields(plan) if not field.name.startswith("_")]
    return {name: getattr(plan, name) for name in names}


def costliest_shape(plan: Plan) -> ShapeCost | None:
    """Return the shape that takes the most work, or None if the plan has no cones."""
    return max(plan._costs, key=lambda cost: cost.work, default=None)
