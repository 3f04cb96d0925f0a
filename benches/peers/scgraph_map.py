"""Prints a map of the package scgraph-data as DIMACS arcs, in metres. Its only argument is the map's name."""

import importlib
import sys

name = sys.argv[1]
lists = importlib.import_module(f"scgraph_data.{name}").graph
print("p sp", len(lists), sum(map(len, lists)))
for tail, heads in enumerate(lists, 1):
    for head, kilometres in heads.items():
        print("a", tail, head + 1, round(1000 * kilometres))
