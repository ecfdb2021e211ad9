"""The best angles that tnsim's optimiser has found on trees, shipped in ``angles.json``."""

import json
import math
from functools import cache
from importlib.resources import files
from typing import TypedDict

import numpy as np

from tnsim._core.checks import positive_number
from tnsim._core.errors import InputError
from tnsim._core.landscape import Landscape
from tnsim._models.recipes import AnsatzLike, HamiltonianLike, as_ansatz, as_coefficients
from tnsim.analytic._tree import Model


class AngleRow(TypedDict):
    """One entry of the table: a model, its best value, and the angles that give it."""

    degree: float
    p: int
    arity: int
    ansatz: str
    hamiltonian: str
    value: float
    params: dict[str, list[float]]


def best_angles(
    degree: float,
    p: int,
    *,
    arity: int = 2,
    ansatz: AnsatzLike = "qaoa",
    hamiltonian: HamiltonianLike = "maxcut",
) -> dict[str, np.ndarray]:
    """Look up optimised angles for the regular tree; they suit finite sparse graphs too.

    A degree that the table lacks, such as a graph's mean degree, gets the angles of the nearest
    one, with γ rescaled. ``math.inf`` gives the scaled angles of `infinite_degree`.

    Args:
        degree: The number of edges at each vertex. It need not be whole.
        p: The number of layers.
        arity: The number of vertices in each edge.
        ansatz: The ansatz, such as "qaoa" or "xy", as in `regular`.
        hamiltonian: The Hamiltonian of one edge, such as "maxcut", as in `regular`.

    Returns:
        The angles by name, as the objectives and circuits of this ansatz take them.

    Raises:
        InputError: The table has no entry of this depth for this model.

    Examples:
        >>> from tnsim import analytic
        >>> angles = analytic.best_angles(3, 2)
        >>> round(analytic.regular(3, 2)(angles), 4)
        0.7559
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
    """Return hints for an optimiser on a tree, where γ and the energy go as 1/√degree."""
    scale = 1 / math.sqrt(degree)
    return model.landscape(scale, scale, known_angles(degree, model))


def known_angles(degree: float, model: Model) -> dict[str, np.ndarray] | None:
    """Return the angles of the nearest degree that has this model, rescaled to `degree`."""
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
    point = model.layout.flatten(nearest["params"])
    point[model.phase_at] *= _gamma_unit(degree) / _gamma_unit(nearest["degree"])
    return {name: point[model.layout.groups[name]] for name in nearest["params"]}


@cache
def table_rows() -> list[AngleRow]:
    """Return the rows of the table. The file writes an infinite degree as null."""
    rows = json.loads(files("tnsim.analytic").joinpath("angles.json").read_text("utf-8"))
    for row in rows:
        row["degree"] = row["degree"] or math.inf
    return rows


def _gamma_unit(degree: float) -> float:
    """Return the γ that a scaled angle of 1 stands for, in carrying angles to another degree.

    It tends to the ``2 / √(degree - 1)`` of `infinite_degree`, but stays finite at degree 1.
    """
    return 1.0 if degree == math.inf else 2 / math.sqrt(max(degree, 1.5) - 0.5)
