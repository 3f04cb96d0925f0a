"""Two of Dask's workers beside one, on the partition function of a wide grid."""

import random
import time

import bagpipe
import networkx as nx
from distributed import Client, LocalCluster

SIDE = 25


def main() -> None:
    rng = random.Random(1)
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE)).edges
    model = [(edge, [[rng.uniform(0.2, 2) for _ in range(2)] for _ in range(2)]) for edge in edges]
    print(f"\n### A grid of {SIDE} by {SIDE} on one-thread workers\n\n| Workers | Time | log10 |\n|---|---|---|")
    for workers in (1, 2):
        local = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        with local, Client(local) as client:
            start = time.perf_counter()
            found = bagpipe.infer("pr", model, executor=client, memory="2G")
            print(f"| {workers} | {time.perf_counter() - start:.1f} s | {found.log10:.9f} |")


if __name__ == "__main__":
    main()
