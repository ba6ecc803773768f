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


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def best_time(work: Callable[[], Any], seconds: float = 1.5) -> tuple[float, Any]:
    """The fastest of at least three calls after one to warm up, and the result."""
    result, times = work(), list[float]()
    while len(times) < 3 or sum(times) < seconds:
        times.append(timed(work)[0])
    return min(times), result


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
