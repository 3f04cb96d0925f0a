"""The reachability index, and the distances within bags."""

from __future__ import annotations

import os
import reprlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from collections.abc import Set as AbstractSet
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Any

from . import _files, _native
from ._convert import Node
from ._convert.numbered import is_a
from ._decomposition import checked, with_basis
from ._graph import Graph
from ._load import DIRECTIONS, EDGE_WEIGHTS, load
from ._machine import Call, Resources, whole_number
from ._weights import Weights
from .errors import InputError, NoSolutionError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack

_WEIGHTED = [DIRECTIONS, EDGE_WEIGHTS]


def _is_array(given: Any) -> bool:
    return is_a(given, "numpy", "ndarray")


def _doubles(packed: bytes) -> Any:
    import numpy

    return numpy.frombuffer(packed).copy()


@contextmanager
def _naming_cycles(graph: Graph) -> Iterator[None]:
    """Gives the error of a negative cycle its nodes."""
    try:
        yield
    except NoSolutionError as error:
        cycle = _native.Index.negative_cycle(graph.native)
        if cycle is None:
            raise
        nodes = graph.listed or list(graph.nodes())
        named = [nodes[vertex] for vertex in cycle]
        refusal = NoSolutionError(f"{error}: {reprlib.repr(named)}")
        refusal.cycle = named
        raise refusal from None


