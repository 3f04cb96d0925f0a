"""Orders for sparse solvers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._effort import Effort
from ._files import as_file, existing
from ._machine import Call, Resources
from ._notes import warn
from .errors import InputError, Notes

if TYPE_CHECKING:
    import numpy as np
    import numpy.typing as npt
    from typing_extensions import Unpack

    Integers: TypeAlias = npt.NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Analysis:
    """An order, and the shape of the Cholesky factor L of `matrix[permutation][:, permutation]`.

    Attributes:
        permutation: For each column of L, the matrix's. It is a postorder, within each group if there are any.
        inverse: For each of the matrix's columns, that of L.
        parents: For each column of L, its parent in the elimination tree, or -1.
        column_counts: For each column of L, its entries with the diagonal.
        supernodes: Where each starts among the columns of L, and then their number.
        clique_parents: For each clique, its parent, which comes after it; or -1.
        cliques: If they were asked for, the matrix's own columns in each.
        flops: The sum of the squares of the column counts.
        notes: What was dropped, rounded or assumed on the way. Each was also issued as a warning.
    """

    permutation: Integers
    inverse: Integers = field(repr=False)
    parents: Integers = field(repr=False)
    column_counts: Integers = field(repr=False)
    supernodes: Integers = field(repr=False)
    clique_parents: Integers = field(repr=False)
    cliques: list[Integers] = field(repr=False)
    flops: float
    notes: Notes = field(default=(), repr=False)


@dataclass(frozen=True)
class _Request:
    objective: str
    groups: list[int]
    last: list[int]
    ata: bool
    merges_cliques: bool | None
    seconds: float | None
    seed: int


def _columns(matrix: Any, ata: bool) -> tuple[int, bytes, bytes]:
    """The number of rows, and compressed columns."""
    import numpy as np

    if hasattr(matrix, "tocsc"):
        shape, compressed = matrix.shape, matrix.tocsc() if len(matrix.shape) == 2 else None
        arrays = () if compressed is None else (compressed.indptr, compressed.indices)
    elif len(shape := (dense := np.asarray(matrix)).shape) == 2 and dense.dtype.kind in "biufc":
        arrays = np.append(0, np.count_nonzero(dense, axis=0).cumsum()), np.nonzero(dense.T)[1]
    else:
        arrays = ()
    if not arrays:
        raise InputError("expected a matrix of SciPy or NumPy, or a path; for a graph's order, see decompose")
    if shape[0] != shape[1] and not ata:
        raise InputError(f"the matrix is {shape[0]} by {shape[1]}; to order its columns for AᵀA, give ata=True")
    starts, rows = (own.astype(np.int64, copy=False).tobytes() for own in arrays)
    return shape[0], starts, rows


def _numbers(name: str, given: Iterable[int] | None) -> Integers:
    import numpy as np

    numbers = np.array([] if given is None else list(given))
    if numbers.ndim != 1 or (numbers.size and numbers.dtype.kind not in "iu"):
        raise InputError(f"{name} is a list of whole numbers")
    return numbers.astype(np.int64)


def analyse(
    matrix: Any,
    *,
    objective: str = "flops",
    last: Iterable[int] | None = None,
    groups: Iterable[int] | None = None,
    ata: bool = False,
    cliques: str | None = None,
    time: float | None = None,
    seed: int = 0,
    **resources: Unpack[Resources],
) -> Analysis:
    """Orders a matrix for a sparse factorisation, and gives its elimination tree, counts and supernodes.

    Args:
        matrix: One of SciPy or NumPy, or the path of a file. Its pattern is that of A + Aᵀ; stored zeros count.
        objective: "flops", "fill", "width", "height" or "cost".
        last: These columns come after all others. Columns count from 0, also those of a file.
        groups: A number for each column. Those with lower ones come first.
        ata: Whether the columns of a rectangular matrix are ordered, for the factor of AᵀA.
        cliques: "maximal" for the clique tree, or "merged" to merge cliques where that lowers the sum of their cubes.
        time: Searches on for so many seconds.
        seed: Of all random choices.
        **resources: See `Resources`.
    """
    import numpy as np

    if cliques not in (None, "maximal", "merged"):
        raise InputError('cliques is "maximal" or "merged"')
    if ((ending := _numbers("last", last)) < 0).any():
        raise InputError("last has columns, which count from 0")
    ranks = np.unique(_numbers("groups", groups), return_inverse=True)[1].tolist()
    merges, effort = None if cliques is None else cliques == "merged", Effort.of(seed, time)
    request = _Request(objective, ranks, ending.tolist(), bool(ata), merges, effort.seconds, effort.seed)
    notes: Notes = ()
    with Call(resources) as machine:
        if file := as_file(matrix):
            found, notes = _native.analyse_file(machine, existing(file.path), file, request)
            warn(notes, file.path)
        else:
            found = _native.analyse_columns(machine, *_columns(matrix, ata), request)

    def array(packed: bytes) -> Integers:
        return np.frombuffer(packed, np.int64).copy()

    permutation, inverse, parents, counts, supernodes, above = map(array, found["arrays"])
    members = list(map(array, found["cliques"]))
    return Analysis(permutation, inverse, parents, counts, supernodes, above, members, found["flops"], notes)


def order(
    matrix: Any,
    *,
    objective: str = "flops",
    last: Iterable[int] | None = None,
    groups: Iterable[int] | None = None,
    ata: bool = False,
    time: float | None = None,
    seed: int = 0,
    **resources: Unpack[Resources],
) -> Integers:
    """A permutation `p` for which `matrix[p][:, p]` has a sparse factor. The arguments are those of `analyse`."""
    found = analyse(matrix, objective=objective, last=last, groups=groups, ata=ata, time=time, seed=seed, **resources)
    return found.permutation
