"""Exact inference in graphical models."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._convert import pandas
from ._display import table
from ._factors import States, of_object
from ._files import Path, as_file, existing
from ._machine import Call, Resources
from ._notes import warn
from .errors import InputError, NoSolutionError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Inference:
    """What `infer` gives.

    Attributes:
        log10: Of the partition function, which in a Bayesian network is the probability of the evidence.
            For "map" it is that of the assignment's own product.
        marginals: For "mar", the probability of each state of each variable.
        assignment: For "map", a state for each variable.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    log10: float
    marginals: dict[Hashable, dict[Hashable, float]] = field(default_factory=dict, repr=False)
    assignment: dict[Hashable, Hashable] = field(default_factory=dict, repr=False)
    notes: Notes = field(default=(), repr=False, compare=False)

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


def _load(
    machine: _native.Machine, model: Any, evidence: str | None
) -> tuple[_native.Model | _native.ModelFile, States | None, Notes]:
    """A file whose variables are only numbered gets no states, since it may have too many to list."""
    if file := as_file(model):
        read = _native.ModelFile(machine, existing(file.path), file, evidence)
        warn(read.notes, file.path)
        return read, {**dict(read.names)} or None, read.notes
    if evidence is not None:
        raise InputError("a file of evidence needs a model from a file")
    native, states, notes = of_object(machine, model)
    warn(notes)
    return native, states, notes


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
    task: Literal["pr", "mar", "map", "mpe"],
    model: Any,
    *,
    evidence: Mapping[Any, Any] | Path | None = None,
    **resources: Unpack[Resources],
) -> Inference:
    """Answers a question about a graphical model exactly.

    Args:
        task: "pr" for the partition function, "mar" for all marginals, "map" or "mpe" for a likeliest assignment.
        model: The path of a UAI, BIF or XMLBIF file; a discrete pgmpy model or its factors; or pairs of some
            variables and a table, as an array or nested lists with an axis for each. Tables are aligned by the
            names of their states, which for pandas are its labels. Those without names count from 0. A UAI file is
            streamed, and need not fit in the budget.
        evidence: The state of some variables, or the path of a file with them.
        **resources: See `Resources`.

    Raises:
        NoSolutionError: The evidence is impossible.
        LimitError: The model is too wide for the budget. The message names one that suffices, if there is any.
    """
    if task not in ("pr", "mar", "map", "mpe"):
        raise InputError("the tasks are: pr, mar, map, mpe")
    file = as_file(evidence)
    observed = pandas.by_index(evidence) if pandas.is_series(evidence) else {} if file or evidence is None else evidence
    if not isinstance(observed, Mapping):
        raise TypeError("evidence is a mapping from variables to their states, or the path of a file")
    with Call(resources) as machine:
        native, states, notes = _load(machine, model, existing(file.path) if file else None)
        if observed:
            native.observe(_pairs(native, states, observed))
        try:
            return replace(_answer(task, native, states), notes=notes)
        except NoSolutionError:
            error = NoSolutionError("the evidence is impossible: every assignment has probability 0")
            error.notes = notes
            raise error from None


def _answer(task: str, model: _native.Model | _native.ModelFile, states: States | None) -> Inference:
    if task == "pr":
        return Inference(model.partition_function())
    if task == "mar":
        marginals, log10 = model.marginals()
        if states is None:
            return Inference(log10, marginals={name: dict(enumerate(own)) for name, own in enumerate(marginals)})
        named = (dict(zip(own, chances, strict=True)) for own, chances in zip(states.values(), marginals, strict=True))
        return Inference(log10, marginals=dict(zip(states, named, strict=True)))
    values, log10 = model.likeliest()
    if states is None:
        return Inference(log10, assignment=dict(enumerate(values)))
    return Inference(log10, assignment={name: states[name][value] for name, value in zip(states, values, strict=True)})
