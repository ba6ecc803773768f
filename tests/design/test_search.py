"""The stages of the search, on problems with known optima and fronts."""

from collections import Counter

import moocore
import numpy as np
import pytest
from known_fronts import black_box_study, rosenbrock, searched, two_bowls, zdt
from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from studies import cart, simulation

from paretune import InputError, Study
from paretune.design.runs import fronts
from paretune.design.search.racing import race
from paretune.design.search.scoring import scored
from paretune.design.search.searching import Search
from paretune.design.search.strategy import Strategy
from paretune.design.search.targets import Target
from paretune.design.selection.data_sizes import loss_of
from paretune.problems.metrics.metric import Request

LINE = np.linspace(0, 1, 2001)


def share_of_hypervolume(search, true_front):
    found, best = (moocore.hypervolume(F, ref=np.full(F.shape[1], 1.1)) for F in (search.front()[1], true_front))
    return found / best


def evaluations(search):
    return sum(map(len, search.calls))


@pytest.mark.parametrize("power", [0.5, 2], ids=["convex", "concave"])
def test_the_fronts_of_zdt(power):
    search = searched(zdt(power), ["a", "b"], 12, population=48, generations=40)
    a, b = search.front()[1].T
    assert np.abs(b - (1 - a**power)).max() < 0.01 and (a.min(), b.min()) == pytest.approx((0, 0), abs=1e-4)
    assert share_of_hypervolume(search, np.c_[LINE, 1 - LINE**power]) > 0.975
    assert len(a) == 48 and search.warning is None


@pytest.mark.slow
def test_local_search_finishes_what_nsga2_leaves_with_twenty_coupled_parameters():
    true_front = np.c_[LINE**2, (1 - LINE) ** 2]
    whole, alone = (searched(two_bowls, ["a", "b"], 20, **keys) for keys in ({}, {"refine": "none"}))
    assert share_of_hypervolume(whole, true_front) > 0.985 > share_of_hypervolume(alone, true_front)
    assert whole.front()[1].min(axis=0) == pytest.approx([0, 0], abs=1e-3)
    assert evaluations(whole) < 2.1 * 64 * 100


def test_three_objectives_reach_the_sphere_of_dtlz2():
    def dtlz2(X):
        (up, round_), radius = X[:, :2].T * np.pi / 2, 1 + ((X[:, 2:] - 0.5) ** 2).sum(axis=1)
        return radius * np.array([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)])

    F = searched(lambda X: list(dtlz2(X)), ["a", "b", "c"], 6, generations=50).front()[1]
    assert np.median(np.linalg.norm(F, axis=1)) < 1.01 and (F.max(axis=0) > 0.98).all()


def test_a_curved_valley_is_followed_to_its_end():
    search = searched(rosenbrock, ["nll"], 10, low=-2, high=2, baseline=-1.2)
    assert search.front()[1][0, 0] < 0.01 and search.warning is None


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_valley_is_found_although_the_baseline_lies_in_a_wide_one(seed):
    def valleys(X):
        return [np.minimum(50 * ((X - 0.3) ** 2).sum(axis=1), 100 * ((X - 0.8) ** 2).sum(axis=1) - 1)]

    assert searched(valleys, ["nll"], 5, baseline=0.3, seed=seed).front()[1][0, 0] == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("metric", ["divergence_rate", "rmse"], ids=["known by its name", "found by a probe"])
def test_an_objective_of_steps_is_minimised_without_slopes(metric):
    def stairs(X):
        return [0.1 + np.floor(2000 * two_bowls(X)[0]) / 2000]

    search = searched(stairs, [metric], 10, baseline=0.9, population=32, generations=60)
    assert search.front()[1][0, 0] <= 0.101


