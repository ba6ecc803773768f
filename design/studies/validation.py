"""A study's tables checked against the schema, with pydantic's errors put in plain words."""

import copy
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...filters.errors import ErrorCollector, InputError, suggestion
from ...problems.spec.table import descriptions
from ...problems.spec.values import TunedCovariance
from .schema import FORMAT, StudySpec

Path = tuple[str | int, ...]
Spec = TypeVar("Spec", bound=BaseModel)
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [ ]",
    "dict_type": "a table",
    "model_type": "a table",
}
_BOUNDS = {"le": "at most", "lt": "below", "ge": "at least", "gt": "above"}
# Without these, the rest of a study cannot be judged.
_ESSENTIAL = {
    "states",
    "inputs",
    "outputs",
    "definitions",
    "quaternions",
    "memory",
    "tables",
    "G",
    "kind",
    "name",
    "file",
    "column",
    "logs",
    "time",
}


def checked_study(tables: dict[str, Any], errors: ErrorCollector) -> tuple[StudySpec, set[str]]:
    """The study, mended where it is wrong so that further faults can be found, and the keys that were left out.

    Raises if it cannot be mended.
    """
    if isinstance(version := tables.get("format"), int) and version > FORMAT:
        raise InputError(f"format: this paretune reads format {FORMAT}, not {version}. Upgrade paretune.")
    tables, dropped = copy.deepcopy(tables), set[str]()
    for _ in range(4):
        try:
            return StudySpec.model_validate(tables), dropped
        except ValidationError as error:
            faults = _faults(error, tables)
        for path, fault in faults.items():
            if _key(path) not in dropped and not _misspelt(path, faults, StudySpec):
                errors.add(_message(path, fault, StudySpec))
        if not all(_mend(tables, path, fault, dropped) for path, fault in faults.items()):
            break
    raise InputError(*errors.found)


def checked_table(kind: type[Spec], table: dict[str, Any]) -> Spec:
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        raise InputError(*(_message(path, fault, kind) for path, fault in _faults(error, table).items())) from None


def _faults(error: ValidationError, tables: Any) -> dict[Path, ErrorDetails]:
    """One for each place. Of a union's alternatives, the one that came furthest."""
    found: dict[Path, ErrorDetails] = {}
    for fault in error.errors():
        path, here = list[str | int](), tables
        for position, part in enumerate(fault["loc"], 1):
            inside = part in here if isinstance(here, dict) else isinstance(here, list) and isinstance(part, int)
            if inside or (fault["type"] == "missing" and position == len(fault["loc"])):
                path.append(part)
                here = here[part] if inside else None
        if tuple(path) not in found or fault["type"] not in _EXPECTED:
            found[tuple(path)] = fault
    parents = {path[:length] for path in found for length in range(len(path))}
    return {path: fault for path, fault in found.items() if path not in parents}


def _key(path: Path) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).removeprefix(".")


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from tables_in(part)


def _table_at(path: Path, table: type[BaseModel]) -> type[BaseModel]:
    named_by_user = False
    for part in path:
        if not named_by_user and isinstance(part, str) and (field := table.model_fields.get(part)):
            table = next(tables_in(field.annotation), TunedCovariance)
            named_by_user = str(field.annotation).startswith("dict")
        else:
            named_by_user = False
    return table


def _meant(path: Path, root: type[BaseModel]) -> str | None:
    known = {key.casefold(): key for key in _table_at(path[:-1], root).model_fields}
    return next((known[key] for key in get_close_matches(str(path[-1]).casefold(), known, n=1)), None)


def _misspelt(path: Path, faults: dict[Path, ErrorDetails], root: type[BaseModel]) -> bool:
    """Whether a key is missing only because another fault is a slip for it."""
    unknown = (other for other, fault in faults.items() if fault["type"] == "extra_forbidden")
    return faults[path]["type"] == "missing" and any((*other[:-1], _meant(other, root)) == path for other in unknown)


def _message(path: Path, fault: ErrorDetails, root: type[BaseModel]) -> str:
    kind, context, found = fault["type"], fault.get("ctx", {}), f"{fault['input']!r:.60}"
    if kind == "extra_forbidden":
        text = f"unknown key. {suggestion(str(path[-1]), _table_at(path[:-1], root).model_fields)}"
    elif kind == "missing":
        text = f"missing. Add it. {descriptions(_table_at(path[:-1], root)).get(str(path[-1]), '')}".strip()
    elif kind == "value_error":
        text = f"{context['error']}."
    elif kind == "literal_error":
        text = f"{found} is not a choice. Use {context['expected']}."
    elif kind in _EXPECTED:
        text = f"expected {_EXPECTED[kind]}, found {found}."
    elif bound := next((name for name in _BOUNDS if name in context), None):
        text = f"{found} is out of range. Make it {_BOUNDS[bound]} {context[bound]:,}."
    elif "max_length" in context:
        text = f"it has {len(fault['input']):,} entries or characters, and the limit is {context['max_length']:,}."
    elif "min_length" in context:
        text = f"it is too short. Give at least {context['min_length']}."
    else:
        text = f"{fault['msg']}; found {found}."
    return f"{_key(path) or 'study'}: {text}"


def _mend(tables: dict[str, Any], path: Path, fault: ErrorDetails, dropped: set[str]) -> bool:
    if len(path) > 1 and path[0] in ("parameters", "constants") and fault["type"] != "string_too_short":
        tables[str(path[0])][path[1]] = {"low": 0.25, "high": 0.75} if path[0] == "parameters" else 0.5
        return True
    parent: Any = tables
    try:
        for part in path[:-1]:
            parent = parent[part]
    except (KeyError, IndexError):
        return True
    if fault["type"] == "missing":
        return True
    if not path or not isinstance(parent, dict):
        return False
    value = parent.pop(path[-1], None)
    if fault["type"] == "extra_forbidden":
        if (meant := _meant(path, StudySpec)) and meant not in parent:
            parent[meant] = value
        return True
    dropped.add(_key(path))
    return path[-1] not in _ESSENTIAL and not (len(path) == 1 and path[0] not in ("title", "format"))
