"""A local linear trend with a damped cycle, whose likelihood has several valleys."""

import pandas as pd


def trend_and_cycle(series):
    def variance(baseline):
        return {"low": 1e-8, "high": 100, "scale": "log", "baseline": baseline}

    cos, sin = "damping*cos(2*pi/period)", "damping*sin(2*pi/period)"
    return {
        "parameters": {name: variance(1) for name in ("r", "q_level", "q_cycle")}
        | {
            "q_slope": variance(0.1),
            "damping": {"low": 0, "high": 0.999, "baseline": 0.8},
            "period": {"low": 6, "high": 48, "baseline": 20},
        },
        "model": {
            "states": ["level", "slope", "cycle", "partner"],
            "outputs": ["y"],
            "A": [[1, 1, 0, 0], [0, 1, 0, 0], [0, 0, cos, sin], [0, 0, f"-{sin}", cos]],
            "C": [1, 0, 1, 0],
        },
        "filter": {"kind": "kalman", "Q": ["q_level", "q_slope", "q_cycle", "q_cycle"], "R": "r", "P0": 1e6},
        "scenarios": [{"name": "log", "kind": "log", "skip": 4, "logs": [{"file": pd.DataFrame({"y": series})}]}],
        "search": {"objectives": ["nll"]},
    }
