"""Bagpipe as a sampler of dimod."""

from __future__ import annotations

from typing import Any

import dimod

from .._optimize import optimize


class DimodSampler(dimod.Sampler):  # type: ignore[misc]
    """Gives one ground state of a binary quadratic model. Its keywords are those of `bagpipe.optimize`.

    The sample set's `info` has `is_optimal`, and the `bound` on the energy.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in ("time", "seed", "executor", "memory", "threads", "scratch", "progress")}

    @property
    def properties(self) -> dict[str, Any]:
        """It has none."""
        return {}

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        """A `SampleSet` of one sample."""
        best = optimize(bqm, **self.remove_unknown_kwargs(**parameters))
        info = {"is_optimal": best.is_optimal, "bound": best.bound}
        return dimod.SampleSet.from_samples_bqm(best.assignment if bqm.num_variables else [], bqm, info=info)
