"""Exact inference in graphical models."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._cases import Case, answers, case_count
from ._convert import pandas
from ._display import table
from ._effort import Effort
from ._factors import States, Tables, packed
from ._files import File, Path, as_file, existing
from ._machine import Call, Resources, whole_number
from ._notes import warn
from .errors import InputError, LimitError, NoSolutionError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Inference:
    """What `infer` gives.

    Attributes:
        log10: Of the partition function, which in a Bayesian network is the probability of the evidence.
            For "map" it is that of the assignment's own product.
        marginals: For "mar", the probability of each state of each variable.
        assignment: For "map", a state for each variable; for "mmap", for each of the query.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
        log10_bound: If time ran out, the true logarithm is between `log10` and this.
        samples: For "sample", the assignments.
    """

    log10: float
    marginals: dict[Hashable, dict[Hashable, float]] = field(default_factory=dict, repr=False)
    assignment: dict[Hashable, Hashable] = field(default_factory=dict, repr=False)
    notes: Notes = field(default=(), repr=False, compare=False)
    log10_bound: float | None = field(default=None, repr=False)
    samples: list[dict[Hashable, Hashable]] = field(default_factory=list, repr=False)

    def _repr_html_(self) -> str:
        caption = f"log10 = {self.log10:.6g}"
        rows = (
            (name, state, f"{chance:.6g}")
            for name, chances in self.marginals.items()
            for state, chance in chances.items()
        )
        if self.marginals:
            return table(caption, ["variable", "state", "probability"], rows)
        return table(caption, ["variable", "state"] if self.assignment else [], self.assignment.items())


@dataclass(frozen=True)
class _Job:
    """A question that pickles. Its model is a file with its path or its bytes, or else states and tables."""

    task: str
    file: tuple[File, str | bytes] | None
    evidence_file: str | bytes | None
    states: States
    tables: Tables
    observed: Mapping[Any, Any]
    effort: Effort

    def load(self, machine: _native.Machine) -> tuple[_native.Model | _native.ModelFile, States | None]:
        """A file whose variables are only numbered gets no states, since it may have too many to list."""
        model: _native.Model | _native.ModelFile
        if self.file:
            model = _native.ModelFile(machine, self.file[1], self.file[0], self.evidence_file, self.effort)
            states: States | None = {**dict(model.names)} or None
            warn(model.notes, self.file[0].path)
        else:
            model = _native.Model(machine, list(map(len, self.states.values())), self.tables, self.effort)
            states = self.states
        if self.observed:
            model.observe(_pairs(model, states, self.observed))
        return model, states

    def solve_case(self, order: list[int], case: Case, resources: Resources) -> Inference:
        """One in which nothing has been found still has its bounds."""
        with Call(resources) as machine:
            native, states = self.load(machine)
            model = _in_memory(native)
            model.set_order(order)
            model.observe(case)
            try:
                return _answer(self.task, model, states)
            except LimitError as error:
                if error.bounds is None:
                    raise
                return Inference(error.bounds[0], log10_bound=error.bounds[1])

    def sent(self) -> _Job:
        """With the bytes of its files, which a worker may not see."""

        def content(path: str | bytes) -> bytes:
            with open(path, "rb") as stream:
                return stream.read()

        file = self.file and (self.file[0], content(self.file[1]))
        return replace(self, file=file, evidence_file=self.evidence_file and content(self.evidence_file))


def _whole(key: Any, bound: int) -> int | None:
    """The number below `bound` that a key equals, as NumPy's integers do."""
    try:
        return int(key) if int(key) == key and 0 <= key < bound else None
    except (TypeError, ValueError, OverflowError):
        return None


def _pairs(
    model: _native.Model | _native.ModelFile, states: States | None, observed: Mapping[Any, Any]
) -> list[tuple[int, int]]:
    """The evidence by the numbers of the variables and of their states."""
    if states is None:
        assert isinstance(model, _native.ModelFile)
        numbers = {key: number for key in observed if (number := _whole(key, model.variable_count)) is not None}
        states = dict(zip(numbers, map(range, model.sizes_of([*numbers.values()])), strict=True))
    else:
        numbers = {variable: number for number, variable in enumerate(states)}
    for variable, state in observed.items():
        if state not in states.get(variable, ()):
            raise InputError(f"the model has no variable {variable!r} with a state {state!r}")
    return [(numbers[variable], states[variable].index(state)) for variable, state in observed.items()]


