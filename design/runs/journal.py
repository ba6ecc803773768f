"""The checkpoint: every evaluation in order, one JSON line each.

A search is deterministic, so answering its questions from the journal brings any algorithm back to the very
state in which it was stopped. No algorithm has to be saved.
"""

import hashlib
import json
from pathlib import Path

import numpy as np

from ...filters.arrays import Array
from ..search.scoring import Fidelity, Scorer
from .writing import writing


class Journal:
    def __init__(self, path: Path) -> None:
        with writing(path):
            path.touch()
            self._file, self._reader = path.open("r+b", buffering=0), path.open("rb")
        self._path, self._replaying = path, True
        self.departed = False
        """The search asked for other designs than the journal has, as after an upgrade of a library."""

    def close(self) -> None:
        self._file.close()
        self._reader.close()

    def around(self, scorer: Scorer) -> Scorer:
        def journalled(X: Array, fidelity: Fidelity) -> tuple[Array, Array]:
            designs = hashlib.sha256(np.ascontiguousarray(X).tobytes() + fidelity.encode()).hexdigest()[:16]
            if self._replaying and (answer := self._replayed(designs)):
                return answer
            F, G = scorer(X, fidelity)
            line = json.dumps({"designs": designs, "F": F.tolist(), "G": G.tolist()}).encode() + b"\n"
            with writing(self._path):
                while line:
                    line = line[self._file.write(line) :]
            return F, G

        return journalled

    def _replayed(self, designs: str) -> tuple[Array, Array] | None:
        position, line = self._reader.tell(), self._reader.readline()
        try:
            entry = json.loads(line)
            if entry["designs"] == designs and line.endswith(b"\n"):
                return np.array(entry["F"], dtype=float), np.array(entry["G"], dtype=float)
            self.departed = entry["designs"] != designs
        except (ValueError, KeyError, TypeError):
            pass  # the end, or a line that a kill cut short
        self._replaying = False
        self._file.truncate(position)
        self._file.seek(position)
        return None
