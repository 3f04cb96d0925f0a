"""Seeded graphs of known treewidth."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._machine import Call, Resources, whole_number
from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Recipe:
    """The arguments of `generate`."""

    family: str
    n: int
    k: int
    keep: float | None
    hubs: int
    hub_share: float | None
    long_edges: int
    shuffle: bool
    seed: int


def generate(
    family: str,
    n: int,
    *,
    k: int = 3,
    keep: float | None = None,
    hubs: int = 0,
    hub_share: float | None = None,
    long_edges: int = 0,
    shuffle: bool = True,
    seed: int = 0,
    **resources: Unpack[Resources],
) -> dict[int, list[int]]:
    """A graph on 0 to n - 1, as a mapping to each node's neighbours. It is the command's, whose names count from 1.

    Args:
        family: Such as "partial-k-tree", "strip" or "grid". `bagpipe generate --help` has their treewidths.
        n: The number of nodes.
        k: The family's parameter.
        keep: The probability of keeping each edge. By default 0.7 for partial k-trees and outerplanar graphs, else 1.
        hubs: So many of the last nodes are hubs, which adds as much to the width.
        hub_share: The probability that a hub is adjacent to any other node. By default a third.
        long_edges: Up to so many edges join random nodes, and each may add one to the width.
        shuffle: Whether the names and the edges are shuffled.
        seed: Of all random choices.
        **resources: See `Resources`.
    """
    if hub_share is not None and not hubs:
        raise InputError("hub_share needs hubs")
    n, k, hubs = whole_number("n", n), whole_number("k", k), whole_number("hubs", hubs)
    long_edges = whole_number("long_edges", long_edges)
    recipe = Recipe(family, n, k, keep, hubs, hub_share, long_edges, bool(shuffle), seed % 2**64)
    with Call(resources) as machine:
        ends = _native.generate(machine, recipe)
    neighbours: dict[int, list[int]] = {node: [] for node in range(n)}
    each = array("I", ends)
    for tail, head in zip(each[::2], each[1::2], strict=True):
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    return neighbours
