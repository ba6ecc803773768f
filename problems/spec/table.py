"""What all tables of a study have in common."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, ConfigDict


@cache
def descriptions(table: type[BaseModel]) -> dict[str, str]:
    """The docstring of each field. pydantic can find them too, but only at import, which slows every command."""
    found = {}
    for each in reversed(table.__mro__[: table.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(inspect.getsource(each)).body
        for pair in pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


def _describe(schema: dict[str, Any], table: type[BaseModel]) -> None:
    for name, text in descriptions(table).items():
        schema["properties"][name]["description"] = text


class Table(BaseModel):
    """Unknown keys are errors and nothing is coerced. The docstring of a field is its reference entry."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        json_schema_extra=_describe,
        defer_build=True,  # a whole study is checked at once, so most tables need no validator of their own
    )
