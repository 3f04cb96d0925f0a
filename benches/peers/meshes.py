"""Writes a mesh as a PACE graph. The arguments are the words of its name.

`grid 100x50x20 7 3` has these sides, a stencil of 7 points and 3 unknowns at each node. `delaunay 3 20000` joins that
many random points of a cube.
"""

import itertools
import sys
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
from scipy.spatial import Delaunay

Edges: TypeAlias = npt.NDArray[np.int64]


def is_in_stencil(step: tuple[int, ...], points: int) -> bool:
    """In the plane they have 5, 7 or 9 points, and in space 7, 15, 19 or 27. Those of 7 and 15 are of simplices."""
    moves = [own for own in step if own]
    if points == 2 ** (len(step) + 1) - 1:
        return len(set(moves)) == 1
    return len(moves) <= {2 * len(step) + 1: 1, 19: 2, 3 ** len(step): 3}[points]


def grid(sides: list[int], points: int) -> Edges:
    nodes = np.arange(np.prod(sides)).reshape(sides)
    pairs = []
    for step in itertools.product((-1, 0, 1), repeat=len(sides)):
        if step > (0,) * len(sides) and is_in_stencil(step, points):
            ends = (tuple(slice(max(sign * own, 0), min(sign * own, 0) or None) for own in step) for sign in (1, -1))
            pairs.append(np.stack([nodes[end].ravel() for end in ends], axis=1))
    return np.concatenate(pairs)


def delaunay(dimension: int, count: int) -> Edges:
    places = np.random.default_rng(count).random((count, dimension))
    simplices = Delaunay(places[np.argsort(places[:, 0])]).simplices.astype(np.int64)
    return np.concatenate([simplices[:, pair] for pair in itertools.combinations(range(dimension + 1), 2)])


kind, *words = sys.argv[1:]
unknowns = int(words[2]) if len(words) > 2 else 1
edges = grid([*map(int, words[0].split("x"))], int(words[1])) if kind == "grid" else delaunay(*map(int, words))
size = edges.max() + 1
edges = np.concatenate([edges, np.arange(size).repeat(2).reshape(-1, 2)])
edges = np.concatenate([edges * unknowns + pair for pair in itertools.product(range(unknowns), repeat=2)])
edges.sort()
keys = np.unique(edges[edges[:, 0] < edges[:, 1]] @ [size * unknowns, 1])
print("p tw", size * unknowns, len(keys))
print("\n".join(f"{key // (size * unknowns) + 1} {key % (size * unknowns) + 1}" for key in keys.tolist()))
