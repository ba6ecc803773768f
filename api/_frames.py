"""The chosen design's results as DataFrames."""

import pandas as pd

from .design.runs.records import Decision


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
