import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from studies import STEADY, aiming_at, cart, example, figures, simulation

from paretune import Study


def test_any_pymoo_algorithm_can_take_the_problem():
    problem = Study(example("pendulum", scenarios=STEADY)).problem({"zeta": 0.9})
    assert isinstance(problem, Problem) and not problem.elementwise
    assert problem.xu[0] == pytest.approx(0.064499, rel=2e-4)
    result = minimize(problem, SMSEMOA(pop_size=12), ("n_gen", 5), seed=1, save_history=True)
    assert len(result.F) == 12 and result.F[:, 0].min() >= 45.945
    copy = pickle.loads(pickle.dumps(problem))
    np.testing.assert_array_equal(copy.evaluate(result.X)[0], result.F)


def test_the_best_q_of_a_kalman_filter_is_the_true_one():
    problem = Study(cart(scenarios=STEADY, search=aiming_at("j2"))).problem()
    result = minimize(problem, DE(pop_size=12), ("n_gen", 25), seed=1)
    assert problem.parameters(result.X) == pytest.approx([0.01], rel=1e-2)


def test_failures_are_graded_violations_with_finite_objectives():
    F, G = Study(example("pendulum", scenarios=STEADY)).problem().evaluate(np.array([[0.1], [0.2], [0.9], [np.nan]]))
    assert np.isfinite(F).all() and np.isfinite(G).all()
    assert G[0, 0] == 0 < G[1, 0] < G[2, 0]


def test_no_surviving_run_is_infeasible_and_constraints_are_signed():
    search = {"constraints": ["rmse <= 0.3", "nis >= 50%"]}
    problem = Study(cart(search=search)).problem()
    _, G = problem.evaluate(problem.variables([[0.01], [10]]))
    assert (G > 0).tolist() == [[False, False, False], [False, True, True]]
    hopeless = Study(cart(scenarios=simulation(diverged_above=0.1), search=search)).evaluate()
    assert not hopeless.feasible and "diverged in every run" in hopeless.reason


def test_a_design_whose_covariance_is_not_one_is_infeasible():
    tables = cart(parameters={"c": {"low": -1, "high": 1, "baseline": 0}}, filter={"Q": [["q", "c"], ["c", "q"]]})
    assert Study(tables).evaluate({"c": 0.005}).feasible
    assert "filter.Q: not positive semidefinite" in Study(tables).evaluate({"c": 0.0101}).reason


@pytest.mark.slow
def test_a_design_scores_the_same_in_any_company_and_on_any_number_of_threads():
    study = Study(example("tracker"))
    problem = study.problem(workers=1)
    X = np.random.default_rng(0).uniform(problem.xl, problem.xu, (21, 3))
    F, _ = problem.evaluate(X)
    np.testing.assert_array_equal(study.problem(workers=5).evaluate(X[::-1])[0][::-1], F)
    np.testing.assert_array_equal(problem.evaluate(X[9:10])[0], F[9:10])


@pytest.mark.slow
@pytest.mark.parametrize(("how", "count"), [("scale", 1), ("diagonal", 2), ("full", 3)])
def test_a_covariance_tuned_as_a_whole_starts_at_its_baseline_and_stays_valid(how, count):
    Q = [[0.02, 0.0], [0.0, 0.01]] if how == "diagonal" else [[0.02, -0.01], [-0.01, 0.01]]
    tables = cart(parameters=None, filter={"Q": {"tune": how, "baseline": Q}})
    assert figures(tables) == pytest.approx(figures(cart(parameters=None, filter={"Q": Q})))
    problem = Study(tables).problem()
    assert "semidefinite" in Study(tables).evaluate({problem.parameter_names[0]: -1}).reason
    assert problem.n_var == count
    _, G = problem.evaluate(np.random.default_rng(0).uniform(problem.xl, problem.xu, (50, count)))
    assert (G <= 0).all()
