r"""The sum over a qubit's histories at infinite degree, in 3^n terms for n steps.

A *history* is the qubit's spin, ±1, in the ket and in the bra at each *step*, or phase layer. At
step r the *difference* is τ_r = (ket - bra) / 2, and the mean is m_r = (ket + bra) / 2. A history
counts with the qubit's own amplitude, with Y measured, times (Basso et al., Eq. 3.8)

    exp Σ_r (τ_r μ_r - τ_r² damping_r - i m_r κ_r).

The *fields* κ_r and μ_r are each a constant, the *source*, plus couplings times the τ of later
steps. So once τ is fixed, the exponent is linear in the means. They are summed by carrying one
2 × 2 operator from the last step back to the first, and only τ in {0, +1, -1}^n is enumerated.

The operator is ``i e + i x X + y Y + z Z``. The symmetry of the *spin flip*, which reverses all
spins, keeps (e, x, y, z) real. The operator begins as Y, and at step r

    τ = 0   keeps its diagonal:  z + i e  is multiplied by exp(-i κ_r), and x and y become 0;
    τ = ±1  keeps one corner:    x becomes (x ± y) / 2, y becomes ± that, and e and z become 0.

A corner also has the *weight* exp(± μ_r - damping_r). Between steps, (y, z) turn clockwise about X.
After step 0, the term of this τ is the product of its weights times ``e + ⟨X⟩ x``, which is the
operator's mean in the start state, divided by i.

Y has no diagonal, and the spin flip pairs its two corners. So *the sum* takes only the terms with
τ = +1 at the last step. The fields are known on reaching a step, in a depth-first search::

    step n - 1                 +1                 Going down applies a step to the operator.
                         /      |      \
    step n - 2         -1       0      +1         Coming up applies the adjoint of that step,
                      / | \   / | \   / | \       which adds to the gradient.
    ...
    step 0            summed in closed form

A name that ends in ``_bar`` is an adjoint: the derivative of the sum by the thing named.

Everything is real and analytic, so the same code takes complex numbers, and an imaginary step in
the sources gives exact second derivatives.
"""

from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import inlined, jit
from tnsim._runtime.walsh import in_parts

_LARGEST_EXPONENT = 600.0
"""Weights are built up as products while no product can pass this, and otherwise as exponents."""

_MOST_SPLIT_STEPS = 5
"""Threads share out the values of τ at no more than this many steps before the last."""

_LEAST_UNSPLIT_STEPS = 8
"""Every task keeps at least this many steps to itself, so that it is worth handing out."""

# The planes of `factors`, each indexed [r, s]: cos and sin of kappa, then exp(mu), exp(-mu) and,
# on the diagonal, exp(-damping). The first four are also the columns of `_SearchPath.fields`.
_COS, _SIN, _UP, _DOWN, _DAMPED = range(5)

# The planes of the gradient, each indexed [r, s]; the last two use only their diagonals. The first
# two are also the columns of `_SearchPath.field_bars`.
_KAPPA, _MU, _DAMPING, _TURN = range(4)

# The columns of a stored operator.
_E, _X, _Y, _Z = range(4)


class SumInputs(NamedTuple):
    """The inputs of the sum. Its gradient has the same form."""

    kappa: np.ndarray
    """``kappa[r, s]`` for r < s is the coupling of κ_r to τ_s, and ``kappa[r, r]`` its source."""
    mu: np.ndarray
    """The couplings and sources of μ, laid out like `kappa`."""
    damping: np.ndarray
    """For each step, what a difference there takes off the exponent of the weight."""
    turn: np.ndarray
    """For each step r, the angle by which (y, z) turn between step r + 1 and step r."""


class _CarriedOperator(NamedTuple):
    """The operator ``i e + i x X + y Y + z Z``, or its adjoint."""

    e: complex
    x: complex
    y: complex
    z: complex


class _SearchPath(NamedTuple):
    """What the search remembers at each step between the last one and the current one."""

    operators: np.ndarray
    """``[step, column]``: the operator on reaching the step."""
    weights: np.ndarray
    """``[step]``: the product of the weights of all later steps."""
    fields: np.ndarray
    """``[step, r, column]``: cos κ_r, sin κ_r and exp(±μ_r) for r ≤ step, from the τ after step."""
    operator_bars: np.ndarray
    """The adjoint of `operators`, summed over the branches finished so far."""
    field_bars: np.ndarray
    """``[step, r, column]``: the adjoints of κ_r and μ_r, summed over the same branches."""


