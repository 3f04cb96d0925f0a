"""One search on many workers, in rounds.

In each round every worker searches with a seed of its own, from the best result and bound so far. The
first round is the longest, since different starts gain more than polishing the same one does. The
executor does all scheduling and all transport.
"""

import contextlib
import itertools
import math
import os
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from . import _native
from ._machine import Call, Listener, Resources
from .errors import BagpipeError, InputError

Found = TypeVar("Found")

# Tuning choices, from `cargo xtask bench cluster`: the share of the time at which each round ends.
ROUND_ENDS = (0.7, 0.85, 1.0)
# A worker is waited for so many seconds, and this share of its round, after the round's end.
GRACE_SECONDS = 0.25
GRACE_SHARE = 0.05
# A search without a time limit starts with a round of so many seconds, and doubles them.
FIRST_SECONDS = 1.0
POLL_SECONDS = 0.005
# The jobs that a worker's process keeps.
MOST_KEPT = 4


class Job(Protocol[Found]):
    """A search that can go on from a result. It pickles."""

    def search(self, machine: _native.Machine, start: Found | None, time: float | None, seed: int) -> Found: ...

    def better(self, first: Found, second: Found) -> Found: ...

    def is_final(self, found: Found) -> bool: ...


@dataclass(frozen=True)
class Plan:
    """The caller's arguments."""

    time: float | None
    is_exact: bool
    seed: int
    workers: int | None
    resources: Resources
    listener: Listener | None

    def round_ends(self) -> Iterator[float | None]:
        """By the clock that machines share. None is one quick pass."""
        start = time.time()
        if self.time is not None:
            if not 0 <= self.time < math.inf:
                raise InputError(f"time is a number of seconds, and not {self.time}")
            yield from (start + share * self.time for share in ROUND_ENDS)
        elif self.is_exact:
            yield from (time.time() + FIRST_SECONDS * 2**doublings for doublings in itertools.count())
        else:
            yield None


@dataclass(frozen=True)
class _Turn:
    """One worker's part of a round. It has an end and not a length, so a late start holds nobody up."""

    key: str
    start: Any
    end: float | None
    seed: int
    resources: Resources


_kept: dict[str, Job[Any]] = {}


def worker_resources(resources: Resources) -> Resources:
    """By default one thread, and one core's share of the memory that a call has alone."""
    threads = resources.get("threads") or 1
    memory = resources.get("memory")
    if memory is None:
        least = 16 << 20
        memory = max(least, int(Call({}).machine.memory * min(1.0, threads / (os.cpu_count() or 1))))
    return {"threads": threads, "memory": memory, "scratch": resources.get("scratch")}


def _search(job: Job[Found], turn: _Turn) -> Found:
    with Call(worker_resources(turn.resources)) as machine:
        seconds = None if turn.end is None else max(0.0, turn.end - time.time())
        return job.search(machine, turn.start, seconds, turn.seed)


def _search_kept(job: Job[Found] | None, turn: _Turn) -> Found | None:
    """None asks for the job, which this process has not been sent."""
    job = job or _kept.get(turn.key)
    if job is None:
        return None
    _kept[turn.key] = job
    for key in list(_kept)[:-MOST_KEPT]:
        _kept.pop(key, None)
    return _search(job, turn)


def is_dask(executor: Any) -> bool:
    """Whether it is a Dask client."""
    return hasattr(executor, "scatter")


def check_executor(executor: Any) -> None:
    """Raises unless it takes tasks."""
    if not hasattr(executor, "submit"):
        raise TypeError("executor must be a Dask client or a concurrent.futures.Executor")


def capacity(executor: Any) -> int:
    """The tasks that it runs at once. One that does not say is taken to have a worker for each core."""
    if is_dask(executor):
        return int(sum(executor.nthreads().values()))
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


