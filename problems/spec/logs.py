"""The `[[scenarios.logs]]` entries of a study."""

from typing import Annotated, Any, Literal, Self, TypeAlias
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...filters.errors import suggestion
from ..symbolic.expressions import ExpressionError, Scope
from .table import Table

ColumnName: TypeAlias = str | Annotated[int, Field(ge=1)]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "µs", "ns", "min", "h", "d"]
Timing: TypeAlias = Literal["backward", "increment"]
RECORDING = "{recording}"
"""In `file`, it stands for each of the scenario's recordings."""


def _worked_out(value: Any) -> Any:
    try:
        return float(Scope({}).read(value)) if isinstance(value, str) else value
    except ExpressionError as error:
        raise ValueError(str(error).removesuffix(".")) from None


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones())
        remedy = (
            f"Use {hint.removeprefix('Did you mean ').rstrip('?')}"
            if hint.startswith("Did")
            else 'Use an IANA name, such as "Europe/Berlin" or "UTC"'
        )
        raise ValueError(f"there is no time zone {name!r:.60}. {remedy}") from None
    return name


Factor: TypeAlias = Annotated[float, BeforeValidator(_worked_out, json_schema_input_type=float | str)]


class NumbersSpec(Table):
    """The numbers of a column, or of an expression over columns."""

    column: ColumnName | None = None
    """A header name, a field such as `"a.b"`, an entry of a vector such as `"a[0]"`, or a position from 1."""
    value: str | None = None
    """In place of `column`: an expression over the file's columns, such as `"left + width/2"`."""
    scale: Factor = 1.0
    """The model sees value * scale + offset. Either may be arithmetic, such as `"pi/180"`."""
    offset: Factor = 0.0
    """Added after scaling."""
    missing: list[float | str] = Field(default_factory=list)
    """Further numbers or words that mean no value, for this column alone."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.column is None) == (self.value is None):
            raise ValueError("give either `column`, or an expression in `value`")
        return self


class ColumnSpec(NumbersSpec):
    """A column of values and its conversion to the model's units."""

    held: bool = False
    """The logger repeats the last value between fixes: count each value once."""
    sd: ColumnName | NumbersSpec | None = None
    """For an output: the column of its reported standard deviation. R may use it as `NAME_sd`."""
    increment: bool = False
    """For an input: it adds up over the interval that ends at its stamp, as odometry does."""
    backward: bool = False
    """For an input: it holds over the interval that ends at its stamp, as a gyro's rate does."""


class TimeSpec(Table):
    """The column of time stamps and how to read it."""

    column: ColumnName | Annotated[list[ColumnName], Field(min_length=1)] | None = None
    """A header name or a position from 1; or a list, such as a date and a clock time. Default: the topic's stamps."""
    unit: TimeUnit | None = None
    """The unit of numeric stamps; by default the one that the header names, else seconds."""
    format: str | None = None
    """The layout of dates, such as "%d/%m/%Y %H:%M:%S"; the usual ones need none."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February, where the dates themselves do not show it."""
    zone: Annotated[str, AfterValidator(_known_zone)] | None = None
    """The time zone of dates in local time, such as "Europe/Berlin"."""
    scale: Annotated[Factor, Field(gt=0)] = 1.0
    """For a clock that drifts: the time in seconds is stamp * scale + offset. Either may be arithmetic."""
    offset: Factor = 0.0
    """Seconds to add, after scaling. Use -0.2 for stamps that are 0.2 s late."""


class WhereSpec(Table):
    """Selects the rows that carry a tag."""

    column: ColumnName
    """A header name, or a position from 1."""
    equals: str | int | float | bool
    """The text or number that a row must have there."""


class TrackSpec(Table):
    """The column that tells the tracks of a file apart."""

    column: ColumnName
    """A header name, or a position from 1."""
    gap: Annotated[float, Field(gt=0, le=9e9)] | None = None
    """A longer time without a row, in seconds, starts a new track."""


class GeodeticSpec(Table):
    """Adds the columns `north`, `east` and `up`, in metres, from WGS 84 coordinates."""

    latitude: ColumnName | NumbersSpec
    """Its column, in degrees."""
    longitude: ColumnName | NumbersSpec
    """Its column, in degrees."""
    height: ColumnName | NumbersSpec | None = None
    """Its column, in metres. Without it there is no `up`."""
    origin: Annotated[list[float], Field(min_length=2, max_length=3)] | None = None
    """The latitude, longitude and height where all three are 0. Default: the recording's first fix."""


class FileSpec(Table):
    """A table in a file, and how to read it."""

    file: str
    """A text, xlsx, Parquet, MAT, HDF5, NumPy or ULog file, or a ROS bag, relative to the study."""
    topic: str | None = None
    """The topic of a bag or ULog; or the group, struct or matrix of an HDF5, MAT or NumPy file."""
    names: list[str] = Field(default_factory=list)
    """Names for the first columns of a file or matrix that has no header."""
    where: str | WhereSpec | None = None
    """Use only the rows with this tag, or those that meet a condition such as `"quality == 1"`."""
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


_ROLE_OF_KEY = {"sd": "outputs", "increment": "inputs", "backward": "inputs"}


class LogSpec(FileSpec):
    """One file, or the rows of one topic or tag in it, on one clock."""

    file: str = RECORDING
    """A text, xlsx, Parquet, MAT, HDF5, NumPy or ULog file, or a ROS bag, relative to the study. `{recording}` in it
    stands for each of the scenario's `recordings`."""
    time: ColumnName | TimeSpec | None = None
    """The time stamps. A topic of a bag or ULog has its own; other rows without them are the model's `dt` apart."""
    outputs: dict[str, ColumnName | ColumnSpec] = Field(default_factory=dict)
    """The column of each measured output."""
    inputs: dict[str, ColumnName | ColumnSpec] = Field(default_factory=dict)
    """The column of each input; a value holds until the next."""
    truth: dict[str, ColumnName | ColumnSpec] = Field(default_factory=dict)
    """The column of each state or definition whose true value is known."""
    geodetic: GeodeticSpec | None = None
    """Latitude and longitude, to be turned into metres."""
    average: Annotated[int, Field(ge=1)] = 1
    """For a fast sensor: this many rows are averaged into one sample."""
    track: ColumnName | TrackSpec | None = None
    """A column, each of whose values is a recording of its own."""
    score_when: ColumnName | None = None
    """A column, or a condition such as `"speed > 1"`. Only samples at which it is true, or not 0, are scored."""

    @model_validator(mode="after")
    def _keys_fit_their_roles(self) -> Self:
        for role in ("outputs", "inputs", "truth"):
            for name, column in getattr(self, role).items():
                for key, owner in _ROLE_OF_KEY.items():
                    if role != owner and getattr(column, key, None):
                        raise ValueError(f"{role}.{name} has `{key}`, which is only for {owner}. Remove it")
                if getattr(column, "increment", False) and column.held:
                    raise ValueError(f"{role}.{name} has `increment` and `held`. Select the new rows with `where`")
        return self

    @property
    def timings(self) -> dict[str, Timing]:
        """The inputs that belong to the interval which ends at their stamp."""
        return {
            name: "increment" if column.increment else "backward"
            for name, column in self.inputs.items()
            if isinstance(column, ColumnSpec) and (column.increment or column.backward)
        }

    @property
    def deviations(self) -> dict[str, str]:
        """For each output with a reported standard deviation, the name of the input that carries it."""
        return {name: f"{name}_sd" for name, column in self.outputs.items() if getattr(column, "sd", None)}
