"""The keys that a kind of filter declares for itself."""

from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.errors import InputError, suggestion
from ...filters.kind import Key
from ..parameters import Parameter
from ..spec.filters import Entry, NamedFilter
from ..spec.names import check_distinct, check_known
from ..spec.values import checked_covariance, checked_matrix
from .conditions import POSITIVE, PROBABILITIES
from .context import Context
from .parameter_symbols import ParameterSymbols

_RULES = {"positive": POSITIVE, "probabilities": PROBABILITIES}


def read_options(named: NamedFilter, context: Context, all_states: int, modes: int) -> dict[str, Any]:
    model = context.model
    sizes = {name: len(getattr(model, name)) for name in ("states", "inputs", "outputs")}
    sizes |= {"all states": all_states, **({"modes": modes} if modes else {})}
    options: dict[str, Any] = {}
    for name, key in named.kind.keys.items():
        entry = named.settings.entries.get(name, Entry(key.default, f"{named.settings.table}.{name}"))
        options[name] = None
        with context.errors.gathering():
            if entry.value is None and key.required:
                raise InputError(f"{entry.key}: missing. The {named.kind.name} filter needs it: {key.doc}")
            if entry.value is not None or key.type == "states":
                options[name] = value = _option(key, entry, context, sizes)
                if rule := _RULES.get(key.values):
                    context.require(value.T if key.type == "vector" else value, rule, entry.key)
    return options


def _option(key: Key, entry: Entry, context: Context, sizes: dict[str, int]) -> Any:
    if key.type == "choice":
        if entry.value not in key.choices:
            hint = suggestion(str(entry.value), key.choices)
            raise InputError(f"{entry.key}: {entry.value!r:.60} is not a choice. {hint}")
        return entry.value
    if key.type == "states":
        return _selection(entry, context)
    try:
        value = (checked_covariance if key.type == "covariance" else checked_matrix)(entry.value)
    except ValueError as error:
        raise InputError(f"{entry.key}: {' '.join(str(error).split()):.300}.") from None
    reader = {
        (False, False): context.at_sample,
        (False, True): context.over_interval,
        (True, False): context.of_state_at_sample,
        (True, True): context.of_state_over_interval,
    }[key.of_state, key.over_interval]
    rows, columns = key.shape
    if key.type == "number":
        return reader.number(value, entry.key)
    size = sizes.setdefault(rows, len(value) if isinstance(value, list) else 1)
    if key.type == "vector":
        return reader.vector(value, entry.key, size, rows.removesuffix("s"), broadcast=True)
    if key.type == "covariance":
        labels = getattr(context.model, rows, None) or [str(i + 1) for i in range(size)]
        return context.covariance(reader, Entry(value, entry.key), labels, rows.removesuffix("s"))
    matrix = reader.matrix(value, entry.key, size, sizes.get(columns), f"{rows} × {columns}")
    sizes[columns] = matrix.size2()
    return matrix


def _selection(entry: Entry, context: Context) -> SX:
    states = context.model.states
    names = states if entry.value is None else entry.value
    if not names or not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{entry.key}: expected a list of the names of states.")
    check_known(names, states, "state", entry.key, context.errors)
    check_distinct(names, entry.key, context.errors)
    return ca.sparsify(SX(np.array([[float(name == state) for state in states] for name in names])))


def free_matrix(
    name: str, family: Array, room: Array, rows: list[str], columns: list[str], tunables: ParameterSymbols, key: str
) -> SX:
    """A parameter for each entry, with room around the good values in `family`."""
    if not len(family):
        raise InputError(
            f"{key}: the model has no steady-state Kalman gain to start the search from. Give {name}, "
            "with a parameter for each entry that is to be tuned."
        )
    low, high = family.min(axis=0) - room, family.max(axis=0) + room
    matrix = SX.zeros(*room.shape)
    for i, j in np.ndindex(room.shape):
        label = f"{name}_{rows[i].replace(' ', '_')}_{columns[j]}"
        bounds = float(low[i, j]), float(high[i, j])
        matrix[i, j] = tunables.add(Parameter(label, *bounds, False, float(family[0, i, j])), key)
        tunables.starts.setdefault(label, family[:, i, j])
    return matrix
