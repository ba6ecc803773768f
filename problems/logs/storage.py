"""A record as bytes, for run folders and remote workers."""

import hashlib
import io
import json

import numpy as np

from ...filters.arrays import Array
from ...filters.errors import InputError
from .recording import Recording

FORMAT = 1
_TABLES = ("outputs", "inputs", "truth")


def to_bytes(recording: Recording) -> bytes:
    """An npz archive without pickles."""
    about = {"format": FORMAT, "dated": recording.dated, "summary": recording.summary, "warnings": recording.warnings}
    buffer = io.BytesIO()
    np.savez(buffer, about=np.array(json.dumps(about)), **_numbers(recording))  # type: ignore[arg-type]
    return buffer.getvalue()


def from_bytes(data: bytes, name: str) -> Recording:
    """The record that `to_bytes` stored in the file `name`."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        about = json.loads(arrays["about"].item())
        if about["format"] != FORMAT:
            raise InputError(
                f"{name}: stored in format {about['format']}, but this paretune reads format {FORMAT}. "
                "Upgrade paretune, or run the study again."
            )
        recording = Recording(
            outputs=arrays["outputs"],
            inputs=arrays["inputs"],
            truth=arrays["truth"],
            nanoseconds=arrays.get("nanoseconds"),
            dated=bool(about["dated"]),
            summary=tuple(about["summary"]),
            warnings=tuple(about["warnings"]),
        )
        _check_shapes(recording)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json each have errors of their own
        raise InputError(f"{name}: not a stored log, or damaged. Run the study again.") from error
    return recording


def digest(recording: Recording) -> str:
    """A hash of the numbers alone, so saving a log in another way does not change it."""
    hashed = hashlib.sha256()
    for name, array in _numbers(recording).items():
        # NaN has many bit patterns, and zero has two.
        plain = np.where(np.isnan(array), np.nan, array + 0.0) if name in _TABLES else array
        hashed.update(f"{name}{array.shape}".encode())
        hashed.update(plain.astype("<f8" if name in _TABLES else "<i8", copy=False).tobytes())
    return hashed.hexdigest()


def _numbers(recording: Recording) -> dict[str, Array]:
    arrays = {name: getattr(recording, name) for name in _TABLES}
    return arrays if recording.nanoseconds is None else {**arrays, "nanoseconds": recording.nanoseconds}


def _check_shapes(recording: Recording) -> None:
    for name, array in _numbers(recording).items():
        expected = (2, np.dtype(np.float64)) if name in _TABLES else (1, np.dtype(np.int64))
        if (array.ndim, array.dtype) != expected or len(array) != len(recording.outputs):
            raise ValueError(f"{name} has the wrong shape or type")
