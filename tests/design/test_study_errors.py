"""A study is understood as it was meant, or refused with the key, the cause and the remedy."""

import contextlib
import copy
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kinds import of_kind
from studies import ROOT, STEADY, aiming_at, cart, cart_log, example, recorded, refusal, simulation

from paretune import InputError, Study, load_study
from paretune.design.examples import example_paths

CASES = {
    "search.populaton: unknown key. Did you mean 'population'": cart(search={"populaton": 5}),
    "filter.thetta: unknown key for the mixed filter. Did you mean 'theta'": of_kind("mixed", filter={"thetta": 1}),
    "scenarios[1].logs[1].time.unti: unknown key. Did you mean 'unit'": cart(
        scenarios=[{"name": "a", "kind": "log", "logs": [{"file": cart_log(), "time": {"column": 1, "unti": "s"}}]}]
    ),
    "filter.Q.hi: unknown key. Did you mean 'high'": cart(filter={"Q": {"tune": "scale", "hi": 1}}),
    "filter.kind: there is no filter 'kalmann'. Did you mean 'kalman'": cart(filter={"kind": "kalmann"}),
    "filter.Q: unknown name 'qq'. Did you mean 'q'": cart(filter={"Q": "qq"}),
    "model.C: expected 2 × 2 (outputs × states), found 1 × 3": cart(model={"C": [[1, 0, 0]]}),
    "model.A: the rows differ in length (2, 1)": cart(model={"A": [[1, 0], [1]]}),
    "noise.R: expected 2 entries, one for each output, found 3": cart(noise={"R": [1, 1, 1]}),
    "noise.R: not symmetric": cart(noise={"R": [[1, 0.5], [0, 1]]}),
    "filter.P0: not positive semidefinite": cart(filter={"P0": [[1, 2], [2, 1]]}),
    "noise.color: the noise would not decay": cart(noise={"color": 1}),
    "parameters.q: low = 2 is above high = 1. Swap": cart(parameters={"q": {"low": 2, "high": 1}}),
    "parameters.q: low and high are both 1": cart(parameters={"q": {"low": 1, "high": 1}}),
    "parameters.q: a log scale cannot reach 0": cart(parameters={"q": {"low": 0, "high": 1, "scale": "log"}}),
    "noise.Q: ^ is not a power": cart(noise={"Q": "0.1^2"}),
    "noise.Q: 9 ** 9 ** 9 comes to inf": cart(noise={"Q": "9**9**9**9"}),
    "model.dt: not above 0": cart(model={"dt": 0}),
    "filter.P0: 'p' changes during a run": cart(filter={"P0": "p"}),
    "rmse needs truth": cart(scenarios=recorded(cart_log())),
    "search.objectives[1]: there is no metric 'rms'. Did you mean 'rmse'": cart(search=aiming_at("rms")),
    "there is no scenario 'run'. Did you mean 'runs'": cart(search=aiming_at("run.rmse")),
    "there is no state 'yp'": cart(search=aiming_at("rmse(yp)")),
    "j2 needs a steady_state scenario": cart(search=aiming_at("j2")),
    "search.constraints[1]: 'rmse = 1' is not a limit": cart(search={"constraints": ["rmse = 1"]}),
    "select.weights: expected 2": cart(select={"weights": [1]}),
    "sweep: there is no constant 'q'": cart(sweep={"q": [1]}),
    "'drag' is also in constants": cart(parameters={"drag": {"low": 0, "high": 1}}),
    "the kalman filter needs f and h linear": cart(model={"C": None, "h": ["p*v", "v"]}),
    "a steady state needs a linear model": example(
        "oscillator", scenarios=STEADY, search=aiming_at("j2"), analyses=None
    ),
    "a steady_state scenario does not use runs": cart(scenarios=[STEADY[0] | {"runs": 5}]),
    "needs a hidden input": cart(filter={"kind": "unknown_input"}),
    "model: with its derivatives, one step would take": cart(
        model={
            "A": None,
            "B": None,
            "f": lambda x: sum(x * x * k for k in range(999)),
            "continuous": True,
            "substeps": 256,
        }
    ),
    "Upgrade paretune": cart(format=2),
    "the limit is 10,000,000,000": cart(scenarios=simulation(runs=10**6, steps=10**6)),
    "search.population: 1000000 is out of range. Make it at most 10,000": cart(search={"population": 10**6}),
    "model.states: it has 500 entries or characters, and the limit is 64": cart(
        model={"states": [f"x{i}" for i in range(500)]}
    ),
}


