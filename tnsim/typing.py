"""Names for the types that tnsim takes and returns, for annotations and ``isinstance``.

Objects of these classes come from tnsim's functions. Their constructors are not public.
"""

from tnsim._circuit.noise.models import NoiseLike
from tnsim._circuit.noise.rules import Depolarizing
from tnsim._circuit.observables import ObservableLike
from tnsim._circuit.reading.evolution import Evolution
from tnsim._contraction.path_finders import PathFinder
from tnsim._core.landscape import Landscape
from tnsim._core.parameters import Params
from tnsim._models.graph_kinds import GraphLike, HypergraphLike
from tnsim._models.recipes import AnsatzLike, HamiltonianLike
from tnsim._optimize.bounds import BoundsLike
from tnsim._quantities.variance import VarianceObjective
from tnsim._routes.choice import Method
from tnsim._routes.compile import CompileOptions
from tnsim._routes.k_local import TruncatedObjective
from tnsim._routes.messages.objective import MessageObjective
from tnsim._routes.messages.plan import MessagePlan
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.plan import Plan
from tnsim._runtime.executors import ExecutorLike
from tnsim._sampling.quality import SampleQuality
from tnsim._tasks.per_edge import EdgeEnergy
from tnsim.analytic._compressed.objective import CompressedTree
from tnsim.analytic._infinite import CompressedInfiniteDegree, InfiniteDegree
from tnsim.analytic._one_layer import OneLayer
from tnsim.analytic._products import ProductEnergy
from tnsim.analytic._regular import RegularTree
from tnsim.analytic._tree import TreePlan
from tnsim.graphs._lattices import Lattice
from tnsim.graphs._products import AdditiveProduct

__all__ = [
    "AdditiveProduct",
    "AnsatzLike",
    "BoundsLike",
    "CircuitObjective",
    "CompileOptions",
    "CompressedInfiniteDegree",
    "CompressedTree",
    "Depolarizing",
    "EdgeEnergy",
    "Evolution",
    "ExecutorLike",
    "GraphLike",
    "HamiltonianLike",
    "HypergraphLike",
    "InfiniteDegree",
    "Landscape",
    "Lattice",
    "MessageObjective",
    "MessagePlan",
    "Method",
    "NoiseLike",
    "ObservableLike",
    "OneLayer",
    "Params",
    "PathFinder",
    "Plan",
    "ProductEnergy",
    "RegularTree",
    "SampleQuality",
    "TreePlan",
    "TruncatedObjective",
    "VarianceObjective",
]
