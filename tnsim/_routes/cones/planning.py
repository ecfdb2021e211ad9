"""Decide how every cone is contracted, or refuse before anything large is allocated.

Cones arrive in batches, and are grouped into shapes and rows (see `shapes`). Each new shape gets a
quick first tree. Whenever the work so far passes the limit, the search for better trees goes on
until it no longer does, or the job is refused; `outlook` cuts that short where it is in vain. At
the end, each tree is refined for as long as that pays, and sliced to fit the memory. `search`
defines rounds, and effort, which is counted in moves.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain

from tnsim._circuit.observables import describe_term
from tnsim._contraction.search import COST_PER_MOVE, MOST_MOVES, Search
from tnsim._contraction.slicing import Sliced, slice_to_fit
from tnsim._contraction.trees import WIDEST
from tnsim._core.errors import TooCostlyError
from tnsim._routes.cones.bundles import Bundles, bundles_of
from tnsim._routes.cones.extract import extract_cones
from tnsim._routes.cones.outlook import SMALLEST_SAMPLE, foresee_overrun
from tnsim._routes.cones.records import Cone
from tnsim._routes.cones.shapes import Catalogue, Shape
from tnsim._routes.plan import RefusedPlan, totals_of, with_plan
from tnsim._routes.route import Request
from tnsim._runtime.machine import cores, format_bytes, memory_budget, share_out
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory, too_much_work

_HOPELESS_EXCESS = 1e4
_HOPELESS_EFFORT_DIVISOR = 10
"""A job this many times over the limit gets only a fraction of the usual search."""

_MOST_SEARCH_GAIN = 1e40
"""No search is known to gain this much on a cone's first tree."""

_LEAST_MOVES = 1e6
"""No job is refused for its work before the search has been allowed this much effort."""

_MOVES_BEFORE_OUTLOOK = 3e6
"""A job that is still over the limit after this much effort is judged by a sample first."""

_MOST_MOVES_IN_ALL = 5 * MOST_MOVES
"""The shapes share this much effort for their final refinement."""

_SINGLE_USE_EFFORT = 0.25
"""The share of the usual refinement that one evaluation repays. A round takes as long as all the
rounds before it, and saves only a part of the evaluation."""

_BYTES_PER_SHAPE_TENSOR = 200
_BYTES_PER_ROW_TENSOR = 8
"""What planning and the finished program hold, for each tensor of a shape and of a row."""


