"""Shares work out among the machine's cores, where that pays."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from typing import Any, Self, TypeVar

from unbunch.progress import Progress

T = TypeVar("T")

# Starting a process and importing NumPy in it takes about half this.
_WORTH_A_POOL_S = 1.5
_MOST_CORES = 32
_POLL_S = 0.05
_TASKS_A_HELPER = 2


def core_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _follow_parent() -> None:
    """In a helper: leave Ctrl+C to the parent, and never outlive it."""
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Workers:
    """This thread, joined by other processes once there is enough to do. Close it after use.

    Which process runs a task changes nothing in its result. One thread at a time may use it.
    """

    def __init__(self, cores: int | None = None, patience_s: float = _WORTH_A_POOL_S) -> None:
        self._helper_count = min(cores or core_count(), _MOST_CORES) - 1
        self._patience_s = patience_s
        self._worked_s = 0.0
        self._pool: Executor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let the other processes go, each once its task is done."""
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None

    def map(
        self,
        function: Callable[..., T],
        tasks: Sequence[tuple[Any, ...]],
        progress: Progress,
        activity: str = "simulating",
    ) -> list[T]:
        """`function(*task)` for each task. In this thread it is also given a `Progress`."""
        waiting, results = deque(range(len(tasks))), dict[int, T]()
        sent: dict[Future[T], int] = {}

        def report(share: float, doing: str) -> None:
            self._collect(sent, results, waiting)
            self._send(function, tasks, waiting, sent)
            progress((len(results) + share) / len(tasks), doing)

        try:
            while waiting or sent:
                if waiting:
                    number, started_s = waiting.popleft(), time.perf_counter()
                    report(0.0, activity)
                    results[number] = function(*tasks[number], report)
                    self._consider_pool(time.perf_counter() - started_s, len(waiting))
                else:
                    wait(sent, _POLL_S)
                    report(0.0, activity)
        finally:
            for future in sent:
                future.cancel()
        return [results[number] for number in range(len(tasks))]

    def _consider_pool(self, task_s: float, tasks_left: int) -> None:
        self._worked_s += task_s
        is_worth_it = tasks_left and self._worked_s + task_s * tasks_left > self._patience_s
        if self._pool is None and self._helper_count and is_worth_it:
            from concurrent.futures import ProcessPoolExecutor
            from multiprocessing import get_context

            # Spawned everywhere: a fork would copy the console's threads' locks.
            with suppress(OSError, NotImplementedError):
                self._pool = ProcessPoolExecutor(
                    self._helper_count, get_context("spawn"), _follow_parent
                )

    def _send(
        self,
        function: Callable[..., T],
        tasks: Sequence[tuple[Any, ...]],
        waiting: deque[int],
        sent: dict[Future[T], int],
    ) -> None:
        # Near the end, a task queued for a helper would be done sooner here.
        while self._pool and waiting and len(sent) < self._room(len(waiting)):
            try:
                sent[self._pool.submit(function, *tasks[waiting[0]])] = waiting[0]
                waiting.popleft()
            except (BrokenExecutor, OSError):
                self._work_alone()

    def _room(self, tasks_left: int) -> int:
        return self._helper_count * (_TASKS_A_HELPER if tasks_left > self._helper_count else 1)

    def _collect(
        self, sent: dict[Future[T], int], results: dict[int, T], waiting: deque[int]
    ) -> None:
        for future in [future for future in sent if future.done()]:
            number = sent.pop(future)
            if future.cancelled() or isinstance(future.exception(), BrokenExecutor):
                self._work_alone()
                waiting.append(number)
            else:
                results[number] = future.result()

    def _work_alone(self) -> None:
        """Do the rest in this process, since a helper has died or could not start."""
        self.close()
        self._helper_count = 0
