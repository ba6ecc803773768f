"""Write docs/study-keys.md and docs/study.schema.json from the models that validate a study."""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from paretune.design.studies.json_schema import json_schema
from paretune.design.studies.schema import StudySpec
from paretune.design.studies.validation import tables_in
from paretune.filters.registry import KINDS
from paretune.problems.spec.table import descriptions
from paretune.problems.spec.values import TunedCovariance

DOCS = Path(__file__).resolve().parent.parent / "docs"
HEAD = """# The keys of a study

[The study file](study-file.md) explains expressions, shapes and objectives. `scripts/write_reference.py` writes this
page and [the JSON Schema](study.schema.json) from the models that validate a study.
"""
HEADER = "\n| key | default | meaning |\n| --- | --- | --- |"


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    plain = isinstance(field.default, int | float | str) or (isinstance(field.default, list) and field.default)
    return f"`{json.dumps(field.default)}`" if plain and field.default != "" else ""


def sections(table: type[BaseModel], path: str, seen: set[type[BaseModel]]) -> Iterator[str]:
    seen.add(table)
    yield f"\n## {f'`{path}`' if path else 'The top level'}\n\n{table.__doc__}\n{HEADER}"
    for key, field in table.model_fields.items():
        yield f"| `{key}` | {default_of(field)} | {descriptions(table)[key]} |"
    if path == "filter":
        for kind in KINDS.values():
            for key, each in kind.keys.items():
                default = (
                    "required" if each.required else "" if each.default is None else f"`{json.dumps(each.default)}`"
                )
                yield f"| `{key}` | {default} | For `{kind.name}`. {each.doc} |"
        yield from sections(TunedCovariance, "filter.Q = { tune = … }", seen)
    for key, field in table.model_fields.items():
        named = ".NAME" if str(field.annotation).startswith("dict") else ""
        for inner in tables_in(field.annotation):
            if inner not in seen:
                yield from sections(inner, f"{path}.{key}{named}".removeprefix("."), seen)


def pages() -> dict[Path, str]:
    return {
        DOCS / "study-keys.md": "\n".join([HEAD.rstrip(), *sections(StudySpec, "", set())]) + "\n",
        DOCS / "study.schema.json": json.dumps(json_schema(), indent=2, ensure_ascii=False) + "\n",
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
