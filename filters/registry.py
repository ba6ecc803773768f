"""The built-in kinds of filter."""

from .kind import Kind
from .kinds.extrapolator import EXTRAPOLATOR
from .kinds.gain import GAIN
from .kinds.imm import IMM
from .kinds.kalman import EXTENDED, KALMAN
from .kinds.mixed import MIXED
from .kinds.pi_kalman import PI_KALMAN
from .kinds.sdre import SDRE
from .kinds.unknown_input import UNKNOWN_INPUT, UNKNOWN_INPUT_PI
from .kinds.unscented import UNSCENTED

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        KALMAN,
        EXTENDED,
        UNSCENTED,
        SDRE,
        MIXED,
        GAIN,
        PI_KALMAN,
        UNKNOWN_INPUT,
        UNKNOWN_INPUT_PI,
        EXTRAPOLATOR,
        IMM,
    )
}
