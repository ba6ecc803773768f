"""Export runs what it generates beside the library; large filters become loops; the C is C++ too."""

import runpy
import subprocess

import numpy as np
import pandas as pd
import pytest
from dense import dense_log, dense_tables, textbook_steps
from deployed import c_step
from kinds import of_kind
from needs import program
from studies import STEADY, aiming_at, cart, cart_log, deployment, recorded

from paretune import Study
from paretune.design.export import comparing, loops
from paretune.design.export.exporting import export
from paretune.problems.deployed import routines
from paretune.problems.symbolic.functions import FUNCTIONS


def comparison(study, folder, to="c", precision="double"):
    found = []
    export(deployment(study), to, folder, precision, report=found.append)
    return found[0]


def largest_difference(summary):
    return float(summary.split(" by ")[-1].split()[0])


def walker(origin, **setup):
    """Fixes of 2 cm at 100 Hz, of something that moves at 1.5 m/s. The first three are missing."""
    z = origin + 0.015 * np.arange(400) + 0.02 * np.random.default_rng(0).standard_normal(400)
    z[:3] = np.nan
    model = {"states": ["p", "v"], "outputs": ["z"], "A": [[1, 0.01], [0, 1]], "C": [1, 0]}
    setup = {"kind": "kalman", "Q": [0, "q"], "R": 4e-4, "x0": ["z", 0], "P0": [1, 4]} | setup
    tables = {"parameters": {"q": {"low": 1e-6, "high": 1, "baseline": 1e-4}}, "model": model, "filter": setup}
    search = aiming_at("nll") | {"population": 4, "generations": 1, "refine": "none"}
    return Study(tables | {"scenarios": recorded(pd.DataFrame({"z": z})), "search": search})


@pytest.fixture(params=["compiled", "no compiler", "broken compiler"])
def machine(request, monkeypatch):
    compiler = {"compiled": lambda: program("cc"), "no compiler": lambda: None}.get(request.param)
    monkeypatch.setattr(comparing, "c_compiler", compiler or (lambda: program("false")))
    return request.param


def test_float_far_from_the_origin_gets_a_warning_with_the_remedy(machine, tmp_path):
    summary, warning = comparison(walker(5.4e6), tmp_path, precision="float")
    assert ("NumPy" in summary) == (machine != "compiled")
    assert "in float on 397 samples" in summary
    assert "p reaches 5.4e+06, where floats are 0.5 apart" in warning
    assert "origin" in warning and "--precision double" in warning


@pytest.mark.parametrize(
    ("origin", "precision", "least", "most"), [(0, "float", 1e-8, 1e-3), (5.4e6, "double", 0, 1e-7)]
)
def test_enough_precision_gets_its_difference_and_no_warning(machine, tmp_path, origin, precision, least, most):
    summary, warning = comparison(walker(origin), tmp_path, precision=precision)
    assert warning is None
    assert least <= largest_difference(summary) < most


def test_a_float_filter_that_overflows_is_reported(machine, tmp_path):
    warning = comparison(walker(0, P0=[1e40, 4]), tmp_path, precision="float").warning
    assert "diverges" in warning and "P0" in warning


@pytest.mark.slow
def test_the_command_and_the_api_both_warn(paretune, tmp_path):
    run = walker(5.4e6).run(tmp_path / "run", quiet=True, workers=1)
    code, output, messages = paretune("export", "run", "--to", "c", "--out", "f.c", "--precision", "float")
    assert (code, "differs most from the library" in output, "Warning: In float" in messages) == (0, True, True)
    with pytest.warns(UserWarning, match="In float"):
        run.export("c", tmp_path / "g.c", precision="float")


def test_a_simulation_gives_data_and_a_steady_state_has_none(tmp_path):
    summary = comparison(Study(cart()), tmp_path, "python").summary
    assert "on 200 samples" in summary and largest_difference(summary) < 1e-12
    assert "not compared" in comparison(Study(cart(scenarios=STEADY, search=aiming_at("j2"))), tmp_path).summary


