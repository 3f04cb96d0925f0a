"""Finding a decomposition, here or on a cluster, and improving or checking one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from . import _native
from ._decomposition import Decomposition, bound_from, checked, checked_start
from ._graph import Graph, Packed
from ._load import SIZES, load
from ._machine import Call, Resources, whole_number
from ._proof import Proof
from ._weights import Sizes
from .errors import InputError, LimitError, NoSolutionError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack

Objective = Literal["width", "cost", "fill", "height", "flops"]
# Where `_native.figures` has each objective.
OBJECTIVES = ("width", "cost", "fill", "height", "flops")
# The methods that search, and so take heuristics and a start.
Practical = Literal["sliding", "multilevel"]
Guarantee = Literal["bodlaender-kloks", "pathwidth", "approx2", "approx3", "approx4", "approx5"]
Method = Literal[Practical, Guarantee, "outerplanar"]
# An earlier order or its bags, by the numbers of the vertices, and its lower bound.
Start = tuple[bytes | _native.Tree, int]


@dataclass(frozen=True)
class Aim:
    """What a search is asked for."""

    objective: Objective
    time: float | None
    exact: bool
    seed: int
    # Whether the figures are worked out even for the width.
    is_measured: bool
    method: Method
    # The default portfolio if there are none.
    heuristics: tuple[str, ...]
    reductions: bool
    # The steps that are switched off.
    without: tuple[str, ...]
    proof: bool = False
    shortcuts: bool = True
    path: bool = False


def names_in(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """For an argument that is no name, one, or several."""
    return () if given is None else (given,) if isinstance(given, str) else tuple(given)


class _Ordered(NamedTuple):
    """The smaller tuple is the better order."""

    score: float
    log2_cost: float
    order: bytes
    lower_bound: int


@dataclass(frozen=True)
class _Ordering:
    """The search for an order, as a cluster's job."""

    graph: Packed
    aim: Aim
    # The caller's order and lower bound, for a search that has no later ones.
    earlier: tuple[bytes, int] | None = None

    def search(self, machine: _native.Machine, start: _Ordered | None, time: float | None, seed: int) -> _Ordered:
        graph = self.graph.unpacked(machine)
        aim = replace(self.aim, time=time, seed=seed, exact=self.aim.exact and time is not None)
        earlier = (start.order, start.lower_bound) if start else self.earlier
        (order, lower_bound, _), _ = _native.order(graph, aim, earlier)
        figures = _native.figures(graph, order)
        return _Ordered(figures[OBJECTIVES.index(aim.objective)], figures[1], order, lower_bound)

    def better(self, first: _Ordered, second: _Ordered) -> _Ordered:
        return min(first, second)._replace(lower_bound=max(first.lower_bound, second.lower_bound))

    def is_final(self, found: _Ordered) -> bool:
        return self.aim.objective == "width" and found.score == found.lower_bound


def _as_order(start: Start) -> tuple[bytes, int]:
    found, lower_bound = start
    return found if isinstance(found, bytes) else found.packed_order(), lower_bound


def _check_arguments(aim: Aim, k: int | None, has_start: bool, has_executor: bool) -> None:
    """Raises for the first argument that makes no sense beside the others."""
    if aim.method not in get_args(Method):
        raise InputError(f"the methods are: {', '.join(get_args(Method))}")
    if aim.objective not in OBJECTIVES:
        raise InputError(f"the objectives are: {', '.join(OBJECTIVES)}")
    # Whether each is given.
    beside_k = {"exact": aim.exact, "objective but the width": aim.objective != "width", "executor": has_executor}
    of_search = {
        "heuristic": aim.heuristics,
        "reductions=False": not aim.reductions,
        "without": aim.without,
        "start": has_start,
    }
    if not aim.shortcuts and aim.method not in get_args(Guarantee):
        raise InputError("shortcuts=False needs k and a method with a guarantee")
    if aim.proof and (aim.path or aim.method == "pathwidth"):
        raise InputError("a proof is for the treewidth, and not the pathwidth")
    if (aim.path or aim.proof) and (has_executor or aim.objective != "width"):
        raise InputError("path=True and proof=True take no executor, and no objective but the width")
    of_search["path"] = aim.path
    if aim.method == "outerplanar":
        culprit = f"method={aim.method!r}"
        refused = {**beside_k, **of_search, "k": k is not None, "time": aim.time is not None, "proof": aim.proof}
    elif aim.method in get_args(Guarantee):
        if k is None:
            raise InputError(f"method={aim.method!r} needs k")
        culprit, refused = f"method={aim.method!r}", {**beside_k, **of_search}
    else:
        culprit, refused = "a search with k", {} if k is None else {**beside_k}
    for name, is_given in refused.items():
        if is_given:
            raise InputError(f"{culprit} takes no {name}")


