"""What a builder of circuits records in ``circuit.metadata["tnsim"]``.

Only the optimiser and saved solutions read it. No route does, so a user's circuit is as fast as a
built-in one. Qiskit copies metadata along when circuits are edited, so it may no longer fit.
"""

from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from tnsim._core.landscape import Growth, GrowthRule
from tnsim._core.parameters import Layout

if TYPE_CHECKING:  # Nothing in this layer loads Qiskit, which is slow to import.
    from qiskit import QuantumCircuit


class Metadata(NamedTuple):
    """What is known of a circuit's parameters."""

    convention: str
    """What the angles mean, in words."""
    depth: int | None = None
    """The number of layers in each parameter vector."""
    growth: GrowthRule = "interpolate"
    """How a solution with fewer layers is made into a start for this circuit."""
    lengths: dict[str, int] | None = None
    """The length of each vector when `depth` was recorded."""
    mixer: str | None = None
    """The vector that drives a mixer of the user's, whose gates may look like phases."""

    def growth_of(self, layout: Layout) -> Growth:
        """Return what this says of the vectors of `layout`: nothing, if they have been changed."""
        if self.lengths is None or layout.sizes().items() <= self.lengths.items():
            return Growth(self.depth, rule=self.growth)
        return Growth()

    def recorded(self) -> dict[str, dict[str, Any]]:
        """Return the ``metadata`` of a circuit that this describes."""
        return {"tnsim": self._asdict()}

    @classmethod
    def of(cls, circuit: "QuantumCircuit") -> "Metadata":
        """Read what any circuit says of itself. A malformed entry counts as missing."""
        record = circuit.metadata.get("tnsim")
        if not isinstance(record, dict):
            record = {}
        convention = f"the parameters of the Qiskit circuit {circuit.name!r}"
        if isinstance(record.get("convention"), str):
            convention += f": {record['convention']}"
        depth = record.get("depth")
        lengths = record.get("lengths")
        mixer = record.get("mixer")
        return cls(
            convention,
            depth=int(depth) if isinstance(depth, Integral) and int(depth) >= 0 else None,
            growth="pad" if record.get("growth") == "pad" else "interpolate",
            lengths=lengths if isinstance(lengths, dict) else None,
            mixer=mixer if isinstance(mixer, str) else None,
        )
