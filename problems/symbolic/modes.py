"""The modes of a multiple model filter: one model, read again with each mode's own noise and constants."""

from ...filters.errors import InputError
from ..spec.filters import NamedFilter, Settings
from ..spec.names import check_known
from .context import Context
from .dynamics import Dynamics


def read_modes(named: NamedFilter, context: Context) -> dict[str, Dynamics]:
    """Empty for a kind without modes."""
    if not named.kind.has_modes:
        return {}
    if "modes" not in named.settings.entries:
        raise InputError(
            f"{named.settings.table}.modes: missing. The {named.kind.name} filter needs two or more, such as "
            "modes = { cruise = { Qc = 0.1 }, turn = { Qc = 10 } }."
        )
    (specs, key), modes = named.settings.entries["modes"], {}
    for name, spec in specs.items():
        place = f"{key}.{name}.constants"
        check_known(spec.constants, context.values, "constant or parameter", place, context.errors)
        values = {each: context.fixed.number(text, f"{place}.{each}") for each, text in spec.constants.items()}
        settings = Settings.of(spec, f"{key}.{name}").over(named.settings)
        modes[name] = Dynamics(context.with_values(values) if values else context, settings)
    if len({(each.colors.sensor is None, each.colors.process is None) for each in modes.values()}) > 1:
        context.errors.add(f"{key}: the noise is coloured in some modes and white in others. Colour it in all or none.")
    return modes
