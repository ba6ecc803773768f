"""The `[model.tables]` of a study."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, PrivateAttr

from .logs import ColumnName, FileSpec, NumbersSpec


class Curve(NamedTuple):
    """A table as it was read."""

    knots: list[float]
    values: list[float]
    warnings: list[str]


class LookupSpec(FileSpec):
    """A function of one variable from two columns of a file. It is linear between its knots and level beyond."""

    x: ColumnName | NumbersSpec
    """The column of the argument."""
    y: ColumnName | NumbersSpec
    """The column of the value."""
    knots: Annotated[int, Field(ge=2, le=1000)] = 48
    """A table with more rows is fitted with at most this many knots. Each costs time at every step."""

    _curve: Curve = PrivateAttr(Curve([0.0, 1.0], [0.0, 1.0], []))

    @property
    def curve(self) -> Curve:
        """A stand-in until the file is read, so that a fault in the file hides no other."""
        return self._curve

    def with_curve(self, curve: Curve) -> Self:
        read = self.model_copy()
        read._curve = curve
        return read
