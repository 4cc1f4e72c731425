"""Run tasks on this computer's cores or on a Dask cluster, and give each outcome as it comes."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeAlias

from xlplanner.errors import InputError
from xlplanner.fleet.work import Outcome, Task, plan_machine

Outcomes: TypeAlias = Generator[tuple[str, Outcome], None, None]

_CONNECT_SECONDS = 15


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_cores(tasks: Mapping[str, Task], workers: int) -> Outcomes:
    """A process that dies takes its pool with it, so the tasks in hand are retried one by one."""
    waiting = deque(tasks)
    while waiting:
        in_hand = yield from _until_a_crash(tasks, waiting, min(workers, len(waiting)))
        for name in in_hand:
            if (yield from _until_a_crash(tasks, deque([name]), 1)):
                yield name, Outcome(error="The process planning it died; it may need more memory")


def _until_a_crash(
    tasks: Mapping[str, Task], waiting: deque[str], workers: int
) -> Generator[tuple[str, Outcome], None, list[str]]:
    running: dict[Future[Outcome], str] = {}
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            while waiting or running:
                # One task more than there are workers, so that none waits while a result is saved.
                while waiting and len(running) <= workers:
                    running[pool.submit(_plan_or_leave, tasks[waiting[0]])] = waiting[0]
                    waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcome = _outcome_of(future)
                    yield running.pop(future), outcome
        except BrokenProcessPool:
            return list(running.values())
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
    return []


def _start_worker() -> None:
    """Ctrl-C is for the parent, which then ends its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _plan_or_leave(task: Task) -> Outcome:
    try:
        return plan_machine(task)
    except SystemExit:
        # The way out has stopped CBC. The pool would catch this and go on to the next task.
        os._exit(1)


def on_cluster(tasks: Mapping[str, Task], address: str) -> Outcomes:
    """Dask gives the tasks of a worker that is lost to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; in the xlplanner folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}; start one with `dask scheduler`"
        ) from None
    with client:
        names = {
            client.submit(plan_machine, task, pure=False): name for name, task in tasks.items()
        }
        for future in as_completed(names):
            yield names[future], _outcome_of(future)
            future.release()


def _outcome_of(future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except BrokenProcessPool:
        raise
    # Whatever went wrong with one machine, the rest of the plant still wants its plans.
    except Exception as error:
        return Outcome(error=f"Planning failed: {type(error).__name__}: {error}")
    return outcome
