"""Two of Dask's workers beside one, on the large tensor networks. Argument: DATA."""

import statistics
import sys
import time
from pathlib import Path

import bagpipe
from distributed import Client, LocalCluster

SECONDS = 10
NETWORKS = ("cubic_6x6x10", "ksg", "rg3", "surfacecode_d21", "sycamore_n53_m20_s0_e0_pABCDCDAB")


def search(paths: list[Path], workers: int) -> list[tuple[float, float]]:
    """For each network, the logarithm of the flops, and the workers' processor time over the call's."""
    results = []
    local = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with local, Client(local) as client:
        for path in paths:
            before = sum(client.run(time.process_time).values())
            start = time.perf_counter()
            found = bagpipe.contract(path, time=SECONDS, executor=client)
            elapsed = time.perf_counter() - start
            busy = (sum(client.run(time.process_time).values()) - before) / workers / elapsed
            results.append((found.log2_flops, busy))
    return results


def main() -> None:
    paths = [path for name in NETWORKS for path in Path(sys.argv[1]).glob(f"tensor/{name}.json")]
    print(f"\n### The logarithm of the flops after {SECONDS} s on one-thread workers\n")
    print("| Network | One | Two | Two are busy |\n|---|---|---|---|")
    gains = []
    for path, (one, _), (two, busy) in zip(paths, search(paths, 1), search(paths, 2), strict=True):
        gains.append(one - two)
        print(f"| {path.stem} | {one:.2f} | {two:.2f} | {busy:.0%} |")
    if gains:
        print(
            f"\nThe second worker gains {statistics.mean(gains):.2f} bits in the mean, and {min(gains):.2f} at least."
        )


if __name__ == "__main__":
    main()
