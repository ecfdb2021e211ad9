"""The printable account of a compiled circuit."""

from dataclasses import dataclass
from typing import NamedTuple

from tnsim._machine import format_bytes

_LISTED = 10


class ShapeCost(NamedTuple):
    """One shape of cone. `work` covers all its distinct cones."""

    term: int
    cones: int
    distinct: int
    tensors: int
    width: int
    slices: int
    work: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """What one evaluation will do. Print it for a table of the costliest shapes."""

    method: str
    """Either "cones" or "state_vector". The latter has no cones, and its width is its qubits."""
    qubits: int
    terms: int
    cones: int = 0
    """Connected cones: a term has one for each part that factorises, and a constant has none."""
    distinct_cones: int = 0
    """The cones that differ in shape or angles, and so are contracted."""
    shapes: int = 0
    width: int
    """The most indices on one tensor, after slicing."""
    work: float
    """Complex multiplications in one value."""
    memory: int
    """Bytes of workspace over all threads, gradient included; at most ``memory_limit``."""
    table_memory: int = 0
    """Bytes in the tables that list the cones, which ``memory_limit`` does not cover."""
    threads: int
    _costs: tuple[ShapeCost, ...] = ()

    def __repr__(self) -> str:
        lines = [
            f"method  {self.method}",
            f"qubits  {self.qubits:,}",
            f"terms   {self.terms:,}",
            f"cones   {self.cones:,}, of which {self.distinct_cones:,} distinct",
            f"shapes  {self.shapes:,}",
            f"width   {self.width}",
            f"work    {self.work:.2g} multiplications a value",
            f"memory  {format_bytes(self.memory)} on {self.threads} thread(s), "
            f"plus {format_bytes(self.table_memory)} of tables",
        ]
        if self._costs:
            lines += ["", "".join(f"{name:>10}" for name in ShapeCost._fields)]
        for *counts, work in sorted(self._costs, key=lambda cost: -cost.work)[:_LISTED]:
            lines.append("".join(f"{count:>10}" for count in counts) + f"{work:>10.1e}")
        if len(self._costs) > _LISTED:
            lines.append(f"and {len(self._costs) - _LISTED:,} cheaper shapes")
        return "\n".join(lines)
