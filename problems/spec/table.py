"""What all tables of a study have in common."""

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """Unknown keys are errors and nothing is coerced. The docstring of a field is its reference entry."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # a whole study is checked at once, so most tables need no validator of their own
    )