class Planner:
    """Plans all the cones of one circuit and observable."""

    def __init__(self, request: Request) -> None:
        self.catalogue = Catalogue()
        self._request = request
        self._wiring = request.ket.wiring
        self._observable = request.experiment.observable
        self._limits = request.limits
        self._optimize = request.optimize
        self._searches: dict[Shape, Search] = {}
        self._bundles: Bundles | None = None
        self._has_checked_outlook = False

    def plan(self, bundles: Bundles | None) -> dict[Shape, Sliced]:
        """Return how each shape is contracted, with the costliest first."""
        self._bundles = bundles
        with self._accounting_for_refusal():
            for batch in extract_cones(self._wiring, bundles):
                self._take_in(batch)
            if self._request.is_single_use:
                with suppress(TooCostlyError):  # The full search may yet find trees that fit.
                    return self._finish(_SINGLE_USE_EFFORT)
            return self._finish(1.0)

    def check_hope(self) -> None:
        """Refuse, after a glance, a job whose first cones are beyond all hope of any search."""
        first_batch = next(extract_cones(self._wiring, bundles_of(self._request.ket)), ())
        largest = max(first_batch, key=lambda cone: cone.gate_count, default=None)
        if largest is None:
            return
        self.catalogue.add(largest)
        (shape,) = self.catalogue.shapes
        search = Search(shape.network, self._optimize)
        self._searches[shape] = search
        if search.work > _MOST_SEARCH_GAIN * self._limits.work:
            refusal = self._over_work_limit(shape, search.work, search.work)
            raise with_plan(refusal, self._plan_so_far())

    def _finish(self, thoroughness: float) -> dict[Shape, Sliced]:
        """Refine with this share of the usual effort, slice, and check the work that results."""
        planned = self._refine_and_slice(thoroughness)
        work = {shape: len(shape.rows) * sliced.work for shape, sliced in planned.items()}
        total = sum(work.values())
        if total > self._limits.work:
            costliest = max(work, key=work.__getitem__)
            raise self._over_work_limit(costliest, planned[costliest].work, total)
        return planned

    @contextmanager
    def _accounting_for_refusal(self) -> Iterator[None]:
        """Attach the plan so far to any refusal that is raised within."""
        try:
            yield
        except TooCostlyError as refusal:
            with_plan(refusal, self._plan_so_far())
            raise

    def _plan_so_far(self) -> RefusedPlan:
        """Return the account of the shapes that have a tree."""
        costs = [
            shape.cost(search.width, 1, search.work) for shape, search in self._searches.items()
        ]
        return RefusedPlan(method="cones", **totals_of(costs, self._observable))

    def _take_in(self, cones: Iterator[Cone]) -> None:
        """Catalogue a batch of cones, and find a first tree for each new shape."""
        for cone in cones:
            self.catalogue.add(cone)
        self._check_table_memory()
        new_shapes = self.catalogue.shapes[len(self._searches) :]
        total = self._search_until_affordable()  # The old shapes may have gained rows.
        # The largest go first, as the likeliest to be refused.
        for shape in sorted(new_shapes, key=lambda shape: len(shape.network.gate), reverse=True):
            self._searches[shape] = Search(shape.network, self._optimize)
            total += self._work(shape)
            if total > self._limits.work:
                total = self._search_until_affordable()

    def _work(self, shape: Shape) -> float:
        """Return the work of all the shape's rows, with its best tree so far."""
        return len(shape.rows) * self._searches[shape].work

    def _search_until_affordable(self) -> float:
        """Improve the trees until their total work is within the limit, and return it; or refuse.

        Each round goes to the shape with the most work for the effort that its round takes.
        """
        searches = self._searches
        while (total := sum(map(self._work, searches))) > self._limits.work:
            best = max(searches, key=lambda shape: self._work(shape) / searches[shape].next_effort)
            effort = sum(search.spent for search in searches.values()) + searches[best].next_effort
            if self._optimize is not None or effort > self._effort_allowed(total, len(searches)):
                costliest = max(searches, key=self._work)
                raise self._over_work_limit(costliest, searches[costliest].work, total)
            if effort > _MOVES_BEFORE_OUTLOOK and total <= _HOPELESS_EXCESS * self._limits.work:
                self._check_outlook()
            searches[best].run_round()
        return total

    def _check_outlook(self) -> None:
        """Refuse a job of many shapes, if a sample shows that the rest of the search is in vain."""
        if self._has_checked_outlook or len(self.catalogue.shapes) < SMALLEST_SAMPLE:
            return
        self._has_checked_outlook = True
        cones = chain.from_iterable(extract_cones(self._wiring, self._bundles))
        overrun = foresee_overrun(cones, self._limits.work, self._effort_allowed)
        if overrun is not None:
            self._searches = overrun.sample
            costliest = max(self._searches, key=self._work)
            work = self._searches[costliest].work
            counted = "by a sample of their shapes all cones"
            raise self._over_work_limit(costliest, work, overrun.work, counted)

    def _effort_allowed(self, total_work: float, shape_count: int) -> float:
        """Return the effort that all searches may spend before a job of this work is refused."""
        worthwhile = max(self._limits.work / COST_PER_MOVE, _LEAST_MOVES)
        allowed = min(worthwhile, MOST_MOVES + _LEAST_MOVES * shape_count)
        if total_work > _HOPELESS_EXCESS * self._limits.work:
            return max(allowed / _HOPELESS_EFFORT_DIVISOR, _LEAST_MOVES)
        return allowed

    def _refine_and_slice(self, thoroughness: float) -> dict[Shape, Sliced]:
        """Finish the plan of every shape, on all cores. The result has the costliest first."""
        cost = {shape: len(shape.rows) * search.cost for shape, search in self._searches.items()}
        total_cost = sum(cost.values())
        shapes = sorted(cost, key=cost.__getitem__, reverse=True)
        threads = cores()
        planned = {}

        def worker(queue: Iterator[Shape]) -> None:
            for shape in queue:
                search = self._searches[shape]
                cost_share = cost[shape] / total_cost
                effort_share = max(cost_share, 1 / len(shapes))
                most = min(MOST_MOVES, _MOST_MOVES_IN_ALL * effort_share)
                search.refine(thoroughness * len(shape.rows), most)
                sliced = slice_to_fit(
                    search,
                    len(shape.rows),
                    memory=self._limits.memory,
                    max_work=self._limits.work,
                    threads=threads,
                    dominant=cost_share * threads > 1,
                )
                if sliced.routine is None:
                    raise self._over_memory_limit(shape, sliced)
                planned[shape] = sliced

        share_out(worker, shapes, threads)
        return {shape: planned[shape] for shape in shapes}

    def _check_table_memory(self) -> None:
        """Refuse a job whose shapes and rows alone would fill the memory."""
        needed = 0
        for shape in self.catalogue.shapes:
            bytes_per_tensor = _BYTES_PER_SHAPE_TENSOR + _BYTES_PER_ROW_TENSOR * len(shape.rows)
            needed += len(shape.network.gate) * bytes_per_tensor
        if needed > max(self._limits.memory, memory_budget(None)):
            raise TooCostlyError(
                f"listing the cones up to {self._name(self.catalogue.cone_term[-1])} takes "
                f"{format_bytes(needed)} already; use fewer layers, or compile the terms in parts"
            )

    def _name(self, term: int) -> str:
        return f"term {term} ({describe_term(self._observable, term)})"

    def _describe_cone(self, shape: Shape) -> str:
        width = self._searches[shape].width
        shown = f"over {WIDEST}" if width > WIDEST else width
        return f"{self._name(shape.term)} has a cone of width {shown}"

    def _over_work_limit(
        self, shape: Shape, cone_work: float, total: float, counted: str = "all cones so far"
    ) -> TooCostlyError:
        """Name the cone of `shape`, which takes `cone_work` of the `total` of those `counted`."""
        about = "over" if self._searches[shape].width > WIDEST else "about"
        subject = f"{self._describe_cone(shape)} that takes {about}"
        if f"{cone_work:.1e}" != f"{total:.1e}":
            subject += f" {cone_work:.1e} multiplications, and {counted} take {about}"
        return too_much_work(subject, total, self._limits.work, FEWER_LAYERS, ("a sparser graph",))

    def _over_memory_limit(self, shape: Shape, sliced: Sliced) -> TooCostlyError:
        """Name the limit to raise. It may be either, since slices trade memory for work."""
        subject = f"{self._describe_cone(shape)}; cut into {sliced.slices:,} slices"
        work = len(shape.rows) * sliced.work
        if work > self._limits.work:
            subject += f" it still needs {format_bytes(sliced.memory)}, and its shape takes about"
            return too_much_work(subject, work, self._limits.work, FEWER_LAYERS)
        subject += " it still takes"
        return too_much_memory(subject, sliced.memory, self._limits.memory, FEWER_LAYERS)
