"""Whole runs with default settings, on logs whose best filter is known."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from linear_models import Plant, random_study
from scipy.optimize import minimize
from statsmodels.datasets import macrodata
from studies import cart, cart_log, merged, recorded, simulation
from trend_and_cycle import trend_and_cycle

from paretune import Study, open_run
from paretune.design.results import DataSize
from paretune.design.selection.data_sizes import data_sizes

CASES = Path(__file__).with_name("cases")


def case(folder, name):
    return tomllib.loads((CASES / folder / f"{name}.toml").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["nll", "robust_nll"])
def test_a_random_walk_gets_a_filter_near_the_best_however_wide_the_ranges(likelihood):
    tables = merged(case("knee_inconsistent", "study"), search={"objectives": [likelihood, "roughness"]})
    log = pd.read_csv(CASES / "knee_inconsistent/log.csv")

    def rmse(widening):
        ranges = {
            name: each | {"low": each["low"] / widening, "high": each["high"] * widening}
            for name, each in tables["parameters"].items()
        }
        run = Study(merged(tables, parameters=ranges), folder=CASES / "knee_inconsistent").run(quiet=True)
        return np.sqrt(np.mean((run.apply(log)["x"] - log["true"])[10:] ** 2))

    usual = rmse(1)
    assert usual <= 0.085 and rmse(1000) == pytest.approx(usual, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [["nll"], ["nll", "roughness"]], ids=["nll", "with roughness"])
def test_thirteen_parameters_reach_the_known_optimum(objectives):
    tables = merged(case("many_parameters", "full13"), search={"objectives": objectives})
    truth = json.loads((CASES / "many_parameters/full13_truth.json").read_text())
    plant = Plant(*map(np.array, (tables["model"]["A"], tables["model"]["C"], truth["Q"], truth["R"])))
    run = Study(tables, folder=CASES / "many_parameters").run(quiet=True)
    assert run.front["nll"].min() == pytest.approx(8610.15, abs=0.2) and plant.rmse_ratio(run.parameters) < 1.15
    assert not [each for each in run.warnings if "still improved" in each]


def least_nll_from_the_truth(plant, tables):
    """By SciPy's L-BFGS-B."""
    problem = Study(merged(tables, search={"objectives": ["nll"]})).problem()
    matrices = (("Q_x", plant.Q), ("R_y", plant.R))
    variances = {f"{stem}{i}": each for stem, matrix in matrices for i, each in enumerate(np.diag(matrix))}
    start = problem.variables([variances.get(name, 0.0) for name in problem.parameter_names])

    def with_slopes(x):
        nll = problem.evaluate(np.vstack([x, x + 1e-6 * np.eye(len(x))]))[0][:, 0]
        return nll[0], (nll[1:] - nll[0]) / 1e-6

    bounds = list(zip(problem.xl, problem.xu, strict=True))
    return minimize(with_slopes, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxcor": 40}).fun


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "keys"),
    [((2, 5, 3, "full", 1000), {}), ((4, 4, 2, "diagonal", 3000), {"quiet": 0.003, "holdout": 0.3})],
    ids=["21 parameters", "a low gain"],
)
def test_generated_models_get_nearly_the_optimal_state_error(model, keys):
    plant, tables = random_study(*model, **keys)
    run = Study(tables).run(quiet=True)
    assert run.front["nll"].min() < least_nll_from_the_truth(plant, tables) + 1
    assert plant.rmse_ratio(run.parameters) < 1.15


@pytest.mark.slow
@pytest.mark.parametrize(("column", "best"), [("realgdp", 252.09), ("unemp", 25.18)])
def test_a_trend_with_a_cycle_gets_the_best_of_its_valleys(column, best):
    """The references are the best of twelve starts of statsmodels, whose default start gives 253.35 and 26.61."""
    series = macrodata.load_pandas().data[column]
    run = Study(trend_and_cycle(100 * np.log(series) if column == "realgdp" else series)).run(quiet=True)
    assert run.front["nll"].min() == pytest.approx(best, abs=0.05)


@pytest.mark.slow
def test_a_flat_ridge_is_followed_to_its_end():
    """Two outputs cannot determine a full Q of four states. The reference is SciPy's L-BFGS-B, run to its limit."""
    tables = random_study(1, 4, 2, "full", 2000)[1] | {"search": {"objectives": ["nll"]}}
    tables["filter"]["P0"] = 1
    assert Study(tables).run(quiet=True).front["nll"].min() == pytest.approx(6801.0848, abs=0.002)


def test_the_measured_values_behind_each_objective_are_counted():
    log = cart_log(100)
    log.loc[10:19, "yv"] = np.nan
    scenarios = recorded(log, holdout=0.4) + simulation(runs=8, steps=50)
    tables = cart(scenarios=scenarios, search={"objectives": ["log.nll", "log.robust_nll(yv)", "runs.rmse"]})
    assert data_sizes(Study(tables).problem()._tuning) == {
        "log.nll": DataSize(110, 40, 110, 40),
        "log.robust_nll(yv)": DataSize(50, 20, 50, 20),
        "runs.rmse": DataSize(800, 3200, 100, 100),
    }


@pytest.mark.slow
def test_a_stored_run_chooses_the_same_again(tmp_path):
    tables = cart(scenarios=recorded(cart_log(200), holdout=0.3), search={"objectives": ["nll", "roughness"]})
    run = Study(tables).run(tmp_path / "run", quiet=True)
    assert open_run(tmp_path / "run").pick().id == run.id != run.pick("knee").id
