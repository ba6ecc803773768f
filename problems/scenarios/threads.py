"""Spreads kernel calls over threads. How the work is cut never changes a result."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from itertools import islice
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
    """The first tasks start at once. Few are ever ahead of the reader, which bounds memory and lets Ctrl-C in."""
    if workers == 1:
        return map(work, tasks)
    submitted = (_pool(workers, os.getpid()).submit(work, task) for task in tasks)
    return _results(deque(islice(submitted, 4 * workers)), submitted)


def _results(pending: deque[Future[Result]], further: Iterator[Future[Result]]) -> Iterator[Result]:
    try:
        while pending:
            pending.extend(islice(further, 1))
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def slices(designs: int, parts: int) -> list[slice]:
    """At most `parts` even slices, each of whole blocks of lanes."""
    blocks = -(-designs // LANES)
    parts = min(parts, blocks)
    return [slice(LANES * (blocks * i // parts), LANES * (blocks * (i + 1) // parts)) for i in range(parts)]
