"""The run folder: who may write to it, and what it holds of the study."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock, Timeout

from ...filters.errors import ErrorCollector, InputError
from ...problems.blueprint import Extensions
from ...problems.logs import storage
from ..studies.definition import Definition
from ..studies.files import study_tables, study_text
from ..studies.validation import checked_study
from .records import Manifest
from .writing import PARTIAL, write_files, writing


class Folder:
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

    def analysis(self, name: str) -> Path:
        return self.path / "analyses" / f"{name}.csv"

    def _log(self, digest: str) -> Path:
        if not digest.isalnum():
            raise InputError(f"{self.manifest}: it is damaged. Run the study again, with --force.")
        return self.path / "logs" / f"{digest[:16]}.npz"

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
        return Manifest.read(self.manifest)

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
            for leftover in self.path.glob(f".*{PARTIAL}"):
                leftover.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    def refuse_foreign(self) -> None:
        with writing(self.path):
            if self.path.exists() and not self.is_run:
                if not self.path.is_dir():
                    raise InputError(f"{self.path}: this is a file. Name a folder for the run.")
                if any(each != self._lock and each.suffix != PARTIAL for each in self.path.iterdir()):
                    raise InputError(
                        f"{self.path}: this folder has other files and is not a run, so it is never written to. "
                        "Name a new or empty folder."
                    )

    def begin(self, definition: Definition, manifest: Manifest) -> None:
        """Removes what an earlier run wrote, and nothing else."""
        with writing(self.path):
            stale = [*self.path.glob("analyses/*.csv"), *self.path.glob("logs/*.npz")]
            for path in (self.checkpoint, self.results, self.design, self.front, self.report, *stale):
                path.unlink(missing_ok=True)
        write_files({self.manifest: manifest.text()})
        parts = [part for recordings in definition.logs.values() for part in storage.by_split(recordings)]
        stored = {self._log(storage.digest(part)): storage.to_bytes(part) for part in parts}
        write_files({**stored, self.study: definition.text})

    def refuse_changes(self, definition: Definition, manifest: Manifest) -> None:
        earlier = self.read_manifest()
        before = study_tables(study_text(self.study), str(self.study))
        now = study_tables(definition.text, definition.name)
        changed = [f"the study's {key}" for key in {**before, **now} if before.get(key) != now.get(key)]
        changed += [
            f"the log of {name}" for name, digests in manifest.logs.items() if earlier.logs.get(name) != digests
        ]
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
        return Definition(spec, text, manifest.study, logs, extensions, manifest.seed, workers)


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
        extensions=extension_names(definition.extensions),
    )