class Reachability:
    """Answers which nodes reach which, in constant time for a small width. Every node reaches itself.

    With `distances=True` it also has distances and paths, and takes new weights.

    Attributes:
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    def __init__(self, index: _native.Index, nodes: Sequence[Node], has_names: bool, notes: Notes = ()) -> None:
        """Not for callers. With `has_names` the nodes are a file's."""
        self.notes = notes
        self._index = index
        self._nodes = nodes
        self._has_names = has_names
        self._vertices = {node: vertex for vertex, node in enumerate(nodes)}

    @staticmethod
    def open(path: _files.Path, **resources: Unpack[Resources]) -> Reachability:
        """Maps an index that `save` or the command has stored. Its nodes are `str`."""
        with Call(resources) as machine:
            index = _native.Index.open(machine, _files.existing(path))
            return Reachability(index, index.names(), True)

    def save(self, path: _files.Path) -> None:
        """Stores it, whole or not at all. A node is stored as its `str`; if two are equal, all count from 1."""
        _files.save(path, self._index.save)

    def _vertex(self, node: Node) -> int:
        try:
            return self._vertices[str(node) if self._has_names else node]
        except KeyError:
            raise InputError(f"the graph has no node {node!r}") from None

    def reaches(self, source: Node, target: Node) -> bool:
        """Whether there is a path."""
        return self._index.reaches(self._vertex(source), self._vertex(target))

    def _packed(self, nodes: Any, shape: tuple[int, ...] = ()) -> bytes:
        """The vertices of some nodes, or of pairs of them. For a graph on 0 to n - 1, an array crosses as a whole."""
        if is_a(nodes, "pandas", "DataFrame"):
            nodes = nodes.to_numpy()
        are_numbers = _is_array(nodes) and nodes.shape[1:] == shape and nodes.dtype.kind in "iu"
        if are_numbers and isinstance(self._nodes, range):
            for node in (nodes.min(), nodes.max()) if len(nodes) else ():
                self._vertex(int(node))
            return bytes(nodes.astype("u4").tobytes())
        ends = chain.from_iterable((source, target) for source, target in nodes) if shape else nodes
        return array("I", map(self._vertex, ends)).tobytes()

    def reaches_each(self, pairs: Iterable[tuple[Node, Node]]) -> list[bool]:
        """The same for many pairs. For a graph on 0 to n - 1, an array of shape (m, 2) crosses as a whole."""
        return list(map(bool, self._index.reaches_each(self._packed(pairs, (2,)))))

    def distance(self, source: Node, target: Node, *, offsets: tuple[int, int] | None = None) -> float | None:
        """The length of a shortest path, or None if there is none. The index needs `distances=True`.

        In a `File` that is `oriented`, the `offsets` are a base of each of the two, counted from 0.
        """
        bases = (whole_number("an offset", offsets[0]), whole_number("an offset", offsets[1])) if offsets else (0, 0)
        return self._index.distance(self._vertex(source), self._vertex(target), bases)

    def distances_each(self, pairs: Iterable[tuple[Node, Node]]) -> Any:
        """The same for many pairs, on all threads: a list, or for a NumPy array one of floats, with inf for None."""
        found = self._index.distances_each(self._packed(pairs, (2,)), _is_array(pairs))
        return _doubles(found) if _is_array(pairs) else found

    def distance_matrix(self, sources: Iterable[Node], targets: Iterable[Node]) -> Any:
        """For each source the distances to the targets: lists, or a NumPy array if either is one."""
        is_packed = _is_array(sources) or _is_array(targets)
        packed = self._packed(sources), self._packed(targets)
        rows, columns = (len(each) // array("I").itemsize for each in packed)
        found = self._index.distance_matrix(*packed, is_packed)
        if is_packed:
            return _doubles(found).reshape(rows, columns)
        return [found[row * columns : (row + 1) * columns] for row in range(rows)]

    def distances_from(self, source: Node) -> dict[Node, float]:
        """The distance to each node that `source` reaches."""
        found = zip(self._nodes, self._index.distances_from(self._vertex(source)), strict=True)
        return {node: length for node, length in found if length is not None}

    def path(self, source: Node, target: Node) -> list[Node] | None:
        """The nodes of a shortest path, or None if there is none."""
        found = self._index.path(self._vertex(source), self._vertex(target))
        return None if found is None else list(map(self._nodes.__getitem__, found))

    def reweigh(
        self,
        graph: Any,
        *,
        partial: bool = False,
        weights: Weights = True,
        directed: bool | None = None,
        **resources: Unpack[Resources],
    ) -> None:
        """Takes the weights of a graph with the same edges, in place. After an error the index is as it was.

        Args:
            graph: Its edges may be in any order, and one of infinite weight is closed. A plain list or array of
                them is directed if the index is.
            partial: It has only the edges that change, and only what depends on those is found again.
            weights: As for `solve`, and so is `directed`.
        """
        if directed is None and (isinstance(graph, list | tuple | Iterator) or _is_array(graph)):
            directed = self._index.is_directed
        with Call(resources, graph) as machine:
            loaded = load(machine, graph, _WEIGHTED, directed=directed, weights=weights)
            notes = loaded.tell(loaded.native.using(_WEIGHTED).notes(_WEIGHTED))
            with _naming_cycles(loaded):
                other = self._index.reweigh(loaded.native, self._packed(loaded.nodes()), bool(partial))
        if other:
            arc = f"edge from {self._nodes[other[0]]!r} to {self._nodes[other[1]]!r}"
            if other[2]:
                raise InputError(f"the graph lacks the {arc}; give it an infinite weight, or partial=True")
            raise InputError(f"the index has no {arc}; build it again from this graph")
        self.notes = (*self.notes, *(note for note in notes if note not in self.notes)) if partial else notes

    def reachable_from(self, source: Node) -> list[Node]:
        """All nodes that `source` reaches."""
        return list(self.reachable_set(source))

    def reachable_set(self, source: Node) -> ReachableSet:
        """The same as a set, which takes a word operation for every 64 nodes, and lists none until it is asked to."""
        return ReachableSet(self, self._index.reached_from(self._vertex(source)))

    def __repr__(self) -> str:
        return f"<Reachability of {len(self._nodes)} nodes>"

    def __reduce__(self) -> tuple[Any, ...]:
        from tempfile import TemporaryDirectory

        with TemporaryDirectory() as folder:
            self._index.save(os.path.join(folder, "index"))
            with open(os.path.join(folder, "index"), "rb") as file:
                return _restore, (file.read(), self._nodes, self._has_names, self.notes)


class ReachableSet(AbstractSet[Node]):
    """What `Reachability.reachable_set` gives. A test takes constant time, and operators give a `frozenset`."""

    def __init__(self, index: Reachability, reached: _native.Reached) -> None:
        """Not for callers."""
        self._index = index
        self._reached = reached

    def __contains__(self, node: object) -> bool:
        try:
            return self._reached.contains(self._index._vertex(node))
        except InputError:
            return False

    def __len__(self) -> int:
        return self._reached.count()

    def __iter__(self) -> Iterator[Node]:
        return map(self._index._nodes.__getitem__, self._reached.vertices())

    @classmethod
    def _from_iterable(cls, nodes: Iterable[Any]) -> frozenset[Any]:
        return frozenset(nodes)

    def __repr__(self) -> str:
        return f"<ReachableSet of {len(self)} nodes>"

    def __reduce__(self) -> tuple[Any, ...]:
        return frozenset, (list(self),)


def _restore(stored: bytes, nodes: Sequence[Node], has_names: bool, notes: Notes = ()) -> Reachability:
    """Stored pickles name this function. The map outlives the file's name."""
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, Call({}) as machine:
        with open(os.path.join(folder, "index"), "wb") as file:
            file.write(stored)
        return Reachability(_native.Index.open(machine, file.name), nodes, has_names, notes)


def reachability(
    graph: Any,
    *,
    distances: bool = False,
    compact: bool = False,
    weights: Weights = True,
    directed: bool | None = None,
    decomposition: Any = None,
    outerplanar: bool = False,
    **resources: Unpack[Resources],
) -> Reachability:
    """Builds the index. What exceeds the budget stays on disk, but the nodes are in memory.

    `distances` make it many times as large. With `compact` too it has no labels: it is several times smaller again,
    and a distance takes tens of times as long. With `outerplanar=True` it is built on an embedding's decomposition.
    The other keywords are `solve`'s.

    Raises:
        NoSolutionError: The graph has a negative cycle, which is its `cycle`; or it was to be outerplanar and is not.
    """
    if compact and not distances:
        raise InputError("compact=True needs distances=True")
    with Call(resources, graph) as machine:
        parts = _WEIGHTED if distances else [DIRECTIONS]
        loaded = load(machine, graph, parts, directed=directed, weights=weights)
        loaded = with_basis(loaded, decomposition, outerplanar)
        nodes = loaded.listed or list(loaded.nodes())
        names = [str(node) for node in nodes]
        notes = loaded.tell(loaded.native.using(parts).notes(parts))
        stored_names = names if len(set(names)) == len(names) else None
        with _naming_cycles(loaded):
            index = _native.Index(loaded.native, distances, bool(compact), stored_names, bool(outerplanar))
        return Reachability(index, nodes, loaded.listed is None, notes)


class LocalDistances:
    """The distances between nodes that share a bag. The ends of an edge always do.

    Attributes:
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    def __init__(self, graph: Graph, distances: _native.LocalDistances) -> None:
        """Not for callers."""
        self.notes = graph.tell(distances.notes)
        self._graph = graph
        self._distances = distances
        self._vertices = {node: vertex for vertex, node in enumerate(graph.nodes())}

    def distance(self, source: Node, target: Node) -> float | None:
        """The length of a shortest path, or None if there is none. It is an `InputError` if no bag has both."""
        try:
            ends = [self._vertices[self._graph.key(node)] for node in (source, target)]
            return self._distances.distance(*ends)
        except KeyError as error:
            raise InputError(f"the graph has no node {error}") from None
        except InputError as error:
            raise InputError(f"{source!r} and {target!r}: {error}") from None

    def __repr__(self) -> str:
        return f"<LocalDistances of {len(self._vertices)} nodes>"


def local_distances(
    graph: Any,
    *,
    weights: Weights = True,
    directed: bool | None = None,
    decomposition: Any = None,
    **resources: Unpack[Resources],
) -> LocalDistances:
    """The distances within the bags, in much less space than an index. The keywords are `solve`'s.

    Raises:
        NoSolutionError: The graph has a negative cycle.
    """
    with Call(resources, graph) as machine:
        loaded = load(machine, graph, _WEIGHTED, directed=directed, weights=weights)
        if decomposition is not None:
            loaded, _ = checked(loaded, decomposition)
        return LocalDistances(loaded, _native.LocalDistances(loaded.native))