def test_of_long_data_it_says_how_much_was_run(tmp_path, monkeypatch):
    monkeypatch.setattr(comparing, "_MOST_SAMPLES", 250)
    assert "on 250 of the 397 samples" in comparison(walker(0), tmp_path, "python").summary


@pytest.fixture
def always_loops(monkeypatch):
    for module, name in ((loops, "_MOST_UNROLLED"), (loops, "_FEW_STATEMENTS"), (routines, "DENSE_OPERATIONS")):
        monkeypatch.setattr(module, name, 0)


@pytest.mark.usefixtures("always_loops")
@pytest.mark.parametrize("to", ["c", "python"])
def test_every_operation_works_in_loops(to, tmp_path):
    program("cc")
    simple = ("sin", "tan", "asin", "erf", "exp", "sqrt", "sign", "floor", "atan2", "hypot", "min", "max")
    calls = [f"{name}({', '.join(['0.5 + 0.1*tanh(p)', 'v'][: FUNCTIONS[name][0] or 2])})" for name in simple]
    total = " + ".join([*calls, "p % 0.3", "(p > 0 and v <= 0 or not p != v)", "(2 + v*v)**1.7"])
    frame = cart_log(gaps=0.2, stamped=True)
    model = {"C": None, "h": [f"p + 0.01*({total})", "v"]}
    study = Study(cart(model=model, filter={"kind": "extended"}, scenarios=recorded(frame), search=aiming_at("nll")))
    summary = comparison(study, tmp_path, to).summary
    assert "each_select" in next(tmp_path.glob(f"*.{to[:2]}")).read_text()
    assert "NumPy" not in summary and largest_difference(summary) < 1e-11


@pytest.fixture(scope="module")
def dense():
    log = dense_log(outputs=6, gaps=0.2)
    return Study(dense_tables(15, log)), log


@pytest.mark.slow
def test_a_dense_filter_in_loops_is_the_textbook_filter(dense, tmp_path):
    study, log = dense
    (module,) = export(deployment(study), "python", tmp_path, "double")
    python, (step, struct) = runpy.run_path(str(module))["Filter"](), c_step(study, tmp_path)
    for y, (x, P, _) in zip(log.to_numpy(), textbook_steps(15, log), strict=True):
        assert step(y) == 1
        for found in (np.r_[python.step(y), python.P.ravel()], struct[: 15 + 15 * 15]):
            np.testing.assert_allclose(found, np.r_[x, P.ravel()], atol=1e-11)


@pytest.mark.slow
def test_fifteen_dense_states_fit_in_30_kb_of_flash(dense, tmp_path):
    source, _ = export(deployment(dense[0]), "c", tmp_path / "f.c", "float")
    core = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-O2"]
    subprocess.run([program("arm-none-eabi-gcc"), *core, "-c", source, "-o", tmp_path / "f.o"], check=True)
    sizes = subprocess.check_output(["arm-none-eabi-size", tmp_path / "f.o"], text=True)
    assert int(sizes.splitlines()[1].split()[3]) < 30_000


@pytest.mark.slow
@pytest.mark.parametrize("looped", [False, True])
@pytest.mark.parametrize("precision", ["float", "double"])
def test_the_c_compiles_as_cpp(looped, precision, request, tmp_path):
    if looped:
        request.getfixturevalue("always_loops")
    model = {"continuous": True, "A": None, "B": None, "f": ["v", "push + gust - sin(p)"]}
    scenarios = recorded(cart_log(stamped=True))
    study = Study(of_kind("extended", model=model, filter={"gate": 3}, scenarios=scenarios, search=aiming_at("nll")))
    source, _ = export(deployment(study), "c", tmp_path, precision)
    assert ("each_" in source.read_text()) == looped
    strict = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wdouble-promotion", "-fsyntax-only"]
    subprocess.run([program("c++"), "-x", "c++", "-std=c++11", *strict, source], check=True)
