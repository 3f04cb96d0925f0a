"""Solves a model with toulbar2. The arguments are the file, the seconds, and for UAI its evidence.

It prints `seconds`, whether the answer is `proved`, and the `value`: a cost, or for UAI the product's logarithm to base 10.
"""

import math
import sys
import time
from pathlib import Path

import pytoulbar2

path, seconds = sys.argv[1], int(sys.argv[2])


def log10_of(values):
    """From the file itself, since toulbar2 rounds the costs."""
    words = iter(Path(path).read_text().split()[1:])
    sizes = [int(next(words)) for _ in range(int(next(words)))]
    scopes = [[int(next(words)) for _ in range(int(next(words)))] for _ in range(int(next(words)))]
    total = 0.0
    for scope in scopes:
        entries = [next(words) for _ in range(int(next(words)))]
        place = 0
        for variable in scope:
            place = place * sizes[variable] + values[variable]
        total += math.log10(float(entries[place]))
    return total


start = time.perf_counter()
problem = pytoulbar2.CFN()
problem.Read(path)
if len(sys.argv) > 3:
    numbers = [int(word) for word in Path(sys.argv[3]).read_text().split()]
    pairs = numbers[2 - len(numbers) % 2 :]
    for variable, value in zip(pairs[::2], pairs[1::2], strict=True):
        problem.Assign(variable, value)
found = problem.Solve(timeLimit=seconds)
print("seconds", time.perf_counter() - start)
print("proved", int(not problem.Limit))
if found:
    print("value", log10_of(found[0]) if path.endswith(".uai") else found[1])
