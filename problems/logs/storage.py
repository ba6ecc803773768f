"""Recordings as bytes, for run folders. One archive holds those of one split, end to end."""

import hashlib
import io
import json
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from .recording import Recording, Split

FORMAT = 2
_TABLES = ("outputs", "inputs", "truth")
_TYPES = dict.fromkeys(_TABLES, "<f8") | {"nanoseconds": "<i8", "scored": "|b1"}


def by_split(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """A scenario's recordings, in the parts that get an archive each."""
    return [list(part) for _, part in groupby(recordings, lambda each: each.split)]


def to_bytes(recordings: Sequence[Recording]) -> bytes:
    """An npz archive without pickles."""
    described = [
        {
            "dated": each.dated,
            "summary": each.summary,
            "warnings": each.warnings,
            "increments": each.increments,
            **_identity(each),
        }
        for each in recordings
    ]
    about, buffer = json.dumps({"format": FORMAT, "recordings": described}).encode(), io.BytesIO()
    np.savez(buffer, about=np.array(about), **_numbers(recordings))  # type: ignore[arg-type]
    return buffer.getvalue()


def from_bytes(data: bytes, name: str, position: int = 0) -> list[Recording]:
    """What `to_bytes` stored in the file `name`, which is at this `position` among its scenario's archives."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        about = json.loads(arrays.pop("about").item())
        if about["format"] > FORMAT:
            raise InputError(
                f"{name}: stored in format {about['format']}, but this paretune reads format {FORMAT}. "
                "Upgrade paretune, or run the study again."
            )
        described = about["recordings"] if about["format"] > 1 else [about]
        return _recordings(arrays, described, "validation" if position else "search")
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have errors of their own
        raise InputError(f"{name}: not a stored log, or damaged. Run the study again.") from error


def digest(recordings: Sequence[Recording]) -> str:
    """A hash of the numbers and the names, so saving a log in another way does not change it."""
    hashed = hashlib.sha256()
    for name, array in _numbers(recordings).items():
        # NaN has many bit patterns, and zero has two.
        plain = np.where(np.isnan(array), np.nan, array + 0.0) if name in _TABLES else array
        hashed.update(f"{name}{array.shape}".encode())
        hashed.update(plain.astype(_TYPES[name], copy=False).tobytes())
    for identity in filter(None, map(_identity, recordings)):
        hashed.update(json.dumps(identity).encode())
    return hashed.hexdigest()


def _identity(recording: Recording) -> dict[str, Any]:
    """Nothing for a log without a name. It is known by its position, and has the digest that it had in format 1."""
    if not recording.name:
        return {}
    return {"origin": recording.origin, "track": recording.track, "split": recording.split, "samples": len(recording)}


def _numbers(recordings: Sequence[Recording]) -> dict[str, Array]:
    present = [name for name in _TYPES if getattr(recordings[0], name) is not None]
    return {name: np.concatenate([getattr(each, name) for each in recordings]) for name in present}


def _recordings(arrays: dict[str, Array], described: list[dict[str, Any]], split: Split) -> list[Recording]:
    edges = np.cumsum([0, *(each.get("samples", len(arrays["outputs"])) for each in described)])
    for name, array in arrays.items():
        if (array.ndim, array.dtype.str, len(array)) != (2 if name in _TABLES else 1, _TYPES[name], edges[-1]):
            raise ValueError(f"{name} has the wrong shape or type")
    return [
        Recording(
            outputs=arrays["outputs"][first:last],
            inputs=arrays["inputs"][first:last],
            truth=arrays["truth"][first:last],
            nanoseconds=arrays["nanoseconds"][first:last] if "nanoseconds" in arrays else None,
            dated=bool(about["dated"]),
            summary=tuple(about["summary"]),
            warnings=tuple(about["warnings"]),
            scored=arrays["scored"][first:last] if "scored" in arrays else None,
            increments=bool(about.get("increments")),
            origin=about.get("origin", ""),
            track=about.get("track", ""),
            split=about.get("split", split),
        )
        for about, (first, last) in zip(described, pairwise(edges), strict=True)
    ]
