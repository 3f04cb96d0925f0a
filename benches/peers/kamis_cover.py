"""KaMIS's branch and reduce on a PACE graph. The arguments are the file and the seconds.

It prints `seconds`, without those of reading, and the `value` of its vertex cover.
"""

import sys
import time

import numpy as np
from chszlablib import Graph, IndependenceProblems

with open(sys.argv[1]) as file:
    count = int(file.readline().split()[2])
    edges = np.loadtxt(file, dtype=np.int64) - 1
arcs = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0)
arcs = arcs[arcs[:, 0] != arcs[:, 1]]
graph = Graph.from_csr(np.searchsorted(arcs[:, 0], np.arange(count + 1)), arcs[:, 1].copy())
start = time.perf_counter()
found = IndependenceProblems.branch_reduce(graph, time_limit=float(sys.argv[2]))
print("seconds", time.perf_counter() - start)
print("value", count - found.size)
