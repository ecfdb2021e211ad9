"""Turn the cones of a ket into sliced routines, or refuse before anything large is allocated."""

from collections.abc import Iterator

from tnsim._circuit.observables import describe_term
from tnsim._contraction.search import COST_PER_MOVE, MOST_MOVES, Search
from tnsim._contraction.slicing import Sliced, slice_to_fit
from tnsim._contraction.trees import WIDEST
from tnsim._core.errors import TooCostlyError
from tnsim._routes.cones.extract import extract_cones
from tnsim._routes.cones.records import Cone
from tnsim._routes.cones.shapes import Catalogue, Shape
from tnsim._routes.route import Request
from tnsim._runtime.machine import cores, format_bytes, memory_budget, share_out
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory, too_much_work

_HOPELESS = 1e4
"""A job this many times over the limit gets a tenth of the usual search before it is refused."""

_BEYOND_HOPE = 1e40
"""No search is known to gain this much on a cone's first tree."""

_LEAST_MOVES = 1e6
_MOST_MOVES_IN_ALL = 5 * MOST_MOVES

_BYTES_A_SHAPE_TENSOR = 200
_BYTES_A_ROW_TENSOR = 8
"""What planning and the finished program hold, for each tensor of a shape and of a row."""


class Planner:
    """Plans all the cones of one circuit and observable."""

    def __init__(self, request: Request) -> None:
        self.catalogue = Catalogue()
        self._wiring = request.ket.wiring
        self._observable = request.experiment.observable
        self._limits = request.limits
        self._optimize = request.optimize
        self._searches: dict[Shape, Search] = {}

    def plan(self) -> dict[Shape, Sliced]:
        """Return how each shape is contracted, with the costliest first."""
        for batch in extract_cones(self._wiring):
            self._take_in(batch)
        planned = self._finish()
        work = {shape: len(shape.rows) * sliced.work for shape, sliced in planned.items()}
        total = sum(work.values())
        if total > self._limits.work:
            costliest = max(work, key=work.__getitem__)
            raise self._over_work_limit(costliest, planned[costliest].work, total)
        return planned

    def check_hope(self) -> None:
        """Refuse, after a glance, a job whose first cones are beyond all hope of any search."""
        cones = next(extract_cones(self._wiring), [])
        if not cones:
            return
        self.catalogue.add(max(cones, key=lambda cone: cone.gate_count))
        (shape,) = self.catalogue.shapes
        search = self._searches[shape] = Search(shape.network, self._optimize)
        if search.work > _BEYOND_HOPE * self._limits.work:
            raise self._over_work_limit(shape, search.work, search.work)

    def _take_in(self, cones: list[Cone]) -> None:
        for cone in cones:
            self.catalogue.add(cone)
        self._check_tables()
        self._survey(self.catalogue.shapes[len(self._searches) :])

    def _survey(self, shapes: list[Shape]) -> None:
        """Give new shapes a first tree. The largest go first, as the likeliest to be refused."""
        total = self._within_limit()
        for shape in sorted(shapes, key=lambda shape: -len(shape.network.gate)):
            self._searches[shape] = Search(shape.network, self._optimize)
            total += self._work(shape)
            if total > self._limits.work:
                total = self._within_limit()

    def _work(self, shape: Shape) -> float:
        return len(shape.rows) * self._searches[shape].work

    def _within_limit(self) -> float:
        """Search until the work so far is within the limit, and return it; or refuse."""
        searches = self._searches
        while (total := sum(map(self._work, searches))) > self._limits.work:
            most = MOST_MOVES + _LEAST_MOVES * len(searches)
            allowance = min(most, max(self._limits.work / COST_PER_MOVE, _LEAST_MOVES))
            if total > _HOPELESS * self._limits.work:
                allowance = max(allowance / 10, _LEAST_MOVES)
            best = max(searches, key=lambda shape: self._work(shape) / searches[shape].next_effort)
            spent = sum(search.spent for search in searches.values())
            if self._optimize is not None or spent + searches[best].next_effort > allowance:
                costliest = max(searches, key=self._work)
                raise self._over_work_limit(costliest, searches[costliest].work, total)
            searches[best].run_round()
        return total

    def _finish(self) -> dict[Shape, Sliced]:
        """Refine and slice every shape. The result has the costliest first."""
        cost = {shape: len(shape.rows) * search.cost for shape, search in self._searches.items()}
        total, threads = sum(cost.values()), cores()
        shapes = sorted(cost, key=cost.__getitem__, reverse=True)
        planned = {}

        def worker(queue: Iterator[Shape]) -> None:
            for shape in queue:
                search, share = self._searches[shape], cost[shape] / total
                most = min(MOST_MOVES, _MOST_MOVES_IN_ALL * max(share, 1 / len(shapes)))
                search.refine(len(shape.rows), most)
                planned[shape] = slice_to_fit(
                    search,
                    len(shape.rows),
                    memory=self._limits.memory,
                    max_work=self._limits.work,
                    threads=threads,
                    dominant=share * threads > 1,
                )
                if planned[shape].routine is None:
                    raise self._over_memory_limit(shape, planned[shape])

        share_out(worker, shapes, threads)
        return {shape: planned[shape] for shape in shapes}

    def _check_tables(self) -> None:
        needed = sum(
            len(shape.network.gate)
            * (_BYTES_A_SHAPE_TENSOR + _BYTES_A_ROW_TENSOR * len(shape.rows))
            for shape in self.catalogue.shapes
        )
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

    def _over_work_limit(self, shape: Shape, cone_work: float, total: float) -> TooCostlyError:
        """Name the cone of `shape`, which takes `cone_work` of the `total` counted so far."""
        about = "over" if self._searches[shape].width > WIDEST else "about"
        subject = f"{self._describe_cone(shape)} that takes {about}"
        if f"{cone_work:.1e}" != f"{total:.1e}":
            subject += f" {cone_work:.1e} multiplications, and all cones so far take {about}"
        return too_much_work(subject, total, self._limits.work, FEWER_LAYERS, ("a sparser graph",))

    def _over_memory_limit(self, shape: Shape, sliced: Sliced) -> TooCostlyError:
        """Slices trade memory for work, so either limit may be the one to raise."""
        subject = f"{self._describe_cone(shape)}; cut into {sliced.slices:,} slices"
        work = len(shape.rows) * sliced.work
        if work > self._limits.work:
            subject += f" it still needs {format_bytes(sliced.memory)}, and its shape takes about"
            return too_much_work(subject, work, self._limits.work, FEWER_LAYERS)
        subject += " it still takes"
        return too_much_memory(subject, sliced.memory, self._limits.memory, FEWER_LAYERS)
