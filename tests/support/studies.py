"""Small studies, and ways to run their filters, for tests to share."""

import copy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from paretune import InputError, Study
from paretune.design.examples import example_tables
from paretune.design.export.applying import apply
from paretune.design.export.deployment import Deployment
from paretune.design.runs.evaluating import design_of

ROOT = Path(__file__).resolve().parents[2]
PUBLIC = ROOT.parent / "shared"
needs_public_logs = pytest.mark.usefixtures("public_logs")
CLI = [sys.executable, "-m", "paretune"]
HOSTILE = '=1+1 </script><b>"it\'s" */ """ \\ ??/'


def merged(tables, **changes):
    """A copy in which tables are updated and everything else is replaced. None removes a key."""
    result = copy.deepcopy(dict(tables))
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(result.get(key), dict):
            result[key] = {name: each for name, each in (result[key] | value).items() if each is not None}
        else:
            result[key] = value
    return result


def example(name, **changes):
    return merged(example_tables(name), **changes)


def simulation(**keys):
    return [{"name": "runs", "kind": "simulation", "runs": 32, "steps": 200, **keys}]


STEADY = [{"name": "steady", "kind": "steady_state"}]


def cart(**changes):
    """A damped cart whose position and speed are both measured."""
    tables = {
        "constants": {"drag": 0.5, "level": 0.04},
        "parameters": {"q": {"low": 1e-5, "high": 10, "scale": "log", "baseline": 0.01}},
        "model": {
            "states": ["p", "v"],
            "inputs": ["push"],
            "outputs": ["yp", "yv"],
            "dt": 0.1,
            "A": [[0.98, "dt"], [0, "1 - drag*dt"]],
            "B": [0, "dt"],
            "C": [[1, 0], [0, 1]],
        },
        "noise": {"Q": 0.01, "R": ["level", 0.09]},
        "filter": {"kind": "kalman", "Q": "q"},
        "scenarios": simulation(),
        "search": {"objectives": ["rmse", "roughness"], "population": 12, "generations": 4},
        "analyses": {"noise_draws": 0},
    }
    return merged(tables, **changes)


def aiming_at(*objectives):
    return {"objectives": list(objectives)}


def recorded(frame, **keys):
    """A scenario over a frame whose columns have the model's names."""
    log = {"file": frame, **({"time": "time"} if "time" in frame else {})}
    return [{"name": "log", "kind": "log", "logs": [log], **keys}]


def cart_log(samples=80, *, gaps=0.0, stamped=False, seed=0):
    random = np.random.default_rng(seed)
    table = np.cumsum(0.1 * random.standard_normal((samples, 2)), axis=0) + 0.2 * random.standard_normal((samples, 2))
    table[1:][random.random((samples - 1, 2)) < gaps] = np.nan
    frame = pd.DataFrame(table, columns=["yp", "yv"]).assign(push=np.sin(np.arange(samples) / 5))
    return frame.assign(time=np.cumsum(random.integers(50, 150, samples)) / 1000) if stamped else frame


def deployment(study, values=None):
    return Deployment(study._definition, *design_of(study._definition, values or {}, None))


def filtered(study, frame, values=None):
    """What `apply` gives, without a search."""
    return apply(deployment(study, values), [frame], None)[0]


def figures(tables, values=None, **code):
    """Every metric of the first scenario."""
    return next(iter(Study(tables, **code).evaluate(values).scenarios.values()))


def refusal(tables, **code):
    with pytest.raises(InputError) as caught:
        Study(tables, **code).check()
    return str(caught.value)


def cli(*arguments, cwd=None):
    return subprocess.run([*CLI, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=300)
