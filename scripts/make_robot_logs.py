"""Write the logs of the wheeled_robot example: a simulated robot whose ranges are 5 % too long, with σ = 0.3 m."""

from pathlib import Path

import numpy as np

BEACONS = np.array([[0, 0], [30, 0], [30, 20], [0, 20]])
RANGE_SD, RANGE_SCALE = 0.3, 1.05
Q_POSITION, Q_HEADING = 2e-3, 2e-4
"""In m² for each metre driven, and in rad² for each second."""
STEP, STEPS, STEPS_PER_ROW = 0.05, 4800, 4


def drive(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The pose at each step, and the distance and turn that the wheels count from it to the next."""
    poses, counted, goal = [np.array([5.0, 5.0, 0.0])], [], np.array([25.0, 5.0])
    for step in range(STEPS):
        x, y, heading = poses[-1]
        if np.hypot(*(goal - (x, y))) < 2:
            goal = random.uniform([4, 4], [26, 16])
        if step % STEPS_PER_ROW == 0:
            off_course = (np.arctan2(goal[1] - y, goal[0] - x) - heading + np.pi) % (2 * np.pi) - np.pi
            distance, turn = STEP * (1 - 0.2 * abs(off_course)), STEP * np.clip(off_course, -0.6, 0.6)
        slip = random.normal(0, np.sqrt([Q_POSITION * distance, Q_POSITION * distance, Q_HEADING * STEP]))
        moved = [distance * np.cos(heading + turn / 2), distance * np.sin(heading + turn / 2), turn]
        poses.append(poses[-1] + moved + slip)
        counted.append([distance, turn])
    return np.array(poses), np.array(counted)


def save(name: str, header: str, formats: str, *columns: np.ndarray) -> None:
    path = Path(__file__).parent.parent / f"design/examples/wheeled_robot_{name}.csv"
    np.savetxt(path, np.column_stack(columns), fmt=formats, header=header, comments="")


def main() -> None:
    random = np.random.default_rng(3)
    poses, counted = drive(random)
    time, rows = STEP * np.arange(STEPS + 1), slice(0, None, STEPS_PER_ROW)
    sums = np.vstack([[0, 0], counted.reshape(-1, STEPS_PER_ROW, 2).sum(axis=1)])
    save("odometry", "time,distance,turn", "%.2f,%.4f,%.5f", time[rows], sums)
    save("truth", "time,x,y", "%.0f,%.3f,%.3f", time[::20], poses[::20, :2])
    steps = np.cumsum(random.integers(3, 8, STEPS))
    steps = steps[steps < STEPS]
    beacons = np.arange(len(steps)) % len(BEACONS)
    ranges = random.normal(RANGE_SCALE * np.linalg.norm(poses[steps, :2] - BEACONS[beacons], axis=1), RANGE_SD)
    save("ranges", "time,beacon,range", "%.2f,%d,%.2f", time[steps], beacons + 1, ranges)


if __name__ == "__main__":
    main()
