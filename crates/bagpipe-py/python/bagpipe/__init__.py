"""Treewidth, elimination orders, contraction paths and what they solve, for graphs of any size.

>>> import bagpipe
>>> bagpipe.decompose([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]).width
2

A graph is one of NetworkX or rustworkx, a SciPy sparse matrix, an array or iterable of edges, a
mapping to each node's neighbours, or a path. Results are in its own nodes; those of a file are its
names, as `str`. Every function takes the keywords of `Resources`. For many questions on one
graph, see `prepare`.
"""

from typing import TYPE_CHECKING, Any

from ._batch import batch
from ._batch_files import Widths, batch_files
from ._contract import Contraction, contract
from ._count import Count, PreparedFormula, count, prepare_formula
from ._decompose import decompose, improve, validate
from ._decomposition import Decomposition, Figures, Step
from ._files import File
from ._forest import SpanningForest, minimum_spanning_forest
from ._generate import generate
from ._graph import PreparedGraph
from ._infer import Inference, infer
from ._machine import Resources
from ._native import VERSION as __version__
from ._optimize import Optimum, optimize
from ._planar import Outerplanarity, outerplanarity, triangulate
from ._prepare import prepare
from ._proof import Proof, check_proof
from ._reach import LocalDistances, Reachability, ReachableSet, local_distances, reachability
from ._separator import separator
from ._solve import Solution, solve
from ._sparse import Analysis, analyse, order
from ._tools import Components, Info, components, convert, greedy, info
from ._traverse import SearchTree, Visit, bfs, dfs, sssp
from .errors import (
    BagpipeError,
    BagpipeWarning,
    InputError,
    InvalidDecompositionError,
    InvalidProofError,
    LimitError,
    NoSolutionError,
)
from .plugins.pgmpy import elimination_order

if TYPE_CHECKING:
    from .plugins.dimod import DimodSampler as DimodSampler
    from .plugins.einsum import ContractionOptimizer

__all__ = [
    "Analysis",
    "BagpipeError",
    "BagpipeWarning",
    "Components",
    "Contraction",
    "ContractionOptimizer",
    "Count",
    "Decomposition",
    "Figures",
    "File",
    "Inference",
    "Info",
    "InputError",
    "InvalidDecompositionError",
    "InvalidProofError",
    "LimitError",
    "LocalDistances",
    "NoSolutionError",
    "Optimum",
    "Outerplanarity",
    "PreparedFormula",
    "PreparedGraph",
    "Proof",
    "Reachability",
    "ReachableSet",
    "Resources",
    "SearchTree",
    "Solution",
    "SpanningForest",
    "Step",
    "Visit",
    "Widths",
    "__version__",
    "analyse",
    "batch",
    "batch_files",
    "bfs",
    "check_proof",
    "components",
    "contract",
    "convert",
    "count",
    "decompose",
    "dfs",
    "elimination_order",
    "generate",
    "greedy",
    "improve",
    "infer",
    "info",
    "local_distances",
    "minimum_spanning_forest",
    "optimize",
    "order",
    "outerplanarity",
    "prepare",
    "prepare_formula",
    "reachability",
    "separator",
    "solve",
    "sssp",
    "triangulate",
    "validate",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # It imports opt_einsum, which most callers need not wait for.
    if name == "ContractionOptimizer":
        from .plugins.einsum import ContractionOptimizer

        return ContractionOptimizer
    # It needs dimod, and so is not in `__all__`.
    if name == "DimodSampler":
        from .plugins.dimod import DimodSampler

        return DimodSampler
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
