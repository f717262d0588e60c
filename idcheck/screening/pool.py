"""Worker processes on this machine. It loads no NumPy, so a command can set `ONE_THREAD` first."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from idcheck.results.screens import Row
from idcheck.screening.tasks import Task, perform

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment of a worker. BLAS reads it when it is loaded."""

_MOST_ON_WINDOWS = 61
_LARGE_BLOCK = 30_000_000  # bytes


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Processes start with the first task, and again with the first after `close`."""

    death: type[BaseException] = BrokenExecutor
    attempts = 2

    def __init__(self, size: int) -> None:
        self.size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._executor: ProcessPoolExecutor | None = None
        self._context: Any = _Context()

    def submit(self, task: Task) -> Future[Row]:
        if self._executor is None:
            self._context = _Context()
            self._executor = ProcessPoolExecutor(self.size, self._context, _prepare)
        with _starting_workers():
            return self._executor.submit(perform, task)

    def watch(self) -> None:
        """A local worker that dies fails its futures, so there is nothing to look for."""

    def fault(self, error: BaseException) -> BaseException:
        return error

    def recover(self) -> None:
        self.close()

    def close(self) -> None:
        for process in self._context.processes:
            if process.is_alive():
                process.kill()
        if self._executor:
            self._executor.shutdown()
        self._executor = None


class _Context:
    """A `multiprocessing` context that keeps its processes, as an executor cannot stop a running task."""

    def __init__(self) -> None:
        self._real: Any = multiprocessing.get_context("fork" if _may_fork() else "spawn")
        self.processes: list[Any] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def Process(self, *arguments: Any, **options: Any) -> Any:
        self.processes.append(self._real.Process(*arguments, **options))
        return self.processes[-1]


def _may_fork() -> bool:
    """A fork saves each worker a second of imports. It inherits BLAS, and is unsafe beside other threads."""
    if sys.platform != "linux" or multiprocessing.get_start_method(allow_none=True) == "spawn":
        return False
    threads = "/proc/self/task"
    return (
        ONE_THREAD.items() <= os.environ.items() and os.path.isdir(threads) and len(os.listdir(threads)) == 1
    )


@contextmanager
def _starting_workers() -> Iterator[None]:
    """What a new process is to inherit: one BLAS thread, no Ctrl-C, and no script to run again.

    A spawned process imports the main module, which would repeat a script that has no `__main__` guard.
    """
    with ExitStack() as undo:
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        undo.callback(
            os.environ.update, {name: os.environ[name] for name in ONE_THREAD if name in os.environ}
        )
        for name in ONE_THREAD:
            undo.callback(os.environ.pop, name, None)
        os.environ.update(ONE_THREAD)
        undo.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = types.ModuleType("__main__")
        yield


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops its workers
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.freeze()
    # Once glibc has freed one large block, it keeps smaller ones for reuse. Otherwise a fifth of a draw's
    # time goes on fetching the same pages from the system again.
    bytes(_LARGE_BLOCK)


def _end_with_parent() -> None:
    """End this worker if its parent is killed outright."""
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
