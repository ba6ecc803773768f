"""The `[metrics]` that a study defines."""

from typing import Literal, Self

from pydantic import model_validator

from .table import Table
from .values import Name

_REDUCTIONS: tuple[Literal["mean", "rms", "max", "sum"], ...] = ("mean", "rms", "max", "sum")


class MetricSpec(Table):
    """A metric of your own: an expression that is worked out at each scored sample. It is minimised."""

    mean: str | None = None
    """The metric is the mean of this expression."""
    rms: str | None = None
    """Or its root mean square."""
    max: str | None = None
    """Or its largest value."""
    sum: str | None = None
    """Or its sum over a run or recording, averaged over those."""
    definitions: dict[Name, str | float] = {}
    """Names for parts of the expression. Each may use those before it."""

    @model_validator(mode="after")
    def _one_reduction(self) -> Self:
        if sum(getattr(self, name) is not None for name in _REDUCTIONS) != 1:
            raise ValueError('give exactly one of mean, rms, max and sum, as in { rms = "x - x_true" }')
        return self

    @property
    def reduction(self) -> Literal["mean", "rms", "max", "sum"]:
        return next(name for name in _REDUCTIONS if getattr(self, name) is not None)
