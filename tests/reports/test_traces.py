"""From a study to the plots of its data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import STEADY, cart, cart_log, recorded, refusal, simulation

from paretune import Study
from paretune.design.analyses.plan_view import position_states
from paretune.reports.comparison import compare
from paretune.reports.diagnostics import chi_square_band

SEARCH = {"population": 8, "generations": 2}


def drawn(figure, name, panel=""):
    """The x and y of what the legend calls `name`. Of a band, its upper edge."""
    *_, found = (each for each in figure.data if each.legendgroup == name and each.yaxis == f"y{panel}")
    return np.array(found.x, dtype=float), np.array(found.y, dtype=float)


def test_the_error_of_an_angle_is_wrapped():
    """Three turns at 1 rad/s. The log wraps its angles, and the estimate does not."""
    time = 0.1 * np.arange(200)
    noise = 0.01 * np.random.default_rng(0).standard_normal(200)
    log = pd.DataFrame({"time": time, "y": np.angle(np.exp(1j * (time + noise))), "true": np.angle(np.exp(1j * time))})
    study = {
        "parameters": {"q": {"low": 1e-8, "high": 1e-6, "scale": "log", "baseline": 1e-6}},
        "model": {"states": ["th"], "outputs": ["y"], "angles": ["th", "y"], "f": ["th + dt"], "h": ["th"]},
        "filter": {"kind": "extended", "Qc": "q", "R": 1e-4, "P0": 1},
        "scenarios": [
            {
                "name": "s",
                "kind": "log",
                "logs": [{"file": log, "time": "time", "outputs": {"y": "y"}, "truth": {"th": "true"}}],
            }
        ],
        "search": {"objectives": ["rmse"], **SEARCH},
    }
    figures = Study(study).run(quiet=True).figures()
    assert drawn(figures["estimate:s"], "Chosen")[1][-1] == pytest.approx(19.9, abs=0.01)
    for design in ("Chosen", "Baseline"):
        assert 0 < np.abs(drawn(figures["error:s"], design)[1]).max() < 0.01
    np.testing.assert_allclose(drawn(figures["estimate:s"], "Truth")[1], time, atol=1e-9)
    np.testing.assert_allclose(drawn(figures["measurement:s"], "Measured")[1], time + noise, atol=1e-9)


@pytest.fixture(scope="module")
def walk():
    """A position whose east is measured directly at every sample, with two outliers, and its north at every other."""
    random = np.random.default_rng(1)
    path = np.cumsum(random.standard_normal((200, 2)), axis=0)
    log = pd.DataFrame(path + 0.1 * random.standard_normal((200, 2)), columns=["b", "a"])
    log["twice"] = 2 * log["b"]
    log.loc[[50, 120], "b"] += 40
    log.loc[1::2, "a"] = np.nan
    study = {
        "parameters": {"q": {"low": 0.5, "high": 2, "baseline": 1.5}},
        "model": {
            "states": ["north", "east"],
            "outputs": ["a", "b", "twice"],
            "A": np.eye(2),
            "C": [[1, 0], [0, 1], [0, 2]],
        },
        "filter": {"kind": "kalman", "Q": "q", "R": [0.01, 0.01, 0.04], "gate": 6},
        "scenarios": recorded(log, holdout=0.4),
        "search": {"objectives": ["robust_nll", "roughness"], **SEARCH},
    }
    return log, Study(study).run(quiet=True)


@pytest.mark.slow
def test_innovations_keep_their_units_and_rejections_are_marked(walk):
    log, run = walk
    table, figure = run.apply(log), run.figures()["innovation:log"]
    time, values = drawn(figure, "Innovation", 2)
    np.testing.assert_allclose(values, table["b_innovation"].drop([50, 120]))
    assert drawn(figure, "Rejected", 2)[0].tolist() == [50, 120] and 50 not in time
    assert [each.text for each in figure.layout.annotations] == ["2 of 200 rejected"]
    np.testing.assert_allclose(drawn(figure, "Expected ±3σ")[1], 3 * table["a_innovation_sd"].dropna())


@pytest.mark.slow
def test_the_estimate_stands_beside_the_measurements_in_their_units(walk):
    log, run = walk
    table, figure = run.apply(log), run.figures()["measurement:log"]
    np.testing.assert_allclose(drawn(figure, "Measured", 3)[1], log["twice"])
    np.testing.assert_allclose(drawn(figure, "Chosen", 3)[1], 2 * table["east"])
    np.testing.assert_allclose(drawn(figure, "Chosen")[1], table["north"])  # between measurements too
    stretches = [(each.label.text, each.x0, each.x1) for each in figure.layout.shapes[:3]]
    assert stretches == [("search", 0, 120), ("validation", 120, 160), ("test", 160, 199)]


def test_the_plan_view_has_east_across_and_the_fixes(walk):
    log, run = walk
    figure = run.figures()["plan:log"]
    np.testing.assert_allclose(drawn(figure, "Chosen"), run.apply(log)[["east", "north"]].T)
    np.testing.assert_allclose(drawn(figure, "Measured"), log.drop([50, 120]).dropna()[["b", "a"]].T)
    np.testing.assert_allclose(drawn(figure, "Rejected"), log.loc[[50, 120], ["b", "a"]].T)
    assert figure.layout.yaxis.scaleanchor == "x"


@pytest.mark.slow
def test_measurements_that_an_outage_withholds_are_drawn_apart():
    log, outages = cart_log(), {"outputs": ["yp"], "start": 3, "length": 1}
    study = cart(scenarios=recorded(log, outages=outages), search={"objectives": ["outage_rms"], **SEARCH})
    figure = Study(study).run(quiet=True).figures()["measurement:log"]
    np.testing.assert_allclose(drawn(figure, "Withheld")[1], log["yp"][30:40])
    np.testing.assert_allclose(drawn(figure, "Measured")[1], log["yp"].drop(range(30, 40)))


@pytest.mark.parametrize(
    ("states", "position"),
    [
        ("vx vy px py", "px py"),
        ("x y heading", "x y"),
        ("Pos_N Pos_E v_n v_e", "Pos_E Pos_N"),
        ("v_east v_north north east", "east north"),
        ("cx cy w h", "cx cy"),
        ("x1 x2", ""),
        ("vx vy bias_x bias_y", ""),
        ("x py", ""),
    ],
)
def test_a_position_is_known_by_its_names(states, position):
    assert position_states(states.split()) == position.split()


@pytest.mark.slow
def test_a_study_can_name_its_position():
    run = Study(cart(analyses={"plan_view": ["v", "p"]}, search=SEARCH)).run(quiet=True)
    assert run.figures()["plan:runs"].layout.xaxis.title.text == "v"
    assert "there is no state 'w'" in refusal(cart(analyses={"plan_view": ["w", "p"]}))
    assert "two different states" in refusal(cart(analyses={"plan_view": ["p"]}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenarios", "objective", "front", "choice"),
    [
        (simulation(), "rmse", "validation data", "test data"),
        (recorded(cart_log()), "nll", "search data", "search data"),
        (STEADY, "j2", "exact", "exact"),
        (recorded(cart_log()) + simulation(), "nis", "search and validation data", "search and test data"),
    ],
    ids=["simulation", "log", "steady", "both"],
)
def test_numbers_say_which_data_they_come_from(scenarios, objective, front, choice):
    run = Study(cart(scenarios=scenarios, search={"objectives": [objective], **SEARCH})).run(quiet=True)
    assert run.figures()["front"].layout.xaxis.title.text == f"{objective} ({front})"
    assert compare(run._result.content).objectives[0].data == choice


def test_the_chi_square_band_is_scipys():
    freedom = np.r_[1:300, 1e3, 1e5, 1e7]
    expected = stats.chi2.ppf([[0.025], [0.975]], freedom) / freedom
    np.testing.assert_allclose(chi_square_band(freedom), expected, rtol=1e-8)
