"""Searches every front of a study, and validates what it finds."""

import platform
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

from ...problems.metrics.objectives import Limit
from ...problems.pymoo_problem import Evaluate, evaluated
from ...problems.tuning import Tuning
from ...reports.content import Front
from ...reports.formatting import assignments
from ...reports.lookup import front_label
from ..analyses.study_checks import diagnose
from ..errors import NoFeasibleDesign
from ..search.cluster import OnCluster
from ..search.progress import Messages
from ..search.searching import Search
from ..studies.definition import Case, Definition
from .scoring import validated_designs

_LIBRARIES = ("paretune", "pymoo", "casadi", "llvmlite", "numpy", "scipy")


def empty_front(definition: Definition, case: Case) -> Front:
    return Front(definition.filter_names[case.filter], dict(case.constants), [], None, [])


def diagnosis(definition: Definition) -> list[str]:
    """A warning that does not hold for every front names the ones for which it does."""
    found: dict[str, list[str]] = {}
    for case in definition.cases:
        for warning in diagnose(definition.tuning(case)):
            found.setdefault(warning, []).append(front_label(empty_front(definition, case)))
    count = len(definition.cases)
    return [text if len(where) == count else f"{'; '.join(where[:8])}: {text}" for text, where in found.items()]


def provenance(definition: Definition, algorithm: str) -> dict[str, str]:
    search = definition.spec.search
    budget = f"{algorithm}, at most {search.generations} generations"
    described = {"seed": str(definition.seed), "search": budget, "Python": platform.python_version()}
    return described | {name: version(name) for name in _LIBRARIES}


@dataclass
class FrontFinder:
    definition: Definition
    messages: Messages
    algorithm: Any = None
    client: Any = None
    around: Callable[[Evaluate], Evaluate] | None = None

    def __post_init__(self) -> None:
        self.warnings: list[str] = []
        self.interrupted = False
        self._designs = 0

    def fronts(self) -> list[Front]:
        """One for each case. After Ctrl-C, the present one is as far as it came and the later ones are empty."""
        found = [empty_front(self.definition, case) for case in self.definition.cases]
        try:
            for position, case in enumerate(self.definition.cases):
                found[position] = self._front(case)
                if self.interrupted:
                    break
        except KeyboardInterrupt:
            if self.interrupted:
                raise
            self.interrupted = True
        if not any(front.designs for front in found):
            raise KeyboardInterrupt if self.interrupted else NoFeasibleDesign("\n".join(self.warnings))
        return found

    def _front(self, case: Case) -> Front:
        tuning, settings = self.definition.tuning(case), self.definition.spec.search
        front = empty_front(self.definition, case)
        label = f" for {front_label(front)}"
        evaluate: Evaluate = OnCluster(self.client, tuning) if self.client else partial(evaluated, tuning)
        search = Search(tuning, settings, self.around(evaluate) if self.around else evaluate)
        try:
            with self.messages.generations(f"Searching{label}", settings.generations) as on_generation:
                search.run(self.algorithm, on_generation)
            return self._validated(tuning, search, front, label)
        except KeyboardInterrupt:
            self.interrupted = True
            self.messages.say("Stopping: the designs found so far are being validated. Ctrl-C again quits at once.")
            return self._validated(tuning, search, front, label)

    def _validated(self, tuning: Tuning, search: Search, front: Front, label: str) -> Front:
        (values, F), space = search.front(), tuning.space
        ids: list[int | None] = list(range(self._designs + 1, self._designs + len(F) + 1))
        if not ids:
            if (nearest := search.archive.nearest) is not None:
                design = space.values(nearest)
                where = assignments(space.named(design)) or "the only one"
                why = " ".join(tuning.assess(design[None]).complaints(0))
                self.warnings.append(
                    f"No feasible design was found{label}. The nearest is {where}. {why} "
                    "Widen the ranges or ease the constraints."
                )
            return front
        if space.baseline is not None:
            figures = tuning.assess(space.baseline[None]).metrics
            F = np.vstack([F, [figures[text].value[0] for text in tuning.objectives]])
            values, ids = np.vstack([values, space.baseline]), [*ids, None]
        limits = [Limit.parse(text, "select.limits") for text in self.definition.spec.select.limits]
        also = [tuning.goal(limit.subject, "select.limits") for limit in limits]
        designs = validated_designs(tuning, values, F, ids, also)
        baseline = designs.pop() if space.baseline is not None else None
        history = search.convergence.history()
        self._designs += len(designs)
        self.warnings += tuning.warnings
        return Front(front.filter, front.sweep, designs, baseline, history)
