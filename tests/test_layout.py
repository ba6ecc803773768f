import ast
import inspect
import re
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


def public_definitions():
    """As they are written: at run time a dataclass makes up a docstring, and a subclass inherits one."""
    for name in paretune.__all__:
        definition = ast.parse(inspect.getsource(getattr(paretune, name))).body[0]
        yield name, definition
        for member in definition.body:
            if isinstance(member, ast.FunctionDef) and not member.name.startswith("_"):
                yield f"{name}.{member.name}", member


def test_every_public_name_is_there_and_documented():
    assert [name for name, definition in public_definitions() if not ast.get_docstring(definition)] == []


def test_the_functions_of_the_api_document_their_parameters():
    undocumented = []
    for name in ("Study", "Run", "load_study", "open_run"):
        public = getattr(paretune, name)
        members = inspect.getmembers(public, inspect.isfunction)
        functions = [each for key, each in members if not key.startswith("_")] + [public] * (name != "Run")
        for function in functions:
            for parameter in inspect.signature(function).parameters.keys() - {"self"}:
                if not re.search(rf"`{parameter}`|^ +{parameter}: ", function.__doc__, re.M):
                    undocumented.append(f"{function.__qualname__}({parameter})")
    assert undocumented == []


def test_help_loads_no_heavy_library():
    code = "import sys, paretune.design.cli.commands; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "casadi", "pydantic"} & set(loaded)
