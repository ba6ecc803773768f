"""Searches on plain functions, whose optima and fronts are known."""

import numpy as np

from paretune import Study
from paretune.design.search.searching import Search
from paretune.design.selection.data_sizes import loss_of


def black_box_study(objectives, size, *, low=0.0, high=1.0, baseline=None, function=None, **search):
    parameter = {"low": low, "high": high} | ({} if baseline is None else {"baseline": baseline})
    tables = {
        "parameters": {f"x{i}": parameter for i in range(size)},
        "scenarios": [{"name": "box", "kind": "black_box"}],
        "search": {"objectives": objectives, **search},
    }
    return Study(tables, black_boxes={"box": function or dict})


def searched(function, objectives, size, *, algorithm=None, **keys):
    """`function` gives, for rows of variables, the objectives and then what must stay at or below 0.

    The result has `calls`, the batches that the search asked for.
    """
    definition, calls = black_box_study(objectives, size, **keys)._definition, []

    def scorer(X, fidelity):
        calls.append(X)
        table = np.column_stack(function(X))
        return table[:, : len(objectives)], np.column_stack([np.zeros(len(X)), table[:, len(objectives) :]])

    tuning = definition.tuning(definition.cases[0])
    search = Search(tuning, definition.spec.search, scorer, loss_of(tuning, {}))
    search.run(algorithm, lambda generation: None)
    search.calls = calls
    return search


def zdt(power):
    """The front is b = 1 - a**power: convex for 0.5, and concave for 2."""

    def function(X):
        g = 1 + 9 * X[:, 1:].mean(axis=1)
        return X[:, 0], g * (1 - (X[:, 0] / g) ** power)

    return function


def rosenbrock(X):
    return [(100 * (X[:, 1:] - X[:, :-1] ** 2) ** 2 + (1 - X[:, :-1]) ** 2).sum(axis=1)]


def two_bowls(X):
    """Rotated and stretched, so that no variable can be solved alone. On the front, √a + √b = 1."""
    size = X.shape[1]
    shape = np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0] * np.logspace(0, 1.5, size)
    ends = np.linspace(0.2, 0.5, size), np.linspace(0.8, 0.4, size)
    return [(((X - end) @ shape) ** 2).sum(axis=1) / (((ends[1] - ends[0]) @ shape) ** 2).sum() for end in ends]
