"""Contraction paths of tensor networks."""

from __future__ import annotations

import math
import os
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._display import table
from ._files import existing
from ._machine import Call, Resources
from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Contracted

Index = Hashable


@dataclass(frozen=True)
class Contraction:
    """A way to contract a network.

    Attributes:
        log2_flops: Of all slices together. One step costs the product of the sizes of its two tensors' indices.
        log2_size: The logarithm of the entries of the largest tensor of one slice.
        is_optimal: Whether it is proved that no path has fewer flops.
        sliced: The path is carried out once for each combination of these indices' values.
        ssa_path: The two tensors of each step. The inputs count from 0, and each result takes the next number.
        inputs: The network's tensors, by their indices.
        output: The result's indices.
        sizes: The size of each index.
    """

    log2_flops: float
    log2_size: float
    is_optimal: bool
    sliced: list[Index]
    ssa_path: list[tuple[int, int]] = field(repr=False)
    inputs: list[tuple[Index, ...]] = field(repr=False)
    output: tuple[Index, ...] = field(repr=False)
    sizes: dict[Index, int] = field(repr=False)

    @property
    def path(self) -> list[tuple[int, ...]]:
        """As NumPy and opt_einsum have it: each step takes two places out of a list, and appends its result."""
        waiting = list(range(len(self.inputs)))
        steps: list[tuple[int, ...]] = []
        for result, step in enumerate(self.ssa_path, len(self.inputs)):
            first, second = sorted(bisect_left(waiting, tensor) for tensor in step)
            del waiting[second], waiting[first]
            waiting.append(result)
            steps.append((first, second))
        return steps or [(0,)]

    def to_cotengra(self) -> Any:
        """A `cotengra.ContractionTree` with the slices."""
        import cotengra

        steps: Sequence[tuple[int, ...]] = self.ssa_path or self.path
        tree = cotengra.ContractionTree.from_path(self.inputs, self.output, self.sizes, ssa_path=steps)
        for index in self.sliced:
            tree.remove_ind(index, inplace=True)
        return tree

    def _repr_html_(self) -> str:
        caption = (
            f"2^{self.log2_flops:.2f} flops, largest tensor 2^{self.log2_size:.2f}, {len(self.sliced)} indices sliced"
        )
        steps = ((*step, result) for result, step in enumerate(self.ssa_path, len(self.inputs)))
        return table(caption, ["tensor", "with", "gives"], steps)


@dataclass(frozen=True)
class Problem:
    """A network by the numbers of its indices. It is also a cluster's job."""

    inputs: list[list[int]]
    output: list[int]
    sizes: list[int]
    max_log2_size: float | None

    def search(self, machine: _native.Machine, start: _Contracted | None, time: float | None, seed: int) -> _Contracted:
        return _native.contract(machine, self, time, seed, start)

    def better(self, first: _Contracted, second: _Contracted) -> _Contracted:
        return second if second["log2_flops"] < first["log2_flops"] else first

    def is_final(self, found: _Contracted) -> bool:
        return found["is_optimal"]


def _of_shapes(inputs: list[tuple[Index, ...]], shapes: Iterable[Sequence[int]]) -> dict[Index, int]:
    listed = list(shapes)
    if [len(shape) for shape in listed] != [len(tensor) for tensor in inputs]:
        raise InputError("there must be a shape for each tensor, with a size for each of its indices")
    sizes: dict[Index, int] = {}
    for tensor, shape in zip(inputs, listed, strict=True):
        for index, size in zip(tensor, shape, strict=True):
            # A size of 1 is broadcast.
            if size != 1 and sizes.get(index, 1) not in (1, size):
                raise InputError(f"index {index!r} has the sizes {sizes[index]} and {size}")
            sizes[index] = sizes.get(index, 1) if size == 1 else size
    return sizes


def _is_equation(text: str) -> bool:
    is_plain = all(letter.isalpha() or letter in ", " for letter in text)
    return not os.path.exists(text) and ("->" in text or is_plain)


def contract(
    network: Any,
    output: Iterable[Index] | None = None,
    sizes: Mapping[Any, int] | None = None,
    *,
    shapes: Iterable[Sequence[int]] | None = None,
    time: float | None = None,
    max_size: float | None = None,
    seed: int = 0,
    executor: Any = None,
    workers: int | None = None,
    **resources: Unpack[Resources],
) -> Contraction:
    """Finds a contraction path of few flops. It multiplies no tensors.

    Args:
        network: The indices of each tensor; an einsum equation; or the path of a file.
        output: The result's indices, in place of the equation's or the file's. For a list of tensors, none by default.
        sizes: The size of each index. One that has none is 2.
        shapes: Or the shape of each tensor.
        time: Searches for so many seconds. Without it that takes a fraction of a second.
        max_size: Slices indices until no tensor has more entries than two to this power.
        seed: Of all random choices.
        executor: As for `decompose`.
        workers: As for `decompose`.
        **resources: See `Resources`.
    """
    call = Call(resources)
    with call as machine:
        own_output: Sequence[Index] = ()
        known: dict[Index, int] = {}
        if isinstance(network, str | os.PathLike):
            content = network.encode() if isinstance(network, str) and _is_equation(network) else existing(network)
            network, own_output, own_sizes = _native.read_network(machine, content)
            known.update(own_sizes.items())
        inputs = [tuple(tensor) for tensor in network]
        result = tuple(own_output if output is None else output)
        known.update({} if shapes is None else _of_shapes(inputs, shapes))
        known.update(sizes or {})
        known = {index: known.get(index, 2) for tensor in inputs for index in tensor}
        for index, size in known.items():
            if not (math.isfinite(size) and size == int(size) and 1 <= size < 2**64):
                raise InputError(f"a size is an integer of at least 1, and that of {index!r} is {size}")
        for index in result:
            if index not in known:
                raise InputError(f"the output's index {index!r} is on no tensor")
        numbers = {index: number for number, index in enumerate(known)}
        numbered = [[numbers[index] for index in tensor] for tensor in [*inputs, result]]
        problem = Problem(numbered[:-1], numbered[-1], list(map(int, known.values())), max_size)
        if executor is None:
            found = problem.search(machine, None, time, seed % 2**64)
        else:
            from ._cluster import Plan, search_in_rounds

            found = search_in_rounds(executor, problem, Plan(time, False, seed, workers, resources, call.listener))
    names = list(known)
    sliced = [names[index] for index in found["sliced"]]
    steps = [(first, second) for first, second in found["ssa_path"]]
    return Contraction(
        found["log2_flops"], found["log2_size"], found["is_optimal"], sliced, steps, inputs, result, known
    )
