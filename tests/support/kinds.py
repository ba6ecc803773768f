"""A study for every kind of filter, on one model. The suites that hold for all kinds run over these."""

from studies import cart, merged

_DISTURBANCE = {"E": [1, 0], "Qs": 1e-4, "Ps0": 0.1}
KEYS = {
    "kalman": {},
    "extended": {},
    "unscented": {"alpha": 0.7, "kappa": 1},
    "sdre": {},
    "mixed": {"theta": 0.5},
    "gain": {"K": [[0.4, 0.05], [0.02, 0.25]]},
    "pi_kalman": _DISTURBANCE,
    "unknown_input": {},
    "unknown_input_pi": _DISTURBANCE,
    "extrapolator": {},
    "imm": {"modes": {"calm": {}, "loud": {"constants": {"q": "1.05*q"}}}, "dwell": [2, 0.5]},
}


def of_kind(kind, **changes):
    model = {"inputs": ["push", "gust"], "hidden": ["gust"], "B": [[0, 0], ["dt", "dt"]]}
    return merged(cart(model=model, filter={"kind": kind, **KEYS[kind]}), **changes)
