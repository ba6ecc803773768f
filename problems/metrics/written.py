"""The metrics that a study writes as expressions."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import casadi as ca
from casadi import SX

from ...filters.errors import InputError
from ..compiler.recursion import column
from ..spec.metrics import MetricSpec
from ..symbolic.context import Context
from ..symbolic.expressions import ExpressionError
from .metric import Finish, SampledMetric, reduced
from .sample import Sample
from .tally import Tally

_Getter = Callable[[Sample, int], SX]
_OF_ESTIMATES: dict[str, _Getter] = {"": lambda sample, row: sample.estimate[row]}
_OF_STATES: dict[str, _Getter] = {"_sd": lambda sample, row: ca.sqrt(ca.fmax(sample.covariance[row, row], 0))}
_OF_TRUTH: dict[str, _Getter] = {
    "_true": lambda sample, row: sample.truth[row],
    "_error": lambda sample, row: sample.error[row],
}
_OF_OUTPUTS: dict[str, _Getter] = {
    "": lambda sample, row: sample.measurement[row],
    "_measured": lambda sample, row: sample.measurement[row],
    "_predicted": lambda sample, row: sample.measurement[row] - sample.innovation[row],
    "_innovation": lambda sample, row: sample.innovation[row],
    "_innovation_sd": lambda sample, row: ca.sqrt(sample.innovation_covariance[row, row]),
}


class _Signal(NamedTuple):
    """What a name in the expression stands for."""

    subject: str
    """The state, definition, input or output."""
    get: _Getter
    rows: str = "estimates"
    """Among what `subject` has its row: estimates, truth, inputs or outputs."""


def _signals(context: Context, scalars: list[str]) -> Iterator[tuple[str, _Signal]]:
    """Where two have one name, the later holds."""
    model = context.model
    kinds = [
        (model.outputs, _OF_OUTPUTS, "outputs"),
        (model.states, _OF_STATES, "estimates"),
        ([*model.states, *scalars], _OF_TRUTH, "truth"),
        ([*model.states, *scalars], _OF_ESTIMATES, "estimates"),
        (model.inputs, {"": lambda sample, row: sample.inputs[row]}, "inputs"),
    ]
    for names, getters, rows in kinds:
        for suffix, get in getters.items():
            yield from ((name + suffix, _Signal(name, get, rows)) for name in names)


def written_metric(spec: MetricSpec, key: str, context: Context) -> SampledMetric:
    """A sample counts if it has all the measurements and truth that the expression uses."""
    model, scope = context.model, context.fixed.scope.copy()
    defined = context.of_state_at_sample.scope
    sizes = {
        name: value.numel()
        for name in (*model.quaternions, *model.definitions, *model.memory)
        for value in defined.values_of([name])
    }
    for name in (name for name, size in sizes.items() if size > 1):
        scope.define(name, f"{name!r} is a vector. Give the number that you need a name in model.definitions.")
    scalars = [name for name, size in sizes.items() if size == 1]
    signals = {name: signal for name, signal in _signals(context, scalars) if name not in context.values}
    symbols = {name: SX.sym(name) for name in (*signals, "t", "dt")}
    for name, symbol in symbols.items():
        scope.define(name, symbol)
    place = key
    try:
        for name, text in spec.definitions.items():
            place = f"{key}.definitions.{name}"
            scope.define(name, scope.read_vector(text))
        place = f"{key}.{spec.reduction}"
        term = scope.read(getattr(spec, spec.reduction))
    except ExpressionError as error:
        raise InputError(f"{place}: {error}") from None
    present = {symbol.element_hash() for symbol in ca.symvar(term)}
    used = {name: signal for name, signal in signals.items() if symbols[name].element_hash() in present}
    estimated = (each.subject for each in used.values() if each.rows in ("estimates", "truth"))
    definitions = tuple(dict.fromkeys(name for name in estimated if name not in model.states))
    order = {"inputs": model.inputs, "outputs": model.outputs}

    def measure(sample: Sample, rows: list[int], tally: Tally) -> Finish:
        values, counts = {"t": sample.t, "dt": sample.dt}, SX(1)
        for name, signal in used.items():
            row = order.get(signal.rows, [*model.states, *definitions]).index(signal.subject)
            values[name] = signal.get(sample, row)
            if signal.rows in ("truth", "outputs"):
                counts = ca.if_else((sample.known if signal.rows == "truth" else sample.present)[row], counts, 0)
        value = ca.substitute(term, column(*(symbols[name] for name in values)), column(*values.values()))
        return reduced(value, counts, spec.reduction, tally)

    truth_of = tuple(dict.fromkeys(each.subject for each in used.values() if each.rows == "truth"))
    interval: Literal["jackknife"] | None = None if spec.reduction == "max" else "jackknife"
    signed = spec.reduction != "rms"
    return SampledMetric(measure, None, interval=interval, signed=signed, definitions=definitions, truth_of=truth_of)
