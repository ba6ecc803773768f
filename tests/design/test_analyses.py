"""The diagnostics before and after a search, and the analyses of the report."""

import numpy as np
import pytest
from kinds import of_kind
from studies import STEADY, aiming_at, cart, cart_log, example, figures, recorded, simulation

from paretune import Study

R_TUNED = {"parameters": {"r": {"low": 1e-3, "high": 1, "scale": "log", "baseline": 0.1}}, "filter": {"R": "r"}}
BLIND = {"model": {"outputs": ["yv"], "A": [[1, "dt"], [0, 0.9]], "C": [0, 1]}, "noise": {"R": 1}}
UNSEEN_INPUT = {"model": {"outputs": ["yp"], "C": [1, 0]}, "noise": {"R": 1}}
BOTH_HIDDEN = example("vehicle", model={"hidden": ["steering", "brake"]}, filters=[{"kind": "unknown_input_pi"}])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (cart(**BLIND), "undetectable: an error in p never shows"),
        (BOTH_HIDDEN, "disturbance 1"),
        (of_kind("unknown_input", **UNSEEN_INPUT), "rank condition fails"),
        (of_kind("extrapolator", **UNSEEN_INPUT), "never decays"),
        (example("oscillator", filter={"C": [[1, 1], ["x2", "x1"]]}), "filter.C does not reproduce h"),
        (example("oscillator", filter={"A": [[1, "dt"], ["dt", 1]]}), "filter.A does not reproduce f"),
        (cart(parameters={"idle": {"low": 0, "high": 1}}), "idle affects nothing"),
        (cart(**R_TUNED, scenarios=STEADY, search=aiming_at("j2")), "cannot determine that scale"),
        (cart(**R_TUNED), "only through P0"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_check_explains(tables, words):
    assert words in " ".join(Study(tables).check())


@pytest.mark.parametrize(
    "tables",
    [
        cart(),
        cart(**R_TUNED, search=aiming_at("nll")),
        example("vehicle"),
        example("tracker", search={"constraints": []}),
    ],
)
def test_check_is_silent_on_a_sound_study(tables):
    assert Study(tables).check() == []


def warnings_of(tables):
    return " ".join(Study(tables).run(quiet=True).warnings)


@pytest.mark.slow
def test_a_value_on_its_bound_is_noted():
    narrow = {"q": {"low": 0.1, "high": 1}}
    assert "q = 0.1 lies on its lower bound" in warnings_of(cart(parameters=narrow, search=aiming_at("rmse")))
    assert warnings_of(cart(search=aiming_at("rmse"))) == ""


@pytest.mark.slow
def test_a_collapsed_variance_is_noted():
    wide = {"q": {"low": 1e-14, "high": 1, "scale": "log"}}
    assert "variance q has collapsed" in warnings_of(cart(parameters=wide, noise={"Q": 0}, search=aiming_at("rmse")))


@pytest.mark.slow
def test_an_overfitted_design_is_noted():
    frame = cart_log(300)
    tables = cart(**R_TUNED, scenarios=recorded(frame, holdout=0.3), search=aiming_at("nll"))
    assert "overfitted" not in warnings_of(tables)
    frame.loc[:209, ["yp", "yv"]] *= 0.1
    assert "overfitted" in warnings_of(tables | {"scenarios": recorded(frame, holdout=0.3)})


@pytest.fixture(scope="module")
def pendulum():
    study = Study(example("pendulum", scenarios=STEADY, search={"population": 20, "generations": 5}))
    return study, study.run(quiet=True)


@pytest.mark.slow
def test_the_common_design_has_the_least_worst_regret_on_a_fine_grid(pendulum):
    study, run = pendulum
    table, thetas, regrets = run.analyses["common_design"], np.linspace(0, 0.0644, 300), []
    for _, row in table.iterrows():
        own = run.front[run.front["zeta"] == row["zeta"]][["j2", "jinf"]].to_numpy()
        F = study.problem({"zeta": row["zeta"]}).evaluate(np.r_[row["theta"], thetas][:, None])[0]
        np.testing.assert_allclose(F[0], row[["j2", "jinf"]].astype(float), rtol=1e-9)
        best = row[["j2 of the compromise", "jinf of the compromise"]].to_numpy(float)
        regrets.append(((F - best) / np.ptp(own, axis=0)).max(axis=1))
    worst = np.max(regrets, axis=0)
    assert table["regret"].max() == pytest.approx(worst[0])
    assert worst[0] <= worst[1:].min() + 1e-3


@pytest.mark.slow
def test_the_chosen_filter_is_not_told_the_true_colour(pendulum):
    _, run = pendulum
    row = run.analyses["true_color"].set_index("true ζ").loc[0.9]
    untold = example("pendulum", scenarios=[STEADY[0] | {"plant": {"zeta": 0.9}}])
    assert row.to_dict() == pytest.approx(Study(untold).evaluate(run.parameters).objectives)


@pytest.mark.slow
def test_the_seven_points_agree_between_steady_state_and_simulation():
    setup, search = {"kind": "mixed", "theta": "theta", "Q": None}, aiming_at("j2", "jinf")
    tables = cart(
        parameters={"q": None, "theta": {"low": 0, "high": 9}},
        filter=setup,
        search=search,
        analyses={"noise_draws": 2000},
    )
    exact, simulated = (
        Study(tables | {"scenarios": scenarios}).run(quiet=True).analyses["seven_points"]
        for scenarios in (STEADY, STEADY + simulation(steps=3000, skip=300))
    )
    assert list(exact["point"]) == list("ABCDEFG")
    np.testing.assert_allclose(simulated["RMSE mean"], exact["RMSE mean"], rtol=0.03)
    np.testing.assert_allclose(simulated["RMSE variance"], exact["RMSE variance"], rtol=0.15)


@pytest.mark.slow
def test_a_cell_of_the_divergence_map_is_that_scenarios_rate():
    grid = {"constants": {"drag": [0.5, 2]}, "plant": {"level": [0.04, 0.1, 3]}}
    run = Study(cart(scenarios=simulation(diverged_above=0.65), analyses={"divergence_map": grid})).run(quiet=True)
    rates = run.analyses["divergence_map"].set_index(["drag", "level"])["divergence_rate"]
    cell = simulation(diverged_above=0.65, constants={"drag": 2}, plant={"level": 0.1})
    direct = Study(cart(scenarios=cell, search=aiming_at("divergence_rate"))).evaluate(run.parameters)
    assert 0 < rates[2, 0.1] == direct.validation["divergence_rate"] < rates[2, 3] == 1
    assert figures(cart(scenarios=cell), run.parameters)["divergence_rate"] > 0


@pytest.mark.slow
def test_an_analysis_that_cannot_be_made_does_not_cost_the_run(tmp_path):
    grid = {"constants": {"drag": [0.5, 2], "freedom": [3, 9]}}
    tables = cart(constants={"freedom": 5}, scenarios=simulation(tails="freedom"), analyses={"divergence_map": grid})
    assert Study(tables).run(tmp_path / "run", quiet=True).analyses["divergence_map"].empty
    assert "it must be a fixed number" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
