"""What a builder of circuits records in ``circuit.metadata["tnsim"]``.

Only the optimiser and saved solutions read it. No route does, so a user's circuit is as fast as a
built-in one. Qiskit copies metadata along when circuits are edited, so it may no longer fit.
"""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:  # The trees start faster without Qiskit.
    from qiskit import QuantumCircuit

GrowthRule: TypeAlias = Literal["interpolate", "pad"]
"""With "pad", added layers of zeros are tried as a start beside the interpolated schedule."""


class Metadata(NamedTuple):
    """What is known of a circuit's parameters."""

    convention: str
    """What the angles mean, in words."""
    depth: int | None = None
    """The number of layers in each parameter vector."""
    growth: GrowthRule = "interpolate"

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
        return cls(
            convention,
            depth=depth if isinstance(depth, int) and depth >= 0 else None,
            growth="pad" if record.get("growth") == "pad" else "interpolate",
        )
