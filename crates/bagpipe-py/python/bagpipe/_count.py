"""Counting the models of a formula."""

from __future__ import annotations

import math
import operator
import sys
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from . import _native
from ._effort import Effort
from ._files import as_file, existing
from ._machine import Call, Resources
from ._notes import warn
from .errors import BagpipeWarning, InputError, Notes

if TYPE_CHECKING:
    from typing_extensions import Unpack

Number = int | float | Decimal
Clauses = Iterable[Iterable[int]]

MOST_VARIABLES = 2**31 - 2


@dataclass(frozen=True)
class Count:
    """What `count` gives.

    Attributes:
        value: The number of models, an exact `int`. With weights it is their sum: a `float`, or a `Decimal` if it is
            beyond the range of those.
        log10: The logarithm of its magnitude.
        is_satisfiable: Whether there is a model, whatever it weighs.
        marginals: If they were asked for, the count with each shown variable true.
        samples: The models that were asked for, each as a literal for each shown variable.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    # Python refuses to write an integer of more than some thousand digits.
    value: Number = field(repr=False)
    log10: float
    is_satisfiable: bool
    marginals: dict[int, Number] = field(default_factory=dict, repr=False)
    samples: list[list[int]] = field(default_factory=list, repr=False)
    notes: Notes = field(default=(), repr=False, compare=False)


def _number(native: bytes | tuple[float, str]) -> Number:
    if isinstance(native, bytes):
        return int.from_bytes(native, "little")
    near, text = native
    return near if sys.float_info.min <= abs(near) < math.inf or not Decimal(text) else Decimal(text)


def _count(found: _native._Counted, notes: Notes) -> Count:
    marginals = {variable: _number(own) for variable, own in found["marginals"]}
    return Count(_number(found["value"]), found["log10"], found["is_satisfiable"], marginals, found["samples"], notes)


def _whole(what: str, given: Any, least: int) -> int:
    try:
        number = operator.index(given)
    except TypeError:
        raise InputError(f"{what} is a whole number, and not {given!r}") from None
    if not least <= number <= MOST_VARIABLES:
        raise InputError(f"{what} cannot be {number}")
    return number


def _literals(given: Iterable[Any]) -> list[int]:
    if not isinstance(given, Iterable):
        raise InputError(f"expected some literals, and not {given!r}")
    literals = [_whole("a literal", own, -MOST_VARIABLES) for own in given]
    if 0 in literals:
        raise InputError("a literal cannot be 0: variables count from 1, and a clause needs no 0 at its end")
    return literals


def _packed(clauses: Clauses) -> array[int]:
    """Each is ended by a 0."""
    if not isinstance(clauses, Iterable):
        raise InputError(f"a formula is a path, PySAT's CNF or lists of literals, and not a {type(clauses).__name__}")
    packed = array("i")
    for clause in clauses:
        packed.extend([*_literals(clause), 0])
    return packed


def _weight(literal: int, weight: Any) -> tuple[int, float, int]:
    """With a double and a power of ten."""
    try:
        power = weight.adjusted() if isinstance(weight, Decimal) and abs(weight.adjusted()) > 300 else 0
        return literal, float(weight.scaleb(-power) if power else weight), power
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the weight of {literal} is not a number that a float or a Decimal holds") from None


@dataclass(frozen=True)
class _Source:
    """A formula as the caller has given it."""

    formula: Any
    variables: int | None
    xors: Clauses | None
    weights: Mapping[int, Any] | None
    shown: Iterable[int] | None
    project_ind: bool

    def _of_clauses(self, machine: _native.Machine) -> tuple[_native.Formula, Notes]:
        if self.project_ind:
            raise InputError("project_ind is for a file; give shown=VARIABLES")
        if getattr(self.formula, "atmosts", None) or hasattr(self.formula, "soft"):
            raise InputError("of PySAT's formulas only a CNF is counted, without soft clauses and cardinalities")
        clauses = _packed(getattr(self.formula, "clauses", self.formula))
        xors = _packed(() if self.xors is None else self.xors)
        largest = max(max(map(abs, own), default=0) for own in (clauses, xors, [getattr(self.formula, "nv", 0)]))
        variables = largest if self.variables is None else _whole("variables", self.variables, 0)
        is_annotated = any(line.startswith(("c p ", "c ind")) for line in getattr(self.formula, "comments", ()))
        note = BagpipeWarning("the weights and projections in the formula's comments ignored; give its file's path")
        return _native.Formula(machine, variables, clauses.tobytes(), xors.tobytes()), (note,) * is_annotated

    def load(self, machine: _native.Machine, assume: Iterable[int], effort: Effort) -> tuple[_native.Formula, Notes]:
        notes: Notes = ()
        if not (file := as_file(self.formula)):
            native, notes = self._of_clauses(machine)
        elif self.variables is None and self.xors is None:
            native = _native.Formula.read(machine, existing(file.path), file, self.project_ind)
        else:
            raise InputError("a file has its own variables and xors")
        given = self.weights
        weights = None if given is None else list(map(_weight, _literals(given), given.values()))
        shown = None if self.shown is None else [_whole("a shown variable", own, 1) for own in self.shown]
        return native.changed(weights, shown, _literals(assume), effort), notes

    def tell(self, notes: Notes) -> Notes:
        file = as_file(self.formula)
        warn(notes, file.path if file else None)
        return notes


class PreparedFormula:
    """What `prepare_formula` gives. It keeps the budget of that call.

    Attributes:
        notes: What was dropped, rounded or assumed in preparing it.
    """

    def __init__(self, native: _native.Circuit, notes: Notes) -> None:
        self._native = native
        self.notes = notes

    def count(self, assume: Iterable[int] = (), *, marginals: bool = False, samples: int = 0, seed: int = 0) -> Count:
        """As `bagpipe.count`, without any search. Only literals of shown variables can be assumed."""
        found = self._native.ask(_literals(assume), bool(marginals), _whole("samples", samples, 0), seed % 2**64)
        return _count(found, self.notes)


def count(
    formula: Any,
    *,
    variables: int | None = None,
    xors: Clauses | None = None,
    weights: Mapping[int, Any] | None = None,
    shown: Iterable[int] | None = None,
    project_ind: bool = False,
    assume: Iterable[int] = (),
    marginals: bool = False,
    samples: int = 0,
    time: float | None = None,
    seed: int = 0,
    **resources: Unpack[Resources],
) -> Count:
    """Counts the models of a formula exactly. No model is a count of 0.

    >>> count([[1, -2], [2, 3]]).value
    4

    Args:
        formula: The path of a DIMACS file, PySAT's `CNF`, or clauses as lists of literals. A literal is a variable's
            number, counted from 1, or its negative. A file of small width need not fit in the budget.
        variables: How many there are. By default, as many as the largest in a clause.
        xors: Further clauses, each of which has to have an odd number of true literals.
        weights: Of some literals, in place of a file's. Any other literal weighs 1, also the negation of one of these.
        shown: The variables to project on, in place of a file's.
        project_ind: Whether a file's `c ind` lines are a projection, and not a hint.
        assume: Only the models in which these literals are true count.
        marginals: Whether the count with each variable true is wanted too.
        samples: So many models are drawn: uniformly, or as their weights say.
        time: After so many seconds, it gives up.
        seed: Of all random choices.
        **resources: See `Resources`.

    Raises:
        LimitError: The time, or without one about a minute's work, or the budget has run out.
    """
    source = _Source(formula, variables, xors, weights, shown, project_ind)
    effort, samples = Effort.of(seed, time), _whole("samples", samples, 0)
    with Call(resources) as machine:
        native, notes = source.load(machine, assume, effort)
        if marginals or samples:
            circuit, more = native.prepare()
            found = circuit.ask([], bool(marginals), samples, effort.seed)
        else:
            found, more = native.count()
    return _count(found, source.tell(notes + more))


def prepare_formula(
    formula: Any,
    *,
    variables: int | None = None,
    xors: Clauses | None = None,
    weights: Mapping[int, Any] | None = None,
    shown: Iterable[int] | None = None,
    project_ind: bool = False,
    assume: Iterable[int] = (),
    time: float | None = None,
    seed: int = 0,
    **resources: Unpack[Resources],
) -> PreparedFormula:
    """Searches a formula once, for many counts, marginals and samples. The arguments are those of `count`.

    >>> prepare_formula([[1, -2], [2, 3]]).count([-1]).value
    1
    """
    source, effort = _Source(formula, variables, xors, weights, shown, project_ind), Effort.of(seed, time)
    with Call(resources) as machine:
        native, notes = source.load(machine, assume, effort)
        circuit, more = native.prepare()
    return PreparedFormula(circuit, source.tell(notes + more))
