"""Write the log of the box_tracker example: simulated people who walk and turn, seen by a detector with 2 % noise."""

from pathlib import Path

import numpy as np

TRACKS, NOISE = 30, 0.02


def track(random: np.random.Generator, number: int) -> list[tuple[int, ...]]:
    """Rows of frame, id, left, top, width and height. The box is lost for a while in some tracks."""
    start, frames = 12 * number, int(random.integers(50, 110))
    hidden = range(frames // 2, frames // 2 + 8) if number % 5 == 0 else ()
    box = random.uniform([400, 400, 0.35, 120], [1500, 700, 0.5, 300])  # centre, aspect ratio and height
    rate, rows = np.zeros(4), []
    for frame in range(frames):
        rate = 0.92 * rate + random.normal(0, [0.012 * box[3], 0.004 * box[3], 0.002, 0.004 * box[3]])
        box = np.maximum(box + rate, [-np.inf, -np.inf, 0.2, 60])
        size = np.array([box[2] * box[3], box[3]])
        centre, size = random.normal(box[:2], NOISE * size), random.normal(size, NOISE * size)
        if frame not in hidden:
            rows.append((start + frame, number, *np.rint([*(centre - size / 2), *size]).astype(int)))
    return rows


def main() -> None:
    random = np.random.default_rng(5)
    rows = sorted(row for number in range(1, TRACKS + 1) for row in track(random, number))
    np.savetxt(Path(__file__).parent.parent / "design/examples/box_tracker_tracks.csv", rows, fmt="%d", delimiter=",")


if __name__ == "__main__":
    main()
