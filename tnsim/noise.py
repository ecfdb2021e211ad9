"""Noise models that need no other package, for the ``noise=`` of `tnsim.compile`."""

from tnsim._circuit.noise.rules import Depolarizing
from tnsim._core.checks import real_number
from tnsim._core.errors import InputError

__all__ = ["depolarizing"]


def depolarizing(
    two_qubit: float = 0.0, *, one_qubit: float = 0.0, readout: float = 0.0
) -> Depolarizing:
    """Return the noise that depolarises the qubits of every gate, just after it.

    At the rate λ, the state ρ of a gate's k qubits becomes (1 - λ) ρ + λ I / 2^k, as with Aer's
    ``depolarizing_error``. The gate's average infidelity is then λ (1 - 1 / 2^k), so a two-qubit
    gate with an error of 0.3% has λ = 0.004.

    Args:
        two_qubit: The rate for every gate on two qubits, swaps included. With it, a circuit may
            have no gate on more qubits.
        one_qubit: The rate for every gate on one qubit, rotations about Z included.
        readout: The chance that a final measurement records the wrong bit.

    Returns:
        A noise model to pass as ``noise=`` to `compile`, `expectation`, `approximate` or
        `Estimator`.

    Raises:
        InputError: A rate is negative, or larger than a channel allows.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0), bell.cx(0, 1)
        >>> round(tnsim.expectation(bell, "XX", noise=tnsim.noise.depolarizing(0.01)), 12)
        0.99
    """
    return Depolarizing(
        two_qubit=_checked_rate("two_qubit", two_qubit, most=16 / 15),
        one_qubit=_checked_rate("one_qubit", one_qubit, most=4 / 3),
        readout=_checked_rate("readout", readout, most=1),
    )


def _checked_rate(name: str, rate: float, most: float) -> float:
    number = real_number(name, rate)
    if not 0 <= number <= most:
        raise InputError(f"{name} must be between 0 and {most:.4g}; got {rate!r}")
    return number
