"""Hamiltonian QAOA (Li, Su, Yang and Zhang, Eq. 33)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._core import conventions
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._core.metadata import Metadata
from tnsim._models.graphs import indexed
from tnsim._models.recipes import Axis, as_axis, as_state
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, ordered_phases, spherical


@collector_paused()
def hamiltonian_qaoa(
    graph: Any, p: int, *, starts: Sequence[Axis], axes: Sequence[Axis] | None = None
) -> QuantumCircuit:
    """`p` layers of ``exp(-iδ Σ n·σ) exp(-iγ ΣZ) exp(-iβ ΣX) exp(-iα Σ w ZZ)``.

    The vectors are ``alpha``, ``beta``, ``gamma`` and ``delta``.

    Args:
        graph: A graph.
        p: The number of layers.
        starts: The state of each qubit: one of ``+ - r l 0 1``, or a Bloch vector.
        axes: The axis n of each qubit: "X", "Y", "Z" or a vector. By default, that of its start.
    """
    p, (size, edges, weights) = whole_number("p", p, least=0), indexed(graph)
    states = _for_each("starts", starts, size, as_state)
    turns = states if axes is None else _for_each("axes", axes, size, as_axis)
    phases = ordered_phases(edges.tolist(), 2 * weights)
    writer = GateWriter(
        size,
        "hamiltonian_qaoa",
        metadata=Metadata(conventions.HAMILTONIAN_QAOA, depth=p),
        lengths=dict.fromkeys(("alpha", "beta", "gamma", "delta"), p),
        gates=size + p * (len(phases) + 5 * size),
    )
    for qubit, (polar, azimuth) in enumerate(states):
        writer.add("u", [qubit], polar, azimuth, 0.0)
    for alpha, beta, gamma, delta in zip(*writer.vectors.values(), strict=True):
        for _, pair, factor in phases:
            writer.rotate_z(pair, alpha * factor)
        writer.add_to_all("rx", 2 * beta)
        writer.add_to_all("rz", 2 * gamma)
        for qubit, (polar, azimuth) in enumerate(turns):
            writer.add("u", [qubit], -polar, 0.0, -azimuth)
            writer.add("rz", [qubit], 2 * delta)
            writer.add("u", [qubit], polar, azimuth, 0.0)
    return writer.finish()


def _for_each(
    name: str, given: Any, size: int, check: Callable[[str, Any], Any]
) -> list[tuple[float, float]]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, Sequence) or len(given) != size:
        raise InputError(f"{name} must have one entry for each of the {size} nodes")
    return [spherical(check(f"{name}[{k}]", entry)) for k, entry in enumerate(given)]
