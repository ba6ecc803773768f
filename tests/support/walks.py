"""A random walk measured in noise, for which much is known in closed form."""

import numpy as np
import pandas as pd
from studies import merged, recorded

Q, R = 0.1, 0.4


def walk_log(samples=600, seed=0, q=Q, r=R):
    random = np.random.default_rng(seed)
    x = np.cumsum(np.sqrt(q) * random.standard_normal(samples))
    return pd.DataFrame({"y": x + np.sqrt(r) * random.standard_normal(samples), "true": x})


def on_log_scale(low=1e-4, high=100, baseline=1):
    return {"low": low, "high": high, "scale": "log", "baseline": baseline}


def walk(frame, *, truth=False, holdout=0.3, **changes):
    scenarios = recorded(frame, skip=10, **({"holdout": holdout} if holdout else {}))
    scenarios[0]["logs"][0] |= {"outputs": {"y": "y"}} | ({"truth": {"x": "true"}} if truth else {})
    tables = {
        "parameters": {"q": on_log_scale(), "r": on_log_scale()},
        "model": {"states": ["x"], "outputs": ["y"], "A": 1, "C": 1},
        "filter": {"kind": "kalman", "Q": "q", "R": "r"},
        "scenarios": scenarios,
        "search": {"objectives": ["nll"], "population": 12, "generations": 4},
    }
    return merged(tables, **changes)


def expected_nll(q, r):
    """Of one sample, once the filter that believes q and r has settled."""
    predicted = (q + np.sqrt(q**2 + 4 * q * r)) / 2
    gain = predicted / (predicted + r)
    variance = (Q + gain**2 * R) / (1 - (1 - gain) ** 2) + R
    return (np.log(2 * np.pi * (predicted + r)) + variance / (predicted + r)) / 2
