"""Searches every front of a study, and validates what it finds."""

import platform
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

from ...problems.metrics.objectives import Limit
from ...problems.tuning import Tuning
from ...reports.formatting import assignments
from ..analyses.study_checks import diagnose
from ..errors import NoFeasibleDesign
from ..results import Front
from ..search.cluster import OnCluster
from ..search.progress import Messages
from ..search.scoring import Scorer, scored
from ..search.searching import Search
from ..selection.choosing import with_baseline_if_best
from ..selection.data_sizes import data_sizes, loss_of
from ..studies.definition import Case, Definition
from .scoring import validated_designs

_LIBRARIES = ("paretune", "pymoo", "casadi", "llvmlite", "numpy", "scipy")


def empty_front(definition: Definition, case: Case) -> Front:
    return Front(definition.filter_names[case.filter], dict(case.constants), [], None, [], {})


def diagnosis(definition: Definition) -> list[str]:
    """A warning that does not hold for every front names the ones for which it does."""
    found: dict[str, list[str]] = {}
    for case in definition.cases:
        for warning in diagnose(definition.tuning(case)):
            found.setdefault(warning, []).append(empty_front(definition, case).label)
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
    around: Callable[[Scorer], Scorer] | None = None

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
        sizes = data_sizes(tuning)
        front = replace(empty_front(self.definition, case), data_sizes=sizes)
        label = f" for {front.label}"
        scorer: Scorer = OnCluster(self.client, tuning, self.messages.say) if self.client else partial(scored, tuning)
        search = Search(tuning, settings, self.around(scorer) if self.around else scorer, loss_of(tuning, sizes))
        try:
            with self.messages.generations(f"Searching{label}", settings.generations) as on_generation:
                search.run(self.algorithm, on_generation)
            if search.warning:
                self.warnings.append(f"The search{label} {search.warning}")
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
        baseline_is_feasible = False
        if space.baseline is not None:
            assessment = tuning.assess(space.baseline[None])
            baseline_is_feasible = bool((assessment.G <= 0).all())
            F = np.vstack([F, [assessment.metrics[text].value[0] for text in tuning.objectives]])
            values, ids = np.vstack([values, space.baseline]), [*ids, None]
        limits = [Limit.parse(text, "select.limits") for text in self.definition.spec.select.limits]
        also = [tuning.goal(limit.subject, "select.limits") for limit in limits]
        designs = validated_designs(tuning, values, F, ids, also)
        baseline = designs.pop() if space.baseline is not None else None
        front = replace(front, designs=designs, baseline=baseline, hypervolume=search.convergence.history())
        if baseline_is_feasible:
            front = with_baseline_if_best(front, list(tuning.objectives), tuning.limits)
        self._designs += len(front.designs)
        self.warnings += tuning.warnings
        return front
