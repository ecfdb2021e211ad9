"""What a noise model is: a rule that says which channels come with each instruction."""

from dataclasses import dataclass
from typing import NamedTuple

from qiskit.circuit import Delay

from tnsim._circuit.noise import paulis
from tnsim._circuit.operations import NoisyGate, Qubits
from tnsim._core.errors import InputError


class Site(NamedTuple):
    """A gate, a reset or a delay as the user wrote it, with its qubits in the whole circuit."""

    name: str
    label: str | None
    qubits: Qubits
    delay: Delay | None = None


class MeasurementNoise(NamedTuple):
    """What goes wrong when one qubit is measured."""

    before: list[NoisyGate]
    """What happens to the qubit first."""
    flips: tuple[float, float]
    """The chances that a 0 is recorded as 1, and that a 1 is recorded as 0."""


class Noise:
    """A noise model. This base class has no noise, so a circuit keeps only its own channels."""

    def has_readout_error(self, qubit: int) -> bool:
        """Say whether a measurement of `qubit` may record the wrong bit."""
        return any(self.of_measurement(qubit).flips)

    def after(self, site: Site) -> list[NoisyGate]:
        """Return what follows `site`, or raise `InputError` if the model cannot tell."""
        return []

    def has_own_noise(self, site: Site) -> bool:
        """Say whether a gate that wraps a circuit counts as one, and not as the gates inside it."""
        return False

    def of_measurement(self, qubit: int) -> MeasurementNoise:
        """Return what goes wrong when `qubit` is measured."""
        return MeasurementNoise([], (0.0, 0.0))


NO_NOISE = Noise()


@dataclass(frozen=True)
class Depolarizing(Noise):
    """Depolarising noise after every gate, as `tnsim.noise.depolarizing` describes it.

    Only its three rates are public. Its methods serve tnsim's reader of circuits.
    """

    two_qubit: float
    """The depolarising rate after each gate on two qubits."""
    one_qubit: float
    """The depolarising rate after each gate on one qubit."""
    readout: float
    """The chance that a final measurement records the wrong bit."""

    def after(self, site: Site) -> list[NoisyGate]:
        count = len(site.qubits)
        if site.name in ("reset", "delay"):
            return []
        if count > 2 and self.two_qubit:
            raise InputError(
                f"depolarizing has no rate for {site.name!r}, which is on the {count} qubits "
                f"{list(site.qubits)}; transpile the circuit to gates on one and two qubits"
            )
        strength = {1: self.one_qubit, 2: self.two_qubit}.get(count)
        if not strength:
            return []
        return list(paulis.on_support(paulis.depolarising(count, strength), site.qubits))

    def of_measurement(self, qubit: int) -> MeasurementNoise:
        return MeasurementNoise([], (self.readout, self.readout))
