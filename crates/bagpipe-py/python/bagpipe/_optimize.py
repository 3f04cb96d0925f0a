"""Cost models: weighted constraints, MaxSAT, QUBO and Ising models."""

from __future__ import annotations

import math
import struct
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from . import _native
from ._cases import Case, answers, case_count
from ._convert.numbered import is_a
from ._display import table
from ._effort import Effort
from ._factors import States, Tables, packed
from ._files import File, as_file, existing
from ._machine import Call, Resources
from ._notes import warn
from .errors import InputError, LimitError, NoSolutionError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Optimum:
    """What `optimize` gives.

    Attributes:
        value: The assignment's cost. A whole number is an `int`.
        bound: No assignment costs less. It is the value unless time ran out.
        assignment: A state for each variable.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    value: float
    bound: float
    assignment: dict[Hashable, Hashable] = field(repr=False)
    notes: Notes = field(default=(), repr=False, compare=False)

    @property
    def is_optimal(self) -> bool:
        """Whether the search has finished."""
        return self.bound >= self.value

    def _repr_html_(self) -> str:
        return table(f"cost {self.value}", ["variable", "state"], self.assignment.items())


def _of_dimod(model: Any) -> tuple[States, Tables]:
    if not is_a(model, "dimod", "BinaryQuadraticModel"):
        raise InputError(
            f"of dimod's models only a BinaryQuadraticModel is taken, and this is a {type(model).__name__}"
        )
    low, high = values = sorted(model.vartype.value)
    numbers = {variable: number for number, variable in enumerate(model.variables)}
    one, two = struct.Struct("2d").pack, struct.Struct("4d").pack
    tables = [([numbers[variable]], one(low * bias, high * bias)) for variable, bias in model.iter_linear()]
    for first, second, bias in model.iter_quadratic():
        mixed = low * high * bias
        tables.append(([numbers[first], numbers[second]], two(low * low * bias, mixed, mixed, high * high * bias)))
    return dict.fromkeys(numbers, values), [*tables, ([], struct.pack("d", model.offset))]


@dataclass(frozen=True)
class _Job:
    """A model that pickles: a file with its path or its bytes, or else states and tables."""

    file: tuple[File, str | bytes] | None
    states: States
    tables: Tables
    effort: Effort

    def costs(self, machine: _native.Machine, case: Case) -> _native.Costs:
        if self.file:
            return _native.Costs.read(machine, self.file[1], self.file[0], self.effort, case)
        return _native.Costs(machine, list(map(len, self.states.values())), self.tables, self.effort, case)

    def solve(self, case: Case, resources: Resources) -> Optimum:
        with Call(resources) as machine:
            costs = self.costs(machine, case)
            values, cost, bound, notes = costs.optimize()
        if self.file:
            states: Sequence[Hashable] = [2 * value - 1 for value in values] if costs.format == "ising" else values
            assignment: dict[Hashable, Hashable] = dict(enumerate(states, costs.format == "wcnf"))
        else:
            assignment = {name: own[value] for (name, own), value in zip(self.states.items(), values, strict=True)}
        return Optimum(_plain(cost), _plain(cost if bound is None else bound), assignment, notes)

    def solve_case(self, case: Case, resources: Resources) -> Optimum:
        """One in which nothing has been found still has its bound."""
        try:
            return self.solve(case, resources)
        except LimitError as error:
            if error.bounds is None:
                raise
            return Optimum(math.inf, -math.inf if self.file else error.bounds[0], {})


def _plain(cost: float) -> float:
    return int(cost) if cost.is_integer() and abs(cost) <= 2**53 else cost


def _on_workers(job: _Job, executor: Any, resources: Resources) -> Optimum:
    with Call(resources) as machine:
        cutset = job.costs(machine, []).cutset(case_count(executor))
    sent = job
    if job.file:
        with open(job.file[1], "rb") as stream:
            sent = replace(job, file=(job.file[0], stream.read()))
    found = answers(executor, cutset, sent.solve_case, resources)
    if not found:
        raise NoSolutionError("there is no solution")
    best = min(found, key=lambda each: each.value)
    if best.value == math.inf:
        raise LimitError("the search has reached its limit without an answer; give it more time")
    return replace(best, bound=min(each.bound for each in found))


def optimize(
    model: Any,
    *,
    time: float | None = None,
    seed: int = 0,
    executor: Any = None,
    **resources: Unpack[Resources],
) -> Optimum:
    """Finds an assignment of the least cost.

    >>> optimize([(["x", "y"], [[4, 3], [2, math.inf]])]).assignment
    {'x': 1, 'y': 0}

    Args:
        model: The path of a WCSP, WCNF or QUBO file; a `BinaryQuadraticModel` of dimod; or pairs of some variables
            and a table of costs, as for `infer`. Costs add up, and infinity forbids. Whole numbers are exact up to
            2**53 in all.
        time: After so many seconds, the best assignment so far is given with a bound and a warning.
        seed: Of all random choices.
        executor: A Dask client or an `Executor`, whose workers get the cases of a few variables.
        **resources: See `Resources`.

    Raises:
        NoSolutionError: Every assignment is forbidden.
        LimitError: No assignment was found in time. Or there is no `time`, and about a minute's work has not proved
            one optimal; that is its `result`.
    """
    effort = Effort.of(seed, time)
    notes: Notes = ()
    if file := as_file(model):
        job = _Job((file, existing(file.path)), {}, [], effort)
    elif type(model).__module__.startswith("dimod."):
        job = _Job(None, *_of_dimod(model), effort)
    else:
        states, tables, notes = packed(model)
        job = _Job(None, states, tables, effort)
    best = job.solve([], resources) if executor is None else _on_workers(job, executor, resources)
    notes += best.notes
    warn(notes, file.path if file else None)
    if not best.is_optimal:
        notes += effort.unfinished(f"the best cost so far is {best.value}, and none is below {best.bound}", best)
    return replace(best, notes=notes)
