"""The sum over histories at infinite degree, in 3^n terms for n steps.

Let τ_r = (ket spin - bra spin) / 2 at step r. The weight of a history (Basso et al., Eq. 3.8) is
Gaussian in τ, and once τ is fixed it is linear in the spins of the steps with τ_r = 0. Those then
form a chain, which is summed by carrying one operator from the last step back to the first. So only
τ in {0, +1, -1}^n is enumerated, depth first, and not the 4^n histories.

The operator is ``i e + i x X + y Y + z Z``, and the spin flip keeps (e, x, y, z) real. At step r,

    τ = 0   keeps its diagonal:  z + i e  is multiplied by exp(-i κ_r);
    τ = ±1  keeps one corner:    x = ±y = (x ± y) / 2, with the weight exp(± μ_r - damping_r);

and between steps, (y, z) turn about X. The fields κ_r and μ_r are a source plus the couplings to
the τ of later steps. The last step has τ = +1 and the operator Y.

Everything is real and analytic, so the same code takes complex numbers, and an imaginary step in
the sources gives exact second derivatives.
"""

from typing import Any, NamedTuple

import numpy as np

from tnsim._runtime.jit import inlined, jit
from tnsim._runtime.walsh import in_parts

_LARGEST_EXPONENT = 600.0
"""Weights are built up as products while no product can pass this, and otherwise as exponents."""

_SHARED_STEPS = 5
"""The values of τ at this many late steps are what threads share out."""


class Chain(NamedTuple):
    """The inputs of the sum. Its gradient has the same form."""

    kappa: np.ndarray
    """``kappa[r, s]`` for r < s is the coupling of κ_r to τ_s, and ``kappa[r, r]`` its source."""
    mu: np.ndarray
    damping: np.ndarray
    turn: np.ndarray
    """The angle between step r and step r + 1."""


def gradient_of_sum(chain: Chain, start: float) -> Chain:
    """Differentiate the sum by all its inputs. The qubit starts with ⟨X⟩ = `start`."""
    kappa, mu, damping, turn = chain
    steps = len(damping)
    if steps == 1:  # Nothing is left to enumerate.
        value = start * np.exp(mu - damping) / 2
        return Chain(0 * value, value, -value[0], 0 * value[0])
    logarithmic = np.abs(mu.real).sum() + damping.real.sum() > _LARGEST_EXPONENT
    weights = [mu, -mu, np.diag(-damping)]
    tables = np.array(
        [np.cos(kappa), np.sin(kappa), *(weights if logarithmic else np.exp(weights))]
    )
    turns = np.array([np.cos(turn), np.sin(turn)], dtype=tables.dtype)
    shared = max(0, min(_SHARED_STEPS, steps - 8))
    bars = in_parts(_walk, 3**shared, 3**steps, shared, tables, turns, start, logarithmic)
    return Chain(bars[:steps], bars[steps:-2], bars[-2], bars[-1])


