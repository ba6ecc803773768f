"""Spreads kernel calls over threads. How the work is cut never changes a result."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from ..compiler.native import LANES

Task = TypeVar("Task")
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """By process too, because threads do not survive a fork."""
    return ThreadPoolExecutor(workers, thread_name_prefix="paretune")


def in_order(work: Callable[[Task], Result], tasks: Iterable[Task], workers: int) -> Iterator[Result]:
    """Only a few tasks are ever ahead of the reader, which bounds memory and lets Ctrl-C through."""
    if workers == 1:
        yield from map(work, tasks)
        return
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(_pool(workers, os.getpid()).submit(work, task))
            if len(pending) > 4 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def slices(designs: int, parts: int) -> list[slice]:
    """At most `parts` even slices, each of whole blocks of lanes."""
    blocks = -(-designs // LANES)
    parts = min(parts, blocks)
    return [slice(LANES * (blocks * i // parts), LANES * (blocks * (i + 1) // parts)) for i in range(parts)]
