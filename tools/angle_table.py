"""Read and write the table of optimised angles, tnsim/analytic/angles.json."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

TABLE = Path(__file__).parent.parent / "tnsim" / "analytic" / "angles.json"


def key_of(row: dict[str, Any]) -> tuple:
    return row["ansatz"], row["hamiltonian"], row["arity"], row["degree"] or math.inf, row["p"]


def load() -> dict[tuple, dict[str, Any]]:
    return {key_of(row): row for row in json.loads(TABLE.read_text())}


def store(table: dict[tuple, dict[str, Any]]) -> None:
    lines = ",\n".join(json.dumps(table[key]) for key in sorted(table))
    TABLE.with_suffix(".tmp").write_text(f"[\n{lines}\n]\n")
    TABLE.with_suffix(".tmp").replace(TABLE)


def stretched(schedule: np.ndarray) -> np.ndarray:
    """Interpolate a schedule, which has a row for each layer, to one layer more."""
    p = len(schedule)
    return np.array([np.interp(np.linspace(0, p - 1, p + 1), range(p), c) for c in schedule.T]).T
