"""DanceTrack: the IoU of the predicted box on the test sequences, beside SORT's and ByteTrack's filters.

The peers and the IoU are worked out here in NumPy. With noise, the filters and the search see only the noisy boxes,
and the predictions are scored against the annotated ones.
"""

import tempfile
import tomllib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from paretune import Study

STUDY = Path(__file__).with_suffix(".toml")
NOISE = 0.03
"""Of the centre and the size, as a share of the width across and of the height down."""
Noise = Callable[[np.ndarray], np.ndarray]


def read(path: Path) -> np.ndarray:
    """Rows of frame, id, left, top, width and height, track by track."""
    rows = np.loadtxt(path, delimiter=",")[:, :6]
    return rows[np.lexsort((rows[:, 0], rows[:, 1]))]


def centred(rows: np.ndarray) -> np.ndarray:
    return np.hstack([rows[:, 2:4] + rows[:, 4:] / 2, rows[:, 4:]])


def with_noise(rows: np.ndarray, share: float, random: np.random.Generator) -> np.ndarray:
    boxes = random.normal(centred(rows), share * np.tile(rows[:, 4:], 2))
    return np.hstack([rows[:, :2], boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, 2:]])


def continues(rows: np.ndarray) -> np.ndarray:
    """Whether each row is of the same track as the one before, and of the next frame."""
    return np.r_[False, (np.diff(rows[:, :2], axis=0) == [1, 0]).all(axis=1)]


def predicted(z: np.ndarray, follows: np.ndarray, P0: Noise, Q: Noise, R: Noise) -> np.ndarray:
    """A constant-velocity filter for each of four channels, which both peers keep apart. All tracks step together."""
    rows, result = np.flatnonzero(~follows), np.full(z.shape, np.nan)
    x, v, (a, c), b = z[rows], 0 * z[rows], P0(z[rows]), 0 * z[rows]
    while (alive := np.append(follows, False)[rows + 1]).any():
        rows, x, v, a, b, c = (each[alive] for each in (rows + 1, x, v, a, b, c))
        of_x, of_v = Q(x)
        x, a, b, c = x + v, a + 2 * b + c + of_x, b + c, c + of_v
        result[rows], error, S = x, z[rows] - x, a + R(x)
        x, v, a, b, c = x + a / S * error, v + b / S * error, a - a * a / S, b - a * b / S, c - b * b / S
    return result


def sort(boxes: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Its channels are the centre, the area and the aspect ratio, which has no rate."""
    x, y, w, h = boxes.T

    def fixed(*values: list[float]) -> Noise:
        return lambda z: np.squeeze(np.array(values, float)[:, None] + 0 * z, axis=0 if len(values) == 1 else ())

    P0, Q = fixed([10] * 4, [1e4, 1e4, 1e4, 0]), fixed([1] * 4, [0.01, 0.01, 1e-4, 0])
    x, y, area, aspect = predicted(np.column_stack([x, y, w * h, w / h]), follows, P0, Q, fixed([1, 1, 10, 10])).T
    area = np.maximum(area, 0)
    return np.column_stack([x, y, np.sqrt(area * aspect), np.sqrt(area / aspect)])


def bytetrack(boxes: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Its channels are the centre, the aspect ratio and the height. The noise grows with the height."""

    def variances(z: np.ndarray, per_height: float, of_aspect: float) -> np.ndarray:
        return np.where([1, 1, 0, 1], per_height * z[:, 3:], of_aspect) ** 2

    x, y, w, h = boxes.T
    x, y, aspect, h = predicted(
        np.column_stack([x, y, w / h, h]),
        follows,
        P0=lambda z: np.array([variances(z, 1 / 10, 1e-2), variances(z, 1 / 16, 1e-5)]),
        Q=lambda z: np.array([variances(z, 1 / 20, 1e-2), variances(z, 1 / 160, 1e-5)]),
        R=lambda z: variances(z, 1 / 20, 1e-1),
    ).T
    return np.column_stack([x, y, aspect * h, h])


def tuned(tables: dict, sequences: dict[str, np.ndarray]) -> np.ndarray:
    """The study on copies of the files, and its chosen design applied to the test sequences."""
    (scenario,) = tables["scenarios"]
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in sequences.items():
            np.savetxt(f"{folder}/{name}.txt", rows, fmt="%d,%d" + ",%.2f" * 4)
        scenario = scenario | {"logs": [scenario["logs"][0] | {"file": f"{folder}/{{recording}}.txt"}]}
        run = Study(tables | {"scenarios": [scenario]}).run(quiet=True)
        table = run.apply(*(f"{folder}/{name}.txt" for name in scenario["test_recordings"]))
    x, y, w, h = centred(np.vstack([sequences[name] for name in scenario["test_recordings"]])).T
    innovations = table[[f"{name}_innovation" for name in tables["model"]["outputs"]]].to_numpy()
    x, y, aspect, h = (np.column_stack([x, y, w / h, h]) - innovations).T
    return np.column_stack([x, y, aspect * h, h])


def mean_iou(boxes: np.ndarray, others: np.ndarray) -> float:
    (centre, size), (other_centre, other_size) = (np.split(each, 2, axis=1) for each in (boxes, others))
    size = np.maximum(size, 0)
    sides = np.clip((size + other_size) / 2 - np.abs(centre - other_centre), 0, np.minimum(size, other_size))
    overlap = sides.prod(axis=1)
    return float(np.mean(overlap / (size.prod(axis=1) + other_size.prod(axis=1) - overlap)))


def main() -> None:
    tables = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    paths = sorted(STUDY.parent.glob("data/dancetrack/dancetrack*.txt"))
    annotated = {path.stem.removeprefix("dancetrack"): read(path) for path in paths}
    test = tables["scenarios"][0]["test_recordings"]
    true = centred(np.vstack([annotated[name] for name in test]))
    follows = np.concatenate([continues(annotated[name]) for name in test])
    print("| next-frame IoU on DanceTrack | SORT | ByteTrack | tuned |\n| --- | --- | --- | --- |")
    for title, share in (("annotated boxes", 0), (f"with {NOISE:.0%} noise", NOISE)):
        random = np.random.default_rng(0)
        seen = {name: with_noise(rows, share, random) for name, rows in annotated.items()}
        boxes = centred(np.vstack([seen[name] for name in test]))
        found = sort(boxes, follows), bytetrack(boxes, follows), tuned(tables, seen)
        print(f"| {title} | {' | '.join(f'{mean_iou(each[follows], true[follows]):.3f}' for each in found)} |")


if __name__ == "__main__":
    main()
