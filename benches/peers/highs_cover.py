"""Solves vertex-cover or dominating-set of a PACE graph as an integer programme, with HiGHS.

Arguments: PROBLEM GRAPH SECONDS. Prints the optimum, or exits 3 if it is not proved in time.
"""

import sys

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix, identity


def main(problem: str, path: str, seconds: str) -> int:
    with open(path) as file:
        vertices = int(file.readline().split()[2])
        edges = np.loadtxt(file, dtype=np.int64) - 1
    ones = np.ones(edges.size)
    if problem == "vertex-cover":
        matrix = coo_matrix((ones, (np.repeat(np.arange(len(edges)), 2), edges.ravel())), (len(edges), vertices))
    else:
        adjacency = coo_matrix((ones, (edges.ravel(), edges[:, ::-1].ravel())), (vertices, vertices))
        matrix = adjacency + identity(vertices)
    result = milp(
        np.ones(vertices),
        constraints=LinearConstraint(matrix.tocsr(), lb=1),
        integrality=np.ones(vertices),
        bounds=Bounds(0, 1),
        options={"time_limit": float(seconds), "mip_rel_gap": 0},
    )
    if result.status != 0:
        return 3
    print("s", round(result.fun))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
