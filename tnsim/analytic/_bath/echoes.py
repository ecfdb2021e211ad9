"""What truncation costs where a strong field is built up and then undone, as in a spin echo.

While ket and bra differ, the field dephases the qubit by ``exp(-V / 2)``, where V is the variance
of the phase. A later stretch of steps can undo the phase of an earlier one. If the two have the
covariance -C, the qubit then regains a factor ``exp(C)``, and the term ``C^n / n!`` of that passes
through the n-th power of a mode. With C far above the highest power, every set of moments loses the
whole echo, so that no comparison between them shows it.
"""

import numpy as np
from scipy.special import pdtrc

from tnsim.analytic._columns import ColumnInputs


def lost_echo(field: ColumnInputs, highest_power: int) -> float:
    """Return roughly the largest amplitude that is lost with the powers above `highest_power`.

    Two kinds of echo are looked at: between any two single steps, and between two adjoining
    stretches of steps over which ket and bra differ in the likeliest way.
    """
    correlation = np.triu(field.kernel.real, 1)
    correlation += correlation.T + np.eye(len(correlation))
    covariance = 4 * np.outer(field.gamma, field.gamma) * correlation

    own_variance = covariance.diagonal()
    undone = np.abs(np.triu(covariance, 1))
    pair_variance = np.add.outer(own_variance, own_variance) - 2 * undone
    losses = [_loss(pair_variance, undone, highest_power).max()]

    # A turn keeps the difference of ket and bra with the amplitude (1 + cos) / 2, and reverses it
    # with (1 - cos) / 2.
    cos = np.cos(field.turn[:-1])
    signs = np.cumprod([1, *np.where(cos < 0, -1, 1)])
    log_amplitudes = np.cumsum([0, *np.log((1 + np.abs(cos)) / 2)])
    variance = _variances_of_stretches(covariance * np.outer(signs, signs))
    for middle in range(1, len(signs)):
        before = variance[:middle, middle]
        after = variance[middle, middle + 1 :]
        whole = variance[:middle, middle + 1 :]
        undone = (np.add.outer(before, after) - whole) / 2
        amplitudes = np.exp(log_amplitudes[middle:] - log_amplitudes[:middle, None])
        losses.append((amplitudes * _loss(whole, undone, highest_power)).max())
    return float(max(losses))


def _variances_of_stretches(covariance: np.ndarray) -> np.ndarray:
    """Return, at ``[first, end]``, the variance of the summed phases of the steps ``first:end``."""
    sums = np.pad(covariance.cumsum(axis=0).cumsum(axis=1), (1, 0))
    return np.add.outer(sums.diagonal(), sums.diagonal()) - 2 * sums


def _loss(variance: np.ndarray, undone: np.ndarray, highest_power: int) -> np.ndarray:
    """Return the echo that is left at this `variance`, times its share in the higher powers."""
    return np.exp(-np.maximum(variance, 0) / 2) * pdtrc(highest_power, np.maximum(undone, 0))
