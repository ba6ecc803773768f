"""Studies built from Python objects, and users' own code."""

import math
import os

import casadi as ca
import control
import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.sms import SMSEMOA
from scipy import signal
from studies import aiming_at, cart, cart_log, example, figures, refusal

from paretune import Filter, InputError, Key, NoFeasibleDesign, Step, Study, load_study, open_run

A, B, C, D = np.array([[-0.2, 1], [0, -0.5]]), np.array([[0.0], [1]]), np.eye(2), np.array([[0.0], [0.3]])
BARE = {"A": None, "B": None, "C": None}


@pytest.mark.parametrize(
    "system",
    [
        control.ss(A, B, C, D),
        control.ss(A, B, C, D).sample(0.1),
        signal.StateSpace(A, B, C, D),
        signal.StateSpace(A, B, C, D).to_discrete(0.1),
    ],
)
def test_a_state_space_system_is_its_matrices(system):
    tables = cart(model={"A": A, "B": B, "C": C, "D": D, "continuous": True})
    tables["scenarios"][0]["inputs"] = {"push": "sin(t)"}
    names = {key: tables["model"][key] for key in ("states", "inputs", "outputs", "dt")}
    assert figures(tables | {"model": names | {"system": system}}) == pytest.approx(figures(tables))


def test_plain_functions_are_traced_and_the_study_can_be_saved(tmp_path):
    def f(x, u, dt, drag):
        pull = np.where(x[0] > 0, np.tanh(x[0]), -np.sqrt(x @ x + 1)) - np.maximum(x[1], -1) ** 2 / 9
        pull += np.interp(x[0], np.array([-1, 0, 2]), [1, -2, 0.5])
        for _ in range(40):
            pull = 0.5 * pull + 0.5 * np.sin(pull)
        return np.diag([0.9, 1 - drag * dt]) @ x + dt * np.array([x[1], u[0] - pull])

    traced = cart(
        model=BARE | {"f": f, "h": lambda x: [np.arctan2(x[0], 2), abs(x)[1] + x[1] * 3]}, filter={"kind": "extended"}
    )
    (tmp_path / "saved.toml").write_text(Study(traced).to_toml())
    tuning = load_study(tmp_path / "saved.toml").problem()._tuning
    setup = tuning.setups["runs"]
    function = ca.Function("f", [setup.equations.x, setup.context.u], [setup.equations.f, setup.equations.h])
    for x in np.random.default_rng(0).normal(0, 2, (10, 2)):
        following, seen = (each.full().ravel() for each in function(x, 0.7))
        np.testing.assert_allclose(following, f(x, [0.7], 0.1, 0.5), rtol=1e-12)
        np.testing.assert_allclose(seen, traced["model"]["h"](x), rtol=1e-12)


def filled(x):
    result = np.zeros(2)
    result[0] = x[0]
    return result


@pytest.mark.parametrize(
    ("h", "words"),
    [
        (lambda x: [math.sin(x[0]), x[1]], "math.sin"),
        (filled, "arrays of floats"),
        (lambda x: [x[0] if x[0] > 0 else 0, x[1]], "branches"),
        (lambda x: x + np.random.default_rng().random(), "two calls"),
        (lambda x: [x[5]], "IndexError"),
        (lambda x: None, "finite number"),
    ],
)
def test_a_function_that_cannot_be_traced_is_told_why(h, words):
    message = refusal(cart(model={"C": None, "h": h}))
    assert "model.h: the function cannot be traced" in message and words in message


def fading_step(state, model, y):
    x, P = state["x"], state["P"]
    H, innovation = model.H(x), model.residual(y, model.h(x))
    S = H @ P @ H.T + model.R(x)
    K = ca.solve(S, H @ P).T
    x, P = x + K @ innovation, P - K @ S @ K.T
    following = {"x": model.f(x), "P": model.options["memory"] * model.F(x) @ P @ model.F(x).T + model.Q(x)}
    return Step(following, x, P, innovation, S, K @ innovation)


FADING = Filter("fading", fading_step, keys={"memory": Key("Inflates P.", default=1)})


@pytest.mark.slow
def test_a_users_filter_gets_every_metric_and_export(tmp_path):
    assert figures(cart(filter={"kind": "fading"}), filters=[FADING]) == pytest.approx(figures(cart()))
    tables = cart(parameters={"m": {"low": 1, "high": 2}}, filter={"kind": "fading", "memory": "m"})
    run = Study(tables, filters=[FADING]).run(tmp_path / "run", quiet=True)
    assert "update" in run.export("c", tmp_path)[0].read_text()

    without = open_run(tmp_path / "run").pick(id=1)
    without.save()
    with pytest.raises(InputError, match="Python code"):
        without.export("c", tmp_path)
    assert len(open_run(tmp_path / "run", filters=[FADING]).apply(cart_log())) == 80


