"""Whole maximum-likelihood fits beside statsmodels', from the same start and on the same single core.

paretune's time is a whole `Study(...).run()` with nothing compiled beforehand: reading, compiling, checks, the
search and the parameters' intervals. statsmodels' is building the model and `fit()`, with its standard errors.
"""

import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from measuring import heading, on_one_core, row, same_numbers, timed
from statsmodels.datasets import macrodata, nile
from statsmodels.tsa.api import UnobservedComponents
from statsmodels.tsa.statespace.mlemodel import MLEModel

from paretune import Study
from paretune.problems.compiler.host import compiled

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
from linear_models import random_study
from trend_and_cycle import trend_and_cycle


class FreeCovariances(MLEModel):
    """Q and R by their Cholesky factors, whole or diagonal."""

    def __init__(self, tables: dict[str, Any]) -> None:
        A, C, noise = tables["model"]["A"], tables["model"]["C"], tables["filter"]
        super().__init__(tables["scenarios"][0]["logs"][0]["file"].to_numpy(), k_states=len(A))
        self["transition"], self["design"], self["selection"] = A, C, np.eye(len(A))
        self.ssm.initialize_known(np.zeros(len(A)), np.eye(len(A)))
        indices = np.tril_indices if noise["Q"]["tune"] == "full" else np.diag_indices
        self._roots = [np.diag(np.sqrt(noise[name]["baseline"])) for name in "QR"]
        self._entries = [indices(len(root)) for root in self._roots]

    @property
    def start_params(self) -> Any:
        return np.concatenate([root[entries] for root, entries in zip(self._roots, self._entries, strict=True)])

    def update(self, params: Any, **keys: Any) -> None:
        parts = np.split(super().update(params, **keys), [len(self._entries[0][0])])
        for name, start, entries, part in zip(("state_cov", "obs_cov"), self._roots, self._entries, parts, strict=True):
            root = np.zeros(start.shape, part.dtype)
            root[entries] = part
            self[name] = root @ root.T


def with_free_covariances(*model: Any) -> tuple[dict[str, Any], Any]:
    tables = random_study(*model)[1] | {"search": {"objectives": ["nll"]}}
    tables["filter"]["P0"] = 1
    peer, ours = FreeCovariances(tables), Study(tables).evaluate().scenarios["log"]["nll"]
    same_numbers(ours, -peer.loglike(peer.start_params), "statsmodels", 1e-6)
    return tables, lambda: FreeCovariances(tables)


def local_level() -> tuple[dict[str, Any], Any]:
    flow = nile.load_pandas().data[["volume"]]
    variance = {"tune": "diagonal", "baseline": [flow["volume"].var()]}
    tables = {
        "model": {"states": ["level"], "outputs": ["volume"], "A": [[1]], "C": [[1]]},
        "filter": {"kind": "kalman", "Q": variance, "R": variance, "P0": 1e6},
        "scenarios": [{"name": "log", "kind": "log", "skip": 1, "logs": [{"file": flow}]}],
        "search": {"objectives": ["nll"]},
    }
    return tables, lambda: UnobservedComponents(flow, "local level")


def cycle_of_gdp() -> tuple[dict[str, Any], Any]:
    gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"].to_numpy())
    cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True, "cycle_period_bounds": (6, 48)}
    return trend_and_cycle(gdp), lambda: UnobservedComponents(gdp, "local linear trend", **cycle)


def main() -> None:
    on_one_core()
    os.environ["PARETUNE_CACHE"] = "off"
    warnings.simplefilter("ignore")
    fits = {
        "the Nile's level": local_level(),
        "trend and cycle of GDP": cycle_of_gdp(),
        "4 states, full Q and R": with_free_covariances(1, 4, 2, "full", 2000),
        "12 states, diagonal Q and R": with_free_covariances(2, 12, 6, "diagonal", 2000),
        "6 states, full Q and R": with_free_covariances(3, 6, 3, "full", 2000),
    }
    # Both libraries import more on their first fit.
    Study(fits["the Nile's level"][0]).run(quiet=True, workers=1)
    fits["the Nile's level"][1]().fit(disp=False)
    heading("Whole fits", "model", "parameters", "paretune, s", "statsmodels, s", "faster by", "nll", "its nll")
    for name, (tables, peer) in fits.items():
        compiled.cache_clear()
        ours, run = timed(lambda tables=tables: Study(tables).run(quiet=True, workers=1))
        theirs, fit = timed(lambda peer=peer: peer().fit(maxiter=1000, disp=False))
        row(name, len(run.parameters), ours, theirs, theirs / ours, f"{run.front['nll'].min():.2f}", f"{-fit.llf:.2f}")


if __name__ == "__main__":
    main()
