"""Prints a map of the package scgraph-data as DIMACS arcs, in metres. Its only argument is the map's name."""

import json
import re
import sys
from importlib import resources

# The module is not imported, since it only works with some versions of scgraph.
text = (resources.files("scgraph_data") / f"{sys.argv[1]}.py").read_text()
literal = next(line for line in text.splitlines() if line.startswith("graph=")).removeprefix("graph=")
lists = json.loads(re.sub(r"(\d+):", r'"\1":', literal))
print("p sp", len(lists), sum(map(len, lists)))
for tail, heads in enumerate(lists, 1):
    for head, kilometres in heads.items():
        print("a", tail, int(head) + 1, round(1000 * kilometres))
