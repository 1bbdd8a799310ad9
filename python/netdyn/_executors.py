"""Runs tasks on the user's executor, to whose workers a model's data go once."""

from __future__ import annotations

import os
import pickle
import threading
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent import futures
from contextlib import suppress
from functools import cached_property
from typing import Any, Generic, TypeVar

from netdyn.errors import InputError, NetdynError

_T = TypeVar("_T")
# A worker keeps the contents of this many parcels, the latest last.
_KEPT = 4
_unpacked: dict[str, Any] = {}
_unpacking = threading.Lock()


class Parcel(Generic[_T]):
    """Something that cannot be pickled, such as a core object, with a recipe that can."""

    def __init__(self, build: Callable[[], _T]) -> None:
        self._build, self.token = build, uuid.uuid4().hex

    @cached_property
    def content(self) -> _T:
        return self._build()

    @cached_property
    def sent(self) -> weakref.WeakKeyDictionary[Any, Any]:
        """The executors that have had it; for Dask, with the future that holds it."""
        return weakref.WeakKeyDictionary()

    @cached_property
    def packed(self) -> bytes:
        dumps: Any = pickle.dumps
        with suppress(ImportError):
            dumps = __import__("cloudpickle").dumps
        try:
            return bytes(dumps(self._build))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"The model cannot be sent to the executor's workers: {error}. Define its "
                "functions at the top of a module, or install cloudpickle."
            ) from None

    def __getstate__(self) -> dict[str, object]:
        return {"_build": self._build, "token": self.token}


def _work(token: str, packed: bytes | None, method: str, options: Mapping[str, Any]) -> list[Any]:
    """On a worker: the result in a list, which is empty if the worker lacks the parcel."""
    with _unpacking:
        if token not in _unpacked and packed is None:
            return []
        content = _unpacked.pop(token) if token in _unpacked else pickle.loads(packed or b"")()
        _unpacked[token] = content
        for old in list(_unpacked)[:-_KEPT]:
            del _unpacked[old]
    return [getattr(content, method)(**options)]


def _work_here(content: Any, method: str, options: Mapping[str, Any]) -> list[Any]:
    return [getattr(content, method)(**options)]


class Workers:
    def __init__(self, executor: Any) -> None:
        self._is_dask = hasattr(executor, "get_executor") and hasattr(executor, "nthreads")
        if not (self._is_dask or isinstance(executor, futures.Executor)):
            raise InputError(
                "executor must be a dask.distributed.Client or a concurrent.futures.Executor, not "
                f"{type(executor).__name__}."
            )
        self._executor = executor

    @property
    def count(self) -> int:
        """How many tasks can run at once, as far as that is known."""
        if self._is_dask:
            return max(1, int(sum(self._executor.nthreads().values())))
        return int(getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1)

    def _submitter(self, parcel: Parcel[Any], method: str) -> Callable[..., futures.Future[Any]]:
        """A function of a task's options, and of whether its worker may lack the parcel."""
        executor = self._executor
        if isinstance(executor, futures.ThreadPoolExecutor):
            return lambda options, _: executor.submit(_work_here, parcel.content, method, options)
        if not self._is_dask:
            return lambda options, lacks: executor.submit(
                _work, parcel.token, parcel.packed if lacks else None, method, options
            )
        # As the result of a task, the parcel is copied to each worker once, and is made again if
        # all copies are lost.
        if executor not in parcel.sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                parcel.sent[executor] = executor.submit(bytes, parcel.packed, pure=False)
        pool, held = executor.get_executor(pure=False), parcel.sent[executor]
        return lambda options, _: pool.submit(_work, parcel.token, held, method, options)

    def run(
        self, parcel: Parcel[Any], method: str, tasks: Sequence[Mapping[str, Any]]
    ) -> Iterator[tuple[int, Any]]:
        """Calls a method of the parcel's content with each task's options, and yields each task's
        position and result as it finishes."""
        pending: dict[futures.Future[Any], int] = {}
        try:
            submit = self._submitter(parcel, method)
            fresh = 0 if self._executor in parcel.sent else self.count
            parcel.sent.setdefault(self._executor, None)
            for position, options in enumerate(tasks):
                pending[submit(options, position < fresh)] = position
            while pending:
                done, _ = futures.wait(pending, 0.1, futures.FIRST_COMPLETED)
                for future in done:
                    position = pending.pop(future)
                    if found := future.result():
                        yield position, found[0]
                    else:
                        pending[submit(tasks[position], True)] = position
        except Exception as error:
            stopped = isinstance(error, RuntimeError | futures.CancelledError | OSError)
            if not (stopped or type(error).__module__.startswith("distributed")):
                raise
            raise NetdynError(
                f"The executor failed: {error!r}. Start a new one; fit(checkpoint=...) lets a fit "
                "go on from where it was."
            ) from error
        finally:
            for future in pending:
                future.cancel()
