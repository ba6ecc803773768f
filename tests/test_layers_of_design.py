"""design/ uses what `Tuning` and `Scenario` offer, and nothing behind them."""

import ast

import pytest
from studies import ROOT

from paretune.problems.scenarios.scenario import Scenario

WORKINGS = {"builder", "setup", "setups", "context", "graph", "equations", "tunables", "dynamics", "world", "spans"}
# A study's own expressions are read and traced in design/studies, and exported code is printed from a tape.
# The search sizes its batches by the compiler's lanes.
MAY_IMPORT = {
    "scenarios": {"scenario", "threads", "black_box"},
    "symbolic": {"expressions", "functions"},
    "compiler": {"tape", "schedule", "native"},
    "diagnostics": set(),
    "deployed": {"routines"},
}


def kinds_of(base):
    return {name for each in base.__subclasses__() for name in {each.__name__, *kinds_of(each)}}


def breaches(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name | ast.alias):
            name = node.id if isinstance(node, ast.Name) else node.name
            yield from {name} & kinds_of(Scenario)
        elif isinstance(node, ast.ImportFrom) and (parts := (node.module or "").split("."))[0] == "problems":
            if len(parts) > 1 and parts[1] in MAY_IMPORT and not MAY_IMPORT[parts[1]] & set(parts[2:]):
                yield node.module
        elif isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value).rpartition(".")[2]
            is_pymoos = (owner, node.attr) == ("algorithm", "setup")
            is_private = owner in ("tuning", "scenario") and node.attr.startswith("_")
            if is_private or (node.attr in WORKINGS and not is_pymoos):
                yield f"{owner}.{node.attr}"


def test_design_keeps_to_what_a_tuning_offers():
    found = {path: list(breaches(path.read_text(encoding="utf-8"))) for path in (ROOT / "design").rglob("*.py")}
    assert {name: each for name, each in found.items() if each} == {}


@pytest.mark.parametrize(
    "line",
    [
        "isinstance(each, LogScenario)",
        "from ...problems.symbolic.graph import FilterGraph",
        "tuning.builder.tunables",
        "tuning.scenarios[name].setup",
        "self.tuning._conditions",
    ],
)
def test_a_breach_would_be_seen(line):
    assert list(breaches(line))
