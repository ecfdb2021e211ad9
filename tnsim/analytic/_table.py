"""The best angles that tnsim's optimiser has found on trees, shipped in ``angles.json``."""

import json
import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from tnsim._core.checks import positive_number
from tnsim._core.errors import InputError
from tnsim._core.landscape import Landscape
from tnsim._models.recipes import MIXER_VECTOR, as_ansatz, as_coefficients
from tnsim.analytic._tree import Model


def best_angles(
    degree: float, p: int, *, arity: int = 2, ansatz: Any = "qaoa", hamiltonian: Any = "maxcut"
) -> dict[str, np.ndarray]:
    """Look up optimised angles for the regular tree; they suit finite sparse graphs too.

    A degree that the table lacks, such as a graph's mean degree, gets the angles of the nearest
    one, with γ rescaled. ``math.inf`` gives the scaled angles of `infinite_degree`.

    Raises:
        InputError: The table has no entry of this depth for this model.
    """
    degree = positive_number("degree", degree)
    angles = known_angles(degree, Model.checked(p, arity, ansatz, hamiltonian))
    if angles is None:
        raise InputError(
            f"the table has no angles for p={p}, arity {arity}, ansatz {ansatz!r} and "
            f"hamiltonian {hamiltonian!r}; find them with tnsim.maximize"
        )
    return angles


def tree_landscape(degree: int, model: Model) -> Landscape:
    scale = 1 / math.sqrt(degree)
    return model.landscape(scale, scale, known_angles(degree, model))


def known_angles(degree: float, model: Model) -> dict[str, np.ndarray] | None:
    """The angles of the nearest degree that has this model."""
    rows = [
        row
        for row in table_rows()
        if (row["p"], row["arity"]) == (model.p, model.arity)
        and as_ansatz(row["ansatz"]) == model.ansatz
        and np.array_equal(as_coefficients(row["hamiltonian"]), model.coefficients)
    ]
    if not rows:
        return None
    nearest = min(rows, key=lambda row: abs(1 / row["degree"] - 1 / degree))
    ratio = _unit(degree) / _unit(nearest["degree"])
    return {
        name: np.array(values) * (1 if name == MIXER_VECTOR else ratio)
        for name, values in nearest["params"].items()
    }


@cache
def table_rows() -> list[dict[str, Any]]:
    """Each has degree, p, arity, ansatz, hamiltonian, value and params."""
    rows = json.loads(files("tnsim.analytic").joinpath("angles.json").read_text("utf-8"))
    return [{**row, "degree": row["degree"] or math.inf} for row in rows]


def _unit(degree: float) -> float:
    """The γ that a scaled angle of 1 stands for."""
    return 1.0 if degree == math.inf else 2 / math.sqrt(max(degree, 1.5) - 0.5)
