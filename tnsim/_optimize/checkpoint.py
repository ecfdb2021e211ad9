"""The state of optimisations in a file: one run for each depth of one problem."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tnsim._core.errors import InputError
from tnsim._core.objective import Objective
from tnsim._files.documents import read_document, typed, write_document
from tnsim._files.text import FilePath, checked_path
from tnsim._files.writing import check_writable
from tnsim._optimize.descent import Trail
from tnsim._optimize.fingerprint import Fingerprint, has_lengths
from tnsim._optimize.solution import Solution, as_record, checked_fingerprint, from_record


@dataclass
class Run:
    """One call of `maximize` or `minimize`."""

    settings: dict[str, Any]
    """What decides the course of each start, apart from the seed."""
    seed: int
    fingerprint: Fingerprint
    first: np.ndarray | None = None
    """The first start, which the others are drawn around."""
    trails: dict[int, Trail] = field(default_factory=dict)
    solution: Solution | None = None


class Checkpoint:
    def __init__(self, path: FilePath) -> None:
        self._path, self._runs, self._is_ours = path, list[Run](), False
        check_writable(path)
        if checked_path(path).exists() and checked_path(path).stat().st_size:
            with read_document(path, "checkpoint") as (_, document):
                self._runs = [_from_record(record) for record in document["runs"]]

    def resumed(
        self, objective: Objective, settings: dict[str, Any], seed: int | None, initial: Any
    ) -> Run | None:
        """The run to carry on, or None if a new one may be added. Anything else is refused.

        A new run must have other lengths than those here, and follow on from one of them.
        """
        run = next((run for run in self._runs if has_lengths(objective, run.fingerprint)), None)
        follows = isinstance(initial, Solution) and any(
            initial._fingerprint == earlier.fingerprint for earlier in self._runs
        )
        if run is None and (self._is_ours or follows or not self._runs):
            return None
        if run is None or run.solution is None or not run.solution.belongs_to(objective):
            other = " or approximation" if objective._is_approximate else ""
            raise InputError(
                f"the checkpoint {self._path} is of another problem{other}; use a new file"
            )
        changed = [name for name in settings if not _agree(settings[name], run.settings.get(name))]
        if seed not in (None, run.seed):
            changed.insert(0, f"seed ({run.seed})")
        if changed:
            raise InputError(
                f"the checkpoint {self._path} was made with another {changed[0]}; "
                "repeat that, or use a new file"
            )
        points = [trail.point for trail in run.trails.values()]
        if any(
            len(point) != objective._layout.size
            for point in [run.first, *points]
            if point is not None
        ):
            raise InputError(f"the checkpoint {self._path} is damaged: a point has lost angles")
        self._is_ours = True
        return run

    def save(self, run: Run) -> None:
        """A failure only warns, since the run is still whole in memory."""
        if not any(run is known for known in self._runs):
            self._runs.append(run)
        self._is_ours = True
        try:
            write_document(self._path, "checkpoint", {"runs": list(map(_as_record, self._runs))})
        except InputError as error:
            warnings.warn(f"{error}; the run goes on from its earlier checkpoint", stacklevel=1)


def _agree(given: Any, stored: Any) -> bool:
    """An initial point may differ by rounding, on another machine."""
    if given == stored or not (isinstance(given, list) and isinstance(stored, list)):
        return given == stored
    return len(given) == len(stored) and all(
        isinstance(b, float) and abs(a - b) <= 1e-9 * abs(a)
        for a, b in zip(given, stored, strict=True)
    )


def _as_record(run: Run) -> dict[str, Any]:
    return {
        "settings": run.settings,
        "seed": run.seed,
        "fingerprint": run.fingerprint,
        "first": None if run.first is None else run.first.tolist(),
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
        settings=typed(record["settings"], dict),
        seed=abs(typed(record["seed"], int)),
        fingerprint=checked_fingerprint(record["fingerprint"]),
        first=None if record["first"] is None else typed(record["first"], np.ndarray),
        trails=trails,
        solution=None if record["solution"] is None else from_record(record["solution"]),
    )
