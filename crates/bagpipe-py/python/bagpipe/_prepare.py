"""Reading a graph once, for many questions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._decomposition import checked
from ._graph import PreparedGraph
from ._load import load_whole
from ._machine import Call, Resources
from ._weights import Weights

if TYPE_CHECKING:
    from typing_extensions import Unpack


def prepare(
    graph: Any,
    *,
    edge_weights: Weights = True,
    node_weights: Weights = True,
    directed: bool | None = None,
    multigraph: bool = False,
    decomposition: Any = None,
    **resources: Unpack[Resources],
) -> PreparedGraph:
    """A copy of the graph that every function takes in its place, and that is decomposed only once.

    The first question that needs a decomposition finds it, and hands the edges to its bags. Later questions
    reuse both, also from other threads. A question with a `seed` or a `decomposition` of its own shares neither.

    Args:
        graph: Any graph. Later changes to it are not seen. A Bayesian network is its moral graph, unless
            `directed` is True.
        edge_weights: As `weights` of `solve`. A question may give other weights by a list or a mapping.
        node_weights: The same for the nodes.
        directed: Whether edges are arcs, where the graph does not say.
        multigraph: Whether a sparse matrix's repeated entries are parallel edges.
        decomposition: As for `validate`. It is checked once, and questions use it as if they were given it.
        **resources: See `Resources`. They are also the defaults of each question.
    """
    if isinstance(graph, PreparedGraph):
        raise TypeError("the graph is prepared already")
    with Call(resources) as machine:
        loaded = load_whole(machine, graph, directed, multigraph, edge_weights, node_weights)
        decomposed = None if decomposition is None else checked(loaded, decomposition)[0]
        return PreparedGraph(loaded, decomposed, resources, machine.reserved)
