"""Taking a caller's graph, with the parts that a job uses and a note for each that it does not."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any
from unicodedata import normalize

from . import _native
from ._convert import Node, Numbered, Request, convert, pgmpy
from ._files import File, as_file, existing
from ._graph import Graph, PreparedGraph
from ._weights import Sizes, Weights, with_given_weights, with_sizes, with_weights
from .errors import InputError

# The parts of a graph, by the words that the native side has for them.
DIRECTIONS = "directions"
EDGE_WEIGHTS = "edge weights"
VERTEX_WEIGHTS = "vertex weights"
SIZES = "sizes"
TERMINALS = "terminals"

# A note lists so many attributes.
MOST_NAMED = 5


def _named_attribute(source: Numbered | None, attribute: str, is_of_edges: bool) -> Any:
    values = source and (source.of_edges if is_of_edges else source.of_nodes).get(attribute)
    if values is None:
        advice = (
            "" if source or not is_of_edges else '; pick a column with bagpipe.File(..., columns="TAIL,HEAD,WEIGHT")'
        )
        raise InputError(f"no {'edge' if is_of_edges else 'node'} of the graph has the attribute {attribute!r}{advice}")
    return values


def _similar_names(nodes: Sequence[Node]) -> dict[bool, list[str]]:
    """The least pair that differs only in Unicode form, under True, and the least that differs in case."""
    pairs: dict[bool, list[str]] = {}
    last: dict[str, str] = {}
    for name in () if isinstance(nodes, range) else nodes:
        if isinstance(name, str):
            folded = normalize("NFKD", name).casefold()
            if folded in last:
                # A lone surrogate cannot cross to the native side.
                pair = [each.encode(errors="replace").decode() for each in (last[folded], name)]
                differ_in_form = normalize("NFKD", last[folded]) == normalize("NFKD", name)
                pairs[differ_in_form] = min(pairs.get(differ_in_form, pair), pair)
            last[folded] = name
    return pairs


def _of_object(machine: _native.Machine, source: Numbered, parts: Collection[str]) -> Graph:
    """Weights that the job does not use are not converted, so they may be anything."""
    native = _native.Graph(machine, len(source.nodes), source.ends, source.is_directed)
    for note in source.notes:
        native = native.with_note(note.kind, str(note))
    for differ_in_form, names in _similar_names(source.nodes).items():
        native = native.with_similar_names(names, differ_in_form)
    for part, attributes in [(EDGE_WEIGHTS, source.of_edges), (VERTEX_WEIGHTS, source.of_nodes)]:
        if part not in parts and attributes.has_weights():
            native = native.with_note("unused", part)
    graph = Graph(native, source.nodes)
    return graph if source.sizes is None else with_sizes(graph, source.sizes)


def _with_own_weights(graph: Graph, source: Numbered, is_of_edges: bool) -> Graph:
    attributes = source.of_edges if is_of_edges else source.of_nodes
    own = attributes.get("weight")
    if own is not None:
        return with_weights(graph, own, is_of_edges)
    if names := attributes.numeric_names()[:MOST_NAMED]:
        owner = "edge" if is_of_edges else "node"
        text = f"{owner} attributes {', '.join(map(repr, names))} ignored (see weights={names[0]!r})"
        return graph.changed(graph.native.with_note("skipped", text))
    return graph


def _of_file(machine: _native.Machine, file: File, directed: bool | None, dropped: Sequence[str]) -> Graph:
    return Graph(_native.Graph.read(machine, existing(file.path), file, directed, dropped), None, file.path)


def _is_unweighted(weights: Weights | None) -> bool:
    return weights is False or weights is None


def _weighed(graph: Graph, source: Numbered | None, weights: Weights | None, is_of_edges: bool) -> Graph:
    if weights is None or isinstance(weights, bool):
        return _with_own_weights(graph, source, is_of_edges) if weights and source else graph
    if isinstance(weights, str):
        return with_weights(graph, _named_attribute(source, weights, is_of_edges), is_of_edges)
    return with_given_weights(graph, weights, is_of_edges, source)


def _check_prepared(graph: Graph, weighted: str | None, directed: bool | None, weights: Any, sizes: Any) -> None:
    """Raises for an argument that only the graph's source could follow."""
    if directed is not None and bool(directed) != graph.native.is_directed:
        raise InputError(f"a prepared graph keeps its directions; give directed={directed} to prepare")
    if weighted and (_is_unweighted(weights) or isinstance(weights, str)):
        keyword = "edge_weights" if weighted == EDGE_WEIGHTS else "node_weights"
        raise InputError(f"a prepared graph keeps its weights; give {keyword}={weights!r} to prepare instead")
    if isinstance(sizes, str):
        raise InputError("a prepared graph has no attributes; give the sizes as a list or a mapping")


def load(
    machine: _native.Machine,
    graph: Any,
    parts: Collection[str] = (),
    *,
    directed: bool | None = None,
    multigraph: bool = False,
    weights: Weights | None = True,
    sizes: Sizes | None = None,
    is_searched: bool = False,
) -> Graph:
    """For a job that uses these `parts`. The notes so far are issued at once, since the job may be long or fail."""
    weighted = next((part for part in parts if part in (EDGE_WEIGHTS, VERTEX_WEIGHTS)), None)
    if weighted is None and weights is not True and not _is_unweighted(weights):
        raise InputError("weights do not apply to this problem")
    source = None
    if isinstance(graph, PreparedGraph):
        loaded = graph._on(machine, is_searched)
        _check_prepared(loaded, weighted, directed, weights, sizes)
    elif file := as_file(graph):
        loaded = _of_file(machine, file, directed, [weighted] if weighted and _is_unweighted(weights) else [])
    else:
        own_parts = [part for part in parts if part != weighted or weights is True]
        source = convert(graph, Request(own_parts, directed, multigraph))
        loaded = _of_object(machine, source, parts)
    if sizes is not None:
        loaded = with_sizes(loaded, _named_attribute(source, sizes, False) if isinstance(sizes, str) else sizes)
    if weighted:
        loaded = _weighed(loaded, source, weights, weighted == EDGE_WEIGHTS)
    # Only a result knows whether it has used the sizes.
    return replace(loaded, told=loaded.tell(loaded.native.notes([*parts, SIZES])))


def load_whole(
    machine: _native.Machine,
    graph: Any,
    directed: bool | None,
    multigraph: bool,
    edge_weights: Weights,
    node_weights: Weights,
) -> Graph:
    """For jobs that are not known yet, and may use any part."""
    given = {EDGE_WEIGHTS: edge_weights, VERTEX_WEIGHTS: node_weights}
    source = None
    if file := as_file(graph):
        loaded = _of_file(machine, file, directed, [part for part in given if _is_unweighted(given[part])])
    else:
        own_parts = [part for part in given if given[part] is True]
        own_parts += [] if pgmpy.is_model(graph) else [DIRECTIONS]
        source = convert(graph, Request(own_parts, directed, multigraph))
        loaded = _of_object(machine, source, given)
    for part, weights in given.items():
        loaded = _weighed(loaded, source, weights, part == EDGE_WEIGHTS)
    return replace(loaded, told=loaded.tell(loaded.native.notes([*given, DIRECTIONS, SIZES, TERMINALS])))
