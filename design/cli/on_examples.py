"""The commands on bundled examples."""

import shlex
from pathlib import Path

from ...filters.errors import InputError, suggestion
from ..examples import example_files, example_paths, example_tables
from ..runs.writing import write_files
from . import printing


def show() -> None:
    printing.show_table((name, example_tables(name)["title"]) for name in example_paths())


def copy(name: str, folder: Path) -> None:
    if name not in example_paths():
        raise InputError(f"there is no example {name!r}. {suggestion(name, example_paths())}")
    files = {folder / source.name: source.read_bytes() for source in example_files(name)}
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]}: it exists already. Move it, or name another folder with --out.")
    write_files(files)
    printing.show(f"Wrote {', '.join(map(str, files))}. Edit, then run:")
    printing.show(f"  paretune run {shlex.quote(str(next(iter(files))))} --out runs/{name}")
