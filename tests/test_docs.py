"""The code in the docs runs, and what is generated is current."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from needs import program
from studies import ROOT

from paretune.design.examples import example_paths, example_tables
from paretune.design.studies.json_schema import json_schema
from paretune.filters.registry import KINDS
from paretune.problems.metrics.catalog import SAMPLED, STEADY
from paretune.problems.spec.logs import LogSpec
from paretune.problems.spec.metrics import MetricSpec
from paretune.problems.spec.scenarios import ScenarioSpec

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def parts_of_a_study(tables):
    scenarios = tables.get("scenarios", [])
    if isinstance(scenarios, dict):
        return [LogSpec.model_validate(each) for each in scenarios["logs"]]
    return [
        *map(ScenarioSpec.model_validate, scenarios),
        *map(MetricSpec.model_validate, tables.get("metrics", {}).values()),
    ]


def blocks(page):
    return re.findall(r"^```(sh|python|toml|c)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page.stem != "performance"], ids=lambda page: page.name
)
def test_the_code_of_a_page_runs(page, paretune, tmp_path, monkeypatch):
    names = {}
    monkeypatch.syspath_prepend(tmp_path)
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "toml" and "format" in tomllib.loads(code):
            study = Path(named[1] if (named := re.match(r"# (\S+\.toml)\n", code)) else "page.toml")
            study.write_text(code, encoding="utf-8")
            status, out, err = paretune("check", study)
            assert status == 0 and "no warnings" in out, err
        elif language == "toml":
            assert parts_of_a_study(tomllib.loads(code))
        elif language == "c":
            Path("main.c").write_text(code)
            subprocess.run(
                [program("cc"), "-std=c99", "-Wall", "-Werror", *map(str, Path().glob("*.c")), "-lm"], check=True
            )
            assert subprocess.check_output([tmp_path / "a.out"]).startswith(b"2.0")
        elif language == "sh":
            for command in (
                shlex.split(line, comments=True) for line in code.splitlines() if line.startswith("paretune ")
            ):
                status, _, err = paretune(*command[1:])
                assert status == 0, err
    sys.modules.pop("cart", None)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_tutorial_shows_the_bundled_study():
    (study,) = (code for language, code in blocks(ROOT / "docs/tutorial.md") if language == "toml")
    assert tomllib.loads(study) == example_tables("cart_log")


def test_the_reference_is_current():
    for path, text in runpy.run_path(str(ROOT / "scripts/write_reference.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run scripts/write_reference.py"


@pytest.mark.parametrize(("page", "names"), [("filters", KINDS), ("metrics", [*STEADY, *SAMPLED])])
def test_everything_is_described(page, names):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    assert [name for name in names if f"| `{name}` |" not in text] == []


def test_the_schema_accepts_the_examples_and_refuses_a_slip():
    validator = Draft202012Validator(json_schema())
    for name in example_paths():
        validator.validate(example_tables(name))
    assert not validator.is_valid(example_tables("pendulum") | {"filter": {"kind": "mixed", "thetta": 1}})
