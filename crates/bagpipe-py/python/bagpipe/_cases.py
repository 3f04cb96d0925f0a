"""A model's search on many workers: each case of a few variables is a task of its own."""

import itertools
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from time import sleep
from typing import Any, TypeVar

from ._machine import Resources
from ._notes import collected
from ._workers import POLL_SECONDS, Cancellation, capacity, check_executor, is_dask, worker_resources
from .errors import NoSolutionError

Answer = TypeVar("Answer")
Case = list[tuple[int, int]]
Cutset = list[tuple[int, list[int]]]

# More cases for each worker would even out their times better, but each repeats the work away from its variables.
CASES_EACH = 2


def _solved(
    solve: Callable[[Case, Resources], Answer], case: Case, resources: Resources, cancellation: Cancellation
) -> Answer | None:
    """The caller has issued the model's warnings already."""
    with cancellation.obeyed(), collected():
        try:
            return solve(case, resources)
        except NoSolutionError:
            return None


def case_count(executor: Any) -> int:
    """How many are asked for."""
    check_executor(executor)
    return CASES_EACH * max(1, capacity(executor))


def answers(
    executor: Any, domains: Cutset, solve: Callable[[Case, Resources], Answer], resources: Resources
) -> list[Answer]:
    """Those of the cases that are possible. `solve` has to pickle.

    Dask gives the case of a lost worker to another. One that a broken pool has lost is solved here.
    """
    variables = [variable for variable, _ in domains]
    cases = [list(zip(variables, values, strict=True)) for values in itertools.product(*(own for _, own in domains))]
    each, cancellation = worker_resources(resources), Cancellation.new()
    options = {"pure": False} if is_dask(executor) else {}
    futures = [executor.submit(_solved, solve, case, each, cancellation, **options) for case in cases]
    found = []
    try:
        for case, future in zip(cases, futures, strict=True):
            while not future.done():
                sleep(POLL_SECONDS)
            try:
                found.append(future.result())
            except BrokenExecutor:
                found.append(_solved(solve, case, each, cancellation))
    finally:
        cancellation.is_set = True
        for future in futures:
            future.cancel()
    return [answer for answer in found if answer is not None]