@pytest.mark.parametrize("words", CASES)
def test_the_message(words):
    assert words in refusal(CASES[words])


def test_all_faults_are_listed_at_once():
    tables = cart(
        parameters={"q": {"low": 2, "high": 1}},
        model={"C": [[1, 0]], "continous": True},
        noise={"Q": "0.1^2", "R": [[1, 2], [2, 1]]},
        search={"objectives": ["rms"], "seed": "one"},
    )
    keys = {line.split(": ")[1] for line in refusal(tables).splitlines()}
    assert keys == {
        "parameters.q",
        "model.C",
        "model.continous",
        "noise.Q",
        "noise.R",
        "search.objectives[1]",
        "search.seed",
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_reads_the_same_however_it_was_saved(encoding, newline, tmp_path):
    text = example_paths()["pendulum"].read_text(encoding="utf-8")
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load_study(tmp_path / "saved.toml").to_toml() == text


@pytest.mark.parametrize(
    ("text", "words"),
    [("format = 1\ntitle = hello", "line 2"), ("#" * 5_000_000, "4,000,000 bytes")],
    ids=["syntax", "size"],
)
def test_a_file_that_is_no_study(text, words, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=f"bad.toml.*{words}"):
        load_study(tmp_path / "bad.toml")


FOLDER = ROOT / "tests/design/format_1"
ORIGINALS = [
    tomllib.loads((FOLDER / "study.toml").read_text()) | {"sweep": {}},
    example("tracker", scenarios=simulation(runs=2, steps=9)),
    example("oscillator_filters", scenarios=simulation(name="nominal", runs=2, steps=9)),
    example("pendulum_gain"),
]
STRANGE = [
    0,
    -1,
    2,
    0.5,
    1e300,
    1e-300,
    10**30,
    float("nan"),
    True,
    "",
    "t",
    "dt",
    "p",
    "theta",
    "1/0",
    "x1**x2",
    "sqrt(-1)",
]
STRANGE += ["open('executed', 'w')", [], [[]], [0], [1, "dt"], [[1, 2], [3, 4]], ["p", "p"], {}, {"tune": "full"}, [{}]]


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def mutated(random):
    tables = copy.deepcopy(random.choice(ORIGINALS))
    for _ in range(random.choice([1, 1, 2])):
        everywhere = list(places(tables))
        (parent, key), (other, other_key) = random.choice(everywhere), random.choice(everywhere)
        match random.randrange(5):
            case 0:
                del parent[key]
            case 1 if isinstance(parent, dict):
                parent[str(other_key)] = parent.pop(key)
            case 2:
                parent[key] = copy.deepcopy(other[other_key])
            case _:
                parent[key] = copy.deepcopy(random.choice(STRANGE))
    return tables


@pytest.mark.slow
@settings(max_examples=80)
@given(st.randoms(use_true_random=True))
def test_a_mutated_study_gives_a_result_or_a_clear_error(tmp_path_factory, random):
    with contextlib.chdir(folder := tmp_path_factory.getbasetemp()):
        try:
            study = Study(mutated(random), folder=FOLDER)
            study.check()
            assert study.evaluate().objectives
        except InputError as error:
            assert error.problems and all(": " in problem for problem in error.problems)
    assert not (folder / "executed").exists()
