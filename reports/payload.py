"""Pack the data that the page's scripts read."""

import base64
import gzip
import json
import math
from typing import Any

import numpy as np

from .thinning import Array


def pack(data: dict[str, Any]) -> str:
    """Gzipped JSON in base64: a third of the size, and no text in it can end the element that holds it."""
    text = json.dumps(_plain(data), separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=2, mtime=0)).decode()


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        return _typed_array(value)
    return value.item() if isinstance(value, np.generic) else value


def _typed_array(values: Array) -> dict[str, str]:
    """A vector in plotly.js's binary form."""
    dtype = "f4" if _single_precision_suffices(values) else "f8"
    return {"dtype": dtype, "bdata": base64.b64encode(values.astype(f"<{dtype}").tobytes()).decode()}


def _single_precision_suffices(values: Array) -> bool:
    """It does not for small steps on a large offset, as in time stamps and map coordinates."""
    finite = values[np.isfinite(values)].astype(float)
    if np.abs(finite).max(initial=0) > np.finfo(np.float32).max:
        return False
    steps = np.abs(np.diff(finite))
    blurred = (steps > 0) & (steps < 1e-5 * np.abs(finite[1:]))
    return bool(np.count_nonzero(blurred) <= np.count_nonzero(steps) / 4)
