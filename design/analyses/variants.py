"""The tuning of a study that is changed in one respect, for analyses that ask "what if"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...filters.errors import InputError
from ...problems.spec.model import FilterSpec, ParameterSpec
from ...problems.spec.scenarios import ScenarioSpec
from ...problems.tuning import Tuning
from ...reports.content import Analysis
from ..studies.definition import Case, Definition


def varied(
    definition: Definition,
    case: Case,
    *,
    noise: Mapping[str, Any] | None = None,
    filter_keys: Mapping[str, Any] | None = None,
    only: tuple[ScenarioSpec, str] | None = None,
    further_parameters: Mapping[str, Sequence[float]] | None = None,
) -> Tuning:
    """The filter keeps the noise that it believed, whatever `noise` does to the world's.

    `only` is a scenario and an objective to take the place of the study's.
    """
    spec, named = definition.spec, definition.filters[case.filter]
    keys = {"color": 0} | {key: entry.value for key, entry in named.settings.entries.items()}
    tuning = definition.tuning(case)
    used = {name for goal in tuning.goals.values() for name in goal.scenarios}
    parameters = {name: each for name, each in spec.parameters.items() if name in tuning.space.names}
    for name, values in (further_parameters or {}).items():
        parameters[name] = ParameterSpec.model_construct(low=min(values), high=max(values))
    changes = {
        "noise": spec.noise.model_copy(update=noise),
        "filter": FilterSpec.model_validate(keys | dict(filter_keys or {})),
        "filters": [],
        "parameters": parameters,
        "scenarios": [only[0]] if only else [each for each in spec.scenarios if each.name in used],
    }
    blueprint = replace(definition.blueprint(case), spec=spec.model_copy(update=changes), filter=0, constraints=())
    return Tuning(replace(blueprint, objectives=(only[1],)) if only else blueprint, definition.workers)


def attempted(analysis: Callable[..., Analysis | None], *arguments: Any) -> Analysis | None:
    """A sound study may have a variant that is not. That costs one analysis, never the run."""
    try:
        return analysis(*arguments)
    except InputError as error:
        name, text = analysis.__name__, f"It needs a change to the study that fails. {error}"
        return Analysis(name, f"Left out: {name}", text, {})