def infer(
    task: Literal["pr", "mar", "map", "mpe", "mmap", "sample"],
    model: Any,
    *,
    evidence: Mapping[Any, Any] | Path | None = None,
    query: Iterable[Hashable] | Path | None = None,
    samples: int | None = None,
    time: float | None = None,
    seed: int = 0,
    executor: Any = None,
    **resources: Unpack[Resources],
) -> Inference:
    """Answers a question about a graphical model exactly.

    Args:
        task: "pr" for the partition function, "mar" for all marginals, "map" or "mpe" for a likeliest assignment,
            "mmap" for the likeliest one of a query once all else is summed out, "sample" for random ones.
        model: The path of a UAI, BIF or XMLBIF file; a discrete pgmpy model or its factors; or pairs of some
            variables and a table, as an array or nested lists with an axis for each. Tables are aligned by the
            names of their states, which for pandas are its labels. Those without names count from 0. A UAI file is
            streamed, and need not fit in the budget.
        evidence: The state of some variables, or the path of a file with them.
        query: For "mmap", a list of variables, or the path of a file with them.
        samples: For "sample", how many. By default it is one.
        time: After so many seconds, the best assignment so far or two bounds on the sum are given, with a warning.
        seed: Of all random choices.
        executor: A Dask client or an `Executor`, whose workers get the cases of a few variables. It is for "pr",
            "mar" and "map".
        **resources: See `Resources`.

    Raises:
        NoSolutionError: The evidence is impossible.
        LimitError: The model is too wide for the budget, or time ran out before any answer. Or there is no `time`, and
            about a minute's work has not finished the search; what it has is the error's `result`.
    """
    if task not in ("pr", "mar", "map", "mpe", "mmap", "sample"):
        raise InputError("the tasks are: pr, mar, map, mpe, mmap, sample")
    if (query is None) == (task == "mmap") or (samples is not None and task != "sample"):
        raise InputError("mmap needs a query, and sample takes a number of samples; no other task takes either")
    if executor is not None and task in ("mmap", "sample"):
        raise InputError("an executor is for pr, mar and map")
    job, notes = _job(task, model, evidence, Effort.of(seed, time))
    try:
        with Call(resources) as machine:
            native, states = job.load(machine)
            notes = native.notes if isinstance(native, _native.ModelFile) else notes
            if executor is not None:
                cutset, order = _in_memory(native).cases(case_count(executor))
                found = _merged(task, answers(executor, cutset, partial(job.sent().solve_case, order), resources))
            elif query is not None:
                found = _marginal_map(native, states, query)
            elif task == "sample":
                rows, log10, _ = _in_memory(native).samples(whole_number("samples", 1 if samples is None else samples))
                found = Inference(log10, samples=[_named(states, enumerate(row)) for row in rows])
            else:
                found = _answer(task, native, states)
    except NoSolutionError:
        error = NoSolutionError("the evidence is impossible: every assignment has probability 0")
        error.notes = notes
        raise error from None
    if found.log10_bound is not None:
        notes += job.effort.unfinished(f"log10 is between {found.log10} and {found.log10_bound}", found)
    return replace(found, notes=notes)


def _job(task: str, model: Any, evidence: Any, effort: Effort) -> tuple[_Job, Notes]:
    listed = as_file(evidence)
    observed = (
        pandas.by_index(evidence) if pandas.is_series(evidence) else {} if listed or evidence is None else evidence
    )
    if not isinstance(observed, Mapping):
        raise TypeError("evidence is a mapping from variables to their states, or the path of a file")
    evidence_file = existing(listed.path) if listed else None
    if file := as_file(model):
        return _Job(task, (file, existing(file.path)), evidence_file, {}, [], observed, effort), ()
    if evidence_file is not None:
        raise InputError("a file of evidence needs a model from a file")
    states, tables, notes = packed(model)
    warn(notes)
    return _Job(task, None, None, states, tables, observed, effort), notes


def _in_memory(model: _native.Model | _native.ModelFile) -> _native.Model:
    return model.loaded() if isinstance(model, _native.ModelFile) else model


def _named(states: States | None, pairs: Iterable[tuple[int, int]]) -> dict[Hashable, Hashable]:
    if states is None:
        return dict[Hashable, Hashable](pairs)
    names = list(states)
    return {names[variable]: states[names[variable]][value] for variable, value in pairs}


def _answer(task: str, model: _native.Model | _native.ModelFile, states: States | None) -> Inference:
    if task == "pr":
        _, log10, bound = model.partition_function()
        return Inference(log10, log10_bound=bound)
    if task == "mar":
        marginals, log10, _ = model.marginals()
        if states is None:
            return Inference(log10, marginals={name: dict(enumerate(own)) for name, own in enumerate(marginals)})
        named = (dict(zip(own, chances, strict=True)) for own, chances in zip(states.values(), marginals, strict=True))
        return Inference(log10, marginals=dict(zip(states, named, strict=True)))
    values, log10, bound = model.likeliest()
    return Inference(log10, assignment=_named(states, enumerate(values)), log10_bound=bound)


def _marginal_map(model: _native.Model | _native.ModelFile, states: States | None, query: Any) -> Inference:
    if file := as_file(query):
        if not isinstance(model, _native.ModelFile):
            raise InputError("a query is a list of variables, unless it and the model are files")
        variables = model.read_query(existing(file.path))
    else:
        numbers = {variable: number for number, variable in enumerate(states or ())}
        count = model.variable_count if isinstance(model, _native.ModelFile) and states is None else 0
        variables = []
        for name in query:
            if (number := numbers.get(name, _whole(name, count))) is None:
                raise InputError(f"the model has no variable {name!r}")
            variables.append(number)
    values, log10, bound = _in_memory(model).marginal_map(variables)
    return Inference(log10, assignment=_named(states, zip(variables, values, strict=True)), log10_bound=bound)


def _log10_sum(terms: list[float]) -> float:
    most = max(terms)
    return most + math.log10(sum(10 ** (term - most) for term in terms)) if math.isfinite(most) else most


def _merged(task: str, cases: list[Inference]) -> Inference:
    """The answer for a model, from those for its cases."""
    if not cases:
        raise NoSolutionError("no case is possible")
    combined = _log10_sum if task in ("pr", "mar") else max
    log10 = combined([case.log10 for case in cases])
    upper = combined([case.log10 if case.log10_bound is None else case.log10_bound for case in cases])
    best = replace(max(cases, key=lambda case: case.log10), log10=log10, log10_bound=upper if upper > log10 else None)
    if best.log10_bound is not None and task != "pr" and not best.assignment:
        error = LimitError(f"the search has reached its limit without an answer; log10 is between {log10} and {upper}")
        error.bounds = (log10, upper)
        raise error
    shares = [(10 ** (case.log10 - log10), case.marginals) for case in cases if case.marginals]
    marginals = {
        name: {state: sum(share * own[name][state] for share, own in shares) for state in chances}
        for name, chances in best.marginals.items()
    }
    return replace(best, marginals=marginals)
