"""Whether rounding spoils a filter."""

import copy
from dataclasses import replace

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.algebra import linear_part
from ...filters.arrays import Array
from ..compiler.recursion import column
from ..metrics.sample import Sample
from ..scenarios.source import Traced
from ..symbolic.calculus import numerical
from ..symbolic.filter_setup import FilterSetup
from ..symbolic.graph import FilterGraph

_SUSPECT_P0, _SAFE_P0 = 1e10, 1e8
"""As multiples of the least variance of a sensor."""
_SUSPECT_ALPHA, _NOTICEABLE, _SURVEYED = 0.05, 0.03, 300
_SAME, _DIFFERENT = 1e-4, 2e-3


def _variances(sample: Sample) -> dict[str, SX]:
    return {"variance": ca.diag(sample.covariance)}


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
        return traced(FilterGraph(changed), _variances)["variance"]

    safe = 10 ** np.ceil(np.log10(_SAFE_P0 * noise))
    right, found = variances_from(safe), traced(graph, _variances)["variance"]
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


def _spreads(sample: Sample) -> dict[str, SX]:
    outputs = ca.if_else(sample.present, ca.diag(sample.innovation_covariance), np.inf)
    return {"x": sample.estimate, "variance": column(ca.diag(sample.covariance), outputs)}


def tiny_alpha(graph: FilterGraph, values: Array, traced: Traced) -> str | None:
    """The mean of the sigma points magnifies the rounding of the nonlinear terms of f and h by 1/α²."""
    setup, context, equations = graph.setup, graph.setup.context, graph.setup.equations
    if setup.kind.name != "unscented":
        return None
    if not (alpha := abs(_at_start(setup, setup.options["alpha"], values).item())) < _SUSPECT_ALPHA:
        return None
    path, size = traced(graph, _spreads), equations.x.numel()
    rows = np.unique(np.linspace(0, len(path["x"]) - 1, _SURVEYED).astype(int))
    functions = column(equations.f[: equations.own], equations.h[: context.y.numel(), :])
    point = SX.sym("x", equations.own)
    terms = linear_part(functions, equations.x, range(size))[1]
    terms = context.at_rest(terms, equations.x, column(point, SX.zeros(size - equations.own)))
    points = np.hstack([np.tile(values, (len(rows), 1)), path["x"][rows]])
    sizes = np.abs(numerical(terms, column(context.tunables.vector, point))(points)[..., 0])
    errors = np.finfo(float).eps * sizes / alpha**2 / np.sqrt(path["variance"][rows])
    worst = np.quantile(np.nan_to_num(errors, posinf=0).max(axis=1), 0.9)
    if worst < _NOTICEABLE:
        return None
    return (
        f"{setup.table}.alpha is so small (α = {alpha:.3g}) that rounding can move each prediction by {worst:.2g} "
        f"standard deviations. Raise α to {min(1, alpha * np.sqrt(1e4 * worst)):.1g} or more, or move the origin of "
        "the coordinates close to the data"
    )
