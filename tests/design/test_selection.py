import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretune.design.results import Design, Front, Score
from paretune.design.selection.choosing import choose
from paretune.design.selection.rule import Rule
from paretune.design.selection.selectors import SELECTORS
from paretune.design.studies.schema import SelectSpec
from paretune.problems.metrics.objectives import Limit

X = np.linspace(0, 1, 11)


def pick(F, method, weights=None, limits=(), order=None, validated=None):
    F = np.asarray(F, dtype=float)
    names = list("abcd"[: F.shape[1]])
    weights = np.ones(len(names)) if weights is None else np.array(weights, dtype=float)
    designs = [
        Design(
            row,
            {},
            dict(zip(names, F[row], strict=True)),
            None if validated is None else dict(zip(names, map(Score, validated[row]), strict=True)),
            {},
        )
        for row in (range(len(F)) if order is None else order)
    ]
    rule = Rule(SelectSpec(), method, weights / weights.sum(), [Limit.parse(text, "") for text in limits], 0, {})
    return choose([Front("", {}, designs, None, [], {})], rule, names, [])


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.integers(0, 10**6), st.sampled_from([*SELECTORS, "limits"]), st.integers(1, 4), st.integers(1, 12), st.booleans()
)
def test_the_pick_is_on_the_front_whatever_the_units_and_the_order(seed, method, objectives, count, with_ties):
    random = np.random.default_rng(seed)
    F = random.integers(0, 4, (count, objectives)) if with_ties else random.random((count, objectives))
    weights = random.integers(1, 4, objectives)
    chosen = F[pick(F, method, weights).design.id]
    assert not ((chosen >= F).all(axis=1) & (chosen > F).any(axis=1)).any()
    rescaled = (F + random.integers(-9, 9, objectives)) * 10.0 ** random.uniform(-8, 8, objectives)
    np.testing.assert_array_equal(F[pick(rescaled, method, weights, order=random.permutation(count)).design.id], chosen)


def test_the_knee_of_a_bent_front():
    result = pick([[0, 10], [1, 4], [2, 1], [5, 0.5], [10, 0]], "knee")
    assert result.design.id == 2 and "knee" in result.reason


@pytest.mark.parametrize(
    "F", [np.c_[X, 1 - X], np.c_[np.sin(X * np.pi / 2), np.cos(X * np.pi / 2)]], ids=["straight", "concave"]
)
def test_a_front_without_a_knee_gives_its_middle_and_says_so(F):
    result = pick(F, "knee")
    assert result.design.id == 5 and "no knee" in result.reason


@pytest.mark.parametrize("method", ["ideal", "chebyshev", "pseudo_weights", "topsis"])
def test_weights_move_the_pick_from_end_to_end(method):
    F = np.c_[X**2, (1 - X) ** 2]
    picks = [pick(F, method, [1 - share, share]).design.id for share in X]
    assert picks == sorted(picks) and (picks[0], picks[5], picks[-1]) == (0, 5, 10)


@pytest.mark.parametrize("method", SELECTORS)
def test_a_constant_objective_has_no_say(method):
    assert pick(np.c_[X**2, np.full(11, 3.0), (1 - X) ** 2], method).design.id == 5


def test_limits_take_the_best_within_them_or_the_nearest():
    F = np.c_[X, 0.1 - X / 11]
    assert pick(F, "limits", limits=["b <= 5%"]).design.id == 6
    beyond = pick(F, "limits", limits=["b <= 0.001"])
    assert beyond.design.id == 10 and "No design meets b <= 0.001" in beyond.unmet


def test_validated_figures_decide():
    F = [[0, 1], [0.1, 0.1], [0.3, 0.05], [1, 0]]
    assert pick(F, "knee").design.id == 1
    assert pick(F, "knee", validated=[[0, 1], [0.6, 0.6], [0.3, 0.05], [1, 0]]).design.id == 2
    assert pick(F, "knee", validated=[[0, 1], [np.nan, 0], [0.3, 0.05], [1, 0]]).design.id == 2
