"""Minimum spanning forests."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._convert import Node
from ._display import table
from ._graph import Items, pairs
from ._load import EDGE_WEIGHTS, load
from ._machine import Call, Resources
from ._weights import Weights
from .errors import Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class SpanningForest:
    """A spanning tree of each component. Iterating over it gives its `edges` without making a list.

    Attributes:
        weight: The sum of its edges' weights.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    weight: float
    _ends: Iterable[Node] = field(repr=False)
    _weights: Iterable[float] = field(repr=False)
    notes: Notes = field(default=(), repr=False)

    def __iter__(self) -> Iterator[tuple[Node, Node, float]]:
        for (first, second), weight in zip(pairs(self._ends), self._weights, strict=True):
            yield first, second, weight

    @cached_property
    def edges(self) -> list[tuple[Node, Node, float]]:
        """The two ends and the weight of each edge, the lightest first."""
        return list(self)

    def _repr_html_(self) -> str:
        return table(f"weight {self.weight}", ("node", "node", "weight"), self)


def minimum_spanning_forest(graph: Any, *, weights: Weights = True, **resources: Unpack[Resources]) -> SpanningForest:
    """A spanning forest of the least weight, of a graph of any size and width. `weights` is as in `solve`.

    Directions are ignored, weights may be negative, and of parallel edges the lightest counts.
    """
    with Call(resources, graph) as machine:
        loaded = load(machine, graph, [EDGE_WEIGHTS], weights=weights)
        weight, ends, each, notes = _native.minimum_spanning_forest(loaded.native)
        return SpanningForest(weight, loaded.items(ends), Items(each), loaded.tell(notes))
