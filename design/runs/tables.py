"""The fronts of a run as a table."""

import math
from typing import Any

from ...reports.content import Columns
from ..analyses.columns import of_rows, side_by_side
from .records import Results


def front_table(results: Results) -> Columns:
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
    columns = list(side_by_side(*map(of_rows, (*parts, validated, labels))).items())
    return dict(columns[-len(labels[0]) :] + columns[: -len(labels[0])])
