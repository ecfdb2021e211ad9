"""QAOA on the infinite ring, exactly and at any depth.

The Jordan-Wigner transformation makes it one pseudospin for each momentum (Wang, Hadfield, Jiang
and Rieffel, "Quantum approximate optimization algorithm for MaxCut: a fermionic view").
"""

import numpy as np


def ring_epr(gamma: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """The EPR energy per edge. The layers are on the last axis, and may be complex."""
    momenta = np.pi * (np.arange(gamma.shape[-1] + 2) + 0.5) / (gamma.shape[-1] + 2)
    sin, cos = np.sin(momenta), np.cos(momenta)
    x, y, z = 0.0, 0.0, 1.0
    for phase, mixer in zip(gamma.T[..., None], beta.T[..., None], strict=True):
        along, (across, y) = x * sin + z * cos, _turned(x * cos - z * sin, y, -2 * phase)
        z, (x, y) = along * cos - across * sin, _turned(along * sin + across * cos, y, 4 * mixer)
    zz, yy = (np.mean(z * cos + sign * x * sin, axis=-1) for sign in (1, -1))
    xx = np.mean(z, axis=-1) ** 2 - zz * yy + np.mean(y * sin, axis=-1) ** 2  # Wick's theorem.
    return (1 + xx - yy + zz) / 2


def _turned(x: np.ndarray, y: np.ndarray, angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return x * np.cos(angle) - y * np.sin(angle), y * np.cos(angle) + x * np.sin(angle)
