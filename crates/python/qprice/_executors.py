"""Running jobs on a `concurrent.futures.Executor`, or on anything with its `submit`."""

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any, Protocol, Self, TypeVar

from qprice._messages import Error

T = TypeVar("T")


class Executor(Protocol):
    """What is needed of an executor. Dask's `Client` and submitit's executors have it too."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Any: ...


class Jobs:
    """The jobs of one call. Those still waiting when the call fails are cancelled."""

    def __init__(self, executor: Executor) -> None:
        if not hasattr(executor, "submit"):
            raise Error(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self._executor = executor
        self._futures: list[Any] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._futures:
            future.cancel()

    def start(self, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """Submit every job at once, and return their results in the same order."""
        if not jobs:
            return iter(())
        start = len(self._futures)
        # Within a batch, submitit makes one job array in place of many jobs.
        with getattr(self._executor, "batch", nullcontext)():
            self._futures.extend(self._executor.submit(_outcome, function, job) for job in jobs)
        futures = self._futures[start:]
        return map(self._result, futures)

    def _result(self, future: Any) -> Any:
        try:
            result = future.result()
        except Exception as cause:
            raise Error(f"a worker failed: {cause!r}") from cause
        self._futures.remove(future)
        if isinstance(result, _Failed):
            raise result.error
        return result


class _Failed:
    """An `Error` sent back as a result. Some executors would keep only the text of a raised one."""

    def __init__(self, error: Error) -> None:
        self.error = error
        if error.__cause__ is not None:
            error.add_note("".join(traceback.format_exception(error.__cause__)).rstrip())


def _outcome(function: Callable[..., T], arguments: tuple[Any, ...]) -> T | _Failed:
    try:
        return function(*arguments)
    except Error as error:
        return _Failed(error)
