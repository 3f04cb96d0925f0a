"""Exact inference in graphical models."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._display import table
from ._files import Path, as_file, existing
from ._machine import Call, Resources
from .errors import InputError, NoSolutionError

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The states of each variable, in the order of the variables' numbers.
States = dict[Hashable, Sequence[Hashable]]


@dataclass(frozen=True)
class Inference:
    """What `infer` gives.

    Attributes:
        log10: Of the partition function, which in a Bayesian network is the probability of the evidence.
            For "map" it is that of the assignment's own product.
        marginals: For "mar", the probability of each state of each variable.
        assignment: For "map", a state for each variable.
    """

    log10: float
    marginals: dict[Hashable, dict[Hashable, float]] = field(default_factory=dict, repr=False)
    assignment: dict[Hashable, Hashable] = field(default_factory=dict, repr=False)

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


def pgmpy_factors(model: Any) -> list[Any] | None:
    """The tables of a pgmpy model; None for anything else."""
    if hasattr(model, "get_cpds"):
        return list(model.get_cpds())
    return list(model.get_factors()) if hasattr(model, "get_factors") else None


def _flattened(entries: Any) -> tuple[tuple[int, ...], bytes]:
    """The shape of an array or of nested lists, and the entries with the last axis fastest."""
    if hasattr(entries, "__array__"):
        import numpy

        entries = numpy.asarray(entries).astype("f8", casting="same_kind")
        return entries.shape, entries.tobytes()
    shape = []
    level = [entries]
    while level and isinstance(level[0], list | tuple):
        shape.append(len(level[0]))
        if any(len(row) != shape[-1] for row in level):
            raise InputError("the rows of a factor's table differ in length")
        level = [entry for row in level for entry in row]
    return tuple(shape), array("d", level).tobytes()


def _of_factors(
    machine: _native.Machine, factors: Iterable[tuple[Any, Any]], names: States
) -> tuple[_native.Model, States]:
    states: States = {}
    numbers: dict[Hashable, int] = {}
    packed = []
    for scope, entries in factors:
        variables = [scope] if isinstance(scope, str) else list(scope)
        shape, data = _flattened(entries)
        if len(shape) != len(variables):
            raise InputError(f"the table over {variables} has {len(shape)} axes")
        for variable, size in zip(variables, shape, strict=True):
            if len(states.setdefault(variable, names.get(variable, range(size)))) != size:
                raise InputError(f"{variable!r} has {len(states[variable])} states in one table, and {size} in another")
        packed.append(([numbers.setdefault(variable, len(numbers)) for variable in variables], data))
    return _native.Model(machine, [len(own) for own in states.values()], packed), states


def _load(machine: _native.Machine, model: Any, evidence: str | None) -> tuple[_native.Model, States]:
    if file := as_file(model):
        native = _native.Model.read(machine, existing(file.path), file, evidence)
        numbered: States = {variable: range(size) for variable, size in enumerate(native.sizes)}
        return native, {**dict(native.names)} or numbered
    if evidence is not None:
        raise InputError("a file of evidence needs a model from a file")
    factors = pgmpy_factors(model)
    if factors is None:
        return _of_factors(machine, model, {})
    model.check_model()
    names: States = {variable: own for factor in factors for variable, own in factor.state_names.items()}
    return _of_factors(machine, [(factor.variables, factor.values) for factor in factors], names)


def infer(
    task: Literal["pr", "mar", "map"],
    model: Any,
    *,
    evidence: Mapping[Any, Any] | Path | None = None,
    **resources: Unpack[Resources],
) -> Inference:
    """Answers a question about a graphical model exactly.

    Args:
        task: "pr" for the partition function, "mar" for all marginals, "map" for a likeliest assignment.
        model: The path of a UAI or BIF file; a pgmpy model; or pairs of some variables and a table, as an
            array or nested lists with an axis for each. Variables and states without names count from 0.
        evidence: The state of some variables, or the path of a file with them.
        **resources: See `Resources`.

    Raises:
        NoSolutionError: The evidence is impossible.
        LimitError: The model is too wide for the budget.
    """
    if task not in ("pr", "mar", "map"):
        raise InputError("the tasks are: pr, mar, map")
    with Call(resources) as machine:
        is_file = evidence is not None and not isinstance(evidence, Mapping)
        native, states = _load(machine, model, existing(evidence) if is_file else None)  # type: ignore[arg-type]
        numbers = {variable: number for number, variable in enumerate(states)}
        for variable, state in evidence.items() if isinstance(evidence, Mapping) else ():
            if state not in states.get(variable, ()):
                raise InputError(f"the model has no variable {variable!r} with a state {state!r}")
            native.observe(numbers[variable], states[variable].index(state))
        try:
            return _answer(task, native, states)
        except NoSolutionError:
            raise NoSolutionError("the evidence is impossible: every assignment has probability 0") from None


def _answer(task: str, model: _native.Model, states: States) -> Inference:
    if task == "pr":
        return Inference(model.partition_function())
    if task == "mar":
        marginals, log10 = model.marginals()
        named = (dict(zip(own, chances, strict=True)) for own, chances in zip(states.values(), marginals, strict=True))
        return Inference(log10, marginals=dict(zip(states, named, strict=True)))
    values, log10 = model.likeliest()
    return Inference(log10, assignment={name: states[name][value] for name, value in zip(states, values, strict=True)})
