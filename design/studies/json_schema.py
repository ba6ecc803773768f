"""The JSON Schema of the study file."""

from typing import Any

from pydantic import TypeAdapter

from ...filters.registry import KINDS
from ...problems.spec.values import Matrix
from .schema import StudySpec


def json_schema() -> dict[str, Any]:
    schema = StudySpec.model_json_schema()
    filters, matrix = schema["$defs"]["FilterSpec"], TypeAdapter[Any](Matrix).json_schema()
    keys, covariance = filters["properties"], {"anyOf": filters["properties"]["Q"]["anyOf"]}
    keys["kind"]["examples"] = list(KINDS)
    for kind in KINDS.values():
        for name, key in kind.keys.items():
            shapes = {"covariance": covariance, "choice": {"enum": list(key.choices)}}
            shapes["states"] = {"type": "array", "items": {"type": "string"}}
            keys.setdefault(name, {**shapes.get(key.type, matrix), "description": f"{kind.name}: {key.doc}"})
    filters["additionalProperties"] = False
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "paretune study"}
