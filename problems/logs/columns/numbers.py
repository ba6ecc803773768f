"""The rows of a table that a study selects, and the numbers that it asks of them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....filters.arrays import Array
from ....filters.errors import ErrorCollector, InputError
from ...spec.logs import ColumnName, FileSpec, NumbersSpec, WhereSpec
from ...symbolic.expressions import ExpressionError
from ..grid import Column, Grid
from ..sources import Sources
from ..text.spelling import positions_of
from .formulas import columns_in, evaluated
from .selection import check_alignment, tagged_rows
from .values import read_values

if TYPE_CHECKING:
    import pandas as pd

Wanted = ColumnName | NumbersSpec


def read_columns(
    spec: FileSpec,
    wanted: Mapping[str, Wanted],
    folder: Path,
    frames: Mapping[str, "pd.DataFrame"],
    warnings: list[str],
) -> dict[str, Array]:
    """The numbers of each of `wanted`, in the file's order, with NaN where one is missing.

    `spec.file` is a key of `frames`, or else a path relative to `folder`.
    """
    used = columns_of(wanted.values())
    grid = Sources(folder, frames).grid(spec, names_among([*used, *columns_of_where(spec)]))
    columns = Columns(spec, grid, used, warnings)
    return {name: columns.numbers(each) for name, each in wanted.items()}


def columns_of(wanted: Iterable[Wanted | None]) -> list[ColumnName]:
    """The columns of the file that these draw on."""
    specs = (as_spec(each) for each in wanted if each is not None)
    return [name for spec in specs for name in (columns_in(spec.value or "") if spec.column is None else [spec.column])]


def columns_of_condition(text: str) -> list[ColumnName]:
    """Until the file is open, it is not known whether a condition is just the name of a column."""
    return [text, *columns_in(text)]


def columns_of_where(spec: FileSpec) -> list[ColumnName]:
    return [spec.where.column] if isinstance(spec.where, WhereSpec) else columns_of_condition(spec.where or "")


def names_among(columns: Iterable[ColumnName]) -> list[str]:
    return list(dict.fromkeys(column for column in columns if isinstance(column, str) and column))


def as_spec(wanted: Wanted) -> NumbersSpec:
    return wanted if isinstance(wanted, NumbersSpec) else NumbersSpec(column=wanted)


class Columns:
    """The rows that `where` selects. Every fault in the names of the columns `used` is reported at once."""

    def __init__(self, spec: FileSpec, grid: Grid, used: Sequence[ColumnName], warnings: list[str]) -> None:
        self.spec, self.grid, self.warnings = spec, grid, warnings
        self.derived: dict[str, Array] = {}
        """Columns that are not in the file, but computed from it."""
        self.rows = np.arange(len(grid.lines))
        errors, positions = ErrorCollector(), [0]
        for name in used:
            with errors.gathering():
                positions.append(self._position(name))
        with errors.gathering():
            self.rows = self._selected(spec.where)
        errors.raise_any()
        warnings.extend(grid.warnings)
        by_name = bool(names_among([*used, *columns_of_where(spec)])) and not grid.has_given_names
        check_alignment(grid, self.rows, max(positions), by_name, warnings)

    @property
    def lines(self) -> Array:
        return np.asarray(self.grid.lines[self.rows])

    def cells(self, name: ColumnName) -> Column:
        """A column as it is stored, as text or typed."""
        return self.grid.column(self._position(name), self.rows)

    def numbers(self, wanted: Wanted) -> Array:
        """NaN where a value is missing."""
        spec = as_spec(wanted)
        if spec.column is None:
            title, values = f"the value {spec.value!r}", self._evaluated(spec.value or "", spec.missing)
        else:
            title, values = f"column {spec.column!r}", self._read(spec.column, spec.missing)
        if np.isnan(values).all():
            self.warnings.append(f"{self.grid.origin.name}, {title}: has no values.")
        if (spec.scale, spec.offset) != (1, 0):
            with np.errstate(over="ignore"):
                values = values * spec.scale + spec.offset
            self.refuse(np.isinf(values), f"{title} overflows when converted. Correct it, or `scale` and `offset`.")
        return values

    def meet(self, condition: ColumnName) -> Array:
        """For each row, whether a column or an expression is not zero. It is false where a value is missing."""
        is_column = isinstance(condition, int) or positions_of(condition, self.grid.names)
        values = self._read(condition, []) if is_column else self._evaluated(str(condition), [])
        return np.asarray(np.nan_to_num(values) != 0)

    def refuse(self, faulty: Array, remark: str) -> None:
        """Raise for the first of the `faulty` rows, if any."""
        if faulty.any():
            raise InputError(self._about(faulty, remark))

    def warn(self, faulty: Array, remark: str) -> None:
        if faulty.any():
            self.warnings.append(self._about(faulty, remark))

    def _about(self, faulty: Array, remark: str) -> str:
        others = f" ({faulty.sum() - 1:,} more like it.)" if faulty.sum() > 1 else ""
        return f"{self.grid.origin.place(self.lines[faulty.argmax()])}: {remark}{others}"

    def _position(self, name: ColumnName) -> int:
        try:
            return self.grid.position(name)
        except InputError as error:
            parts = columns_in(name) if isinstance(name, str) and re.search(r"[-+*/(]", name) else []
            if parts and all(positions_of(part, self.grid.names) for part in parts):
                raise InputError(f'{error} For an expression, write {{ value = "{name}" }}.') from None
            raise

    def _selected(self, where: str | WhereSpec | None) -> Array:
        if where is None:
            return self.rows
        if isinstance(where, WhereSpec):
            return tagged_rows(self.grid, where)
        if not (chosen := self.meet(where)).any():
            raise InputError(f"{self.grid.origin.name}: no row meets {where!r}. Correct `where`.")
        return np.flatnonzero(chosen)

    def _read(self, name: ColumnName, missing: Sequence[str | float]) -> Array:
        if isinstance(name, str) and name in self.derived:
            return self.derived[name]
        return read_values(self.cells(name), [*self.spec.missing, *missing], self.spec.decimal, self.warnings)

    def _evaluated(self, text: str, missing: Sequence[str | float]) -> Array:
        columns = [self._read(name, missing) for name in columns_in(text)]
        try:
            values = evaluated(text, columns, len(self.rows))
        except ExpressionError as error:
            raise InputError(f"{self.grid.origin.name}, the expression {text!r:.80}: {error}") from None
        # A comparison or a minimum would hide that a value is missing.
        complete = ~np.isnan(columns).any(axis=0) if columns else np.ones(len(values), bool)
        undefined = np.isinf(values) if re.search(r"\bnan\b", text) else ~np.isfinite(values)
        self.warn(undefined & complete, f"{text!r} is not a finite number here, and counts as missing.")
        return np.where(complete & ~undefined, values, np.nan)