def _above(measure: str, k: int, notes: Notes) -> NoSolutionError:
    error = NoSolutionError(f"the {measure} is above {k}")
    error.notes = notes
    return error


def _open(measure: str, lower_bound: int, width: int, aim: Aim) -> LimitError:
    advice = "give it more time to search on, though a proof can take exponentially long"
    if aim.time is None:
        advice = "the search has given up on a proof, but goes on with a time, and further in more memory"
    return LimitError(f"the {measure} is between {lower_bound} and {width}; {advice}")


def _search_path(graph: Graph, aim: Aim, start: Start | None, k: int | None) -> Decomposition:
    (tree, lower_bound, notes, _), steps = _native.decompose_path(graph.native, aim, start, k)
    notes = graph.tell(notes)
    if k is not None and tree.width > k:
        raise _above("pathwidth", k, notes) if lower_bound > k else _open("pathwidth", lower_bound, tree.width, aim)
    return Decomposition(graph, tree, lower_bound, notes, steps, is_path=True)


def _decide(graph: Graph, aim: Aim, start: Start | None, k: int) -> Decomposition:
    answer, best, steps = _native.decide(graph.native, aim, start, k)
    is_guaranteed = aim.method in get_args(Guarantee)
    notes = graph.tell_of_simple_graph() if best is None or is_guaranteed else graph.tell(best[2])
    proof = Proof(graph, best[3]) if best and best[3] else None
    if best is None or answer is False:
        error = _above("pathwidth" if aim.method == "pathwidth" else "treewidth", k, notes)
        error.proof = proof
        raise error
    tree, lower_bound, _, _ = best
    if answer is None:
        raise _open("treewidth", lower_bound, tree.width, aim)
    return Decomposition(graph, tree, lower_bound, notes, steps, proof)


def _search_here(graph: Graph, aim: Aim, start: Start | None) -> Decomposition:
    if aim.method == "outerplanar":
        notes = graph.tell_of_simple_graph()
        tree, lower_bound, _, _ = _native.decompose_outerplanar(graph.native)
        return Decomposition(graph, tree, lower_bound, notes)
    if aim.objective != "width":
        (order, lower_bound, notes), steps = _native.order(graph.native, aim, start)
        return Decomposition(graph, order, lower_bound, graph.tell(notes), steps)
    (tree, lower_bound, notes, proof), steps = _native.decompose(graph.native, aim, start)
    return Decomposition(graph, tree, lower_bound, graph.tell(notes), steps, proof and Proof(graph, proof))


