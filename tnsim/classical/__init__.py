"""Classical baselines to set beside a circuit: maximum cuts, simple states and local algorithms."""

from tnsim.classical._gaussian import gaussian
from tnsim.classical._greedy import cut_weights, greedy
from tnsim.classical._local import LocalCut
from tnsim.classical._states import CutEnergy, cut, king, match, zero
from tnsim.classical._threshold import best_threshold, threshold, threshold_one_step

__all__ = [
    "CutEnergy",
    "LocalCut",
    "best_threshold",
    "cut",
    "cut_weights",
    "gaussian",
    "greedy",
    "king",
    "match",
    "threshold",
    "threshold_one_step",
    "zero",
]
