"""Timing, and the rows that every benchmark prints."""

import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np


def on_one_core() -> None:
    """Both sides get the same single core, so that no library's threading decides a ratio."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def clock() -> float:
    """Seconds. With BENCHMARK_CLOCK=cpu, those that this process and its children computed, for a busy machine."""
    if os.environ.get("BENCHMARK_CLOCK") != "cpu":
        return time.perf_counter()
    return time.process_time() + os.times().children_user + os.times().children_system


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = clock()
    result = work()
    return clock() - start, result


def best_times(*works: Callable[[], Any], seconds: float = 6) -> list[float]:
    """The fastest call of each, after one to warm up. They take turns, since a shared machine's speed drifts."""
    for work in works:
        work()
    rounds = list[list[float]]()
    while len(rounds) < 4 or np.sum(rounds) < seconds:
        rounds.append([timed(work)[0] for work in works])
    return np.min(rounds, axis=0).tolist()


def same_numbers(ours: Any, theirs: Any, peer: str, tolerance: float = 1e-7) -> None:
    np.testing.assert_allclose(theirs, ours, rtol=tolerance, err_msg=f"{peer} computes other numbers")


def row(*cells: object) -> None:
    print(
        "| "
        + " | ".join(
            f"{cell:.3g}"
            if isinstance(cell, float) and cell < 1000
            else f"{cell:,.0f}"
            if isinstance(cell, float)
            else str(cell)
            for cell in cells
        )
        + " |",
        flush=True,
    )


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))
