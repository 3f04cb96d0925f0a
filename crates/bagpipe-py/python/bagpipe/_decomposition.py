"""A tree decomposition, in the caller's nodes."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any, Literal

from . import _files, _native
from ._convert import Node
from ._graph import Graph, Items, Packed, pairs
from ._machine import Call
from ._proof import Proof, on_graph
from .errors import InputError, InvalidDecompositionError, Notes

# The picture of a larger graph has no names.
MOST_DRAWN = 120


@dataclass(frozen=True)
class Figures:
    """What an elimination order costs.

    Attributes:
        width: The size of the largest bag, less one.
        log2_cost: The logarithm of the sum, over the maximal bags, of the product of their nodes' sizes.
        fill: The edges that elimination adds.
        height: The nodes on the longest path down the elimination tree.
    """

    width: int
    log2_cost: float
    fill: int
    height: int


@dataclass(frozen=True)
class Step:
    """What one step of a search has cost and gained, with the steps that it runs itself.

    Attributes:
        name: As `decompose` takes it in `without`; or "heuristics", for the first orders.
        runs: How often it ran.
        seconds: The time of those runs, summed over the threads.
        improvements: The runs that left a better order or bound, if only by a tie-break.
        gain: How far the runs lowered the objective or raised the lower bound, also on fresh starts.
    """

    name: str
    runs: int
    seconds: float
    improvements: int
    gain: float


class Decomposition:
    """What `decompose` gives. It stays within the budget: a list is made when it is first asked for.

    Attributes:
        lower_bound: The treewidth is at least this; with `is_path`, the pathwidth is.
        is_path: Whether `path=True` has found it. Then no start of `order` has more neighbours than the width.
        proof: That of the lower bound, if `proof=True` has kept it.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    def __init__(
        self,
        graph: Graph,
        found: _native.Tree | bytes,
        lower_bound: int,
        notes: Notes,
        steps: Sequence[tuple[str, int, float, int, float]] = (),
        proof: Proof | None = None,
        is_path: bool = False,
    ) -> None:
        """Not for callers. `found` is the bags, or an order whose bags are formed on demand."""
        self._graph = graph
        self._found = found
        self.lower_bound = lower_bound
        self.notes = notes
        self._steps = steps
        self.proof = proof
        self.is_path = is_path

    @property
    def _tree_bound(self) -> int:
        return 0 if self.is_path else self.lower_bound

    def _with_bags(self, bags: _native.Tree) -> "Decomposition":
        return Decomposition(self._graph, bags, self._tree_bound, self.notes, proof=self.proof)

    @property
    def steps(self) -> list[Step]:
        """What each step cost and gained, if a search in this process and in memory has found it."""
        return [Step(*step) for step in self._steps]

    @cached_property
    def _tree(self) -> _native.Tree:
        found = self._found
        return _native.Tree.of_order(self._graph.native, found) if isinstance(found, bytes) else found

    @property
    def width(self) -> int:
        """The size of the largest bag, less one. The treewidth is at most this."""
        return self.figures.width if isinstance(self._found, bytes) else self._found.width

    @property
    def is_optimal(self) -> bool:
        """Whether the width is proved to be the treewidth; with `is_path`, the pathwidth."""
        return self.width == self.lower_bound

    @cached_property
    def _measured(self) -> tuple[Figures, float]:
        order = self._found if isinstance(self._found, bytes) else self._found.packed_order()
        width, log2_cost, fill, height, flops = _native.figures(self._graph.native, order)
        return Figures(width, log2_cost, fill, height), flops

    @cached_property
    def figures(self) -> Figures:
        """What `order` costs. Beyond memory that takes about a sort of the bags, and a copy of the order."""
        return self._measured[0]

    @property
    def flops(self) -> float:
        """The sum of the squares of the column counts of `order`'s Cholesky factor. It is found with `figures`."""
        return self._measured[1]

    @cached_property
    def nodes(self) -> list[Node]:
        """The graph's nodes, in the order in which `save` numbers them from 1."""
        return list(self._graph.nodes())

    @cached_property
    def order(self) -> list[Node]:
        """An elimination order of this width, the first to be eliminated first."""
        return list(self.iter_order())

    def iter_order(self) -> Iterator[Node]:
        """The nodes of `order`, one at a time."""
        if isinstance(self._found, bytes):
            return map((self._graph.listed or self.nodes).__getitem__, array("I", self._found))
        return iter(self._graph.items(self._found.order()))

    @cached_property
    def bags(self) -> list[frozenset[Node]]:
        """The bags, each before its children."""
        listed = self._graph.listed
        return list(self.iter_bags()) if listed is None else self._tree.bags(listed)

    def iter_bags(self) -> Iterator[frozenset[Node]]:
        """The `bags`, one at a time."""
        members = iter(self._graph.items(self._tree.members()))
        return (frozenset(islice(members, size)) for size in Items(self._tree.bag_sizes()))

    @cached_property
    def parents(self) -> list[int | None]:
        """For each of `bags`, its parent's place there. The first is the root, and has None."""
        return list(self.iter_parents())

    def iter_parents(self) -> Iterator[int | None]:
        """The `parents`, one at a time."""
        waiting: list[int | None] = [None]
        for place, children in enumerate(Items(self._tree.child_counts())):
            yield waiting.pop()
            waiting += [place] * children

    def nice(self) -> "Decomposition":
        """A nice decomposition of the same width.

        Its leaves and its root are empty. Each other bag adds a node to its child's, drops one, or joins two
        children that are equal to it.
        """
        return self._with_bags(self._tree.nice())

    def balanced(self, method: Literal["contraction", "rank-tree"] = "contraction") -> "Decomposition":
        """A binary decomposition of logarithmic height.

        From width t, "contraction" gives at most 3t + 2, at any size, and "rank-tree" at most 4t + 3, in memory.
        """
        if method not in ("contraction", "rank-tree"):
            raise InputError("the methods are: contraction, rank-tree")
        return self._with_bags(self._tree.balanced(method == "rank-tree"))

    def to_networkx(self) -> Any:
        """The tree as a `networkx.Graph` whose nodes are frozensets, as NetworkX's own functions give it."""
        import networkx

        # Equal bags would be one node there, so each bag that is part of a neighbour is merged into it.
        bags: list[frozenset[Node]] = []
        merged_into: list[int] = []
        edges = []
        for bag, parent in zip(self.iter_bags(), self.iter_parents(), strict=True):
            above = None if parent is None else merged_into[parent]
            if above is not None and (bag <= bags[above] or bag >= bags[above]):
                bags[above] |= bag
                merged_into.append(above)
                continue
            if above is not None:
                edges.append((above, len(bags)))
            merged_into.append(len(bags))
            bags.append(bag)
        tree = networkx.Graph()
        tree.add_nodes_from(bags)
        tree.add_edges_from((bags[above], bags[below]) for above, below in edges)
        return tree

    def save(self, path: _files.Path) -> None:
        """Streams a PACE `.td` file, whole or not at all. A name in .gz, .xz, .bz2 or .zst is compressed."""
        _files.save(path, self._tree.save)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def to_svg(self) -> str:
        """A picture of the graph beside its bags, with any proof's minor. Above 120 nodes, of the bags' sizes."""
        proof = self.proof._native if self.proof else None
        if self._graph.listed is None or self._graph.native.node_count > MOST_DRAWN:
            return self._tree.svg(proof)
        # Names reach the picture as a file's do.
        import json

        labels = [str(node) for node in self.nodes]
        ends = pairs(map(labels.__getitem__, array("I", self._graph.native.ends())))
        links = [{"source": tail, "target": head} for tail, head in ends]
        text = json.dumps({"nodes": [{"id": label} for label in labels], "links": links}).encode()
        try:
            named = Graph(
                _native.Graph.read(self._graph.native.machine, text, _files.File("", "node-link"), None, []), None
            )
            if named.native.node_count == len(labels):
                tree = _tree_on(named, self.bags, _edges_to(self.parents))
                return tree.svg(on_graph(named, self.proof) if self.proof else None)
        except InputError:
            pass  # Some label is no name.
        return self._tree.svg(proof)

    def __repr__(self) -> str:
        count = self._graph.native.node_count
        return f"<Decomposition of {count} nodes: width {self.width}, lower bound {self.lower_bound}>"

    def __reduce__(self) -> tuple[Any, ...]:
        is_order = isinstance(self._found, bytes)
        data = self._found if isinstance(self._found, bytes) else self._found.text()
        return _restore, (
            self._graph.listed or self.nodes,
            Packed.of(self._graph.native),
            data,
            is_order,
            self.lower_bound,
            self.notes,
            self.proof,
            self.is_path,
        )


