"""The reachability index, and the distances within bags."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from collections.abc import Set as AbstractSet
from itertools import chain
from typing import TYPE_CHECKING, Any

from . import _files, _native
from ._convert import Node
from ._convert.numbered import is_a
from ._decomposition import checked
from ._graph import Graph
from ._load import DIRECTIONS, EDGE_WEIGHTS, load
from ._machine import Call, Resources
from ._weights import Weights
from .errors import InputError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Reachability:
    """Answers which nodes reach which, in constant time for a small width. Every node reaches itself.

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

    def reaches_each(self, pairs: Iterable[tuple[Node, Node]]) -> list[bool]:
        """The same for many pairs. For a graph on 0 to n - 1, an array of shape (m, 2) crosses as a whole."""
        given: Any = pairs
        if is_a(given, "pandas", "DataFrame"):
            given = given.to_numpy()
        if isinstance(self._nodes, range) and getattr(given, "shape", ())[1:] == (2,) and given.dtype.kind in "iu":
            for node in (given.min(), given.max()) if len(given) else ():
                self._vertex(int(node))
            packed = given.astype("u4").tobytes()
        else:
            ends = chain.from_iterable((source, target) for source, target in given)
            packed = array("I", map(self._vertex, ends)).tobytes()
        return list(map(bool, self._index.reaches_each(packed)))

    def distance(self, source: Node, target: Node) -> float | None:
        """The length of a shortest path, or None if there is none. The index needs `distances=True`."""
        return self._index.distance(self._vertex(source), self._vertex(target))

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
    weights: Weights = True,
    directed: bool | None = None,
    decomposition: Any = None,
    **resources: Unpack[Resources],
) -> Reachability:
    """Builds the index in memory. `distances` make it many times as large. The other keywords are `solve`'s."""
    with Call(resources, graph) as machine:
        parts = [DIRECTIONS, EDGE_WEIGHTS] if distances else [DIRECTIONS]
        loaded = load(machine, graph, parts, directed=directed, weights=weights)
        if decomposition is not None:
            loaded, _ = checked(loaded, decomposition)
        nodes = loaded.listed or list(loaded.nodes())
        names = [str(node) for node in nodes]
        native = loaded.native.using(parts)
        notes = loaded.tell(native.notes(parts))
        index = _native.Index(native, distances, names if len(set(names)) == len(names) else None)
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
        loaded = load(machine, graph, [DIRECTIONS, EDGE_WEIGHTS], directed=directed, weights=weights)
        if decomposition is not None:
            loaded, _ = checked(loaded, decomposition)
        return LocalDistances(loaded, _native.LocalDistances(loaded.native))
