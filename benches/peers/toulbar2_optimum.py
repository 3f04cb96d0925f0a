"""toulbar2's likeliest assignment. The arguments are a UAI model, the seconds, and its evidence; both files are `.xz`.

It prints `seconds`, without those of unpacking, and as `value` the product's logarithm to base 10.
"""

import lzma
import math
import sys
import tempfile
import time
from pathlib import Path

import pytoulbar2


def log10_of(text: str, values: list[int]) -> float:
    """From the model itself, since toulbar2 rounds the costs."""
    words = iter(text.split()[1:])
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


model, evidence = (lzma.decompress(Path(path).read_bytes()).decode() for path in sys.argv[1::2])
numbers = [int(word) for word in evidence.split()]
pairs = numbers[2 - len(numbers) % 2 :]
with tempfile.NamedTemporaryFile("w", suffix=".uai") as file:
    print(model, file=file, flush=True)
    start = time.perf_counter()
    problem = pytoulbar2.CFN()
    problem.Read(file.name)
for variable, value in zip(pairs[::2], pairs[1::2], strict=True):
    problem.Assign(variable, value)
found = problem.Solve(timeLimit=int(sys.argv[2]))
print("seconds", time.perf_counter() - start)
print("value", log10_of(model, found[0]))