def gradient_of_sum(inputs: SumInputs, start: float) -> SumInputs:
    """Differentiate the sum by all its inputs. The qubit starts with ⟨X⟩ = `start`."""
    kappa, mu, damping, turn = inputs
    steps = len(damping)
    if steps == 1:  # Nothing is left to enumerate.
        value = start * np.exp(mu - damping) / 2
        zero = np.zeros_like(value)
        return SumInputs(kappa=zero, mu=value, damping=-value[0], turn=zero[0])

    logarithmic = np.abs(mu.real).sum() + damping.real.sum() > _LARGEST_EXPONENT
    exponents = [mu, -mu, np.diag(-damping)]
    weights = exponents if logarithmic else np.exp(exponents)
    factors = np.array([np.cos(kappa), np.sin(kappa), *weights])
    turns = np.array([np.cos(turn), np.sin(turn)], dtype=factors.dtype)
    split_steps = max(0, min(_MOST_SPLIT_STEPS, steps - _LEAST_UNSPLIT_STEPS))
    tasks = 3**split_steps
    gradient = in_parts(_search, tasks, 3**steps, split_steps, factors, turns, start, logarithmic)
    return SumInputs(
        kappa=gradient[_KAPPA],
        mu=gradient[_MU],
        damping=gradient[_DAMPING].diagonal(),
        turn=gradient[_TURN].diagonal(),
    )


@jit
def _search(
    first: int,
    last: int,
    split_steps: int,
    factors: np.ndarray,
    turns: np.ndarray,
    start: float,
    logarithmic: bool,
) -> np.ndarray:
    """Return the gradient ``[plane, r, s]`` of the terms in the tasks ``first:last``.

    The digits of a task in base 3 fix τ at the `split_steps` steps before the last. `turns` is
    ``[_COS or _SIN, step]``. If `logarithmic`, every weight, in `factors` too, is its logarithm.
    """
    steps = factors.shape[1]
    top = steps - 1
    gradient = np.zeros((4, steps, steps), factors.dtype)
    path = _SearchPath(
        operators=np.zeros((steps, 4), factors.dtype),
        weights=np.zeros(steps, factors.dtype),
        fields=np.zeros((steps, steps, 4), factors.dtype),
        operator_bars=np.zeros((steps, 4), factors.dtype),
        field_bars=np.zeros((steps, steps, 2), factors.dtype),
    )
    path.operators[top, _Y] = 1
    path.weights[top] = 0 if logarithmic else 1
    for r in range(steps):
        for column in range(4):
            path.fields[top, r, column] = factors[column, r, r]

    tau = np.zeros(steps, np.int64)
    last_tau = np.ones(steps, np.int64)  # The τ of the final branch to visit at each step.
    for task in range(first, last):
        step = top
        tau[top] = 1
        while True:
            operator, weight = _apply_step(path, factors, turns, step, tau[step], logarithmic)
            if step > 1:
                _go_down(path, factors, step, tau[step], operator, weight, logarithmic)
                step -= 1
                if step >= top - split_steps:  # The task allows only one branch here.
                    tau[step] = last_tau[step] = task // 3 ** (top - 1 - step) % 3 - 1
                else:
                    tau[step] = -1
                continue

            operator_bar = _sum_first_step(
                path, factors, tau[step], operator, weight, start, logarithmic, gradient
            )
            while True:  # Come back up, as far as a step that has another branch.
                _apply_step_back(path, turns, step, tau[step], operator, operator_bar, gradient)
                if tau[step] < last_tau[step] or step == top:
                    break
                operator = _stored(path.operators, step)
                operator_bar = _stored(path.operator_bars, step)
                step += 1
            if step == top:
                break
            tau[step] += 1

    for r in range(steps):  # A source is in its field on every branch.
        gradient[_KAPPA, r, r] = path.field_bars[top, r, _KAPPA]
        gradient[_MU, r, r] = path.field_bars[top, r, _MU]
    return gradient


@inlined
def _apply_step(
    path: _SearchPath,
    factors: np.ndarray,
    turns: np.ndarray,
    step: int,
    tau: int,
    logarithmic: bool,
) -> tuple[_CarriedOperator, complex]:
    """Return the operator and the weight that reach the step before, if this one has `tau`."""
    operator = _stored(path.operators, step)
    weight = path.weights[step]
    fields = path.fields
    zero = factors.dtype.type(0)
    if tau:
        e = z = zero
        x = (operator.x + tau * operator.y) / 2
        weight = _times(weight, factors[_DAMPED, step, step], logarithmic)
        weight = _times(weight, fields[step, step, _UP if tau > 0 else _DOWN], logarithmic)
    else:
        x = zero
        z, e = _turned(operator.z, operator.e, fields[step, step, _COS], -fields[step, step, _SIN])
    y, z = _turned(tau * x, z, turns[_COS, step - 1], -turns[_SIN, step - 1])
    return _CarriedOperator(e, x, y, z), weight