def decompose(
    graph: Any,
    *,
    time: float | None = None,
    exact: bool = False,
    objective: Objective = "width",
    sizes: Sizes | None = None,
    k: int | None = None,
    method: Method = "sliding",
    heuristic: str | Iterable[str] | None = None,
    reductions: bool = True,
    without: str | Iterable[str] | None = None,
    start: Any = None,
    proof: bool = False,
    path: bool = False,
    shortcuts: bool = True,
    seed: int = 0,
    executor: Any = None,
    workers: int | None = None,
    **resources: Unpack[Resources],
) -> Decomposition:
    """Finds a tree decomposition: by default in one quick pass, whose time is near-linear.

    Args:
        graph: Any graph. Directions, weights, loops and repeated edges make no difference, and get a
            note. A path is streamed within the budget, and may be larger than memory.
        time: Searches on for so many seconds, unless the width is proved optimal sooner.
        exact: Searches until that is proved, the time is up, or the proof outgrows the budget.
        objective: What is made small; see `Figures`, or "flops". Only the width and height work beyond memory.
        sizes: For the cost, the number of each node's values: by node, in the nodes' order, or the name of
            their attribute. The default is a model's own, or else 2.
        k: Searches until the width is at most this, or the treewidth is proved to be above it.
        method: Beyond memory, "sliding" or the slower "multilevel". With `k`, an algorithm with a guarantee:
            "bodlaender-kloks" (width k), "approx2" (2k + 1), "approx3" (3k + 4), "approx4" (4k + 3), "approx5"
            (5k + 4), or "pathwidth" (a path of width k). For an outerplanar graph, "outerplanar" (width 2).
        heuristic: Uses only this one, such as "min-degree" or "min-fill", or races only these.
        reductions: False gives the heuristics the graph as it is.
        without: Switches off this step of the search, such as "anneal" or "refine", or these.
        start: An earlier result to go on from, than which the new one is no worse under the objective: a
            decomposition as for `validate`, or the nodes in an elimination order. It is checked.
        proof: Keeps the proof of the lower bound, as `proof` of the result or of the `NoSolutionError`.
        path: Finds a path decomposition. The lower bound, `exact` and `k` are then about the pathwidth.
        shortcuts: False has a method with a guarantee run its paper's algorithm without asking the search first.
        seed: Of all random choices.
        executor: A Dask client or a `concurrent.futures.Executor`, on whose workers the search runs in rounds.
        workers: How many searches it runs at once. By default as many as it has threads or processes.
        **resources: See `Resources`. With an executor they are those of each search, which has one thread
            by default.

    Raises:
        InputError: The graph or an argument is wrong.
        NoSolutionError: The treewidth, or the pathwidth, is above `k`; or the graph is not outerplanar.
        LimitError: The memory or the disk does not suffice, or `k` is still open when the time is up.
    """
    aim = Aim(
        objective,
        time,
        exact,
        seed % 2**64,
        sizes is not None,
        method,
        names_in(heuristic),
        bool(reductions),
        names_in(without),
        bool(proof),
        bool(shortcuts),
        bool(path),
    )
    k = None if k is None else whole_number("k", k)
    _check_arguments(aim, k, start is not None, executor is not None)
    call = Call(resources, graph)
    with call as machine:
        loaded = load(machine, graph, sizes=sizes, is_searched=True)
        earlier = None if start is None else checked_start(loaded, start)
        if path:
            return _search_path(loaded, aim, earlier, k)
        if executor is None:
            return _search_here(loaded, aim, earlier) if k is None else _decide(loaded, aim, earlier, k)
        from ._cluster import Plan, search_in_rounds

        if not loaded.native.fits():
            raise LimitError("a search on an executor needs a graph that fits in memory")
        notes = loaded.tell(loaded.native.with_repeats_noted().notes([SIZES]))
        plan = Plan(time, exact, seed, workers, resources, call.listener)
        best = search_in_rounds(
            executor, _Ordering(Packed.of(loaded.native), aim, earlier and _as_order(earlier)), plan
        )
        return Decomposition(loaded, best.order, best.lower_bound, notes)


def improve(
    graph: Any, decomposition: Any, *, k: int | None = None, seed: int = 0, **resources: Unpack[Resources]
) -> Decomposition:
    """A decomposition that is at most as wide, reworked first where the given one is widest.

    Args:
        graph: Any graph.
        decomposition: As for `validate`. It is checked.
        k: Uses Bodlaender and Kloks' algorithm instead, for a width of at most this.
        seed: Of all random choices.
        **resources: See `Resources`.

    Raises:
        NoSolutionError: The treewidth is above `k`.
        LimitError: The decomposition is too wide for Bodlaender and Kloks' algorithm.
    """
    k = None if k is None else whole_number("k", k)
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        notes = loaded.tell_of_simple_graph()
        found = _native.improve(checked(loaded, decomposition)[0].native, k, seed % 2**64)
        if found is None:
            raise _above("treewidth", k or 0, notes)
        tree, lower_bound, _, _ = found
        return Decomposition(loaded, tree, max(lower_bound, bound_from(loaded, decomposition)), notes)


def validate(graph: Any, decomposition: Any, **resources: Unpack[Resources]) -> int:
    """Checks that `decomposition` is one of the graph, and gives its width.

    Args:
        graph: Any graph.
        decomposition: A `Decomposition`, a NetworkX tree whose nodes are bags, or the path of a `.td` file.
        **resources: See `Resources`.

    Raises:
        InvalidDecompositionError: It is not. The message has the first rule that it breaks.
    """
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        loaded.tell_of_simple_graph()
        return checked(loaded, decomposition)[1]
