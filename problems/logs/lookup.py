"""Reads a lookup table from a file, and reduces a long one to a few knots."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ..spec.lookup import Curve, LookupSpec
from .columns.numbers import read_columns

if TYPE_CHECKING:
    import pandas as pd

_POOR_FIT = 0.01
"""The RMS distance of the rows from the curve, as a share of their range."""


def read_curve(spec: LookupSpec, folder: Path, frames: Mapping[str, "pd.DataFrame"], key: str) -> Curve:
    warnings: list[str] = []
    x, y = read_columns(spec, {"x": spec.x, "y": spec.y}, folder, frames, warnings).values()
    complete = np.isfinite(x) & np.isfinite(y)
    if not complete.all():
        warnings.append(f"{key}: {(~complete).sum():,} rows of {spec.file} lack x or y, and are left out.")
    x, y = x[complete], y[complete]
    knots, group = np.unique(x, return_inverse=True)
    if len(knots) < 2:
        raise InputError(f"{key}: {spec.file} has fewer than two different values of x. Check `x`, `y` and `where`.")
    values = np.bincount(group, y) / np.bincount(group)
    if len(knots) > spec.knots:
        knots, values = _fitted(knots, values, spec.knots)
    if (distance := np.sqrt(np.mean((np.interp(x, knots, values) - y) ** 2))) > _POOR_FIT * np.ptp(y) > 0:
        warnings.append(
            f"{key}: the rows of {spec.file} lie {distance:.3g} (RMS) from the curve through them. If the file has "
            "several curves, select one with `where`. If the curve has fine detail, raise `knots`."
        )
    return Curve(knots.tolist(), values.tolist(), warnings)


def _fitted(x: Array, y: Array, most: int) -> tuple[Array, Array]:
    """Each further knot goes where the line is furthest off. Least squares then averages out the noise."""
    from scipy.interpolate import make_lsq_spline

    chosen = [0, len(x) - 1]
    while len(chosen) < most:
        distance = np.abs(np.interp(x, x[chosen], y[chosen]) - y)
        if distance.max() <= 1e-12 * np.ptp(y):
            break
        chosen = sorted([*chosen, int(distance.argmax())])
    knots = x[chosen]
    return knots, make_lsq_spline(x, y, np.r_[knots[0], knots, knots[-1]], k=1).c
