"""The proof of a lower bound on the treewidth, and its check."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _files, _native
from ._convert import Node
from ._graph import Graph, Items, Packed, pairs
from ._load import load
from ._machine import Call, Resources
from .errors import InputError, InvalidProofError

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Proof:
    """A minor of the graph, and why its treewidth is at least `bound`. No minor is wider than its graph."""

    def __init__(self, graph: Graph, native: _native.Proof) -> None:
        """Not for callers."""
        self._graph = graph
        self._native = native

    @staticmethod
    def open(graph: Any, path: _files.Path, **resources: Unpack[Resources]) -> Proof:
        """Reads what `save` or the command has written for this graph. It is not checked."""
        with Call(resources, graph) as machine:
            loaded = load(machine, graph)
            return Proof(loaded, _native.Proof.read(loaded.native, _files.existing(path)))

    @property
    def bound(self) -> int:
        """The treewidth is at least this."""
        return self._native.bound

    @property
    def reason(self) -> str:
        """The minor's least "degree", a "bramble" or "cycles" in it, or "search" if only an exact solver can tell."""
        return self._native.reason

    @cached_property
    def branch_sets(self) -> list[frozenset[Node]]:
        """For each vertex of the minor, the connected set of nodes that is contracted into it."""
        nodes = self._graph.listed or list(self._graph.nodes())
        return [frozenset(map(nodes.__getitem__, vertices)) for vertices in self._native.branch_sets()]

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        """The minor's edges, by the places of their ends in `branch_sets`."""
        ends: Iterable[Any] = Items(self._native.ends(), range(self._native.set_count))
        return list(pairs(ends))

    def save(self, path: _files.Path) -> None:
        """Writes it as the command's `--proof` does, whole or not at all."""
        _files.save(path, self._native.save)

    def __repr__(self) -> str:
        return f"<Proof of lower bound {self.bound}: a minor of {self._native.set_count} vertices, by {self.reason}>"

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = self._graph.listed or list(self._graph.nodes())
        return _restore, (nodes, Packed.of(self._graph.native), self._native.text())


def _restore(nodes: Sequence[Node], packed: Packed, text: bytes) -> Proof:
    """Stored pickles name this function."""
    with Call({}) as machine:
        graph = Graph(packed.unpacked(machine), nodes)
        return Proof(graph, _native.Proof.read(graph.native, text))


def on_graph(graph: Graph, proof: Proof) -> _native.Proof:
    """The same sets of nodes in a graph that may number them otherwise, by way of the text."""
    sets = proof.branch_sets
    try:
        vertices = iter(graph.vertices(node for nodes in sets for node in nodes))
    except InputError as error:
        raise InvalidProofError(f"a set has a stranger: {error}") from None
    lines = [f"p lb {proof.bound} {graph.native.node_count}"]
    for number, nodes in enumerate(sets, 1):
        lines.append(" ".join(["m", str(number), *(str(next(vertices) + 1) for _ in nodes)]))
    reason = b"r " + proof._native.text().partition(b"\nr ")[2]
    return _native.Proof.read(graph.native, "\n".join([*lines, ""]).encode() + reason)


def check_proof(graph: Any, proof: Proof | _files.Path, **resources: Unpack[Resources]) -> int:
    """Checks a proof, or the file of one, and gives its bound. The checker shares no code with the search.

    Raises:
        InvalidProofError: It does not show its bound for this graph. The message says why.
        LimitError: Its minor is too large for the checker's own search.
    """
    with Call(resources, graph) as machine:
        loaded = load(machine, graph)
        loaded.tell_of_simple_graph()
        if not isinstance(proof, Proof):
            native = _native.Proof.read(loaded.native, _files.existing(proof))
        else:
            native = proof._native if loaded.has_nodes_of(proof._graph) else on_graph(loaded, proof)
        native.check(loaded.native)
        return native.bound
