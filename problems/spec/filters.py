"""Each filter of a study with all its keys, wherever they were written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...filters.errors import ErrorCollector, suggestion
from ...filters.kind import Kind
from .model import FilterSpec
from .names import check_distinct
from .table import Table
from .tuning import TuningSpec


class Entry(NamedTuple):
    value: Any
    key: str
    """Where it stands in the study."""


@dataclass(frozen=True)
class Settings:
    """Keys by name, and the table to which a missing one should be added."""

    table: str
    entries: Mapping[str, Entry]

    @classmethod
    def of(cls, spec: Table, table: str) -> "Settings":
        return cls(table, {key: Entry(value, f"{table}.{key}") for key, value in spec if value is not None})

    def over(self, defaults: "Settings") -> "Settings":
        replaced = {"Q", "Qc"} if self.entries.keys() & {"Q", "Qc"} else set()
        kept = {key: entry for key, entry in defaults.entries.items() if key not in replaced}
        return Settings(self.table, kept | dict(self.entries))


@dataclass(frozen=True)
class NamedFilter:
    name: str
    kind: Kind
    settings: Settings


def named_filters(spec: TuningSpec, kinds: Mapping[str, Kind], errors: ErrorCollector) -> list[NamedFilter]:
    shared, noise = Settings.of(spec.filter, "filter"), Settings.of(spec.noise, "noise")
    tables = [Settings.of(each, f"filters[{number}]") for number, each in enumerate(spec.filters, 1)]
    found = []
    for own in tables or [shared]:
        settings = own.over(shared).over(noise)
        kind, name = settings.entries.get("kind"), own.entries.get("name")
        if kind is None:
            errors.add(f"{own.table}.kind: missing. {suggestion('', kinds)}")
        elif kind.value not in kinds:
            errors.add(f"{kind.key}: there is no filter {kind.value!r}. {suggestion(kind.value, kinds)}")
        else:
            usable = (*FilterSpec.model_fields, *kinds[kind.value].keys)
            entries = {key: entry for key, entry in settings.entries.items() if key in usable}
            if not kinds[kind.value].has_modes:
                entries.pop("modes", None)
            found.append(NamedFilter((name or kind).value, kinds[kind.value], Settings(own.table, entries)))
            _check_keys(own, [kinds[kind.value]], errors)
    if tables and len(found) == len(tables):
        _check_keys(shared, [each.kind for each in found], errors)
    check_distinct((each.name for each in found), "filters.name", errors)
    return found


def _check_keys(settings: Settings, kinds: list[Kind], errors: ErrorCollector) -> None:
    known = [*FilterSpec.model_fields, *(key for kind in kinds for key in kind.keys)]
    names = " or ".join(dict.fromkeys(kind.name for kind in kinds))
    if "modes" in settings.entries and not any(kind.has_modes for kind in kinds):
        errors.add(f'{settings.entries["modes"].key}: the {names} filter has no modes. Use kind = "imm".')
    for key, entry in settings.entries.items():
        if key not in known:
            errors.add(f"{entry.key}: unknown key for the {names} filter. {suggestion(key, known)}")
