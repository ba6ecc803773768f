"""Whether rounding spoils a filter. Each test runs it again with a change that should make no difference."""

import copy
from dataclasses import replace

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ..metrics.sample import Sample
from ..scenarios.source import Traced
from ..symbolic.calculus import numerical
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import FilterGraph

_SUSPECT_P0, _SAFE_P0 = 1e10, 1e8
"""As multiples of the least variance of a sensor."""
_SUSPECT_ALPHA = 0.02
_SAME, _DIFFERENT = 1e-4, 2e-3


def _estimates(sample: Sample) -> dict[str, SX]:
    return {"x": sample.estimate, "variance": ca.diag(sample.covariance)}


def _at_start(setup: FilterSetup, expression: SX, values: Array) -> Array:
    context, equations = setup.context, setup.equations
    fixed = context.at_rest(expression, equations.x, equations.x0, 1)
    return np.asarray(numerical(fixed, context.tunables.vector)(values[None])[0])


def huge_first_covariance(graph: FilterGraph, values: Array, traced: Traced) -> str | None:
    """Once the data has replaced a vague guess, the variances no longer depend on how vague it was."""
    setup = graph.setup
    first, sensors = (np.diag(_at_start(setup, M, values)) for M in (setup.equations.P0, setup.dynamics.R))
    noise = sensors[sensors > 0].min(initial=np.inf)
    if setup.starts_steady or not first.max() > _SUSPECT_P0 * noise:
        return None

    def variances_from(largest: float) -> Array:
        changed, scale = copy.copy(setup), ca.diag(SX(np.sqrt(np.minimum(1, largest / first))))
        changed.equations = replace(setup.equations, P0=scale @ setup.equations.P0 @ scale)
        return traced(FilterGraph(changed), _estimates)["variance"]

    safe = 10 ** np.ceil(np.log10(_SAFE_P0 * noise))
    right, found = variances_from(safe), traced(graph, _estimates)["variance"]
    forgotten = np.abs(variances_from(safe / 10) / right - 1) < _SAME
    off = np.nan_to_num(np.abs(found / right - 1), nan=np.inf)[forgotten].max(initial=0)
    if off < _DIFFERENT:
        return None
    size = f"off by up to {100 * off:.2g} %" if off < 0.99 else "wrong"
    return (
        f"{setup.table}.P0 is so large ({first.max():.3g}, beside a sensor's variance of {noise:.3g}) that rounding "
        f"spoils the results: the filter's variances are {size}. Lower P0 to {safe:.0e} or less, and start x0 from "
        "the first measurements"
    )


def tiny_alpha(graph: FilterGraph, values: Array, traced: Traced) -> str | None:
    """Below some size, the spread of the sigma points no longer matters to the unscented transform."""
    setup = graph.setup
    if setup.kind.name != "unscented":
        return None
    if not (alpha := abs(_at_start(setup, setup.options["alpha"], values).item())) < _SUSPECT_ALPHA:
        return None
    changed = copy.copy(setup)
    changed.options = setup.options | {"alpha": 3 * setup.options["alpha"]}
    found, other = (traced(each, _estimates) for each in (graph, FilterGraph(changed)))
    moved = np.nan_to_num(np.abs(found["x"] - other["x"]) / np.sqrt(np.abs(found["variance"])), posinf=0).max()
    if moved < 10 * _DIFFERENT:
        return None
    return (
        f"{setup.table}.alpha is so small (α = {alpha:.3g}) that rounding spoils the results: tripling it "
        f"moves the estimates by {moved:.2g} standard deviations. Raise α to 0.1 or more, or move the origin of the "
        "coordinates close to the data"
    )
