"""How long the search for an answer goes on, and what becomes of one that has not finished."""

from __future__ import annotations

import math
from dataclasses import dataclass
from time import time as now

from ._notes import warn
from .errors import BagpipeWarning, InputError, LimitError, Notes


@dataclass(frozen=True)
class Effort:
    """`end` is by the clock that machines share."""

    seed: int
    end: float | None

    @staticmethod
    def of(seed: int, time: float | None) -> Effort:
        if time is not None and not 0 <= time < math.inf:
            raise InputError(f"time is a number of seconds, and not {time}")
        return Effort(seed % 2**64, None if time is None else now() + time)

    @property
    def seconds(self) -> float | None:
        """What is left."""
        return None if self.end is None else max(0.0, self.end - now())

    def unfinished(self, state: str, result: object) -> Notes:
        """The note on a result that is only the best so far. It raises without a time, where none is expected."""
        if self.end is None:
            cause = "the width is too large for tables, and the search has not finished in its default work"
            error = LimitError(f"{cause}: {state}; give time=SECONDS")
            error.result = result
            raise error
        notes = (BagpipeWarning(f"the search has not finished: {state}"),)
        warn(notes)
        return notes
