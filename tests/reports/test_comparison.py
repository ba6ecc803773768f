import math
from dataclasses import replace

import pytest

from paretune.reports.comparison import Change, change, compare, range_text
from paretune.reports.content import ParameterRange, Score, Verdict
from paretune.reports.page import render
from paretune.reports.summary import summary_html


@pytest.mark.parametrize(
    ("objective", "chosen", "baseline", "said"),
    [
        ("rmse", 0.9, 1, ("10 % lower", "better")),
        ("rmse", 3, 1, ("3 times higher", "worse")),
        ("rmse", 0.01, 1, ("100 times lower", "better")),
        ("drive.robust_nll", 90, 100, ("10 lower", "better")),
        ("divergence_rate", 0.3, 0.2, ("0.1 higher", "worse")),
        ("rmse", 1, 1, ("none", "")),
        ("rmse", 1, math.nan, ("–", "")),
    ],
)
def test_a_change_is_said_in_words(objective, chosen, baseline, said):
    assert change(objective, Score(chosen), Score(baseline)) == Change(*said)


def test_the_paired_difference_decides_whether_a_change_is_clear():
    wide, narrow = (Score(0.9, 0.5, 1.3), Score(1, 0.6, 1.4)), (Score(0.9, 0.89, 0.91), Score(1, 0.99, 1.01))
    assert change("rmse", *wide).verdict == "no clear difference"
    assert change("rmse", *wide, Score(-0.1, -0.12, -0.08)).verdict == "better"
    assert change("rmse", *narrow, Score(-0.1, -0.3, 0.1)).verdict == "no clear difference"


def test_a_range_may_lack_an_end():
    ends = [(1.0001, 1.0003), (None, 2), (1, None), (None, None)]
    texts = [range_text(ParameterRange(*each)) for each in ends]
    assert texts == ["1.0001 to 1.0003", "up to 2", "1 or more", "not determined"]


def test_the_ends_are_the_best_designs_in_each_objective(study):
    ends = compare(study("pendulum")).ends
    assert ends.rows[1:3] == [("Best j2: design 0", ["6.19", "136.2"]), ("Best jinf: design 39", ["30.95", "40.05"])]
    assert compare(study("nile")).ends.rows == []


@pytest.mark.parametrize("draw", [render, summary_html])
def test_the_verdict_comes_first(study, draw):
    content = study("oscillator")
    verdict, ranges = Verdict("worse", "Keep the baseline", "It wins."), {"q2": ParameterRange(2, 30, "matters little")}
    page = draw(replace(content, choice=replace(content.choice, verdict=verdict, ranges=ranges)))
    later = [content.warnings[0], content.choice.reason, "2 to 30", "matters little"]
    assert page.index("Keep the baseline.") < min(map(page.index, later))