@pytest.mark.slow
def test_cma_es_needs_about_as_many_evaluations_as_the_library_cma():
    import cma

    def cost(points):
        return two_bowls(np.array(points) / 4)[0]

    ours, calls = Strategy(np.full(8, 3.0), np.inf, np.full(8, 4.0), 0, np.random.default_rng(0), spread=0.5), 0
    while ours.cost > 1e-8:
        ours.tell(cost(ours.trial.points))
        calls += 1
    theirs = cma.CMAEvolutionStrategy(np.full(8, 3.0), 0.5, {"popsize": 16, "seed": 1, "verbose": -9})
    while theirs.best.f > 1e-8:
        theirs.tell(points := theirs.ask(), cost(points).tolist())
    assert calls < 1.6 * theirs.countiter


def test_a_preview_saves_most_full_scores_and_never_reaches_the_front():
    tables = cart(
        scenarios=simulation(runs=80, steps=50), search={"population": 32, "generations": 8, "refine": "none"}
    )
    definition, counts = Study(tables)._definition, Counter()
    tuning = definition.tuning(definition.cases[0])

    def scorer(X, fidelity):
        counts[fidelity] += len(X)
        return scored(tuning, X, fidelity)

    search = Search(tuning, definition.spec.search, scorer, loss_of(tuning, {}))
    search.run(None, lambda generation: None)
    values, F = search.front()
    assert counts["full"] == 1 + 32 + 7 * 8 and counts["preview"] == 8 * 32
    assert (tuning.assess(values).F == F).all()
    by_run = tuning.scenarios["runs"].by_run(values, Request("rmse"), "search")
    assert tuning.preview().assess(values).F[:, 0] == pytest.approx(np.sqrt((by_run[:, :20] ** 2).mean(axis=1)))


def test_previews_change_nothing_for_workers_or_a_resumed_run(tmp_path, monkeypatch):
    study = Study(cart(scenarios=simulation(runs=128, steps=50), search={"population": 24, "generations": 6}))
    previews, stop_at = [], None

    def interrupted(tuning, X, fidelity):
        if fidelity == "preview":
            previews.append(X)
            if len(previews) == stop_at:
                raise KeyboardInterrupt
        return scored(tuning, X, fidelity)

    monkeypatch.setattr(fronts, "scored", interrupted)
    whole = study.run(workers=1, quiet=True).front
    needed, stop_at = len(previews), len(previews) + 4
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path / "run", workers=3, quiet=True)
    assert study.run(tmp_path / "run", workers=2, resume=True, quiet=True).front.equals(whole)
    assert len(previews) == 2 * needed + 1


@pytest.mark.parametrize(("in_full", "in_preview", "best"), [(1, 1, 0.8), (0, 1, 0.2), (1, np.nan, 0.8)])
def test_a_race_on_previews_finds_a_deeper_valley_only_if_it_is_real(in_full, in_preview, best, monkeypatch):
    definition, counts = black_box_study(["nll"], 3, baseline=0.2)._definition, Counter()
    tuning = definition.tuning(definition.cases[0])
    monkeypatch.setattr(tuning, "preview", lambda: tuning)

    def scorer(X, fidelity):
        counts[fidelity] += len(X)
        depth = 30 * (in_preview if fidelity == "preview" else in_full) - 10
        cost = np.minimum(200 * ((X - 0.2) ** 2).sum(axis=1), 200 * ((X - 0.8) ** 2).sum(axis=1) - depth)
        return np.nan_to_num(cost)[:, None], 1.0 * np.isnan(cost)[:, None]

    state = Search(tuning, definition.spec.search, scorer, loss_of(tuning, {})).state
    state.score(np.full((1, 3), 0.2))
    race(state, Target(lambda F: F[:, 0]))
    assert state.archive.X[0] == pytest.approx([best] * 3, abs=0.01)
    assert (counts["full"] < counts["preview"]) == (in_preview == 1)


