"""One design for all values of a sweep."""

from collections.abc import Sequence

import numpy as np

from ...filters.arrays import Array
from ...problems.tuning import Tuning
from ...reports.content import Analysis
from ...reports.formatting import assignments, number
from ..results import Design, Front
from .columns import of_matrix, of_rows, side_by_side

_ROUNDS, _TRIALS, _SHRINK = 16, 16, 0.65


def common_design(
    tunings: Sequence[Tuning], fronts: Sequence[Front], picks: Sequence[Design], name: str, seed: int
) -> tuple[dict[str, float] | None, Analysis]:
    """Of one filter: the design that is feasible at each swept value and has the least worst regret.

    Regret is what an objective loses against the compromise at that value, as a share of that front's extent.
    """
    space, objectives = tunings[0].space, tunings[0].objectives
    title = f"One {fronts[0].filter} design for all swept values"
    if any(tuning.space.names != space.names for tuning in tunings):
        return None, Analysis(name, title, "There is none: the parameters differ between the values.", {})
    best = np.array([[pick.search[text] for text in objectives] for pick in picks])
    extents = [np.ptp([list(design.search.values()) for design in front.designs], axis=0) for front in fronts]
    unit = np.maximum(extents, 1e-2 * np.abs(best) + 1e-100)

    def regrets(X: Array) -> tuple[Array, Array]:
        scored = [tuning.assess(space.values(X)) for tuning in tunings]
        F, feasible = (
            np.array([each.F for each in scored]),
            np.array([(each.G <= 0).all(axis=1) for each in scored]),
        )
        return np.where(feasible, ((F - best[:, None]) / unit[:, None]).max(axis=2), np.inf), F

    X = space.variables(tunings[0].rows(*(design.parameters for front in fronts for design in front.designs)))
    low, high = (
        np.min([each.space.low for each in tunings], axis=0),
        np.max([each.space.high for each in tunings], axis=0),
    )
    random, reach = (
        np.random.default_rng(seed),
        np.maximum(X.std(axis=0), 0.01 * (high - low)),
    )
    for attempt in range(_ROUNDS):
        leader = X[regrets(X)[0].max(axis=0).argmin()]
        steps = reach * _SHRINK**attempt * random.standard_normal((_TRIALS - 1, len(space)))
        X = np.vstack([leader, np.clip(leader + steps, low, high)])
    regret, F = regrets(X)
    row = int(regret.max(axis=0).argmin())
    if not np.isfinite(regret[:, row]).all():
        return None, Analysis(name, title, "No design was found that is feasible at every value.", {})
    parameters = space.named(space.values(X[row]))
    table = side_by_side(
        of_rows([front.sweep for front in fronts]),
        of_rows([parameters] * len(fronts)),
        of_matrix(F[:, row], objectives),
        of_matrix(best, [f"{text} of the compromise" for text in objectives]),
        {"regret": regret[:, row].tolist()},
    )
    text = (
        f"{assignments(parameters) or 'The design'} is feasible at every value, and has the least worst regret found, "
        f"{number(regret[:, row].max(), 3)}. Regret is the most that an objective loses against the compromise for "
        "that value, as a share of that front's extent. The design is scored at each value, on the search data."
    )
    return parameters, Analysis(name, title, text, table)
