"""The result of an optimisation, and its form in a file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tnsim._core.display import html_table
from tnsim._core.errors import InputError
from tnsim._core.objective import Objective, checked_objective, layout_of, value_of
from tnsim._files.documents import read_document, typed, write_document
from tnsim._files.text import FilePath
from tnsim._optimize.fingerprint import Fingerprint, agrees, has_fingerprint

_MOST_SHOWN = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The best point that `maximize` or `minimize` met.

    It stands for its angles wherever `params` is taken, as in `sample`, `bind` or a call of an
    objective.

    Examples:
        >>> import tnsim
        >>> cut_fraction = tnsim.analytic.regular(3, 1)
        >>> best = tnsim.maximize(cut_fraction)
        >>> round(best.value, 4), best.params["gamma"].round(2), best.params["beta"].round(2)
        (0.6925, array([0.62]), array([0.39]))
        >>> round(cut_fraction(best), 4)
        0.6925
    """

    value: float
    """The objective's value at `params`."""
    params: dict[str, Any]
    """An array for each parameter vector, and a float for each lone parameter."""
    converged: bool
    """Whether the run that found this point ended at a local optimum."""
    interrupted: bool
    """Whether the search was cut short, as by Ctrl-C."""
    message: str
    """Why the search that found this point ended, in the optimiser's words."""
    history: np.ndarray = field(repr=False)
    """The value at every evaluation, start by start."""
    error: float | None = field(default=0.0, repr=False)
    """The error of `value`, from the objective's `estimate`: zero if that is exact, and None if the
    search was cut short before an estimate was made."""
    seed: int | None = field(default=None, repr=False)
    """The seed of the starts. If none was given, this is the one that was drawn."""
    convention: str = field(default="", repr=False)
    """What the angles mean."""
    noise: str | None = field(default=None, repr=False)
    """The ``--noise`` of the command that found this. `maximize` and `minimize` leave it None,
    whatever the objective; `belongs_to` tells noises apart all the same."""
    _fingerprint: Fingerprint | None = field(default=None, repr=False)

    def _repr_html_(self) -> str:
        value = f"{self.value:.10g}"
        if self.error:
            value += f" ± {self.error:.1e}"
        rows = [("value", value)]
        for name in list(self.params)[:_MOST_SHOWN]:
            rows.append((name, _listed(np.ravel(self.params[name]))))
        if len(self.params) > _MOST_SHOWN:
            rows.append(("…", f"{len(self.params):,} names in all"))
        if self.noise is not None:
            rows.append(("noise", self.noise))
        rows.append(("converged", "yes" if self.converged else f"no: {self.message}"))
        rows.append(("evaluations", f"{len(self.history):,}"))
        return html_table(rows)

    def belongs_to(self, objective: Objective) -> bool:
        """Say whether `objective` is the problem that was solved. This takes two evaluations.

        Args:
            objective: The objective to compare with the one that was optimised.

        Returns:
            True if it has the same parameters, and the same values at a test point and at `params`.

        Raises:
            InputError: `objective` is not an `Objective`.
        """
        checked_objective(objective)
        if self._fingerprint is None or not has_fingerprint(objective, self._fingerprint):
            return False
        # Far from its optimum a function may be so flat that the fingerprint says little.
        value = value_of(objective, layout_of(objective).flatten(self.params))
        return agrees(objective, value, self.value, self.error or 0)

    def save(self, path: FilePath) -> None:
        """Write JSON that `load` reads back exactly. If that fails, an older file stays whole.

        Args:
            path: The file to write or replace.

        Raises:
            InputError: The file cannot be written.
        """
        write_document(path, "solution", as_record(self))

    @classmethod
    def load(cls, path: FilePath) -> "Solution":
        """Read a saved solution, or the best point so far of a checkpoint's latest run.

        Args:
            path: A file from `save`, or the `checkpoint` of an optimisation.

        Returns:
            The solution, as it was saved.

        Raises:
            InputError: The file is unreadable or of another kind, or the checkpoint has no result
                yet.
        """
        with read_document(path, "solution", "checkpoint") as (kind, document):
            if kind == "checkpoint":
                found = [run["solution"] for run in document["runs"] if run["solution"]]
                if not found:
                    raise InputError(f"the checkpoint {path} holds no result yet")
                document = found[-1]
            return from_record(document)


def _listed(angles: np.ndarray) -> str:
    shown = [f"{angle:.4f}" for angle in angles[:_MOST_SHOWN]]
    if len(angles) > _MOST_SHOWN:
        shown.append(f"… ({len(angles):,} in all)")
    return ", ".join(shown)


def solved_problem(solution: Solution) -> Fingerprint | None:
    """Return the fingerprint of the problem that `solution` solves, if it has one."""
    return solution._fingerprint


def as_record(solution: Solution) -> dict[str, Any]:
    """Return the stored form of `solution`."""
    return {
        "value": float(solution.value),
        "error": solution.error,
        "params": {name: np.asarray(values).tolist() for name, values in solution.params.items()},
        "convention": solution.convention,
        **({} if solution.noise is None else {"noise": solution.noise}),
        "converged": bool(solution.converged),
        "interrupted": bool(solution.interrupted),
        "message": solution.message,
        "seed": solution.seed,
        "fingerprint": solution._fingerprint,
        "history": np.asarray(solution.history).tolist(),
    }


def from_record(record: dict[str, Any]) -> Solution:
    """Read a solution from its stored form."""
    fingerprint = record["fingerprint"]
    return Solution(
        value=typed(record["value"], float),
        params={
            name: typed(values, np.ndarray if isinstance(values, list) else float)
            for name, values in record["params"].items()
        },
        error=None if record["error"] is None else typed(record["error"], float),
        converged=typed(record["converged"], bool),
        interrupted=typed(record["interrupted"], bool),
        message=typed(record["message"], str),
        history=typed(record["history"], np.ndarray),
        seed=None if record["seed"] is None else typed(record["seed"], int),
        convention=typed(record["convention"], str),
        noise=typed(record["noise"], str) if "noise" in record else None,
        _fingerprint=None if fingerprint is None else checked_fingerprint(fingerprint),
    )


def checked_fingerprint(record: Any) -> Fingerprint:
    """Read a fingerprint from its stored form."""
    vectors = {
        name: {"length": typed(vector["length"], int), "unit": typed(vector["unit"], float)}
        for name, vector in record["parameters"].items()
    }
    value = None if record["value"] is None else typed(record["value"], float)
    return {"parameters": vectors, "value": value}
