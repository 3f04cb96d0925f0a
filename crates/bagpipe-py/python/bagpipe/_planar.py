"""Outerplanarity."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._convert import Node
from ._display import table
from ._graph import NotedList, pairs
from ._load import load
from ._machine import Call, Resources
from .errors import Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Outerplanarity:
    """The verdict with its proof. It is true if the graph is outerplanar.

    Attributes:
        minor: None if it is; otherwise "K4" or "K2,3", of which `edges` are a subdivision.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    minor: str | None
    _nodes: Iterable[Node] = field(repr=False)
    notes: Notes = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.minor is None

    @cached_property
    def circle(self) -> list[Node]:
        """The nodes around a circle on which no edges cross. Empty if there is none."""
        return list(self.iter_circle())

    def iter_circle(self) -> Iterator[Node]:
        """The nodes of `circle`, one at a time."""
        return iter(self._nodes if self else ())

    @cached_property
    def edges(self) -> list[tuple[Node, Node]]:
        """The subdivision of `minor`. Empty if there is none."""
        return list(self.iter_edges())

    def iter_edges(self) -> Iterator[tuple[Node, Node]]:
        """The `edges`, one at a time."""
        return pairs(() if self else self._nodes)

    def _repr_html_(self) -> str:
        if self:
            return table("outerplanar", ["around the circle"], zip(self._nodes))
        return table(f"not outerplanar: a subdivided {self.minor}", ["from", "to"], self.iter_edges())


def outerplanarity(graph: Any, **resources: Unpack[Resources]) -> Outerplanarity:
    """Tests whether the graph's nodes can be put on a circle so that no edges cross."""
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        notes = loaded.tell_of_simple_graph()
        minor, nodes = _native.outerplanarity(loaded.native)
        return Outerplanarity(minor, loaded.items(nodes), notes)


def triangulate(graph: Any, **resources: Unpack[Resources]) -> NotedList[tuple[Node, Node]]:
    """A list of the edges of a maximal outerplanar graph on the same nodes, the graph's own among them.

    Raises:
        NoSolutionError: The graph is not outerplanar.
    """
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        notes = loaded.tell_of_simple_graph()
        return NotedList(pairs(loaded.items(_native.triangulate(loaded.native))), notes)