class _Cluster(Generic[Found]):
    """The workers of one search, and the best that they have found."""

    def __init__(self, executor: Any, job: Job[Found], plan: Plan) -> None:
        self.executor = executor
        self.job = job
        self.plan = plan
        self.key = os.urandom(16).hex()
        self.seeds = (seed % 2**64 for seed in itertools.count(plan.seed << 32))
        self.resources: Resources = {**plan.resources, "progress": False}
        self.scattered: Any = None
        self.running: list[tuple[Any, _Turn]] = []
        self.best: Found | None = None
        self.failure: BaseException | None = None

    def slots(self) -> int:
        """Asked in each round, since a cluster may grow and shrink."""
        if self.plan.workers is not None:
            return self.plan.workers
        if is_dask(self.executor):
            return max(1, capacity(self.executor) // (self.resources.get("threads") or 1))
        return capacity(self.executor)

    def turn(self, end: float | None) -> _Turn:
        return _Turn(self.key, self.best, end, next(self.seeds), self.resources)

    def submit(self, turn: _Turn, with_job: bool) -> None:
        if is_dask(self.executor):
            if self.scattered is None or self.scattered.status != "finished":
                self.scattered = self.executor.scatter(self.job, broadcast=True, hash=False)
            future = self.executor.submit(_search, self.scattered, turn, pure=False)
        else:
            future = self.executor.submit(_search_kept, self.job if with_job else None, turn)
        self.running.append((future, turn))

    def offer(self, found: Found) -> None:
        self.best = found if self.best is None else self.job.better(self.best, found)

    def is_final(self) -> bool:
        return self.best is not None and self.job.is_final(self.best)

    @contextlib.contextmanager
    def surviving(self) -> Iterator[None]:
        """Each executor has exceptions of its own for a worker that is lost."""
        try:
            yield
        except BagpipeError:
            raise
        except (Exception, CancelledError) as error:
            self.failure = error

    def collect(self) -> None:
        for future, turn in [entry for entry in self.running if entry[0].done()]:
            self.running = [entry for entry in self.running if entry[0] is not future]
            with self.surviving():
                found = future.result()
                if found is None:
                    self.submit(turn, with_job=True)
                else:
                    self.offer(found)

    def round(self, number: int, end: float | None) -> None:
        start = time.time()
        with self.surviving():
            for _ in range(self.slots() - len(self.running)):
                self.submit(self.turn(end), with_job=number == 0)
        patience = math.inf if end is None else end + GRACE_SECONDS + GRACE_SHARE * (end - start)
        while self.running and not self.is_final() and (self.best is None or time.time() < patience):
            time.sleep(POLL_SECONDS)
            self.collect()
            if self.plan.listener and end is not None:
                self.plan.listener(f"round {number + 1}", int(min(time.time(), end) - start), math.ceil(end - start))
        has_time = end is not None and end - time.time() > GRACE_SECONDS
        if self.best is None or (self.failure and has_time and not self.running and not self.is_final()):
            self.offer(_search(self.job, self.turn(end)))


def search_in_rounds(executor: Any, job: Job[Found], plan: Plan) -> Found:
    """A round that all workers have dropped out of is finished in this process."""
    check_executor(executor)
    if plan.workers is not None and plan.workers < 1:
        raise InputError(f"workers is at least 1, and not {plan.workers}")
    cluster = _Cluster(executor, job, plan)
    try:
        for number, end in enumerate(plan.round_ends()):
            start = time.time()
            cluster.round(number, end)
            # A search gives up a proof that outgrows its budget, and more time would not change that.
            has_given_up = plan.time is None and end is not None and time.time() < (start + end) / 2
            if cluster.is_final() or (has_given_up and cluster.failure is None):
                break
    finally:
        for future, _ in cluster.running:
            with cluster.surviving():
                future.cancel()
    if cluster.failure:
        warnings.warn(f"a worker's round was lost: {cluster.failure!r}", RuntimeWarning, stacklevel=3)
    assert cluster.best is not None, "each round leaves a result"
    return cluster.best
