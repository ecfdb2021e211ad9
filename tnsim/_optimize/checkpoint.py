"""The state of optimisations in a file: one run for each depth of one problem."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tnsim._core.errors import InputError
from tnsim._core.objective import Objective, is_exact, layout_of
from tnsim._files.documents import read_document, typed, write_document
from tnsim._files.text import FilePath, checked_path
from tnsim._files.writing import check_writable
from tnsim._optimize.descent import Trail
from tnsim._optimize.fingerprint import Fingerprint, has_lengths
from tnsim._optimize.settings import Settings
from tnsim._optimize.solution import (
    Solution,
    as_record,
    checked_fingerprint,
    from_record,
    solved_problem,
)


@dataclass
class Run:
    """One call of `maximize` or `minimize`."""

    settings: Settings
    seed: int
    fingerprint: Fingerprint
    first: np.ndarray | None = None
    """The point at which the first start began."""
    explores: bool = False
    """Whether later starts search widely. If a file does not say so, they lie near the first."""
    trails: dict[int, Trail] = field(default_factory=dict)
    solution: Solution | None = None


class Checkpoint:
    """A file of runs, which is read when this is made and written by `save`.

    A problem is recognised by its values, so other noise makes it another problem. The command line
    also gives its `noise` a name, which is stored with each solution and must stay the same.
    """

    def __init__(self, path: FilePath, noise: str | None = None) -> None:
        self._path = path
        self._noise = noise
        self._runs: list[Run] = []
        self._is_ours = False  # Whether this process has shown that the runs are of its problem.
        check_writable(path)
        file = checked_path(path)
        if file.exists() and file.stat().st_size:
            with read_document(path, "checkpoint") as (_, document):
                self._runs = [_from_record(record) for record in document["runs"]]

    def resumed(
        self, objective: Objective, settings: Settings, seed: int | None, grown_from: list[Solution]
    ) -> Run | None:
        """Return the run to carry on, or None if a new one may be added. Refuse anything else.

        A new run must have other lengths than those here, and be `grown_from` one of them.
        """
        run = next((run for run in self._runs if has_lengths(objective, run.fingerprint)), None)
        follows = any(
            solved_problem(solution) == earlier.fingerprint
            for solution in grown_from
            for earlier in self._runs
        )
        if run is None and (self._is_ours or follows or not self._runs):
            return None
        if run is None or run.solution is None:
            raise self._refusal(objective, stored_noise=None)
        names = {run.solution.noise, self._noise} - {None}
        if len(names) > 1 or not run.solution.belongs_to(objective):
            raise self._refusal(objective, run.solution.noise)
        has_other_seed = seed not in (None, run.seed)
        difference = (
            f"another seed ({run.seed})"
            if has_other_seed
            else settings.first_difference(run.settings)
        )
        if difference:
            raise InputError(
                f"the checkpoint {self._path} was made with {difference}; "
                "repeat that, or use a new file"
            )
        points = [run.first, *(trail.point for trail in run.trails.values())]
        size = layout_of(objective).size
        if any(point is not None and len(point) != size for point in points):
            raise InputError(f"the checkpoint {self._path} is damaged: a point has lost angles")
        self._is_ours = True
        return run

    def _refusal(self, objective: Objective, stored_noise: str | None) -> InputError:
        """Return the error for a file that is not of `objective`."""
        if stored_noise not in (None, self._noise):
            return InputError(
                f"the checkpoint {self._path} was made with the noise {stored_noise}; "
                "repeat that, or use a new file"
            )
        other = "problem" if is_exact(objective) else "problem or approximation"
        if stored_noise != self._noise:
            other += ", or was made without --noise"
        return InputError(f"the checkpoint {self._path} is of another {other}; use a new file")

    def save(self, run: Run) -> None:
        """Write the file with `run` in it. A failure only warns, since memory still has it."""
        if run.solution is not None:
            run.solution = replace(run.solution, noise=self._noise)
        if not any(run is known for known in self._runs):
            self._runs.append(run)
        self._is_ours = True
        try:
            write_document(self._path, "checkpoint", {"runs": list(map(_as_record, self._runs))})
        except InputError as error:
            warnings.warn(f"{error}; the run goes on from its earlier checkpoint", stacklevel=1)


def _as_record(run: Run) -> dict[str, Any]:
    return {
        "settings": run.settings.as_record(),
        "seed": run.seed,
        "fingerprint": run.fingerprint,
        "first": None if run.first is None else run.first.tolist(),
        "explores": run.explores,
        "starts": {
            str(number): vars(trail) | {"point": trail.point.tolist()}
            for number, trail in sorted(run.trails.items())
        },
        "solution": run.solution and as_record(run.solution),
    }


def _from_record(record: dict[str, Any]) -> Run:
    trails = {
        int(number): Trail(
            point=typed(trail["point"], np.ndarray),
            value=None if trail["value"] is None else typed(trail["value"], float),
            history=typed(trail["history"], np.ndarray).tolist(),
            error=typed(trail["error"], float),
            finished=typed(trail["finished"], bool),
            converged=typed(trail["converged"], bool),
            message=typed(trail["message"], str),
        )
        for number, trail in record["starts"].items()
    }
    if record["first"] is not None and trails[0].value is None:
        raise ValueError("the first start has no value")
    return Run(
        settings=Settings.from_record(typed(record["settings"], dict)),
        seed=abs(typed(record["seed"], int)),
        fingerprint=checked_fingerprint(record["fingerprint"]),
        first=None if record["first"] is None else typed(record["first"], np.ndarray),
        explores=typed(record.get("explores", False), bool),
        trails=trails,
        solution=None if record["solution"] is None else from_record(record["solution"]),
    )
