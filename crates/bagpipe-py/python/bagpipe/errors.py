"""The exceptions and the warning. Each one's message says the cause."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._proof import Proof


class BagpipeWarning(UserWarning):
    """A note: something was dropped, rounded or assumed on the way to a result, whose `notes` have it too.

    Attributes:
        kind: Such as "unused", "skipped", "assumed", "rounded" or "simplified".
    """

    def __init__(self, text: str = "", kind: str = "assumed") -> None:
        super().__init__(text)
        self.kind = kind

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BagpipeWarning) and (self.kind, self.args) == (other.kind, other.args)

    def __hash__(self) -> int:
        return hash((self.kind, self.args))


Notes = tuple[BagpipeWarning, ...]


class BagpipeError(Exception):
    """The base of all others."""


class InputError(BagpipeError, ValueError):
    """A graph, a file or an argument is wrong."""


class InvalidDecompositionError(InputError):
    """What was given as a decomposition is not one of the graph."""


class InvalidProofError(InputError):
    """What was given as the proof of a lower bound does not show it for the graph."""


class NoSolutionError(BagpipeError):
    """There is definitely no answer: no solution, a negative cycle, or impossible evidence.

    Attributes:
        notes: What was dropped, rounded or assumed on the way to a proof that there is no solution.
        proof: From `decompose` with `k` and `proof=True`, why the treewidth is above that.
        cycle: From an index of distances, the nodes along a negative cycle.
    """

    notes: Notes = ()
    proof: "Proof | None" = None
    cycle: list[Hashable] | None = None


class LimitError(BagpipeError):
    """More memory, disk or time, or a narrower decomposition, would be needed.

    Attributes:
        result: The best so far, if a search without a `time` has not finished.
        bounds: On the value, if a search has ended without any answer.
    """

    result: object = None
    bounds: tuple[float, float] | None = None
