"""Ganak's count of the formula in an `.xz` file, with the weights of the competition or of Cachet.

It prints `seconds`, without those of reading, and the `count`.
"""

import lzma
import sys
import time
from pathlib import Path

import pyganak

variables = 0
clauses: list[list[int]] = [[]]
weights: dict[int, float] = {}
for line in lzma.decompress(Path(sys.argv[1]).read_bytes()).decode().splitlines():
    match line.split():
        case ["p", "cnf", declared, *_]:
            variables = int(declared)
        case ["c", "p", "weight", literal, weight, *_]:
            weights[int(literal)] = float(weight)
        case ["w", variable, chance, *_]:
            both = (1.0, 1.0) if float(chance) == -1 else (float(chance), 1 - float(chance))
            weights[int(variable)], weights[-int(variable)] = both
        case words if not line.startswith("c"):
            for number in map(int, words):
                if number:
                    clauses[-1].append(number)
                else:
                    clauses.append([])

start = time.perf_counter()
counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
counter.new_vars(variables)
counter.add_clauses(clauses[:-1])
for signed, value in weights.items():
    counter.set_lit_weight(signed, value)
count = counter.count()
print("seconds", time.perf_counter() - start)
sys.set_int_max_str_digits(0)
print("count", count)
