"""Finds a contraction path with a peer, on one thread, and counts its flops as Bagpipe does.

Arguments: METHOD NETWORK SECONDS [LOG2_SIZE]. The method is `greedy` (opt_einsum), `cotengra`, `omeco`,
or a file that `bagpipe contract` wrote. Prints `log2_flops`, `log2_size` and `seconds`.
"""

import json
import math
import os
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

os.environ["RAYON_NUM_THREADS"] = "1"


@dataclass
class Network:
    inputs: list[list[str]]
    output: list[str]
    sizes: dict[str, int]


@dataclass
class Found:
    ssa_path: list[list[int]]
    sliced: list[str] = field(default_factory=list)
    # Of the search proper, if that was not all of the time.
    seconds: float | None = None


def read(path: str) -> Network:
    data = json.loads(Path(path).read_text())
    if "inputs" in data:
        return Network(data["inputs"], data["output"], data["size_dict"])
    inputs = [[str(index) for index in tensor] for tensor in data["einsum"]["ixs"]]
    return Network(inputs, [str(index) for index in data["einsum"]["iy"]], data["size"])


def print_figures(network: Network, found: Found) -> None:
    def size(indices: set[str]) -> int:
        return math.prod(network.sizes[index] for index in indices - set(found.sliced))

    left = dict(enumerate(map(set, network.inputs)))
    counts = Counter(index for tensor in [*left.values(), network.output] for index in tensor)
    largest = max(map(size, left.values()))
    flops = 0
    for number, step in enumerate(found.ssa_path, len(left)):
        tensors = [left.pop(tensor) for tensor in step]
        involved = set().union(*tensors)
        counts.subtract(index for tensor in tensors for index in tensor)
        left[number] = {index for index in involved if counts[index] > 0}
        counts.update(left[number])
        flops += size(involved) if len(step) > 1 else 0
        largest = max(largest, size(left[number]))
    if len(left) != 1:
        raise ValueError("the path leaves several tensors")
    print("log2_flops", math.log2(flops * math.prod(network.sizes[index] for index in found.sliced)))
    print("log2_size", math.log2(largest))


def by_greedy(network: Network) -> Found:
    from opt_einsum.paths import ssa_greedy_optimize

    inputs = [frozenset(tensor) for tensor in network.inputs]
    return Found([list(step) for step in ssa_greedy_optimize(inputs, frozenset(network.output), network.sizes)])


def by_cotengra(network: Network, seconds: float, limit: float | None) -> Found:
    import cotengra

    finish: dict[str, Any] = {"reconf_opts": {}}
    if limit is not None:
        finish = {"slicing_reconf_opts": {"target_size": 2**limit}}
    search = cotengra.HyperOptimizer(max_time=seconds, max_repeats=10**6, parallel=False, minimize="flops", **finish)
    start = time.perf_counter()
    # Its compiled parts take only indices of one letter.
    letters = {index: cotengra.get_symbol(number) for number, index in enumerate(network.sizes)}
    *inputs, output = ([letters[index] for index in tensor] for tensor in [*network.inputs, network.output])
    tree = search.search(inputs, output, {letters[index]: size for index, size in network.sizes.items()})
    sliced = [index for index, letter in letters.items() if letter in tree.sliced_inds]
    return Found([list(step) for step in tree.get_ssa_path()], sliced, time.perf_counter() - start)


def by_omeco(network: Network, seconds: float) -> Found:
    import omeco

    numbers = {index: number for number, index in enumerate(network.sizes)}
    inputs = [[numbers[index] for index in tensor] for tensor in network.inputs]
    output = [numbers[index] for index in network.output]
    sizes = dict(enumerate(network.sizes.values()))

    def anneal(sweeps: int) -> tuple[Any, float]:
        start = time.perf_counter()
        search = omeco.TreeSA(ntrials=1, niters=sweeps, score=omeco.ScoreFunction(sc_weight=0.0))
        return omeco.optimize_code(inputs, output, sizes, search), time.perf_counter() - start

    # It takes no time limit, so two short runs, which are not counted, show how many sweeps fit.
    _, one = anneal(1)
    _, three = anneal(3)
    tree, spent = anneal(1 + int(max(seconds - one, 0) / max((three - one) / 2, one / 4)))
    path: list[list[int]] = []

    def number(node: dict[str, Any]) -> int:
        if "tensor_index" in node:
            return int(node["tensor_index"])
        step = [number(child) for child in node["args"]]
        path.append(step)
        return len(inputs) + len(path) - 1

    sys.setrecursionlimit(10 * len(inputs) + 1000)
    number(tree.to_dict())
    return Found(path, seconds=spent)


def main(method: str, path: str, seconds: str, limit: str | None = None) -> None:
    network = read(path)
    if method == "greedy":
        found = by_greedy(network)
    elif method == "cotengra":
        found = by_cotengra(network, float(seconds), None if limit is None else float(limit))
    elif method == "omeco":
        found = by_omeco(network, float(seconds))
    else:
        given = json.loads(Path(method).read_text())
        found = Found(given["ssa_path"], given["sliced"])
    print_figures(network, found)
    print("seconds", found.seconds or 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
