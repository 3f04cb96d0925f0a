"""NP-hard problems."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._convert import Node
from ._decomposition import checked
from ._display import table
from ._effort import Effort
from ._graph import Items, pairs
from ._load import load
from ._machine import Call, Resources
from ._weights import Weights
from .errors import InputError, NoSolutionError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack

COUNTING = "count-independent-sets"


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution, which is optimal if it is from `solve` and has no `bound`. Parts that its problem lacks are empty.

    Attributes:
        problem: The problem's name.
        value: Its weight, the number of colours, or the count. A whole number is an `int`.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
        bound: If time ran out, no value is better than this.
    """

    problem: str
    value: float
    _nodes: Iterable[Node] = field(default=(), repr=False)
    _ends: Iterable[Node] = field(default=(), repr=False)
    _labelled: Iterable[Node] = field(default=(), repr=False)
    _labels: Iterable[int] = field(default=(), repr=False)
    notes: Notes = field(default=(), repr=False)
    bound: float | None = field(default=None, repr=False)

    @cached_property
    def nodes(self) -> list[Node]:
        """The chosen nodes; for a cut, those of one side."""
        return list(self._nodes)

    def iter_nodes(self) -> Iterator[Node]:
        """The `nodes`, one at a time."""
        return iter(self._nodes)

    @cached_property
    def edges(self) -> list[tuple[Node, Node]]:
        """The chosen edges."""
        return list(self.iter_edges())

    def iter_edges(self) -> Iterator[tuple[Node, Node]]:
        """The `edges`, one at a time."""
        return pairs(self._ends)

    @cached_property
    def labels(self) -> dict[Node, int]:
        """Each node's colour, from 0 on."""
        return dict(self.iter_labels())

    def iter_labels(self) -> Iterator[tuple[Node, int]]:
        """The items of `labels`, one at a time."""
        return zip(self._labelled, self._labels, strict=True)

    def _repr_html_(self) -> str:
        caption = f"{self.problem}: {self.value}"
        if self._labels:
            return table(caption, ["node", "colour"], self.iter_labels())
        return (
            table(caption, ["from", "to"], self.iter_edges())
            if self._ends
            else table(caption, ["node"], zip(self._nodes))
        )


def _whole(digits: str) -> int:
    """Python's own `int` refuses more than some thousand digits."""
    half = len(digits) // 2
    return int(digits) if half < 300 else _whole(digits[:-half]) * int(10**half) + _whole(digits[-half:])


def solve(
    problem: str,
    graph: Any,
    *,
    weights: Weights = True,
    terminals: Iterable[Node] | None = None,
    k: int | None = None,
    directed: bool | None = None,
    multigraph: bool = False,
    decomposition: Any = None,
    seed: int = 0,
    time: float | None = None,
    **resources: Unpack[Resources],
) -> Solution:
    """Solves a problem exactly, in time exponential only in the width.

    Args:
        problem: By the nodes' weights: "vertex-cover", "independent-set", "dominating-set",
            "feedback-vertex-set" or "k-closure". By the edges': "max-cut", "bipartite-subgraph", "tsp" or
            "steiner-tree". Without weights: "coloring", "hamiltonian-cycle" or "count-independent-sets".
        graph: Any graph.
        weights: True for the graph's own (the attribute "weight", a matrix's entries, a file's); False for
            none; another attribute's name; a mapping from nodes or edges; a pandas Series, by its index; or a
            list or array in their order. A weight that is missing is 1. An edge whose weight is infinite, or None
            in NetworkX, is no edge.
        terminals: The nodes that a Steiner tree holds, unless the file has them.
        k: The size of a closure.
        directed: Whether edges are arcs, where the graph does not say. Tours and closures follow arcs.
        multigraph: Whether loops and parallel edges count. A loop is then to be covered, and parallel edges add
            up in a cut and are a cycle.
        decomposition: As for `validate`. It is checked, and used if it is the better.
        seed: Of all random choices.
        time: After so many seconds, a cover, an independent or dominating set, a cut or a colouring is the best so
            far, with a bound and a warning. The other problems then raise.
        **resources: See `Resources`.

    Raises:
        NoSolutionError: There is none.
        LimitError: The graph is too wide for the budget. Or there is no `time`, and about a minute's work has not
            proved a solution optimal; that is its `result`.
    """
    if (k is None) == (problem == "k-closure") or not 0 <= (k or 0) < 2**32:
        raise InputError("k is a number of nodes, which k-closure needs and no other problem takes")
    if terminals is not None and problem != "steiner-tree":
        raise InputError("only steiner-tree takes terminals")
    if time is not None and problem == COUNTING:
        raise InputError("a count takes no time limit")
    effort = Effort.of(seed, time)
    parts = [] if problem == COUNTING else _native.parts(problem)
    with Call(resources, graph) as machine:
        loaded = load(machine, graph, parts, directed=directed, multigraph=multigraph, weights=weights)
        if isinstance(terminals, str) and terminals in loaded.nodes():
            terminals = [terminals]
        if terminals is not None:
            loaded = loaded.changed(loaded.native.with_terminals(loaded.vertices(terminals)))
        if decomposition is not None:
            loaded, _ = checked(loaded, decomposition)
        native = loaded.native.with_seed(seed % 2**64).multigraph(bool(multigraph))
        if problem == COUNTING:
            digits, notes = _native.count_independent_sets(native)
            return Solution(problem, _whole(digits), notes=loaded.tell(notes))
        try:
            solved = _native.solve(native, problem, k or 0, effort)
        except NoSolutionError as error:
            loaded.tell(error.notes)
            raise
    nodes, ends = (loaded.items(column) if column else () for column in (solved["nodes"], solved["ends"]))
    labelled, labels = (loaded.nodes(), Items(solved["labels"])) if solved["labels"] else ((), ())
    best = Solution(
        problem, solved["value"], nodes, ends, labelled, labels, loaded.tell(solved["notes"]), solved["bound"]
    )
    if best.bound is None:
        return best
    state = f"the best value so far is {best.value}, and none is better than {best.bound}"
    return replace(best, notes=best.notes + effort.unfinished(state, best))
