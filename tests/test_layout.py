import ast
import subprocess
import sys
import tomllib

import pytest
from studies import ROOT

import paretune

MAY_IMPORT = {"filters": set(), "problems": {"filters"}, "reports": set(), "design": {"filters", "problems", "reports"}}


def imported_by(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield (*base, *(node.module or "").split("."))[0]
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_go_one_way(package):
    used = {name for path in (ROOT / package).rglob("*.py") for name in imported_by(path)}
    assert used & {*MAY_IMPORT, "paretune"} - {package} == MAY_IMPORT[package]
    assert ("pymoo" in used) == (package in ("problems", "design"))


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {path.parent.relative_to(ROOT) for name in MAY_IMPORT for path in (ROOT / name).rglob("__init__.py")}
    assert {"paretune", *(".".join(["paretune", *path.parts]) for path in found)} == set(listed)


def test_every_public_name_is_there_and_documented():
    for name in paretune.__all__:
        assert getattr(paretune, name).__doc__


def test_help_loads_no_heavy_library():
    code = "import sys, paretune.design.cli.commands; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "casadi", "pydantic"} & set(loaded)
