"""Numbers, expressions and matrices as a study holds them. Shapes are checked once the model is known."""

import math
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, PlainValidator, WithJsonSchema

from .table import Table


class TunedCovariance(Table):
    """A covariance whose entries become parameters, and which is positive definite by construction."""

    tune: Literal["scale", "diagonal", "full"]
    """One factor on `baseline`; a variance for each entry; or variances and correlations."""
    low: Annotated[float, Field(gt=0)] | None = None
    """The least factor or variance; by default 1e-4 times the baseline."""
    high: Annotated[float, Field(gt=0)] | None = None
    """The greatest factor or variance; by default 1e4 times the baseline."""
    baseline: "Matrix | None" = None
    """The covariance that you use now."""


def checked_value(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number or an expression in quotes, found {value!r:.60}")
    if not abs(value) <= 1.7e308 or not math.isfinite(value):
        raise ValueError(f"{value!r:.60} is not a finite number. Write one that is")
    return value


def _checked_vector(value: Any) -> Any:
    return [checked_value(entry) for entry in value] if isinstance(value, list) else checked_value(value)


def checked_matrix(value: Any) -> Any:
    if not isinstance(value, list) or not any(isinstance(row, list) for row in value):
        return _checked_vector(value)
    if len({len(row) if isinstance(row, list) else None for row in value}) > 1:
        lengths = ", ".join(str(len(row)) if isinstance(row, list) else "a bare entry" for row in value[:30])
        raise ValueError(f"the rows differ in length ({lengths}). Write each row as a list of the same length")
    return [_checked_vector(row) for row in value]


def checked_covariance(value: Any) -> Any:
    if isinstance(value, dict | TunedCovariance):
        return TunedCovariance.model_validate(value)
    return checked_matrix(value)


def _checked_input_noise(value: Any) -> Any:
    if isinstance(value, dict) and "tune" not in value:
        return {name: checked_value(variance) for name, variance in value.items()}
    return checked_covariance(value)


def _checked_bound(value: Any) -> Any:
    return value if value in (math.inf, -math.inf) else checked_value(value)


_VALUE = {"type": ["number", "string"]}
_VECTOR = {"anyOf": [_VALUE, {"type": "array", "items": _VALUE}]}
_MATRIX = {"anyOf": [_VALUE, {"type": "array", "items": _VECTOR}]}

Value: TypeAlias = Annotated[Any, PlainValidator(checked_value), WithJsonSchema(_VALUE)]
Vector: TypeAlias = Annotated[Any, PlainValidator(_checked_vector), WithJsonSchema(_VECTOR)]
Matrix: TypeAlias = Annotated[Any, PlainValidator(checked_matrix), WithJsonSchema(_MATRIX)]
TunedCovariance.model_rebuild()
Covariance: TypeAlias = Annotated[
    Any, PlainValidator(checked_covariance, json_schema_input_type=Matrix | TunedCovariance)
]
InputNoise: TypeAlias = Annotated[
    Any, PlainValidator(_checked_input_noise, json_schema_input_type=Matrix | TunedCovariance | dict[str, Value])
]
Bound: TypeAlias = Annotated[Any, PlainValidator(_checked_bound), WithJsonSchema(_VALUE)]
Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=200)]
