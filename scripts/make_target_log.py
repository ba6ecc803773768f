"""Write the log of the maneuvering_target example: aircraft that fly straight legs and turns, seen with r = 900."""

from pathlib import Path

import numpy as np

TRACKS, SAMPLES, DEVIATION, LOST, DENSITY = 12, 130, 30.0, 0.05, 0.5
_STEP = 0.1


def track(random: np.random.Generator) -> list[str]:
    """Each turn has a rate of its own, from 2 to 6 degrees a second, so no mode of the filter is exactly right."""
    position = complex(*random.uniform(-5000, 5000, 2))
    velocity = random.uniform(80, 150) * np.exp(1j * random.uniform(0, 2 * np.pi))
    ticks, rate, left, rows = 0, 0.0, random.uniform(20, 60), []
    for _ in range(SAMPLES):
        seen = position + DEVIATION * complex(*random.standard_normal(2))
        if not rows or random.random() > LOST:
            rows.append(f"{ticks * _STEP:.1f},{seen.real:.0f},{seen.imag:.0f},{position.real:.0f},{position.imag:.0f}")
        for _ in range(random.integers(15, 26)):
            if (left := left - _STEP) < 0:
                rate = 0 if rate else random.choice([-1, 1]) * np.radians(random.uniform(2, 6))
                left = random.uniform(10, 30) if rate else random.uniform(30, 90)
            gust = np.sqrt(DENSITY * _STEP) * complex(*random.standard_normal(2))
            before, velocity = velocity, velocity * np.exp(1j * rate * _STEP) + gust
            position, ticks = position + (before + velocity) / 2 * _STEP, ticks + 1
    return rows


def main() -> None:
    random = np.random.default_rng(11)
    lines = ["id,time,east,north,true_east,true_north"]
    lines += [f"{number},{row}" for number in range(1, TRACKS + 1) for row in track(random)]
    Path(__file__).parent.parent.joinpath("design/examples/maneuvering_target.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
