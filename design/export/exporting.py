"""Writes a design out as C, Python or JSON."""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...filters.errors import InputError, suggestion
from ..runs.outputs import is_stream, refuse_to_replace, write_outputs
from ..studies.files import study_tables
from ..studies.lookup_tables import curves_of
from .deployment import Deployment
from .languages import c_language, python_language
from .matrices import gains_and_matrices
from .routines import Routines

_SUFFIXES = {"c": ".c", "python": ".py", "json": ".json"}
_DEFAULT_NAME = "tuned_filter"
_GAIN_NOTES = {
    "predictor_gain": "x_next = F x + B u + predictor_gain (y - H x - D u), where x is the prediction",
    "filter_gain": "x_filtered = x + filter_gain (y - H x - D u), then x_next = F x_filtered + B u",
}


def _in_comment(text: str) -> str:
    """Quoted in ASCII, with nothing that could end a C comment, begin another or form a trigraph."""
    return re.sub(r"(?<=\*)/|/(?=\*)|(?<=\?)\?", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text))


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {"comment": _in_comment, "literal": ascii}


def export(deployment: Deployment, to: str, out: Path, precision: str, *, force: bool = False) -> list[Path]:
    """`out` is a file, or a folder if it is one or has no suffix. Returns what was written."""
    if to not in _SUFFIXES:
        raise InputError(f"to: {to!r} is not a format. {suggestion(to, _SUFFIXES)}")
    if precision not in ("double", "float") or (precision == "float" and to != "c"):
        raise InputError('precision: C has "double" and "float", and the other formats "double" alone.')
    if to == "c" and is_stream(out) and out.suffix not in (".c", ".h"):
        raise InputError(f"{out}: C code is two files, a .c and a .h. Name a .c file or a folder.")
    if out.is_dir() or not (out.suffix or out.is_file() or is_stream(out)):
        out = out / f"{_DEFAULT_NAME}{_SUFFIXES[to]}"
    files: dict[Path, str]
    if to == "json":
        files = {out: json.dumps(_described(deployment), indent=2, allow_nan=False) + "\n"}
    elif to == "python":
        files = {out: _rendered("filter.py.jinja", deployment, Routines(deployment), language=python_language())}
    else:
        files = _c_files(deployment, out, single=precision == "float")
    if not force:
        refuse_to_replace(files, deployment.inputs, is_code=to != "json")
    write_outputs(files)
    return list(files)


def _rendered(template: str, deployment: Deployment, code: Routines, **further: Any) -> str:
    about = {"title": deployment.definition.spec.title, "version": version("paretune")}
    return _TEMPLATES.get_template(template).render(design=deployment, code=code, **about, **further)


def _c_files(deployment: Deployment, out: Path, *, single: bool) -> dict[Path, str]:
    header = out.with_suffix(".h")
    if not re.fullmatch(r"[\w .+-]+", header.name):
        raise InputError(f"{out}: C cannot include a header of that name. Use letters, digits and underscores.")
    name = re.sub(r"\W", "_", out.stem, flags=re.ASCII)
    name = name if name[0].isalpha() else f"filter_{name}"
    code = Routines(deployment)
    further = {"name": name, "header": header.name, "real": "float" if single else "double"}
    return {
        path: _rendered(f"filter{path.suffix}.jinja", deployment, code, language=c_language(single=single), **further)
        for path in (out.with_suffix(".c"), header)
    }


def _finite(tables: dict[str, Any]) -> Any:
    """JSON has no infinity, so an open bound is null."""
    return json.loads(json.dumps(tables), parse_constant=lambda _: None)


def _described(deployment: Deployment) -> dict[str, Any]:
    definition, (gains, matrices) = deployment.definition, gains_and_matrices(deployment)
    tables = study_tables(definition.text, definition.name)
    return {
        "format": 1,
        "title": definition.spec.title,
        "filter": deployment.name,
        "kind": deployment.setup().kind.name,
        "parameters": deployment.parameters,
        "constants": deployment.constants,
        "matrices": matrices,
        "gains": gains,
        "gain_equations": {name: _GAIN_NOTES[name] for name in gains},
        "tables": {name: {"x": curve.knots, "y": curve.values} for name, curve in curves_of(definition.spec).items()},
        "study": _finite({key: tables[key] for key in ("model", "noise", "filter", "filters") if key in tables}),
    }
