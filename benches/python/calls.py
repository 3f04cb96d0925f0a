"""The time of a call from Python, beside NetworkX's and the command's. Arguments: DATA COMMAND."""

import lzma
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bagpipe
import networkx as nx
import numpy as np
import scipy.sparse
from networkx.algorithms.approximation import treewidth_min_degree, treewidth_min_fill_in


def fastest(work: Callable[[], object], number: int = 1, repeat: int = 3) -> float:
    return min(timeit.repeat(work, number=number, repeat=repeat)) / number


def bags(graph: Any) -> Any:
    return bagpipe.decompose(graph).bags


def small() -> None:
    print("\n### Graphs of 20 vertices, with their bags: over the time of NetworkX's min-degree\n")
    print("| Edges | Mean of 20 seeds | Worst | Narrower | Wider |\n|---|---|---|---|---|")
    for edges in (20, 30, 40, 60, 100):
        graphs = [nx.gnm_random_graph(20, edges, seed) for seed in range(20)]
        ratios = [
            fastest(partial(bags, each), 20) / fastest(partial(treewidth_min_degree, each), 20) for each in graphs
        ]
        gains = [treewidth_min_degree(each)[0] - bagpipe.decompose(each).width for each in graphs]
        counts = f"{sum(gain > 0 for gain in gains)} | {sum(gain < 0 for gain in gains)}"
        print(f"| {edges} | {statistics.geometric_mean(ratios):.2f} | {max(ratios):.2f} | {counts} |")


def edges_of(text: str) -> Any:
    return np.loadtxt(text.splitlines(), dtype=np.int32, comments=("c", "p")) - 1


def grids(data: Path) -> None:
    print("\n### Power grids, as NetworkX's backend\n")
    print("| Grid | Width | Min-degree | Min-fill | Time | Min-fill's over it |\n|---|---|---|---|---|---|")
    for path in sorted(data.glob("power/*.gr.xz")):
        graph = nx.Graph(edges_of(lzma.decompress(path.read_bytes()).decode()).tolist())
        # NetworkX's two functions take quadratic time.
        if len(graph) > 20_000:
            continue
        ours = partial(treewidth_min_fill_in, graph, backend="bagpipe")
        seconds = fastest(ours)
        start = time.perf_counter()
        by_fill = treewidth_min_fill_in(graph)[0]
        ratio = (time.perf_counter() - start) / seconds
        widths = f"{ours()[0]} | {treewidth_min_degree(graph)[0]} | {by_fill}"
        print(f"| {path.name.split('.')[0]} | {widths} | {seconds:.3f} s | {ratio:.0f} |")


def matrices(data: Path, command: str) -> None:
    print("\n### A symmetric SciPy matrix, beside the command on a plain .gr\n")
    print("| Graph | Python | Command | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.gr")
        generated = [["generate", family, "-n", "1000000", "-k", "4"] for family in ("partial-k-tree", "strip")]
        for words in generated + [["convert", str(road)] for road in data.glob("roads/FLA.*")]:
            subprocess.run([command, "--quiet", *words, "-o", path], check=True)
            edges = edges_of(path.read_text())
            half = scipy.sparse.csr_array((np.ones(len(edges)), edges.T), shape=(edges.max() + 1,) * 2)
            ours = fastest(partial(bagpipe.decompose, half + half.T), repeat=5)
            run = partial(
                subprocess.run, [command, "--quiet", "decompose", path], stdout=subprocess.DEVNULL, check=True
            )
            theirs = fastest(run, repeat=5)
            print(f"| {Path(words[1]).name} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |")


if __name__ == "__main__":
    nx.config.warnings_to_ignore.add("cache")
    small()
    grids(Path(sys.argv[1]))
    matrices(Path(sys.argv[1]), sys.argv[2])
