"""Writes KaHIP's fast nested dissection of a PACE graph, one vertex a line. The argument is the file."""

import sys

import numpy as np
from chszlablib import Decomposition, Graph

with open(sys.argv[1]) as file:
    count = int(file.readline().split()[2])
    edges = np.loadtxt(file, dtype=np.int64) - 1
arcs = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0)
graph = Graph.from_csr(np.searchsorted(arcs[:, 0], np.arange(count + 1)), arcs[:, 1].copy())
print(*np.argsort(Decomposition.node_ordering(graph, mode="fast").ordering) + 1, sep="\n")
