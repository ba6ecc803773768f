"""The run folder: who may write to it, and what it holds of the study."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock, Timeout

from ...filters.errors import ErrorCollector, InputError
from ...problems.blueprint import Extensions
from ...problems.logs import storage
from ..studies.definition import Definition
from ..studies.files import study_tables, study_text
from ..studies.lookup_tables import curves_of, with_curves
from ..studies.validation import checked_study
from .records import FORMAT, Decision, Manifest
from .writing import unfinished_writes, write_files, writing

_OF_THE_CHOICE_IN_FORMAT_1 = ("white_noise", "true_color", "stability", "error_bound", "divergence_map")


class Folder:
    """Users may keep files of their own anywhere in it, so only what run.json records is replaced or removed."""

    def __init__(self, path: str | Path) -> None:
        self.path = path = Path(path)
        self.manifest, self.study, self.checkpoint = (
            path / "run.json",
            path / "study.toml",
            path / "checkpoint.jsonl",
        )
        self.results, self.design = path / "results.json", path / "design.json"
        self.front, self.report = path / "front.csv", path / "report.html"
        self._lock = path / ".lock"
        self._fixed = (self.checkpoint, self.results, self.design, self.front, self.report, self.study, self.manifest)

    def _analysis(self, name: str) -> Path:
        return self.path / "analyses" / f"{self._plain(name)}.csv"

    def _log(self, digest: str) -> Path:
        return self.path / "logs" / f"{self._plain(digest)[:16]}.npz"

    def _plain(self, name: str) -> str:
        if not name.replace("_", "").isalnum():
            raise InputError(f"{self.manifest}: it is damaged. Run the study again, with --force.")
        return name

    def own_files(self) -> list[Path]:
        """Those that a run has written here, or may write."""
        with suppress(InputError):
            manifest = self.read_manifest()
            logs = (self._log(digest) for digests in manifest.logs.values() for digest in digests)
            return [*self._fixed, *map(self._analysis, manifest.analyses), *logs]
        return list(self._fixed)

    @property
    def is_run(self) -> bool:
        """Other programs write a run.json too."""
        try:
            with self.manifest.open("rb") as file:
                return b'"paretune":' in file.read(4096)
        except OSError:
            return False

    def read_manifest(self) -> Manifest:
        if not self.is_run:
            raise InputError(f"{self.path}: this is not a run folder. Name one that `paretune run --out` has written.")
        manifest = Manifest.read(self.manifest)
        if manifest.format == 1:
            return manifest.model_copy(update={"format": FORMAT, "analyses": self._analyses_of_format_1()})
        return manifest

    def _analyses_of_format_1(self) -> list[str]:
        """It kept no list, but its tables can have only these names."""
        names = list(_OF_THE_CHOICE_IN_FORMAT_1)
        with suppress(OSError, ValueError, KeyError, TypeError):
            names += [each["name"] for each in json.loads(self.results.read_bytes())["analyses"]]
        return names

    def holds(self, decision: Decision) -> bool:
        """Whether this very decision is saved, with its report and tables."""
        manifest = self.read_manifest()
        files = [self.design, self.report, *map(self._analysis, manifest.analyses)]
        if manifest.state == "running" or not all(each.is_file() for each in files):
            return False
        return self.design.read_bytes() == decision.text().encode(errors="replace")

    def update_manifest(self, **changes: object) -> None:
        if (changed := self.read_manifest().model_copy(update=changes)) != Manifest.read(self.manifest):
            write_files({self.manifest: changed.text()})

    def write_with_analyses(self, files: Mapping[Path, str], tables: Mapping[str, str]) -> list[Path]:
        """The tables, by name, replace the earlier ones. Returns the users' files that stand in the way of some."""
        earlier = self.read_manifest().analyses
        taken = [name for name in tables if name not in earlier and os.path.lexists(self._analysis(name))]
        written = [name for name in tables if name not in taken]
        # They are recorded first, so that a kill cannot leave a table that seems to be a user's.
        self.update_manifest(analyses=list(dict.fromkeys([*earlier, *written])))
        write_files({**{self._analysis(name): tables[name] for name in written}, **files})
        with writing(self.path):
            for name in set(earlier) - set(written):
                self._analysis(name).unlink(missing_ok=True)
        self.update_manifest(analyses=written)
        return list(map(self._analysis, taken))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system releases the lock when a process dies, so a killed run leaves none behind."""
        lock = FileLock(self._lock, timeout=0)
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except Timeout:
                raise InputError(f"{self.path}: another run is using this folder. Wait, or choose another.") from None
        try:
            for leftover in unfinished_writes(self.own_files()):
                leftover.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    def refuse_foreign(self) -> None:
        with writing(self.path):
            if self.path.exists() and not self.is_run:
                if not self.path.is_dir():
                    raise InputError(f"{self.path}: this is a file. Name a folder for the run.")
                if set(self.path.iterdir()) - {self._lock, *unfinished_writes([self.manifest])}:
                    raise InputError(
                        f"{self.path}: this folder has other files and is not a run, so it is never written to. "
                        "Name a new or empty folder."
                    )

    def begin(self, definition: Definition, manifest: Manifest) -> None:
        """Removes what an earlier run wrote, and nothing else."""
        with writing(self.path):
            for path in self.own_files():
                if path not in (self.manifest, self.study):
                    path.unlink(missing_ok=True)
        inputs = [self._seen_from_here(each) for each in definition.inputs]
        write_files({self.manifest: manifest.model_copy(update={"inputs": inputs}).text()})
        parts = [part for recordings in definition.logs.values() for part in storage.by_split(recordings)]
        stored = {self._log(storage.digest(part)): storage.to_bytes(part) for part in parts}
        write_files({**stored, self.study: definition.text})

    def _seen_from_here(self, path: Path) -> str:
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(path.resolve(), self.path.resolve())).as_posix()
        return str(path)

    def refuse_changes(self, definition: Definition, manifest: Manifest) -> None:
        earlier = self.read_manifest()
        before = study_tables(study_text(self.study), str(self.study))
        now = study_tables(definition.text, definition.name)
        changed = [f"the study's {key}" for key in {**before, **now} if before.get(key) != now.get(key)]
        changed += [
            f"the log of {name}" for name, digests in manifest.logs.items() if earlier.logs.get(name) != digests
        ]
        changed += [f"the table {name}" for name, curve in manifest.tables.items() if earlier.tables.get(name) != curve]
        changed += [f"the {key}" for key in ("seed", "algorithm") if getattr(earlier, key) != getattr(manifest, key)]
        if changed:
            raise InputError(
                f"{self.path}: it cannot be resumed, because {' and '.join(changed)} changed since it began. "
                "Undo that, or start afresh with --force."
            )

    def read_definition(self, extensions: Extensions, workers: int | None) -> Definition:
        manifest, text, errors = self.read_manifest(), study_text(self.study), ErrorCollector()
        with errors.gathering():
            spec, _ = checked_study(study_tables(text, "TOML"), errors)
        if errors.found:
            raise InputError(*(f"{self.study}: {problem}" for problem in errors.found))
        logs = {}
        for name, digests in manifest.logs.items():
            logs[name] = [
                recording
                for position, path in enumerate(map(self._log, digests))
                for recording in storage.from_bytes(path.read_bytes() if path.is_file() else b"", str(path), position)
            ]
        spec = with_curves(spec, manifest.tables)
        # A run that was moved, or is of format 1, does not say where its logs are. So the current folder is tried too.
        named = (Path(log.file) for each in spec.scenarios for log in (*each.logs, *each.validation_logs))
        inputs = [*(self.path / each for each in manifest.inputs), *named]
        return Definition(spec, text, manifest.study, logs, extensions, manifest.seed, workers, inputs)


def extension_names(extensions: Extensions) -> list[str]:
    return [
        *(each.name for each in extensions.filters),
        *(each.name for each in extensions.metrics),
        *extensions.black_boxes,
    ]


def manifest_of(definition: Definition, algorithm: object) -> Manifest:
    return Manifest(
        paretune=version("paretune"),
        state="running",
        study=Path(definition.name).stem,
        seed=definition.seed,
        algorithm="NSGA-II" if algorithm is None else type(algorithm).__name__,
        logs={name: [*map(storage.digest, storage.by_split(logs))] for name, logs in definition.logs.items()},
        tables=curves_of(definition.spec),
        extensions=extension_names(definition.extensions),
    )
