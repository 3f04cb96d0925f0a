"""Separators that leave only light components."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _native
from ._convert import Node
from ._decomposition import with_basis
from ._graph import NotedList
from ._load import VERTEX_WEIGHTS, load
from ._machine import Call, Resources
from ._weights import Weights
from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import Unpack


def separator(
    graph: Any,
    epsilon: float,
    *,
    weights: Weights = True,
    decomposition: Any = None,
    outerplanar: bool = False,
    seed: int = 0,
    **resources: Unpack[Resources],
) -> NotedList[Node]:
    """A list of at most (width + 1) / epsilon nodes, without which no component has more than that share of the weight.

    The weights are the nodes', and none is negative. With `outerplanar=True` there are at most 3 / epsilon nodes,
    and any other graph is a `NoSolutionError`. The other keywords are those of `solve`, and the list has `notes`.
    """
    if not 0 < epsilon <= 1:
        raise InputError(f"epsilon is above 0 and at most 1, and not {epsilon}")
    with Call(resources, graph) as machine:
        loaded = with_basis(load(machine, graph, [VERTEX_WEIGHTS], weights=weights), decomposition, outerplanar)
        nodes, notes = _native.separator(loaded.native.with_seed(seed % 2**64), epsilon, bool(outerplanar))
        return NotedList(loaded.items(nodes), loaded.tell(notes))