def _restore(
    nodes: Sequence[Node],
    packed: Packed,
    data: bytes,
    is_order: bool,
    lower_bound: int,
    notes: Notes = (),
    proof: Proof | None = None,
    is_path: bool = False,
) -> Decomposition:
    """Stored pickles name this function."""
    with Call({}) as machine:
        graph = Graph(packed.unpacked(machine), nodes)
        found = data if is_order else _native.Tree.read(graph.native, data, graph.name)
        return Decomposition(graph, found, lower_bound, notes, (), proof, is_path)


def _edges_to(parents: Iterable[int | None]) -> list[tuple[int, int]]:
    return [(parent, child) for child, parent in enumerate(parents) if parent is not None]


def _tree_on(graph: Graph, bags: Sequence[frozenset[Node]], edges: Iterable[tuple[int, int]]) -> _native.Tree:
    """By way of a `.td` text, whose reader checks the tree."""
    try:
        vertices = iter(graph.vertices(chain.from_iterable(bags)))
    except InputError as error:
        raise InvalidDecompositionError(f"a bag has a stranger: {error}") from None
    lines = [f"s td {len(bags)} {max(map(len, bags), default=0)} {graph.native.node_count}"]
    for number, bag in enumerate(bags, 1):
        lines.append(" ".join(["b", str(number), *(str(vertex + 1) for vertex in islice(vertices, len(bag)))]))
    lines += (f"{first + 1} {second + 1}" for first, second in edges)
    return _native.Tree.read(graph.native, "\n".join([*lines, ""]).encode(), graph.name)