def test_an_optimum_on_the_edge_of_a_constraint():
    def on_a_ball(X):
        return [-10 * X.sum(axis=1), (X**2).sum(axis=1) - 1]

    search = searched(on_a_ball, ["nll"], 9, baseline=0.1, constraints=["size <= 1"], population=16, generations=60)
    assert search.front()[0][0] == pytest.approx(np.full(9, 1 / 3), abs=1e-3)


def test_a_small_feasible_region_is_reached():
    def in_a_small_ball(X):
        return [X[:, 0], ((X - 0.7) ** 2).sum(axis=1) - 0.05**2]

    search = searched(in_a_small_ball, ["a"], 6, constraints=["size <= 1"], population=8, generations=3)
    assert len(search.front()[1]) == 1


@pytest.mark.parametrize("refine", [{}, {"refine": "none"}], ids=["local search", "generations alone"])
def test_a_search_that_ends_on_its_budget_says_so(refine):
    search = searched(rosenbrock, ["nll"], 30, low=-2, high=2, baseline=-1.2, population=16, generations=12, **refine)
    assert search.front()[1][0, 0] > 5 and "still improved" in search.warning


def test_the_warning_reaches_the_user():
    def box(values):
        return {"nll": rosenbrock(np.array([list(values.values())]))[0][0]}

    study = black_box_study(["nll"], 20, low=-2, high=2, baseline=-1.2, function=box, population=8, generations=2)
    (warning,) = (each for each in study.run(quiet=True, workers=1).warnings if "stopped" in each)
    assert "while nll still improved" in warning and "Raise search.generations, which is 2" in warning


def test_half_of_the_front_lies_where_a_user_would_choose():
    def gain_of_a_random_walk(X):
        gain = 10 ** X[:, 0]
        return np.sqrt((gain / 0.3 + 0.3 / gain) / 2), gain

    error = searched(gain_of_a_random_walk, ["rmse", "roughness"], 1, low=-9, high=0).front()[1][:, 0]
    assert (error < 1.031).sum() >= 12 and (error < 2.2).sum() >= 28 and error.max() > 1e4


ONE, TWO = (rosenbrock, ["a"]), (zdt(0.5), ["a", "b"])
SHARES = np.linspace(0, 1, 8)


@pytest.mark.parametrize(
    ("algorithm", "problem"),
    [
        (CMAES(), ONE),
        (NelderMead(), ONE),
        (PatternSearch(), ONE),
        (CMOPSO(pop_size=12, elite_size=4), TWO),
        (MOEAD(np.c_[SHARES, 1 - SHARES], n_neighbors=3), TWO),
    ],
    ids=["CMAES", "NelderMead", "PatternSearch", "CMOPSO", "MOEAD, which takes no constraints"],
)
def test_other_algorithms_gain_and_repeat_with_the_same_seed(algorithm, problem):
    def asked(seed):
        search = searched(*problem, 3, algorithm=algorithm, refine="none", generations=15, early_stop=False, seed=seed)
        return search, np.vstack(search.calls)

    np.random.seed(7)
    (search, first), (_, again), (_, other) = map(asked, (0, 0, 2**40))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert search.front()[1][:, -1].min() < problem[0](np.vstack(search.calls[:2]))[-1].min()
    assert np.random.random() == np.random.RandomState(7).random()


def test_a_start_that_the_user_gives_an_algorithm_is_kept():
    search = searched(*ONE, 3, algorithm=NelderMead(x0=np.full(3, 0.25)), refine="none", generations=2)
    assert (search.calls[1] == 0.25).all()


@pytest.mark.parametrize(
    ("algorithm", "words"),
    [(CMAES(), "CMAES minimises one objective, and the study has 2"), (DE(), "DE minimises"), (DE, "expected one of")],
)
def test_an_algorithm_that_does_not_fit_is_refused_before_any_work(algorithm, words, tmp_path):
    with pytest.raises(InputError, match=words):
        black_box_study(["a", "b"], 2).run(tmp_path / "run", algorithm=algorithm)
    assert not (tmp_path / "run").exists()
