"""A row for each recording: the text of the table, which the page sorts, filters and shows in parts."""

from typing import Any

import numpy as np

from .content import Recordings
from .formatting import listed, number

_PARTS = ("test", "validation", "search")


def comparable_metrics(table: Recordings) -> list[str]:
    """A sum over the samples gives way to its value per sample."""
    return [name for name in table.metrics if f"{name} per sample" not in table.metrics]


def table_data(table: Recordings) -> dict[str, Any]:
    designs = ("chosen", "baseline")[: len(table.diverged)]
    metrics = comparable_metrics(table)
    columns = [
        ["diverged" if lost else number(value) for value, lost in zip(values.tolist(), diverged, strict=True)]
        for name in metrics
        for values, diverged in zip(table.metrics[name], table.diverged, strict=True)
    ]
    return {
        "header": ["Recording", "Data", "Samples", *(f"{name}\n{each}" for name in metrics for each in designs)],
        "rows": list(zip(table.names, table.data, map(str, table.samples), *columns, strict=True)),
    }


def overview(table: Recordings) -> str:
    """How often the chosen design wins, and which recording is its worst."""
    metric, values = next(iter(table.metrics.items()))
    sentences = []
    if len(values) > 1:
        ours, theirs = np.where(table.diverged, np.inf, values)
        data = np.array(table.data)
        counts = [
            f"{np.count_nonzero((ours < theirs)[data == part]):,} of {np.count_nonzero(data == part):,} {part}"
            for part in _PARTS
            if part in table.data
        ]
        sentences.append(f"The chosen design has a lower {metric} than the baseline in {listed(counts)} recordings.")
    if lost := int(table.diverged[0].sum()):
        sentences.append(f"The chosen design diverges in {lost:,} recording{'s' * (lost > 1)}.")
    return " ".join([*sentences, f'The worst recording is "{table.names[0]}". The plots below show that one.'])
