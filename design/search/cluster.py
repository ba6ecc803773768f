"""Evaluation on a dask.distributed cluster."""

import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...problems.blueprint import Blueprint
from ...problems.scenarios.threads import slices
from ...problems.tuning import Tuning
from .scoring import Fidelity, scored

_CONNECT_SECONDS = 10
_KEPT_TUNINGS = 4
_building = threading.Lock()
_tunings: dict[str, Tuning] = {}


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address; a client, or None, as it is."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('scheduler: Dask is not installed. Run: pip install "paretune[cluster]"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"scheduler: no answer from {scheduler} ({error}). Check the address.") from None
    with client:
        yield client


def _held(blueprint: Blueprint) -> Blueprint:
    return blueprint


def _on_worker(
    token: str, blueprint: Blueprint, X: Array, fidelity: Fidelity
) -> tuple[Array, Array, dict[str, dict[str, None]]]:
    with _building:
        if token not in _tunings:
            tuning = Tuning(blueprint, workers=1)
            # The first call builds the kernels, and CasADi's symbols are not for several threads at once.
            scored(tuning, X[:1], "full")
            _tunings[token] = tuning
            if len(_tunings) > _KEPT_TUNINGS:
                del _tunings[next(iter(_tunings))]
        tuning = _tunings[token]
    return *scored(tuning, X, fidelity), {name: dict(each.warnings) for name, each in tuning.scenarios.items()}


class OnCluster:
    def __init__(self, client: Any, tuning: Tuning) -> None:
        self._client, self._tuning, self._token = client, tuning, uuid.uuid4().hex
        # A task, not scattered data: the scheduler can then restore it when a worker is lost.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            self._blueprint = client.submit(_held, tuning.blueprint, key=f"study-{self._token}")

    def __call__(self, X: Array, fidelity: Fidelity) -> tuple[Array, Array]:
        threads = [address for address, count in sorted(self._client.nthreads().items()) for _ in range(count)]
        # Left to itself, the scheduler keeps every task on the one worker that has the study.
        places = [{"workers": [address], "allow_other_workers": True} for address in threads] or [{}]
        tasks = [
            self._client.submit(_on_worker, self._token, self._blueprint, X[part], fidelity, pure=False, **place)
            for part, place in zip(slices(len(X), len(places)), places, strict=False)
        ]
        F, G, noted = zip(*self._client.gather(tasks), strict=True)
        for each in noted:
            for name, found in each.items():
                self._tuning.scenarios[name].warnings |= found
        return np.vstack(F), np.vstack(G)
