"""Latitude, longitude and height as metres north, east and up."""

from collections.abc import Iterable

import numpy as np

from ....filters.arrays import Array
from ....filters.errors import InputError
from ...spec.logs import GeodeticSpec, LogSpec
from .numbers import Columns


def derived_names(spec: GeodeticSpec | None) -> tuple[str, ...]:
    return () if spec is None else ("north", "east") if spec.height is None else ("north", "east", "up")


class LocalFrame:
    """The tangent plane that the entries of one recording share, so that its sensors and its truth agree."""

    def __init__(self, logs: Iterable[LogSpec]) -> None:
        self.origin = next((log.geodetic.origin for log in logs if log.geodetic and log.geodetic.origin), None)

    def add_columns(self, spec: GeodeticSpec, columns: Columns) -> str:
        """Returns a line for the summary."""
        from pymap3d import geodetic2enu

        latitude, longitude = _fixes(spec, columns)
        height = np.full(len(latitude), np.nan) if spec.height is None else columns.numbers(spec.height)
        first = int(np.isfinite(latitude).argmax())
        origin = list(spec.origin or self.origin or [latitude[first], longitude[first]])
        if abs(origin[0]) > 90:
            raise InputError(f"{columns.grid.origin.name}: `origin` has the latitude {origin[0]:g}. Give it first.")
        if len(origin) == 2:
            origin.append(np.nan_to_num(height[np.isfinite(latitude + height).argmax()]))
        if self.origin is None or self.origin == origin[:2]:
            self.origin = origin
        east, north, up = geodetic2enu(latitude, longitude, np.where(np.isnan(height), origin[2], height), *origin)
        found = {"north": north, "east": east, "up": np.where(np.isnan(height), np.nan, up)}
        columns.derived |= {name: found[name] for name in derived_names(spec)}
        return f"  metres from latitude {origin[0]:.9f}°, longitude {origin[1]:.9f}°, height {origin[2]:.3f} m"


def _fixes(spec: GeodeticSpec, columns: Columns) -> tuple[Array, Array]:
    """Both are NaN where there is no fix."""
    latitude, longitude = columns.numbers(spec.latitude), columns.numbers(spec.longitude)
    columns.refuse(
        (np.abs(latitude) > 90) | (np.abs(longitude) > 360),
        "latitude or longitude is out of range. Check that they are not swapped, or give a `scale` to degrees.",
    )
    no_fix = (latitude == 0) & (longitude == 0)
    columns.warn(no_fix, "latitude and longitude are both 0, which counts as no fix.")
    unknown = no_fix | np.isnan(latitude + longitude)
    if unknown.all():
        raise InputError(f"{columns.grid.origin.name}: no row has a latitude and a longitude. Check `geodetic`.")
    return np.where(unknown, np.nan, latitude), np.where(unknown, np.nan, longitude)
