"""The choice when a study names no method."""

import numpy as np
import pytest

from paretune.design.results import DataSize, Design, Front, Score
from paretune.design.selection.choosing import choose, with_baseline_if_best
from paretune.design.selection.rule import Rule
from paretune.design.studies.schema import SelectSpec
from paretune.problems.metrics.objectives import Limit

SIZE = DataSize(search=1000, validation=0, search_per_run=1000, validation_per_run=1000)
SHORT = DataSize(search=1000, validation=20, search_per_run=1000, validation_per_run=20)


def design(number, names, search, validation=None, reach=np.inf):
    scores = None if validation is None else [Score.of(each, each - reach, each + reach) for each in validation]
    validated = scores and dict(zip(names, scores, strict=True))
    return Design(number, {"p": number or -1}, dict(zip(names, search, strict=True)), validated, {})


def front(names, F, validated=None, baseline=None, size=SIZE, reach=np.inf):
    validated = [None] * len(F) if validated is None else validated
    designs = [design(row, names, *pair, reach) for row, pair in enumerate(zip(F, validated, strict=True), 1)]
    return Front("", {}, designs, baseline and design(None, names, *baseline), [], size and dict.fromkeys(names, size))


def picked(front, limits=()):
    names = list(front.designs[0].search)
    rule = Rule(SelectSpec(), "auto", np.ones(len(names)), [Limit.parse(text, "") for text in limits], 0, {})
    return choose([front], rule, names, [])


def chosen(names, F, *more, **keys):
    return list(picked(front(names, F, *more, **keys)).design.search.values())


def random_walk(least_gain):
    """A filter's gain, and its error variance relative to the best."""
    gain = np.geomspace(0.3, least_gain, int(200 * np.log10(0.3 / least_gain)))
    return gain, (gain / 0.3 + 0.3 / gain) / 2


@pytest.mark.parametrize("metric", ["nll", "robust_nll", "mean_nll", "rmse", "j2", "innovation_rms", "my_error"])
def test_it_does_not_depend_on_how_far_a_useless_end_reaches(metric):
    def chosen_gain(least_gain):
        gain, variance = random_walk(least_gain)
        nll = np.log(0.7 + 0.3 * variance) / 2
        values = {"mean_nll": nll, "j2": variance, "innovation_rms": np.exp(nll)}
        first = 1000 * nll - 400 if metric in ("nll", "robust_nll") else values.get(metric, np.sqrt(variance))
        return chosen([metric, "roughness"], np.c_[first, gain])[1]

    assert chosen_gain(1e-9) == pytest.approx(chosen_gain(1e-3), rel=0.1)
    assert (0.1 if metric == "my_error" else 0.2) < chosen_gain(1e-9) < 0.29


@pytest.mark.parametrize(("values", "allowed"), [(50, 1.0), (1000, 2.0), (10**6, 2.0)])
def test_it_gives_up_two_in_likelihood_and_at_most_a_fiftieth_a_value(values, allowed):
    lost = np.arange(0.05, 5, 0.1)
    size = DataSize(values, 0, values, values)
    assert chosen(["nll", "roughness"], np.c_[[0, *lost], [1, *(1 - lost / 9)]], size=size)[0] == pytest.approx(
        allowed - 0.05
    )


def test_many_short_tracks_count_as_all_their_values():
    size, lost = DataSize(2000, 0, 10, 10), np.arange(0, 0.1, 0.003)
    assert chosen(["nll", "roughness"], np.c_[lost, 1 - lost], size=size)[0] == pytest.approx(0.009)


def test_short_noisy_validation_data_do_not_lead_it_to_a_useless_filter():
    F, validated = [[0, 1], [1.5, 0.9], [300, 0.2]], [[1, 1], [0.9, 0.9], [-1, 0.2]]
    assert chosen(["nll", "roughness"], F, validated, size=SHORT) == [1.5, 0.9]


def test_long_validation_data_correct_an_overfitted_search():
    F, validated = [[1, 1], [1.1, 0.5]], [[1.5, 1], [1.1, 0.5]]
    assert chosen(["rmse", "roughness"], F) == F[0]
    assert chosen(["rmse", "roughness"], F, validated, size=DataSize(1000, 4000, 10, 10)) == F[1]


def test_it_pays_much_accuracy_for_safety_but_not_any():
    names = ["rmse", "divergence_rate"]
    assert chosen(names, [[0.1, 0.3], [0.15, 0.07], [0.25, 0]]) == [0.25, 0]
    assert chosen(names, [[0.1, 0.002], [10, 0]]) == [0.1, 0.002]


def test_it_wants_an_honest_covariance_and_white_innovations():
    assert chosen(["rmse", "nees_error"], [[1, 2], [1.05, 0.1], [1.5, 0]]) == [1.05, 0.1]
    assert chosen(["whiteness", "roughness"], [[0.01, 1], [0.03, 0.9], [0.2, 0.5]]) == [0.03, 0.9]


def test_objectives_without_a_scale_get_their_knee():
    pick = picked(front(["a", "b"], [[-10, 10], [-9, 4], [-8, 1], [-5, 0.5], [0, 0]]))
    assert pick.design.id == 3 and pick.reason == "Design 3 is chosen because it balances a and b."


def test_it_never_takes_a_design_that_the_baseline_beats():
    names, F = ["rmse", "roughness"], [[1, 1], [1.01, 0.9], [1.02, 0.8]]
    validated = [[1, 1], [1.01, 0.9], [1.025, 0.8]]
    assert chosen(names, F, validated) == F[2]
    assert chosen(names, F, validated, ([1.2, 0.7], [1.02, 0.7]), size=SHORT) == F[1]


@pytest.mark.parametrize(
    ("held_back", "reach", "is_kept"),
    [(-1, 5, False), (-1, 0.5, True), (-40, 50, True)],
    ids=["better by chance", "clearly better", "better on all data"],
)
def test_a_baseline_that_beats_the_only_design_joins_the_front(held_back, reach, is_kept):
    found = front(["nll"], [[0]], [[0]], ([30], [held_back]), SHORT, reach)
    found = with_baseline_if_best(found, ["nll"], [])
    assert [each.id for each in found.designs] == ([1, 2] if is_kept else [1])
    assert (picked(found).design.parameters == found.baseline.parameters) == is_kept
    assert ("it is the baseline" in picked(found).reason) == is_kept


def test_limits_come_first_and_a_baseline_that_breaks_them_is_no_rival():
    found = front(["rmse", "roughness"], [[1, 1], [2, 0.5], [2.01, 0.45], [9, 0.1]], baseline=([1, 0.01],))
    assert picked(found, ["rmse >= 1.5"]).design.id == 3


def test_a_run_of_format_1_keeps_the_knee():
    pick = picked(front(["rmse", "roughness"], [[1, 10], [2, 1], [10, 0]], size=None))
    assert (pick.method, pick.design.id) == ("knee", 2)
