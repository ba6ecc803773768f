"""Writes a design out as C, Python or JSON."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...filters.errors import InputError, suggestion
from ..runs.outputs import is_stream, refuse_to_replace, write_outputs
from ..studies.files import study_tables
from ..studies.lookup_tables import curves_of
from .comparing import Comparison, compared
from .deployment import Deployment
from .generated import GeneratedFilter

_SUFFIXES = {"c": ".c", "python": ".py", "json": ".json"}
_DEFAULT_NAME = "tuned_filter"
_GAIN_NOTES = {
    "predictor_gain": "x_next = F x + B u + predictor_gain (y - H x - D u), where x is the prediction",
    "filter_gain": "x_filtered = x + filter_gain (y - H x - D u), then x_next = F x_filtered + B u",
}


def export(
    deployment: Deployment,
    to: str,
    out: Path,
    precision: str,
    *,
    force: bool = False,
    report: Callable[[Comparison], None] | None = None,
) -> list[Path]:
    """`out` is a file, or a folder if it is one or has no suffix. Returns what was written.

    With `report`, code is then run beside the library.
    """
    if to not in _SUFFIXES:
        raise InputError(f"to: {to!r} is not a format. {suggestion(to, _SUFFIXES)}")
    if precision not in ("double", "float") or (precision == "float" and to != "c"):
        raise InputError('precision: C has "double" and "float", and the other formats "double" alone.')
    if to == "c" and is_stream(out) and out.suffix not in (".c", ".h"):
        raise InputError(f"{out}: C code is two files, a .c and a .h. Name a .c file or a folder.")
    if out.is_dir() or not (out.suffix or out.is_file() or is_stream(out)):
        out = out / f"{_DEFAULT_NAME}{_SUFFIXES[to]}"
    generated = None if to == "json" else GeneratedFilter(deployment, single=precision == "float")
    if generated is None:
        files = {out: json.dumps(_described(deployment), indent=2, allow_nan=False) + "\n"}
    else:
        files = {out: generated.python()} if to == "python" else _c_files(generated, out)
    if not force:
        refuse_to_replace(files, deployment.inputs, is_code=to != "json")
    write_outputs(files)
    if generated and report:
        report(compared(generated, to))
    return list(files)


def _c_files(generated: GeneratedFilter, out: Path) -> dict[Path, str]:
    header = out.with_suffix(".h")
    if not re.fullmatch(r"[\w .+-]+", header.name):
        raise InputError(f"{out}: C cannot include a header of that name. Use letters, digits and underscores.")
    name = re.sub(r"\W", "_", out.stem, flags=re.ASCII)
    name = name if name[0].isalpha() else f"filter_{name}"
    return {
        path: generated.c(f"filter{path.suffix}.jinja", name, header.name) for path in (out.with_suffix(".c"), header)
    }


def _finite(tables: dict[str, Any]) -> Any:
    """JSON has no infinity, so an open bound is null."""
    return json.loads(json.dumps(tables), parse_constant=lambda _: None)


def _described(deployment: Deployment) -> dict[str, Any]:
    definition, (gains, matrices) = deployment.definition, deployment.filter.gains_and_matrices()
    tables = study_tables(definition.text, definition.name)
    return {
        "format": 1,
        "title": definition.spec.title,
        "filter": deployment.name,
        "kind": deployment.kind,
        "parameters": deployment.parameters,
        "constants": deployment.constants,
        "matrices": matrices,
        "gains": gains,
        "gain_equations": {name: _GAIN_NOTES[name] for name in gains},
        "tables": {name: {"x": curve.knots, "y": curve.values} for name, curve in curves_of(definition.spec).items()},
        "study": _finite({key: tables[key] for key in ("model", "noise", "filter", "filters") if key in tables}),
    }
