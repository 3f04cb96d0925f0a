"""Jobs that need no decomposition, on a graph of any width."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from . import _files, _native
from ._convert import Node
from ._display import table
from ._graph import Items, pairs
from ._load import DIRECTIONS, load
from ._machine import Call, Resources
from ._notes import warn
from ._solve import Solution
from .errors import InputError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Components:
    """The connected components of a graph, whatever the directions of its edges.

    Attributes:
        count: How many there are.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    count: int
    _nodes: Iterable[Node] = field(repr=False)
    _labels: Iterable[int] = field(repr=False)
    _ends: Iterable[Node] = field(repr=False)
    notes: Notes = field(default=(), repr=False)

    @cached_property
    def labels(self) -> dict[Node, int]:
        """Each node's component. They count from 0, in the order of their first nodes."""
        return dict(self.iter_labels())

    def iter_labels(self) -> Iterator[tuple[Node, int]]:
        """The items of `labels`, one at a time."""
        return zip(self._nodes, self._labels, strict=True)

    @cached_property
    def forest(self) -> list[tuple[Node, Node]]:
        """The edges of a spanning tree of each component."""
        return list(self.iter_forest())

    def iter_forest(self) -> Iterator[tuple[Node, Node]]:
        """The edges of `forest`, one at a time."""
        return pairs(self._ends)

    def _repr_html_(self) -> str:
        return table(f"components: {self.count}", ["node", "component"], self.iter_labels())


def components(graph: Any, **resources: Unpack[Resources]) -> Components:
    """Finds the connected components, and a spanning forest."""
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        notes = loaded.tell_of_simple_graph()
        count, labels, ends = _native.components(loaded.native)
        return Components(count, loaded.nodes(), Items(labels), loaded.items(ends), notes)


def greedy(
    problem: Literal["matching", "independent-set", "coloring"], graph: Any, **resources: Unpack[Resources]
) -> Solution:
    """A maximal matching, a maximal independent set or a proper colouring. It need not be optimal.

    Its `value` is the number of edges, nodes or colours.
    """
    if problem not in ("matching", "independent-set", "coloring", "colouring"):
        raise InputError("the greedy problems are: matching, independent-set, coloring")
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        notes = loaded.tell_of_simple_graph()
        if problem == "matching":
            count, ends = _native.greedy_matching(loaded.native)
            return Solution(problem, count, _ends=loaded.items(ends), notes=notes)
        if problem == "independent-set":
            count, nodes = _native.greedy_independent_set(loaded.native)
            return Solution(problem, count, loaded.items(nodes), notes=notes)
        count, colours = _native.greedy_colouring(loaded.native)
        return Solution(problem, count, _labelled=loaded.nodes(), _labels=Items(colours), notes=notes)


@dataclass(frozen=True)
class Info:
    """The counts that describe a graph.

    Attributes:
        format: The name of its file's format, or None for an object.
        directed: Whether its edges are arcs. The counts below ignore that.
        vertices: Its nodes.
        edges: Its edges, with loops and repeats.
        simple_edges: Its edges without those.
        loops: Edges from a node to itself.
        repeated_edges: Other edges that repeat an earlier one, in either direction.
        isolated_vertices: Nodes without a neighbour.
        max_degree: The most neighbours that a node has.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    format: str | None
    directed: bool
    vertices: int
    edges: int
    simple_edges: int
    loops: int
    repeated_edges: int
    isolated_vertices: int
    max_degree: int
    notes: Notes = field(default=(), repr=False)


def info(graph: Any, **resources: Unpack[Resources]) -> Info:
    """Counts a graph's nodes, edges, loops and repeats."""
    with Call(resources, graph) as machine:
        loaded = load(machine, graph, [DIRECTIONS])
        native = loaded.native
        notes = loaded.tell(native.notes([DIRECTIONS]))
        counts = _native.statistics(native)
        return Info(native.format, native.is_directed, native.node_count, native.edge_count, *counts, notes)


def convert(
    source: _files.Path | _files.File,
    target: _files.Path,
    *,
    to: str | None = None,
    directed: bool | None = None,
    **resources: Unpack[Resources],
) -> Notes:
    """Streams a file's graph into another file, whole or not at all. Gives the notes on what that cannot hold.

    Args:
        source: A file in any format.
        target: A name in .gz, .xz, .bz2 or .zst is compressed.
        to: "pace", "dimacs", "matrix-market", "dot", "edge-list", "csv", "tsv", "graphml" or "gml". By default
            as the target's name says, or else "pace".
        directed: Whether edges are arcs, where the file does not say.
        **resources: See `Resources`.
    """
    file = _files.as_file(source)
    if file is None:
        raise TypeError("source is a path or a bagpipe.File; a graph object is written by its own library")
    path = _files.existing(file.path)
    notes: Notes = ()
    with Call(resources) as machine:

        def write(partial: str) -> None:
            nonlocal notes
            notes = _native.convert(machine, path, file, directed, partial, to)

        _files.save(target, write)
    warn(notes, file.path)
    return notes
