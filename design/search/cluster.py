"""Evaluation on a dask.distributed cluster."""

import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from ...problems.blueprint import Blueprint
from ...problems.scenarios.threads import slices
from ...problems.tuning import Tuning
from .scoring import Fidelity, scored

_CONNECT_SECONDS, _WORKER_SECONDS, _LOOK_AGAIN_SECONDS = 10, 20, 2
_KEPT_TUNINGS = 4
_building = threading.Lock()
_tunings: dict[str, Tuning] = {}


@contextmanager
def connected(scheduler: Any, say: Callable[[str], None]) -> Iterator[Any]:
    """A client with workers for an address, a cluster or a client; None for None."""
    if scheduler is None:
        yield None
        return
    with _client(scheduler) as client:
        # An adaptive cluster starts its workers only when there is work.
        if not client.nthreads() and not getattr(client.cluster, "_adaptive", None):
            address = client.scheduler.address
            say(f"The Dask scheduler at {address} has no workers. Waiting up to {_WORKER_SECONDS} s for one…")
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"scheduler: {address} has no workers. Start one with `dask worker {address}`, then run again."
                ) from None
        yield client


def _client(scheduler: Any) -> AbstractContextManager[Any]:
    """A user's own client stays open afterwards."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('scheduler: Dask is not installed. Run: pip install "paretune[cluster]"') from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError(f"scheduler: the Dask client is {scheduler.status}. Give one that is connected.")
        return nullcontext(scheduler)
    if not isinstance(scheduler, str) and not hasattr(type(scheduler), "scheduler_address"):
        raise InputError(f"scheduler: expected a Dask Client, a cluster or an address; found {scheduler!r:.60}.")
    try:
        client: AbstractContextManager[Any] = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"scheduler: no answer from {scheduler} ({error}). Check the address.") from None
    return client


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
    def __init__(self, client: Any, tuning: Tuning, say: Callable[[str], None]) -> None:
        self._say = say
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
        self._wait_for(tasks)
        F, G, noted = zip(*self._client.gather(tasks), strict=True)
        for each in noted:
            for name, found in each.items():
                self._tuning.scenarios[name].warnings |= found
        return np.vstack(F), np.vstack(G)

    def _wait_for(self, tasks: list[Any]) -> None:
        """Lost workers may come back, so it waits without a limit, but says why."""
        from distributed import wait

        told = False
        while True:
            try:
                with self._client.as_current():
                    wait(tasks, timeout=_LOOK_AGAIN_SECONDS)
                return
            except TimeoutError:
                if not told and (told := not self._client.nthreads()):
                    self._say("The Dask cluster has no workers now. The search goes on when you start one.")