@jit
def _walk(
    first: int,
    last: int,
    shared: int,
    tables: np.ndarray,
    turns: np.ndarray,
    start: float,
    logarithmic: bool,
) -> np.ndarray:
    """Walk the τ whose `shared` steps before the last spell a number in ``first:last``."""
    steps = tables.shape[1]
    top, zero = steps - 1, tables[0, 0, 0] * 0
    bars = np.zeros((2 * steps + 2, steps), tables.dtype)
    # At each step: the operator and the weight; (cos κ, sin κ, e^μ, e^-μ) of it and of each
    # earlier step; and, summed over the branches so far, the adjoints of the operator and fields.
    state, fields = np.zeros((steps, 5), tables.dtype), np.zeros((steps, steps, 4), tables.dtype)
    back, slopes = np.zeros((steps, 4), tables.dtype), np.zeros((steps, steps, 2), tables.dtype)
    tau, final = np.zeros(steps, np.int64), np.ones(steps, np.int64)
    state[top, 2], state[top, 4] = 1, 0 if logarithmic else 1
    for r in range(steps):
        for k in range(4):
            fields[top, r, k] = tables[k, r, r]
    for task in range(first, last):
        tau[top], r = 1, top
        while True:
            # Go down into the branch tau[r].
            sign, weight = tau[r], state[r, 4]
            if sign:
                e, x, z = zero, (state[r, 1] + sign * state[r, 2]) / 2, zero
                weight = _combine(weight, tables[4, r, r], logarithmic)
                weight = _combine(weight, fields[r, r, 2 if sign > 0 else 3], logarithmic)
            else:
                x = zero
                z, e = _turned(state[r, 3], state[r, 0], fields[r, r, 0], -fields[r, r, 1])
            y, z = _turned(sign * x, z, turns[0, r - 1], -turns[1, r - 1])
            if r > 1:
                state[r - 1, 0], state[r - 1, 1], state[r - 1, 2] = e, x, y
                state[r - 1, 3], state[r - 1, 4] = z, weight
                for k in range(r):
                    cos, sin, up, down = _field(fields, tables, k, r, sign, logarithmic)
                    fields[r - 1, k, 0], fields[r - 1, k, 1] = cos, sin
                    fields[r - 1, k, 2], fields[r - 1, k, 3] = up, down
                    slopes[r - 1, k, 0] = slopes[r - 1, k, 1] = 0
                r -= 1
                back[r, 0] = back[r, 1] = back[r, 2] = back[r, 3] = 0
                if r >= top - shared:
                    tau[r] = final[r] = task // 3 ** (top - 1 - r) % 3 - 1
                else:
                    tau[r] = -1
                continue
            # The first step is summed in closed form, against the start state.
            cos, sin, up, down = _field(fields, tables, 0, 1, sign, logarithmic)
            damped = _combine(weight, tables[4, 0, 0], logarithmic)
            up, down = _combine(damped, up, logarithmic), _combine(damped, down, logarithmic)
            if logarithmic:
                weight, up, down = np.exp(weight), np.exp(up), np.exp(down)
            e_bar, z_bar = weight * cos, -weight * sin
            x_bar, y_bar = start * (up + down) / 2, start * (up - down) / 2
            slopes[0, 0, 0], slopes[0, 0, 1] = e * z_bar - z * e_bar, x * y_bar + y * x_bar
            bars[-2, 0] -= x * x_bar + y * y_bar
            # Come back up, until a step has another branch.
            while True:
                sign = tau[r]
                bars[-1, r - 1] += z * y_bar - y * z_bar
                y_bar, z_bar = _turned(y_bar, z_bar, turns[0, r - 1], turns[1, r - 1])
                for k in range(r):
                    slopes[r, k, 0] += slopes[r - 1, k, 0]
                    slopes[r, k, 1] += slopes[r - 1, k, 1]
                    bars[k, r] += sign * slopes[r - 1, k, 0]
                    bars[steps + k, r] += sign * slopes[r - 1, k, 1]
                if sign:
                    corner = (x_bar + sign * y_bar) / 2
                    value = corner * (state[r, 1] + sign * state[r, 2])
                    back[r, 1] += corner
                    back[r, 2] += sign * corner
                    slopes[r, r, 1] += sign * value
                    bars[-2, r] -= value
                else:
                    z_bar, e_bar = _turned(z_bar, e_bar, fields[r, r, 0], fields[r, r, 1])
                    back[r, 0] += e_bar
                    back[r, 3] += z_bar
                    slopes[r, r, 0] += state[r, 0] * z_bar - state[r, 3] * e_bar
                if sign < final[r] or r == top:
                    break
                e_bar, x_bar, y_bar, z_bar = back[r, 0], back[r, 1], back[r, 2], back[r, 3]
                y, z = state[r, 2], state[r, 3]
                r += 1
            if r == top:
                break
            tau[r] += 1
    for r in range(steps):
        bars[r, r], bars[steps + r, r] = slopes[top, r, 0], slopes[top, r, 1]
    return bars


@inlined
def _turned(a: Any, b: Any, cos: Any, sin: Any) -> tuple[Any, Any]:
    return cos * a - sin * b, sin * a + cos * b


@inlined
def _combine(a: Any, b: Any, logarithmic: bool) -> Any:
    return a + b if logarithmic else a * b


@inlined
def _field(
    fields: np.ndarray, tables: np.ndarray, k: int, r: int, sign: int, logarithmic: bool
) -> tuple[Any, Any, Any, Any]:
    """The fields at step k once step r has τ = `sign`."""
    cos, sin, up, down = fields[r, k, 0], fields[r, k, 1], fields[r, k, 2], fields[r, k, 3]
    if sign:
        cos, sin = _turned(cos, sin, tables[0, k, r], sign * tables[1, k, r])
        up = _combine(up, tables[2 if sign > 0 else 3, k, r], logarithmic)
        down = _combine(down, tables[3 if sign > 0 else 2, k, r], logarithmic)
    return cos, sin, up, down
