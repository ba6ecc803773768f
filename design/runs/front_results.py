"""The results of a run: its fronts, and the analyses that concern them as a whole."""

from ...reports.content import Analysis
from ..analyses.common import common_design
from ..analyses.seven_points import seven_points
from ..analyses.variants import attempted
from ..results import Front
from ..selection.choosing import choose
from ..selection.rule import Rule, constraints_of
from ..studies.definition import Definition
from .records import Results, StoredAnalysis
from .scoring import objective_bases, scenario_bases


def results_of(
    definition: Definition,
    fronts: list[Front],
    warnings: list[str],
    provenance: dict[str, str],
    *,
    complete: bool,
) -> Results:
    spec, cases = definition.spec, list(zip(definition.cases, fronts, strict=True))
    analyses: list[Analysis | None] = []
    common, logarithmic = dict[str, dict[str, float]](), dict[str, None]()
    rule = Rule.of(spec.select, definition)
    for number, name in enumerate(definition.filter_names):
        own = [(case, front) for case, front in cases if case.filter == number]
        logarithmic |= {each.name: None for each in definition.tuning(own[0][0]).space.parameters if each.log}
        if complete and len(own) > 1 and all(front.designs for _, front in own):
            picks = [
                choose([front], rule, spec.search.objectives, constraints_of(definition)).design for _, front in own
            ]
            tunings, label = (
                [definition.tuning(case) for case, _ in own],
                f"_{number + 1}" if spec.filters else "",
            )
            parameters, analysis = common_design(
                tunings, [front for _, front in own], picks, f"common_design{label}", definition.seed
            )
            common |= {} if parameters is None else {name: parameters}
            analyses.append(analysis)
    if complete:
        analyses.append(attempted(seven_points, definition, cases))
    else:
        warnings = [
            *warnings,
            "The search was interrupted, so the fronts are not final. Finish it with --resume.",
        ]
    tuning = definition.tuning(cases[0][0])
    return Results(
        complete=complete,
        objectives=spec.search.objectives,
        log_parameters=list(logarithmic),
        fronts=fronts,
        common_designs=common,
        analyses=[StoredAnalysis.of(each) for each in analyses if each],
        warnings=list(dict.fromkeys(warnings)),
        provenance=provenance,
        scenario_data=scenario_bases(tuning, "validation"),
        objective_data=objective_bases(tuning, "validation"),
    )
