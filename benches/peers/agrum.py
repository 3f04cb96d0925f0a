"""Runs pyAgrum on a compressed UAI or BIF model.

Arguments: `cost` or `marginals`, and the file. For `cost` it prints the size of its junction tree.
For `marginals` it prints the seconds of reading and inferring, and then VARIABLE STATE PROBABILITY.
"""

import gzip
import lzma
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pyagrum as gum


def load(path: Path) -> Any:
    return gum.loadBN(str(path)) if path.suffix == ".bif" else gum.loadMRF(str(path))


def print_cost(path: Path) -> None:
    model = load(path)
    tree = gum.JunctionTreeGenerator().junctionTree(model)
    tables = (math.prod(model.variable(node).domainSize() for node in tree.clique(bag)) for bag in tree.nodes())
    print("log2_cost", math.log2(sum(tables)))


def print_marginals(path: Path) -> None:
    start = time.perf_counter()
    model = load(path)
    engine = gum.LazyPropagation(model)
    engine.makeInference()
    marginals = {node: engine.posterior(node).tolist() for node in model.nodes()}
    print("seconds", time.perf_counter() - start)
    for node, marginal in marginals.items():
        variable = model.variable(node)
        for state, probability in zip(variable.labels(), marginal, strict=True):
            print(variable.name(), state, probability, sep="\t")


def main(task: str, name: str) -> None:
    packed = Path(name)
    unpack = gzip.decompress if packed.suffix == ".gz" else lzma.decompress
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, packed.stem)
        plain.write_bytes(unpack(packed.read_bytes()))
        (print_cost if task == "cost" else print_marginals)(plain)


if __name__ == "__main__":
    main(*sys.argv[1:])
