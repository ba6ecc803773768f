"""The SDRE filter's stability conditions, as tables for the report."""

from collections.abc import Mapping

from ...filters.arrays import Array
from ...problems.tuning import Tuning
from ...reports.content import Analysis, Columns, Lines


def stability(tuning: Tuning, designs: Mapping[str, Array]) -> list[Analysis]:
    """For designs by label, the chosen one first."""
    measured = {label: found for label, values in designs.items() if (found := tuning.stability(values))}
    if not measured:
        return []
    label, first = next(iter(measured.items()))
    table: Columns = {"quantity": list(first.constants)}
    table |= {name: list(map(float, each.constants.values())) for name, each in measured.items()}
    text = (
        f"The constants of the SDRE filter's error bound, sampled along the validation runs of {first.scenario} that "
        "did not diverge. They are a diagnostic, never a guarantee. The bound is very conservative, and its "
        "second-order Lipschitz condition cannot hold as x̂ nears x unless the factors are constant."
    )
    note = f"For the {label} design, on validation data. The bound is claimed only for a first error below ε."
    lines = Lines("sample", ["bound", "measured"], "mean square error")
    curves = {name: values.tolist() for name, values in first.curves.items()}
    return [
        Analysis("stability", "Stability conditions", text, table),
        Analysis("error_bound", "The error bound beside the measured error", note, curves, lines, False),
    ]
