"""A run from start to end."""

from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ...filters.errors import InputError
from ..search.cluster import connected
from ..search.evolution import check_algorithm
from ..search.progress import Messages
from ..studies.definition import Definition
from .decision import decide
from .folder import Folder, manifest_of
from .front_results import results_of
from .fronts import FrontFinder, diagnosis, provenance
from .journal import Journal
from .records import Manifest, Results
from .run_result import RunResult
from .saving import write_choice, write_front


def run_study(
    definition: Definition,
    out: str | Path | None,
    messages: Messages,
    *,
    seed: int | None = None,
    resume: bool = False,
    force: bool = False,
    algorithm: Any = None,
    scheduler: Any = None,
) -> RunResult:
    """After Ctrl-C the result is saved as usual, and its results are not `complete`."""
    if resume and (force or out is None):
        raise InputError("resume: it continues the run in a folder. Name that folder, and leave out force.")
    if algorithm is not None:
        check_algorithm(algorithm, len(definition.spec.search.objectives))
    folder = None if out is None else Folder(out)
    if folder:
        folder.refuse_foreign()
        if resume and seed is None and folder.is_run:
            seed = folder.read_manifest().seed
    definition = definition.using(seed=seed)
    manifest = manifest_of(definition, algorithm)
    with ExitStack() as stack:
        # The matrices are small, so BLAS threads would only take cores from ours.
        stack.enter_context(threadpool_limits(1))
        client = stack.enter_context(connected(scheduler, messages.say))
        warnings, journal = diagnosis(definition), None
        if folder:
            stack.enter_context(folder.locked())
            if _claim(folder, definition, manifest, resume=resume, force=force):
                messages.say(f"{folder.path} is finished already.")
                return RunResult.open(folder.path, definition.extensions, definition.workers)
            journal = stack.enter_context(closing(Journal(folder.checkpoint)))
        for warning in warnings:
            messages.warn(warning)
        finder = FrontFinder(definition, messages, algorithm, client, journal.around if journal else None)
        fronts = finder.fronts()
        if journal and journal.departed:
            messages.warn("The checkpoint came from other library versions, so part of the search was repeated.")
        about = provenance(definition, manifest.algorithm)
        summed_up = partial(results_of, definition, fronts, warnings + finder.warnings, about)
        try:
            result = _decided(definition, summed_up(complete=not finder.interrupted), folder)
        except KeyboardInterrupt:
            if finder.interrupted:
                raise
            result = _decided(definition, summed_up(complete=False), folder)
        if folder:
            write_front(result, folder)
            for warning in write_choice(result, folder):
                messages.warn(warning)
            folder.update_manifest(state="finished" if result.results.complete else "interrupted")
    if folder and result.results.complete:
        folder.checkpoint.unlink(missing_ok=True)
    for warning in result.warnings:
        if warning not in warnings:
            messages.warn(warning)
    return result


def _decided(definition: Definition, results: Results, folder: Folder | None) -> RunResult:
    return RunResult(definition, results, decide(definition, results, definition.spec.select), folder)


def _claim(folder: Folder, definition: Definition, manifest: Manifest, *, resume: bool, force: bool) -> bool:
    """Whether the folder holds this very run, finished."""
    if resume and folder.is_run and folder.study.exists():
        folder.refuse_changes(definition, manifest)
        if folder.read_manifest().state == "finished" and folder.results.exists():
            return True
        if folder.checkpoint.exists():
            return False
    elif folder.is_run and not (force or resume):
        raise InputError(
            f"{folder.path}: it holds a run already. Pass --resume to finish it, or --force to replace it."
        )
    folder.begin(definition, manifest)
    return False
