"""What one call may use, and its progress bar."""

import contextlib
import operator
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypedDict, cast

from . import _native
from ._files import Path
from ._graph import PreparedGraph
from .errors import InputError

Listener = Callable[[str, int, int], object]

_watch: ContextVar[Callable[[], None] | None] = ContextVar("watch", default=None)


class Resources(TypedDict, total=False):
    """The keywords that every function takes.

    Attributes:
        memory: The budget, in bytes or as "64M". By default half of what the process may use. What does
            not fit goes to disk. Python's own objects are outside it.
        threads: How many may compute at once. By default all cores that the process may use.
        scratch: One or more folders for what does not fit. By default the temporary folder.
        progress: True for a bar on standard error, which is tqdm's if that is installed. Or a function,
            which is given the phase's name, its work so far, and its total or 0.
    """

    memory: int | str | None
    threads: int | None
    scratch: Path | Sequence[Path] | None
    progress: bool | Listener


class _Bar:
    """Appears at the first report, so a short call has none."""

    def __init__(self) -> None:
        self._tqdm: Any = None
        self._has_written = False

    def __call__(self, phase: str, done: int, total: int) -> None:
        try:
            from tqdm.auto import tqdm
        except ImportError:
            share = f" {100 * done // total}%" if total else ""
            print(f"\r{phase + share:<40}", end="", file=sys.stderr, flush=True)
            self._has_written = True
            return
        if self._tqdm is None:
            self._tqdm = tqdm(leave=False, unit_scale=True, unit="")
        self._tqdm.total = total or None
        self._tqdm.n = done
        self._tqdm.set_description(phase)

    def close(self) -> None:
        if self._tqdm is not None:
            self._tqdm.close()
        if self._has_written:
            print(f"\r{'':<40}\r", end="", file=sys.stderr, flush=True)


def whole_number(name: str, value: int) -> int:
    """The argument of this name, if the native side can hold it."""
    number = operator.index(value)
    if not 0 <= number < 2**32:
        raise InputError(f"{name} is a whole number from 0 to 2^32 - 1, and not {value}")
    return number


def _folders(scratch: Path | Sequence[Path] | None) -> list[str]:
    if scratch is None:
        return []
    folders = [scratch] if isinstance(scratch, str | os.PathLike) else scratch
    for folder in folders:
        if not os.path.isdir(folder):
            raise InputError(f"scratch: there is no folder {os.fspath(folder)!r}")
    return [os.fspath(folder) for folder in folders]


@contextlib.contextmanager
def watched(check: Callable[[], None]) -> Iterator[None]:
    """This thread's calls run `check` as often as they report progress, and end when it raises."""
    token = _watch.set(check)
    try:
        yield
    finally:
        _watch.reset(token)


def _checking(listener: Listener | None) -> Listener | None:
    check = _watch.get()
    if check is None:
        return listener

    def listen(phase: str, done: int, total: int) -> None:
        check()
        if listener:
            listener(phase, done, total)

    return listen


class Call:
    """One call of a public function, as a context whose value is its machine. A prepared `graph` has defaults."""

    def __init__(self, resources: Resources, graph: object = None) -> None:
        self._prepared = graph if isinstance(graph, PreparedGraph) else None
        if self._prepared:
            resources = cast(Resources, {**self._prepared._resources, **resources})
        for keyword in resources:
            if keyword not in Resources.__optional_keys__:
                raise TypeError(f"unexpected keyword argument {keyword!r}")
        threads = resources.get("threads")
        if threads is not None and threads < 1:
            raise InputError(f"threads is at least 1, and not {threads}")
        progress = resources.get("progress")
        self.listener = progress if callable(progress) else _Bar() if progress else None
        memory = resources.get("memory")
        budget = None if memory is None else str(memory)
        self.machine = _native.Machine(budget, threads, _folders(resources.get("scratch")), _checking(self.listener))
        if self._prepared:
            self.machine.hold(self._prepared._held)

    def __enter__(self) -> _native.Machine:
        return self.machine

    def __exit__(self, *_: object) -> None:
        self.machine.close()
        if self._prepared and self.machine.is_cancelled:
            # What this call has cached on disk can no longer be read.
            self._prepared._clear()
        if isinstance(self.listener, _Bar):
            self.listener.close()
