"""A graph on the native side, with the caller's nodes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any, TypeVar

from . import _native
from ._convert import Node
from ._files import Path
from ._notes import warn
from .errors import InputError, Notes

Item = TypeVar("Item")


class Items:
    """One list of a result. It is read in chunks, any number of times, and pickles as a list."""

    def __init__(self, column: _native.Column, nodes: Sequence[Node] | None = None) -> None:
        self._column = column
        self._nodes = nodes

    def __iter__(self) -> Iterator[Any]:
        cells = chain.from_iterable(iter(self._column.reader().chunk, []))
        return cells if self._nodes is None else map(self._nodes.__getitem__, cells)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class NotedList(list[Item]):
    """A result that is a list.

    Attributes:
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    def __init__(self, items: Iterable[Item] = (), notes: Notes = ()) -> None:
        super().__init__(items)
        self.notes = notes


def pairs(ends: Iterable[Item]) -> Iterator[tuple[Item, Item]]:
    """Two at a time."""
    each = iter(ends)
    return zip(each, each, strict=True)


@dataclass(frozen=True)
class Graph:
    """`listed` is None for a file, whose names may be too many for memory."""

    native: _native.Graph
    listed: Sequence[Node] | None
    path: Path | None = None
    # The notes that the caller has been warned of.
    told: Notes = ()

    def items(self, column: _native.Column) -> Items:
        return Items(column, self.listed)

    def nodes(self) -> Iterable[Node]:
        return Items(_native.Column.of_nodes(self.native)) if self.listed is None else self.listed

    def name(self, vertex: int) -> str:
        return next(
            (repr(node) for number, node in enumerate(self.nodes()) if number == vertex), f"number {vertex + 1}"
        )

    def key(self, node: Node) -> Node:
        """A file's vertex "7" may be asked for as 7."""
        return str(node) if self.listed is None else node

    def vertex(self, node: Node) -> int:
        found = self.native.find(str(node)) if self.listed is None else None
        return self.vertices([node])[0] if found is None else found

    def vertices(self, nodes: Iterable[Node]) -> list[int]:
        """In one scan of the graph's nodes."""
        keys = [self.key(node) for node in nodes]
        wanted = set(keys)
        numbers = {node: number for number, node in enumerate(self.nodes()) if node in wanted}
        try:
            return [numbers[key] for key in keys]
        except KeyError as error:
            raise InputError(f"the graph has no node {error}") from None

    def has_nodes_of(self, other: "Graph") -> bool:
        """Whether the two number the same nodes in the same way."""
        return all(own == theirs for own, theirs in zip_longest(self.nodes(), other.nodes(), fillvalue=object()))

    def changed(self, native: _native.Graph) -> "Graph":
        return replace(self, native=native)

    def assuming(self, text: str) -> "Graph":
        """With a note that its results repeat."""
        return self.changed(self.native.with_note("assumed", text))

    def tell(self, notes: Notes) -> Notes:
        """Warns of those that are new, and gives them all back."""
        warn((note for note in notes if note not in self.told), self.path)
        return notes

    def tell_of_simple_graph(self) -> Notes:
        """The same for a job that uses only which nodes are adjacent, and has no notes of its own."""
        return self.tell(self.native.with_repeats_noted().notes([]))


class PreparedGraph:
    """What `prepare` gives. It belongs to this process, and does not pickle."""

    def __init__(self, graph: Graph, decomposed: Graph | None, resources: Mapping[str, Any], held: int) -> None:
        """Not for callers. `decomposed` has the caller's decomposition, and both hold `held` bytes of memory."""
        self._graph = graph
        self._decomposed = decomposed
        self._resources = resources
        self._held = held
        self._clear()

    def _clear(self) -> None:
        """Starts with nothing cached."""
        self._graph = self._graph.changed(self._graph.native.cached())
        if self._decomposed:
            self._decomposed = self._decomposed.changed(self._decomposed.native.cached())

    def _on(self, machine: _native.Machine, is_searched: bool) -> Graph:
        """A search for a decomposition does not get the caller's."""
        graph = self._graph if is_searched else self._decomposed or self._graph
        return graph.changed(graph.native.on(machine))

    def __repr__(self) -> str:
        native = self._graph.native
        return f"<PreparedGraph of {native.node_count} nodes and {native.edge_count} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a prepared graph cannot leave its process; send the graph that it was made of")


@dataclass(frozen=True)
class Packed:
    """A graph's edges and sizes, in a form that pickles."""

    count: int
    ends: bytes
    sizes: bytes | None

    @staticmethod
    def of(graph: _native.Graph) -> "Packed":
        return Packed(graph.node_count, graph.ends(), graph.sizes())

    def unpacked(self, machine: _native.Machine) -> _native.Graph:
        graph = _native.Graph(machine, self.count, self.ends, False)
        return graph if self.sizes is None else graph.with_sizes(self.sizes)
