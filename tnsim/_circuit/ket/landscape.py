"""Guess good starting angles from the circuit alone.

A parameter's natural scale is the inverse of the field that its layer puts on a qubit: the root
of the summed squares of the factors in front of it. For QAOA that is 1/√degree, weights included,
for γ and 1/2 for β. In these units good schedules are much alike: phases ramp up and mixers down.
"""

import numpy as np
from scipy.sparse import csr_array

from tnsim._circuit.ket.builder import ARITY, SYMMETRIC, VARIES, Ket
from tnsim._core.objective import Landscape, ramps
from tnsim._core.parameters import UNUSED, Layout


def survey_landscape(ket: Ket, layout: Layout, magnitude: float) -> Landscape:
    """Return ramps, with the scales and depths behind them."""
    parameter, index, factor, is_phase = _appearances(ket)
    vector = np.full(layout.size, len(layout.groups))  # Lone parameters count as one vector.
    for number, positions in enumerate(layout.groups.values()):
        if positions.ndim:
            vector[positions[positions != UNUSED]] = number

    # A layer is where one vector acts on one index; a track is its layers along one wire.
    track = (2 * vector[parameter] + is_phase) * (ket.wire.max(initial=0) + 1) + ket.wire[index]
    layers, layer = np.unique(track * len(ket.wire) + index, return_inverse=True)
    _, first, of_layer, length = np.unique(
        layers // max(len(ket.wire), 1), return_index=True, return_inverse=True, return_counts=True
    )
    progress = (np.arange(len(layers)) - first[of_layer] + 0.5) / length[of_layer]

    def mean(values: np.ndarray) -> np.ndarray:
        count = np.bincount(parameter, minlength=layout.size)
        return np.bincount(parameter, values, minlength=layout.size) / np.maximum(count, 1)

    field = np.sqrt(mean(np.bincount(layer, factor**2)[layer]))
    scale = 1 / np.where(field > 0, field, 1)
    starts = ramps(scale, mean(progress[layer]), mean(is_phase) > 0.5)
    if len(is_phase) and is_phase.all():  # With no mixers, the first layer does most of the work.
        when = mean(progress[layer])
        starts += [sign * scale * np.where(when < when.min() + 0.1, 1.1, 0.1) for sign in (1, -1)]
    return Landscape(starts, scale, magnitude, int(length.max(initial=1)))


def _appearances(ket: Ket) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each place where a parameter acts: its position, the index, its factor in the angle,
    and whether the gate is diagonal there."""
    wiring, angles = ket.wiring, ket.angles
    owner = np.repeat(np.arange(len(wiring.kind)), wiring.kind // ARITY)
    index, first_index = wiring.legs // 2, wiring.legs[wiring.leg_start[owner]] // 2
    is_wide = ket.wire[first_index] < 0  # A wide rotation's angle is at its private index.
    gate = np.where(is_wide, wiring.users[wiring.user_start[first_index]], owner)
    acts = (wiring.kind[gate] & VARIES > 0) & (wiring.legs & 1 == 0)
    is_phase = (is_wide | (wiring.kind[gate] & SYMMETRIC > 0))[acts]
    gate, index = gate[acts], index[acts]
    rows = [angle.number for angle in angles.nonlinear for _ in angle.columns]
    columns = [column for angle in angles.nonlinear for column in angle.columns.values()]
    matrix = angles.matrix + csr_array((np.ones(len(rows)), (rows, columns)), angles.matrix.shape)
    found = matrix[ket.tensors.angle[wiring.tensor[gate]]].tocoo()
    return found.col, index[found.row], found.data, is_phase[found.row]
