"""A graphical model from a caller's tables, which are aligned by the names of their states."""

from array import array
from collections.abc import Hashable, KeysView, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from . import _native
from ._convert.numbered import is_a
from ._convert.pgmpy import discrete_factors, is_discrete
from .errors import BagpipeWarning, InputError, Notes

# The states of each variable, in the order of the variables' numbers.
States = dict[Hashable, Sequence[Hashable]]
# The numbers of each table's variables, and its entries as doubles.
Tables = list[tuple[list[int], bytes]]


@dataclass(frozen=True)
class _Factor:
    """`states` has those of each variable in turn, and `entries` have the last variable change fastest."""

    variables: list[Hashable]
    states: list[Sequence[Hashable]]
    entries: bytes


def _flattened(entries: Any) -> tuple[tuple[int, ...], bytes]:
    """The shape of an array or of nested lists, and the entries with the last axis fastest."""
    if hasattr(entries, "__array__"):
        import numpy

        entries = numpy.asarray(entries)
        if numpy.can_cast(entries.dtype, "f8"):
            return entries.shape, entries.astype("f8").tobytes()
        entries = entries.tolist()
    shape = []
    level = [entries]
    while level and isinstance(level[0], list | tuple):
        shape.append(len(level[0]))
        if any(not isinstance(row, list | tuple) or len(row) != shape[-1] for row in level):
            raise InputError("the rows of a factor's table differ in length")
        level = [entry for row in level for entry in row]
    reals = array("d", level)
    if any(real == 0 != entry for real, entry in zip(reals, level, strict=True)):
        raise InputError("an entry of a factor's table is too small for a float; scale the table, or give a file")
    return tuple(shape), reals.tobytes()


def _factor(given: Any) -> _Factor:
    if is_discrete(given):
        states = [given.state_names[variable] for variable in given.variables]
        return _Factor(list(given.variables), states, _flattened(given.values)[1])
    if type(given).__module__.startswith("pgmpy."):
        raise InputError(f"only discrete factors have tables, and this is a {type(given).__name__}")
    scope, entries = given
    variables = [scope] if isinstance(scope, str) else list(scope)
    if isinstance(scope, Set) and not isinstance(scope, KeysView) and len(variables) > 1:
        raise InputError(f"a set does not say which axis each of {variables} has; give a list")
    shape, data = _flattened(entries)
    if len(shape) != len(variables):
        raise InputError(f"the table over {variables} has {len(shape)} axes")
    if is_a(entries, "pandas", "Series", "DataFrame"):
        return _Factor(variables, [axis.tolist() for axis in entries.axes], data)
    return _Factor(variables, list(map(range, shape)), data)


def _are_unnamed(states: Sequence[Hashable]) -> bool:
    return isinstance(states, range) or list(states) == list(range(len(states)))


def _states_in(factors: list[_Factor]) -> States:
    """Those of the first table that names them."""
    known: States = {}
    for factor in factors:
        for variable, states in zip(factor.variables, factor.states, strict=True):
            first = known.setdefault(variable, states)
            if len(first) != len(states):
                raise InputError(f"{variable!r} has {len(first)} states in one table, and {len(states)} in another")
            if _are_unnamed(states):
                continue
            if len(set(states)) != len(states):
                raise InputError(f"two states of {variable!r} have the same name: {states}")
            if set(first) != set(states):
                if not _are_unnamed(first):
                    raise InputError(f"{variable!r} has the states {first} in one table, and {states} in another")
                known[variable] = states
    return known


def _aligned(factor: _Factor, known: States, by_place: dict[Hashable, None]) -> bytes:
    """The entries in the order of the known states. `by_place` gets the variables that it has no names for."""
    places = []
    for variable, states in zip(factor.variables, factor.states, strict=True):
        own = {state: place for place, state in enumerate(states)}
        is_named = own.keys() == set(known[variable])
        places.append([own[state] for state in known[variable]] if is_named else list(own.values()))
        if not is_named:
            by_place[variable] = None
    if all(map(_are_unnamed, places)):
        return factor.entries
    # Only pgmpy and pandas name states, and both need NumPy.
    import numpy

    table = numpy.frombuffer(factor.entries).reshape(list(map(len, places)))
    return bytes(table[numpy.ix_(*places)].tobytes())


def _notes_on_rows(tables: list[Any]) -> Notes:
    """pgmpy's own check lets the rows of a conditional table miss 1 by a hundredth."""
    conditional = (table for table in tables if hasattr(table, "variable_card"))
    rows = ((repr(table.variable), float(total)) for table in conditional for total in table.get_values().sum(0))
    return _native.Model.notes_on_row(*max(rows, key=lambda row: abs(row[1] - 1), default=("", 1.0)))


def packed(model: Any) -> tuple[States, Tables, Notes]:
    """Of a pgmpy model, or of factors."""
    tables = discrete_factors(model)
    if tables is not None:
        try:
            model.check_model()
        except ValueError as error:
            raise InputError(f"pgmpy finds fault with the model: {error}") from None
    factors = list(map(_factor, tables or (model.items() if isinstance(model, Mapping) else model)))
    states = _states_in(factors)
    numbers = {variable: number for number, variable in enumerate(states)}
    by_place: dict[Hashable, None] = {}
    entries = [([numbers[name] for name in factor.variables], _aligned(factor, states, by_place)) for factor in factors]
    text = f"some tables have no names for the states of {list(by_place)!r:.200}, and are taken in the others' order"
    notes: Notes = (BagpipeWarning(text),) if by_place else ()
    return states, entries, notes + _notes_on_rows(tables or [])
