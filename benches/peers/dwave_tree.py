"""D-Wave's tree solver on an Ising model in dimod's list of coordinates. It prints `seconds` and the `value`."""

import sys
import time

from dimod.serialization import coo
from dwave.samplers import TreeDecompositionSolver

with open(sys.argv[1]) as file:
    model = coo.load(file)
start = time.perf_counter()
found = TreeDecompositionSolver().sample(model)
print("seconds", time.perf_counter() - start)
print("value", found.first.energy)
