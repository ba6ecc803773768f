"""The results of a run as tables."""

import math
from typing import Any

import pandas as pd

from ..analyses.columns import side_by_side
from .records import Decision, Results


def front_table(results: Results) -> pd.DataFrame:
    """A row for each design. The objectives are on the search data, and then on the validation data."""
    rows = [(front, design) for front in results.fronts for design in front.designs]
    validated = [
        {
            f"{prefix} {text}": math.nan if figure is None else figure
            for text, score in (design.validation or {}).items()
            for prefix, figure in (("validation", score.value), ("low", score.low), ("high", score.high))
        }
        for _, design in rows
    ]
    # Errors leave out the runs that diverged, so the rates go with them.
    for figures, (_, design) in zip(validated, rows, strict=True):
        for name, metrics in design.scenarios.items():
            if (rate := metrics.get("divergence_rate")) and rate.low is not None:
                figures.setdefault(f"validation {name}.divergence_rate", rate.value)
    several = len({front.filter for front in results.fronts}) > 1
    labels = [{"id": design.id} | ({"filter": front.filter} if several else {}) for front, design in rows]
    parts: list[list[dict[str, Any]]] = [
        [front.sweep for front, _ in rows],
        [design.parameters for _, design in rows],
        [design.search for _, design in rows],
    ]
    # The user's names come first, so that they keep their spelling if one of them is "id".
    table = side_by_side(*map(pd.DataFrame, (*parts, validated, labels)))
    return table[[*table.columns[-len(labels[0]) :], *table.columns[: -len(labels[0])]]]


def comparison_table(decision: Decision) -> pd.DataFrame:
    columns = {}
    differences = {text: each for text, each in decision.differences.items() if text in decision.figures}
    parts = {"chosen": decision.figures, "baseline": decision.baseline_figures, "difference": differences}
    for label, figures in parts.items():
        for title, part in ((label, "value"), (f"{label} low", "low"), (f"{label} high", "high")):
            columns[title] = {text: getattr(score, part) for text, score in (figures or {}).items()}
    return pd.DataFrame(columns, dtype=float).dropna(axis=1, how="all").rename_axis("objective")


def parameter_table(decision: Decision) -> pd.DataFrame:
    intervals = decision.intervals.parameters if decision.intervals else {}
    columns = ["best", "low", "high", "acts_with"]
    table = pd.DataFrame([vars(each) for each in intervals.values()], index=list(intervals), columns=columns)
    return table.astype(dict.fromkeys(columns[:3], float)).rename_axis("parameter")
