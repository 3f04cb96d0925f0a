"""The narrowest of Graphillion's orders of a PACE graph's edges, as the width of a path decomposition.

Arguments: GRAPH. Prints the width for each of its traversals. A vertex is in the bags from its first edge to its last.
"""

import sys
from collections import Counter

from graphillion import Universe


def width(edges: list[tuple[int, int]]) -> int:
    left = Counter(end for edge in edges for end in edge)
    bag: set[int] = set()
    largest = 1
    for edge in edges:
        bag.update(edge)
        largest = max(largest, len(bag))
        left.subtract(edge)
        bag.difference_update(end for end in edge if not left[end])
    return largest - 1


def main(path: str) -> None:
    with open(path) as file:
        pairs = [sorted(map(int, line.split())) for line in file if line[0] not in "cp"]
    edges = sorted({(first, second) for first, second in pairs if first != second})
    for traversal in ("greedy", "bfs", "dfs"):
        Universe.set_universe(edges, traversal=traversal)
        print(traversal, width([edge[:2] for edge in Universe.edge_universe()]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