@inlined
def _apply_step_back(
    path: _SearchPath,
    turns: np.ndarray,
    step: int,
    tau: int,
    result: _CarriedOperator,
    result_bar: _CarriedOperator,
    gradient: np.ndarray,
) -> None:
    """Add a finished branch to the adjoints at `step`. `result` is what `_apply_step` gave."""
    field_bars = path.field_bars
    gradient[_TURN, step - 1, step - 1] += result.z * result_bar.y - result.y * result_bar.z
    y_bar, z_bar = _turned(result_bar.y, result_bar.z, turns[_COS, step - 1], turns[_SIN, step - 1])

    for r in range(step):  # The branch added τ times a coupling to each earlier field.
        kappa_bar = field_bars[step - 1, r, _KAPPA]
        mu_bar = field_bars[step - 1, r, _MU]
        field_bars[step, r, _KAPPA] += kappa_bar
        field_bars[step, r, _MU] += mu_bar
        gradient[_KAPPA, r, step] += tau * kappa_bar
        gradient[_MU, r, step] += tau * mu_bar

    operator = _stored(path.operators, step)
    if tau:
        corner_bar = (result_bar.x + tau * y_bar) / 2
        path.operator_bars[step, _X] += corner_bar
        path.operator_bars[step, _Y] += tau * corner_bar
        # The branch's sum is linear in the operator, so it is the operator times its adjoint.
        # It is also proportional to exp(τ μ - damping), which gives these two derivatives.
        branch_sum = corner_bar * (operator.x + tau * operator.y)
        field_bars[step, step, _MU] += tau * branch_sum
        gradient[_DAMPING, step, step] -= branch_sum
    else:
        cos = path.fields[step, step, _COS]
        sin = path.fields[step, step, _SIN]
        z_bar, e_bar = _turned(z_bar, result_bar.e, cos, sin)
        path.operator_bars[step, _E] += e_bar
        path.operator_bars[step, _Z] += z_bar
        field_bars[step, step, _KAPPA] += operator.e * z_bar - operator.z * e_bar


@inlined
def _go_down(
    path: _SearchPath,
    factors: np.ndarray,
    step: int,
    tau: int,
    operator: _CarriedOperator,
    weight: complex,
    logarithmic: bool,
) -> None:
    """Store what reaches the step before `step`, and clear the adjoints there."""
    below = step - 1
    path.weights[below] = weight
    for column in range(4):
        path.operators[below, column] = operator[column]
        path.operator_bars[below, column] = 0
    for r in range(step):
        fields = _coupled_fields(path, factors, r, step, tau, logarithmic)
        for column in range(4):
            path.fields[below, r, column] = fields[column]
        path.field_bars[below, r, _KAPPA] = 0
        path.field_bars[below, r, _MU] = 0


@inlined
def _sum_first_step(
    path: _SearchPath,
    factors: np.ndarray,
    second_tau: int,
    operator: _CarriedOperator,
    weight: complex,
    start: float,
    logarithmic: bool,
    gradient: np.ndarray,
) -> _CarriedOperator:
    """Differentiate the three branches of step 0, and return the adjoint of `operator`.

    Against the start state they add up to ``weight`` times

        e cos κ - z sin κ + start exp(-damping) (x cosh μ + y sinh μ).

    The weights of all steps enter the adjoint here, so coming up does not apply them again.
    """
    cos, sin, up, down = _coupled_fields(path, factors, 0, 1, second_tau, logarithmic)
    damped = _times(weight, factors[_DAMPED, 0, 0], logarithmic)
    up = _times(damped, up, logarithmic)
    down = _times(damped, down, logarithmic)
    if logarithmic:
        weight = np.exp(weight)
        up = np.exp(up)
        down = np.exp(down)
    bar = _CarriedOperator(
        e=weight * cos, x=start * (up + down) / 2, y=start * (up - down) / 2, z=-weight * sin
    )
    path.field_bars[0, 0, _KAPPA] = operator.e * bar.z - operator.z * bar.e
    path.field_bars[0, 0, _MU] = operator.x * bar.y + operator.y * bar.x
    gradient[_DAMPING, 0, 0] -= operator.x * bar.x + operator.y * bar.y
    return bar


@inlined
def _coupled_fields(
    path: _SearchPath, factors: np.ndarray, r: int, step: int, tau: int, logarithmic: bool
) -> tuple[complex, complex, complex, complex]:
    """Return cos κ_r, sin κ_r, exp(μ_r) and exp(-μ_r), once the later `step` has `tau`."""
    cos = path.fields[step, r, _COS]
    sin = path.fields[step, r, _SIN]
    up = path.fields[step, r, _UP]
    down = path.fields[step, r, _DOWN]
    if tau:
        cos, sin = _turned(cos, sin, factors[_COS, r, step], tau * factors[_SIN, r, step])
        up = _times(up, factors[_UP if tau > 0 else _DOWN, r, step], logarithmic)
        down = _times(down, factors[_DOWN if tau > 0 else _UP, r, step], logarithmic)
    return cos, sin, up, down


@inlined
def _stored(rows: np.ndarray, step: int) -> _CarriedOperator:
    return _CarriedOperator(rows[step, _E], rows[step, _X], rows[step, _Y], rows[step, _Z])


@inlined
def _turned(x: complex, y: complex, cos: complex, sin: complex) -> tuple[complex, complex]:
    """Rotate the point (x, y) anticlockwise."""
    return cos * x - sin * y, sin * x + cos * y


@inlined
def _times(weight: complex, factor: complex, logarithmic: bool) -> complex:
    """Multiply two weights, which may be held as their logarithms."""
    return weight + factor if logarithmic else weight * factor
