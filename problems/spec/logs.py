"""The `[[scenarios.logs]]` entries of a study."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field

from ..symbolic.expressions import ExpressionError, Scope
from .table import Table

RECORDING = "{recording}"
"""In `file`, it stands for each of the scenario's recordings."""
ColumnName: TypeAlias = str | Annotated[int, Field(ge=1)]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "µs", "ns", "min", "h", "d"]


def _worked_out(value: Any) -> Any:
    try:
        return float(Scope({}).read(value)) if isinstance(value, str) else value
    except ExpressionError as error:
        raise ValueError(str(error).removesuffix(".")) from None


Factor: TypeAlias = Annotated[float, BeforeValidator(_worked_out, json_schema_input_type=float | str)]


class ColumnSpec(Table):
    """A column of values and its conversion to the model's units."""

    column: ColumnName
    """A header name, or a position from 1."""
    scale: Factor = 1.0
    """The model sees value * scale + offset. Either may be arithmetic, such as `"pi/180"`."""
    offset: Factor = 0.0
    """Added after scaling."""
    held: bool = False
    """The logger repeats the last value between fixes: count each value once."""


class TimeSpec(Table):
    """The column of time stamps and how to read it."""

    column: ColumnName | Annotated[list[ColumnName], Field(min_length=1)]
    """A header name or a position from 1; or a list, such as a date and a clock time, joined by spaces."""
    unit: TimeUnit | None = None
    """The unit of numeric stamps; by default the one that the header names, else seconds."""
    format: str | None = None
    """The layout of dates, such as "%d/%m/%Y %H:%M:%S"; the usual ones need none."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February, where the dates themselves do not show it."""


class WhereSpec(Table):
    """Selects the rows that carry a tag."""

    column: ColumnName
    """A header name, or a position from 1."""
    equals: str | int | float | bool
    """The text or number that a row must have there."""


class LogSpec(Table):
    """One file, or the rows of one tag in it, on one clock."""

    file: str = RECORDING
    """A CSV, TSV, whitespace-separated, xlsx or Parquet file, relative to the study. `{recording}` in it stands for
    each of the scenario's `recordings`."""
    where: WhereSpec | None = None
    """Use only the rows with this tag."""
    time: ColumnName | TimeSpec | None = None
    """The time stamps; without them, rows are the model's `dt` apart."""
    outputs: dict[str, ColumnName | ColumnSpec] = Field(default_factory=dict)
    """The column of each measured output."""
    inputs: dict[str, ColumnName | ColumnSpec] = Field(default_factory=dict)
    """The column of each input; a value holds until the next."""
    truth: dict[str, ColumnName | ColumnSpec] = Field(default_factory=dict)
    """The column of each state whose true value is known."""
    missing: list[float | str] = Field(default_factory=list)
    """Further numbers or words that mean no value, such as -999; "" makes empty lines count as samples."""
    sheet: ColumnName | None = None
    """The sheet of a workbook, by name or position from 1; by default the first that has the columns."""
    header: Annotated[int, Field(ge=0)] | None = None
    """The line of the column names, or 0 for none; detected by default."""
    encoding: str | None = None
    """The text encoding, such as "cp1251"; detected by default."""
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between fields, with " " for any run of blanks; detected by default."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark; detected by default."""
