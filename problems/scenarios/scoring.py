"""The keys of a scenario that say how a run is judged."""

from dataclasses import dataclass

from casadi import SX

from ..spec.names import check_known
from ..spec.scenarios import OutageSpec, ScenarioSpec
from ..symbolic.conditions import POSITIVE
from ..symbolic.context import Context


@dataclass(frozen=True)
class Scoring:
    skip: int = 0
    diverged_above: SX | None = None
    settled_below: SX | None = None
    outages: OutageSpec | None = None
    horizon: int | None = None

    @classmethod
    def of(cls, spec: ScenarioSpec, key: str, context: Context) -> "Scoring":
        diverged_above, settled_below = (
            None if (value := getattr(spec, name)) is None else context.fixed.number(value, f"{key}.{name}", POSITIVE)
            for name in ("diverged_above", "settled_below")
        )
        if outages := spec.outages:
            outputs = context.model.outputs
            check_known(outages.outputs or [], outputs, "output", f"{key}.outages.outputs", context.errors)
            outages = outages.model_copy(update={"outputs": outages.outputs or outputs})
        return cls(spec.skip, diverged_above, settled_below, outages, spec.horizon)
