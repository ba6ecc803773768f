"""A generated filter beside the library, on the study's own data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...filters.arrays import Array
from ...problems.logs.recording import Recording
from .generated import GeneratedFilter
from .trials import c_compiler, in_c, in_numpy

_FAR_OFF = 0.1
"""In the filter's own standard deviations, as a root mean square. It would add 1 % to the squared error."""
_COARSE = 0.01
"""Steps between floats of this many standard deviations explain a filter that is far off."""
_LEAST_SAMPLES, _MOST_SAMPLES = 200, 200_000
# What each way of running does in a few seconds.
_OPERATIONS_IN_C, _OPERATIONS_IN_NUMPY = 1e9, 2e7
_OPERATIONS_AROUND_A_STEP = 300


class Comparison(NamedTuple):
    summary: str
    warning: str | None = None


def compared(generated: GeneratedFilter, to: str) -> Comparison:
    """C is compiled if this machine has a compiler. Otherwise its operations run in NumPy."""
    started = ([_started(each, generated) for each in data] for data in generated.deployment.filter.own_data())
    if not (scenarios := [kept for data in started if (kept := [each for each in data if each])]):
        return Comparison("The code was not compared with the library, because the study has no data to run it on.")
    found, how = None, "The code"
    if to == "c" and (compiler := c_compiler()):
        taken = _shortened(scenarios, generated, _OPERATIONS_IN_C)
        found = in_c(generated, [each for data in taken for each in data], compiler)
    if found is None:
        how = "No C compiler could build the code here, so its operations ran in NumPy. It" if to == "c" else how
        taken = _shortened(scenarios, generated, _OPERATIONS_IN_NUMPY)
        found = in_numpy(generated, [each for data in taken for each in data])
    expected = np.concatenate([generated.deployment.filter.estimates(data) for data in taken])
    total, sound = sum(len(each) for data in scenarios for each in data), np.isfinite(expected).all(axis=1)
    if not sound.any():
        return Comparison("The code was not compared.", "This design diverges at once on the study's own data.")
    samples = f"{sound.sum():,}" if sound.sum() == total else f"{sound.sum():,} of the {total:,}"
    ran = f"{how} ran in {'float' if generated.single else 'double'} on {samples} samples of the study's data."
    return _judged(generated, found[sound], expected[sound], ran)


def _started(recording: Recording, generated: GeneratedFilter) -> Recording | None:
    """From the sample at which generated code starts. The library would start earlier, since it looks ahead."""
    awaited = [row for rows in generated.code.awaited.values() for row in rows]
    measured = np.isfinite(recording.outputs[:, awaited])
    if not measured.any(axis=0).all():
        return None
    firsts = measured.argmax(axis=0)
    if not firsts.any():
        return recording
    part = recording.part(firsts.max(), len(recording), recording.track)
    outputs = part.outputs.copy()
    outputs[0, awaited] = recording.outputs[firsts, awaited]
    return replace(part, outputs=outputs)


def _shortened(scenarios: list[list[Recording]], generated: GeneratedFilter, budget: float) -> list[list[Recording]]:
    """The start of each recording, so that every place and every kind of data is seen."""
    code = generated.code
    operations = sum(code.tape.operations(each.computed(code.tape)) for each in code.routines)
    samples = min(_MOST_SAMPLES, budget / (operations + _OPERATIONS_AROUND_A_STEP)) / len(scenarios)
    shortened = []
    for data in scenarios:
        if sum(map(len, data)) > samples:
            data = data[:: int(np.ceil(len(data) * _LEAST_SAMPLES / max(samples, _LEAST_SAMPLES)))]
            data = [each.part(0, max(_LEAST_SAMPLES, int(samples / len(data))), each.track) for each in data]
        shortened.append(data)
    return shortened


@np.errstate(all="ignore")
def _judged(generated: GeneratedFilter, found: Array, expected: Array, ran: str) -> Comparison:
    names = generated.deployment.model.states
    (x, variances), (true_x, true_variances) = np.hsplit(found, 2), np.hsplit(expected, 2)
    scales, differences = _scales(generated, true_x, true_variances), np.abs(x - true_x)
    if (broken := ~np.isfinite(found).all(axis=1)).any():
        fault = f"it diverges after {broken.argmax():,} samples, and the library does not"
        return Comparison(f"{ran} It diverged.", _warning(generated, fault, true_x, scales))
    deviations, true_deviations = (np.sign(each) * np.sqrt(np.abs(each)) for each in (variances, true_variances))
    of_x, of_deviation = (_rms(each / scales) for each in (differences, deviations - true_deviations))
    worst = int(of_x.argmax())
    size = _rms(differences)[worst]
    summary = (
        f"{ran} It differs most from the library in {names[worst]}: by {size:.2g} (RMS), "
        f"or {of_x[worst]:.3g} standard deviations, and by {differences[:, worst].max():.2g} "
        "at most."
    )
    if of_x[worst] > _FAR_OFF:
        fault = f"{names[worst]} differs by {size:.3g} (RMS), or {of_x[worst]:.3g} standard deviations"
    elif of_deviation.max() > _FAR_OFF:
        fault = f"the standard deviation of {names[of_deviation.argmax()]} differs by {100 * of_deviation.max():.0f} %"
    else:
        return Comparison(summary)
    return Comparison(summary, _warning(generated, fault, true_x, scales))


def _rms(table: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(table**2, axis=0)))


def _scales(generated: GeneratedFilter, x: Array, variances: Array) -> Array:
    """The standard deviations, raised where one is so small that any rounding would look large beside it."""
    model, deviations = generated.deployment.model, np.sqrt(np.abs(variances))
    for parts in model.quaternions.values():
        rows = [model.states.index(name) for name in parts]
        deviations[:, rows] = deviations[:, rows].max(axis=1, keepdims=True)
    deviations = np.maximum(deviations, np.median(deviations, axis=0))
    if_certain = 1e-3 * np.abs(x).max(axis=0) + np.finfo(float).tiny
    return np.asarray(np.where(deviations > 0, deviations, if_certain))


def _warning(generated: GeneratedFilter, fault: str, x: Array, scales: Array) -> str:
    if not generated.single:
        return (
            f"The generated filter is far from the library: {fault}. This filter makes tiny differences of rounding "
            "grow. Check for a huge P0, a tiny R or a tight gate before you deploy it."
        )
    sizes = np.abs(x).max(axis=0)
    steps = np.spacing(sizes.astype(np.float32))
    coarseness = np.nan_to_num(steps / np.median(scales, axis=0), nan=np.inf)
    if coarseness[row := int(coarseness.argmax())] > _COARSE:
        name = generated.deployment.model.states[row]
        remedy = (
            f"{name} reaches {sizes[row]:.3g}, where floats are {steps[row]:.2g} apart. Subtract a nearby origin from "
            "it and from its measurements, or export with --precision double."
        )
    else:
        remedy = "Export with --precision double. A smaller P0 or a larger R may also make float enough."
    return f"In float, the filter is far from the library: {fault}. {remedy}"