def test_a_step_of_the_wrong_shape_is_named():
    wrong = Filter("wrong", lambda state, model, y: Step(state, state["x"].T, state["P"], y, model.R(state["x"]), y))
    assert "must give estimate as a CasADi matrix of shape (2, 1)" in refusal(
        cart(filter={"kind": "wrong"}), filters=[wrong]
    )


@pytest.mark.slow
def test_a_black_box_runs_in_parallel_and_an_exception_costs_one_design(tmp_path):
    def box(values, seed):
        (tmp_path / str(os.getpid())).touch()
        if values["x"] > 0.8:
            raise np.linalg.LinAlgError("singular")
        return {"a": values["x"] ** 2 + seed % 7 * 1e-3, "b": (values["x"] - 1) ** 2}

    tables = {
        "parameters": {"x": {"low": -1, "high": 2, "baseline": 0.5}},
        "scenarios": [{"name": "box", "kind": "black_box"}],
    }
    search = {"objectives": ["a", "b"], "population": 16, "generations": 6}
    run = Study(tables | {"search": search}, black_boxes={"box": box}).run(workers=2, quiet=True)
    assert run.front["x"].min() == pytest.approx(0, abs=1e-3) and 0.75 < run.front["x"].max() <= 0.8
    assert "LinAlgError: singular" in run.warnings[0]
    assert {each.name for each in tmp_path.iterdir()} - {str(os.getpid())}
    assert "validation a" in run.front and run.report(tmp_path / "report.html").exists()


@pytest.mark.slow
def test_another_algorithm_can_search():
    sizes = []
    algorithm = SMSEMOA(pop_size=5, callback=lambda running: sizes.append(len(running.pop)))
    run = Study(cart()).run(algorithm=algorithm, quiet=True)
    assert sizes == [5] * 4
    assert run.front["rmse"].min() == pytest.approx(Study(cart()).run(quiet=True).front["rmse"].min(), rel=1e-4)


@pytest.mark.slow
def test_the_search_stops_early_unless_told_not_to():
    def generations(**keys):
        run = Study(cart(search={"generations": 120, "population": 32, **keys})).run(quiet=True)
        return run.figures()["hypervolume"].data[0].y

    early, full = generations(), generations(early_stop=False)
    assert len(early) < 100 and len(full) == 120 and list(full) == sorted(full)


@pytest.mark.slow
def test_results_are_frames_and_show_in_a_notebook():
    run = Study(cart(title="<b>")).run(quiet=True)
    assert isinstance(run.front, pd.DataFrame) and list(run.comparison.index) == ["rmse", "roughness"]
    assert "&lt;b&gt;" in run._repr_html_() and "Design" in repr(run)
    assert run.pick(weights={"rmse": 1}).id < run.id < run.pick(weights=np.array([0, 1])).id
    assert run.comparison.loc["rmse", "chosen"] != run.front.set_index("id").loc[run.id, "validation rmse"]
    with pytest.raises(NoFeasibleDesign):
        run.pick(limits="rmse <= 0")


@pytest.mark.slow
def test_a_study_without_parameters_is_scored_and_reported(tmp_path):
    run = Study(cart(parameters=None, filter={"Q": 0.01})).run(tmp_path / "run", quiet=True)
    assert len(run.front) == 1 and run.parameters == {}


@pytest.mark.slow
def test_a_swept_value_without_a_design_is_a_warning():
    tables = example(
        "pendulum", search=aiming_at("j2", "jinf") | {"constraints": ["j2 <= 10"], "population": 8, "generations": 2}
    )
    run = Study(tables | {"scenarios": tables["scenarios"][:1]}).run(quiet=True)
    assert set(run.front["zeta"]) == {0.2, 0.5} and run.front["j2"].max() <= 10
    assert "No feasible design was found for mixed, zeta = 0.9" in " ".join(run.warnings)


def test_a_sum_over_a_log_is_not_drawn_against_its_shorter_validation(example_run):
    layout = open_run(example_run("cart_log")).figures()["validation"].layout
    assert layout.xaxis.title.text == "roughness (search data)" and "xaxis2" not in layout