def _tree_of(graph: Graph, given: Any) -> _native.Tree:
    if file := _files.as_file(given):
        return _native.Tree.read(graph.native, _files.existing(file.path), graph.name)
    if isinstance(given, Decomposition):
        if graph.has_nodes_of(given._graph):
            return given._tree
        return _tree_on(graph, given.bags, _edges_to(given.parents))
    if not hasattr(given, "edges"):
        raise TypeError("a decomposition is a Decomposition, a NetworkX tree of bags, or the path of a .td file")
    places = {bag: place for place, bag in enumerate(given)}
    edges = [(places[first], places[second]) for first, second in given.edges()]
    return _tree_on(graph, [frozenset(bag) for bag in places], edges)


def checked(graph: Graph, given: Any) -> tuple[Graph, int]:
    """The graph with a decomposition of the caller's, and its width."""
    tree = _tree_of(graph, given)
    return graph.changed(tree.given_to(graph.native, graph.name)), tree.width


def with_basis(graph: Graph, decomposition: Any, is_outerplanar: bool) -> Graph:
    """For a job that goes along the caller's decomposition if there is one, or else perhaps an embedding."""
    if decomposition is None:
        return graph
    if is_outerplanar:
        raise InputError("outerplanar=True goes along an embedding, and takes no decomposition")
    return checked(graph, decomposition)[0]


def bound_from(graph: Graph, given: Any) -> int:
    """The lower bound of an earlier result, if that was for this very graph, and otherwise 0."""
    is_same = isinstance(given, Decomposition) and graph.native.has_edges_of(given._graph.native)
    return given._tree_bound if is_same else 0


def _packed_order(graph: Graph, order: Iterable[Node]) -> bytes:
    vertices = graph.vertices(order)
    counts = Counter(vertices)
    for vertex in range(graph.native.node_count):
        if counts[vertex] != 1:
            fault = "repeats" if counts[vertex] else "lacks"
            raise InputError(f"the order to start from must have each node once, and {fault} {graph.name(vertex)}")
    return array("I", vertices).tobytes()


def checked_start(graph: Graph, given: Any) -> tuple[bytes | _native.Tree, int]:
    """An earlier result as an order or as bags of this graph, with the lower bound that holds for it."""
    is_result = isinstance(given, Decomposition)
    if not (is_result or _files.as_file(given) or hasattr(given, "edges")):
        if not isinstance(given, Iterable):
            raise TypeError("start is a Decomposition, a NetworkX tree of bags, the path of a .td file, or an order")
        return _packed_order(graph, given), 0
    if is_result and graph.has_nodes_of(given._graph) and graph.native.has_edges_of(given._graph.native):
        return given._found, given._tree_bound
    tree = _tree_of(graph, given)
    tree.given_to(graph.native, graph.name)
    # The bags of an order do not keep its height.
    has_order = is_result and isinstance(given._found, bytes)
    return _packed_order(graph, given.iter_order()) if has_order else tree, 0
