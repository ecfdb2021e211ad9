"""Lists of different lengths, laid end to end in one array."""

import numpy as np


def starts_of(counts: np.ndarray) -> np.ndarray:
    """Where each of several lists begins when they are laid end to end, and the total length."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))
