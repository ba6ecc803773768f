"""Whether a filter has a steady state, and what to say if it has none."""

import numpy as np

from ...filters.arrays import Array
from ...filters.kind import Kind
from ...filters.steady.detectability import diagnose_detectability
from ...filters.steady.system import LinearSystem, Observer
from ..symbolic.filter_setup import FilterSetup


def distance_from_existing(kind: Kind, system: LinearSystem, observer: Observer) -> Array:
    size = np.abs(system.options[kind.ceiling.key][:, 0, 0]) if kind.ceiling else observer.radius
    return np.asarray(np.nan_to_num(size / (1 + size), nan=1.0))


def structural_faults(kind: Kind, system: LinearSystem) -> list[str]:
    """Of one design."""
    if not all(np.isfinite(M).all() for M in (system.F, system.H, system.Bd)):
        return []
    return (kind.diagnose or diagnose_detectability)(system)


@np.errstate(all="ignore")
def why_no_steady_state(setup: FilterSetup, values: Array) -> str | None:
    """None if this design has one."""
    kind, system = setup.kind, setup.linearized(values[None])
    if kind.steady is None or (observer := kind.steady(system)).exists[0]:
        return None
    if ceiling := kind.ceiling:
        value, largest = abs(system.options[ceiling.key].item()), ceiling.largest(system).item()
        if value >= largest > 0:
            limit = f"{ceiling.symbol} = {largest:.6g}"
            return f"{ceiling.key} = {value:.6g} is past {limit}, where the filter ceases to exist"
    if faults := structural_faults(kind, system):
        return faults[0][0].lower() + faults[0][1:].removesuffix(".")
    if np.isfinite(observer.radius[0]):
        return f"the filter is not stable: F − K H has a pole of size {observer.radius[0]:.6g}"
    return "the filter's Riccati equation has no stabilising solution"
