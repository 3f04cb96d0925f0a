"""Searches from a source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._convert import Node
from ._decomposition import with_basis
from ._display import table
from ._graph import Graph, Items, pairs
from ._load import DIRECTIONS, EDGE_WEIGHTS, load
from ._machine import Call, Resources
from ._weights import Weights
from .errors import Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Visit(NamedTuple):
    """A node that a search has reached. The source has no parent, and a depth-first search no distances."""

    node: Node
    parent: Node | None
    distance: float | None


@dataclass(frozen=True, eq=False)
class SearchTree:
    """What a search has reached. Iterating over it gives each `Visit` without making a list.

    A depth-first search has them in the order of discovery, and the others in that of the graph's nodes.

    Attributes:
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    source: Node
    _ends: Iterable[Node] = field(repr=False)
    _distances: Iterable[float] = field(repr=False)
    notes: Notes = field(default=(), repr=False)

    def __iter__(self) -> Iterator[Visit]:
        for (parent, node), distance in zip_longest(pairs(self._ends), self._distances):
            yield Visit(node, None if parent is node or parent == node else parent, distance)

    @cached_property
    def order(self) -> list[Node]:
        """The nodes."""
        return [visit.node for visit in self]

    @cached_property
    def parents(self) -> dict[Node, Node | None]:
        """The node that each was reached from."""
        return {visit.node: visit.parent for visit in self}

    @cached_property
    def distances(self) -> dict[Node, float]:
        """Each node's distance from the source."""
        return {visit.node: visit.distance for visit in self if visit.distance is not None}

    def _repr_html_(self) -> str:
        return table(f"from {self.source}", Visit._fields, self)


def _search(kind: str, graph: Graph, source: Node, decomposition: Any, outerplanar: bool) -> SearchTree:
    graph = with_basis(graph, decomposition, outerplanar)
    ends, distances, notes = _native.traverse(graph.native, kind, graph.vertex(source), bool(outerplanar))
    return SearchTree(graph.key(source), graph.items(ends), Items(distances), graph.tell(notes))


def sssp(
    graph: Any,
    source: Node,
    *,
    weights: Weights = True,
    directed: bool | None = None,
    decomposition: Any = None,
    outerplanar: bool = False,
    **resources: Unpack[Resources],
) -> SearchTree:
    """Shortest paths from `source`. Weights may be negative. The keywords are those of `solve`.

    With `outerplanar=True` the search goes along an embedding, in a few scans.

    Raises:
        NoSolutionError: The source reaches a negative cycle, or the graph was to be outerplanar and is not.
    """
    with Call(resources, graph) as machine:
        loaded = load(machine, graph, [DIRECTIONS, EDGE_WEIGHTS], directed=directed, weights=weights)
        return _search("sssp", loaded, source, decomposition, outerplanar)


def bfs(
    graph: Any,
    source: Node,
    *,
    directed: bool | None = None,
    decomposition: Any = None,
    outerplanar: bool = False,
    **resources: Unpack[Resources],
) -> SearchTree:
    """As `sssp`, with every edge of length 1."""
    with Call(resources, graph) as machine:
        return _search("bfs", load(machine, graph, [DIRECTIONS], directed=directed), source, decomposition, outerplanar)


def dfs(
    graph: Any,
    source: Node,
    *,
    directed: bool | None = None,
    decomposition: Any = None,
    outerplanar: bool = False,
    **resources: Unpack[Resources],
) -> SearchTree:
    """A depth-first search from `source`. The keywords are those of `sssp`."""
    with Call(resources, graph) as machine:
        return _search("dfs", load(machine, graph, [DIRECTIONS], directed=directed), source, decomposition, outerplanar)
