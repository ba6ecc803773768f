"""Exported code beside the library's own estimates."""

import ctypes
import importlib.util
import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from kinds import KEYS, of_kind
from needs import program
from studies import HOSTILE, STEADY, aiming_at, cart, cart_log, deployment, filtered, recorded

from paretune import Study
from paretune.design.export.exporting import export
from paretune.problems.symbolic.functions import FUNCTIONS

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wdouble-promotion", "-O1"]


def arguments_of(frame, stamped):
    """For each sample: y, u and perhaps dt."""
    y, u = frame.drop(columns=["push", "time"], errors="ignore").to_numpy(), frame[["push"]].to_numpy()
    return zip(y, u, *([np.r_[0, np.diff(frame["time"])]] if stamped else []), strict=True)


def by_python(study, frame, folder, x0=None):
    (path,) = export(deployment(study), "python", folder, "double")
    assert {line.split()[1] for line in path.read_text().splitlines() if line.startswith("import")} == {"math", "numpy"}
    module = importlib.util.module_from_spec(spec := importlib.util.spec_from_file_location("tuned", path))
    spec.loader.exec_module(module)
    kf = module.Filter(x0)
    return np.array([np.r_[kf.step(*each), np.diag(kf.P)] for each in arguments_of(frame, "time" in frame)])


def by_c(study, frame, folder, precision="double"):
    compiler = program("cc")
    source, _ = export(deployment(study), "c", folder / f"{precision}.c", precision)
    library = source.with_suffix(".so")
    subprocess.run([compiler, *STRICT, "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    code, real, rows = ctypes.CDLL(str(library)), getattr(ctypes, f"c_{precision}"), []
    state = (real * 100_000)()
    getattr(code, f"{precision}_init")(state, None)
    for y, u, *dt in arguments_of(frame, "time" in frame):
        assert getattr(code, f"{precision}_step")(state, (real * len(y))(*y), (real * 1)(*u), *map(real, dt)) == 1
        rows.append([state[i] for i in (0, 1, 2, 5)])
    return np.array(rows)


def by_library(study, frame):
    table = filtered(study, frame).to_numpy(float)[:, 2 if "time" in frame else 1 :]
    return np.c_[table[:, :2], table[:, 2:4] ** 2]


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize("stamped", [False, True], ids=["fixed dt", "stamped, gated, coloured"])
def test_c_and_python_reproduce_the_library(kind, stamped, tmp_path):
    frame, changes = cart_log(gaps=0.15, stamped=stamped), {}
    if stamped:
        setup = {"gate": 2.5, "x0": ["yp", 0], "Q": None, "Qc": "10*q", "color": 0 if kind == "gain" else "exp(-9*dt)"}
        model = {"continuous": True, "A": [[-0.2, 1], [0, "-drag"]], "B": [[0, 0], [1, 1]]}
        if kind in ("extended", "unscented"):
            model |= {"A": None, "B": None, "f": ["v", "push + gust - sin(p) + 0.1*cos(t)"]}
        changes = {"filter": setup, "model": model, "scenarios": recorded(frame), "search": aiming_at("nll")}
    study = Study(of_kind(kind, **changes))
    expected = by_library(study, frame)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(by_python(study, frame, tmp_path), expected, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(by_c(study, frame, tmp_path), expected, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(by_c(study, frame, tmp_path, "float"), expected, rtol=1e-2, atol=1e-3)


@pytest.mark.slow
def test_every_function_of_an_expression_is_exported(tmp_path):
    small = "(0.5 + 0.1*tanh(p))"
    calls = [
        f"{name}({', '.join([small, '0.3', '0.55'][: count or 2])})"
        for name, (count, _) in FUNCTIONS.items()
        if name != "acosh"
    ]
    total = " + ".join(
        [*calls, "acosh(2 + v*v)", "p % 0.3", "(p > 0 and v <= 0 or not p != v)", "(v if p == 0 else -v)"]
    )
    study = Study(cart(model={"C": None, "h": [f"p + 0.01*({total})", "v"]}, filter={"kind": "extended"}))
    frame = cart_log()
    for exported in (by_python, by_c):
        np.testing.assert_allclose(exported(study, frame, tmp_path), by_library(study, frame), rtol=1e-9, atol=1e-12)


def test_a_first_guess_can_be_given_when_deployed(tmp_path):
    frame = cart_log()
    expected = by_library(Study(cart(filter={"x0": [3, -1]})), frame)
    np.testing.assert_allclose(by_python(Study(cart()), frame, tmp_path, [3, -1]), expected, rtol=1e-9)


@pytest.mark.slow
def test_users_text_stays_text_in_the_code(tmp_path):
    title = f'{HOSTILE}\n#error "escaped"\n/* \\'
    names = {"states": [HOSTILE, "v\n*/"], "outputs": ["y*/", 'y"""']}
    study, frame = Study(cart(title=title, model=names)), cart_log().set_axis([*names["outputs"], "push"], axis=1)
    for exported in (by_python, by_c):
        np.testing.assert_allclose(exported(study, frame, tmp_path), by_library(study, frame), rtol=1e-9)


def test_the_json_gains_do_what_their_labels_say(tmp_path):
    study, frame = Study(cart(scenarios=STEADY, search=aiming_at("j2"))), cart_log(400)
    exported = json.loads(export(deployment(study), "json", tmp_path / "f.json", "double")[0].read_text())
    F, B, H = (np.array(exported["matrices"][name]) for name in "FBH")
    filter_gain, predictor_gain = (np.array(exported["gains"][name]) for name in ("filter_gain", "predictor_gain"))
    x = np.zeros(2)
    for y, u in arguments_of(frame, False):
        last, x = x + filter_gain @ (y - H @ x), F @ x + B @ u + predictor_gain @ (y - H @ x)
    np.testing.assert_allclose(last, filtered(study, frame)[["p", "v"]].iloc[-1], rtol=1e-9)


def test_apply_reads_a_new_log_as_the_study_reads_its_own(paretune, example_run, tmp_path):
    paretune("init", "cart_log")
    log = pd.read_csv("cart_log.csv")
    log.assign(time_ms=log["time_ms"] + 1_700_000_000_000).to_csv("new.csv", sep=";", decimal=",", index=False)
    assert paretune("apply", example_run("cart_log"), "new.csv", "--out", "out.csv")[0] == 0
    out = pd.read_csv("out.csv")
    assert list(out["stamp_ns"]) == list((log["time_ms"] + 1_700_000_000_000) * 10**6)
    assert out["distance_innovation"].isna().equals(log["range_cm"].isna())
    assert (out["distance_innovation"] / out["distance_innovation_sd"]).std() == pytest.approx(1, abs=0.1)
    assert (out["position"] - log["range_cm"] / 100).std() < 0.05
    assert "is an input" in paretune("apply", example_run("cart_log"), "new.csv", "--out", "new.csv")[2]
