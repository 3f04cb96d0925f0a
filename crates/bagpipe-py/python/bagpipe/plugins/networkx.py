"""The NetworkX backend. NetworkX looks these names up, and checks the graph before it calls them."""

from typing import Any

from .._decompose import decompose


def convert_from_nx(graph: Any, *_: object, **__: object) -> Any:
    """`decompose` takes NetworkX's graphs as they are."""
    return graph


def convert_to_nx(result: Any, **_: object) -> Any:
    """The results are NetworkX's own."""
    return result


def treewidth_min_fill_in(G: Any, **options: Any) -> tuple[int, Any]:
    """The width and the tree, from all heuristics and not just this one. It takes the keywords of `decompose`."""
    tree = decompose(G, **options).to_networkx()
    return max(map(len, tree)) - 1, tree


treewidth_min_degree = treewidth_min_fill_in
