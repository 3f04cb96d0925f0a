"""Many graphs, each on one worker."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from ._decompose import decompose
from .errors import BagpipeError

Answer = TypeVar("Answer")
# Each of an executor's workers has about so many graphs waiting for it.
WAITING_PER_WORKER = 8


def _attempt(function: Callable[..., Answer], graph: Any, options: dict[str, Any]) -> Answer | Exception:
    from ._cluster import worker_resources

    try:
        return function(graph, **{**options, **worker_resources(options)})  # type: ignore[arg-type]
    except (BagpipeError, OSError, TypeError) as error:
        return error


def _outcomes(
    function: Callable[..., Any], graphs: Iterable[Any], executor: Any, options: dict[str, Any]
) -> Iterator[Any]:
    from concurrent.futures import CancelledError, Future

    from ._cluster import capacity, check_executor, is_dask

    check_executor(executor)

    def submit(graph: Any) -> Any:
        try:
            # Dask would look into a list or a mapping for tasks of its own.
            task = _Task(function, graph, options)
            return executor.submit(_Task.run, task, **({"pure": False} if is_dask(executor) else {}))
        except Exception as error:
            failed: Future[None] = Future()
            failed.set_exception(error)
            return failed

    def outcome(future: Any, graph: Any) -> Any:
        try:
            return future.result()
        except (Exception, CancelledError) as error:
            warnings.warn(f"a worker's graph was lost, and is done here: {error!r}", RuntimeWarning, stacklevel=2)
            return _attempt(function, graph, options)

    most = WAITING_PER_WORKER * max(capacity(executor), os.cpu_count() or 1)
    waiting: deque[tuple[Any, Any]] = deque()
    try:
        for graph in graphs:
            sent = list(graph) if isinstance(graph, Iterator) else graph
            waiting.append((submit(sent), sent))
            if len(waiting) >= most:
                yield outcome(*waiting.popleft())
        while waiting:
            yield outcome(*waiting.popleft())
    finally:
        for future, _ in waiting:
            future.cancel()


class _Task:
    def __init__(self, function: Callable[..., Any], graph: Any, options: dict[str, Any]) -> None:
        self.arguments = (function, graph, options)

    def run(self) -> Any:
        return _attempt(*self.arguments)


def batch(
    graphs: Iterable[Any],
    function: Callable[..., Any] = decompose,
    *,
    executor: Any = None,
    return_errors: bool = False,
    **options: Any,
) -> list[Any]:
    """Gives `function(graph, **options)` for each graph, in their order.

    Args:
        graphs: Any graphs. A path is read by the worker, so it has to exist there.
        function: One of this package's, such as `functools.partial(bagpipe.solve, "vertex-cover")`.
        executor: A Dask client or a `concurrent.futures.Executor`. By default a thread for each core.
            A graph whose worker is lost is done again.
        return_errors: Whether a graph that fails gets its exception in place of a result. Otherwise that is raised.
        **options: For the function. Each call has one thread by default.
    """
    if executor is None:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(os.cpu_count())
        try:
            return batch(graphs, function, executor=pool, return_errors=return_errors, **options)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    results = []
    for outcome in _outcomes(function, graphs, executor, options):
        if isinstance(outcome, Exception) and not return_errors:
            raise outcome
        results.append(outcome)
    return results
