"""Write the log of the cart_log example: a simulated cart with q = 0.02 and r = 0.0025."""

from pathlib import Path

import numpy as np

DENSITY, VARIANCE, SAMPLES, LOST = 0.02, 0.0025, 1500, 0.05


def main() -> None:
    random = np.random.default_rng(7)
    milliseconds, state, lines = 0, np.array([2.0, 0.0]), ["time_ms,accel,range_cm"]
    for _ in range(SAMPLES):
        # The controller keeps the cart on the rail.
        push = round(0.8 * np.sin(milliseconds / 1500) - 0.3 * (state[0] - 3) - 0.4 * state[1], 4)
        distance = 100 * (state[0] + np.sqrt(VARIANCE) * random.standard_normal())
        lines.append(f"{milliseconds},{push},{'' if random.random() < LOST else round(distance, 1)}")
        interval = int(random.integers(40, 61))
        milliseconds, dt = milliseconds + interval, interval / 1000
        noise = random.multivariate_normal([0, 0], DENSITY * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]))
        state = state + np.array([state[1] * dt + push * dt**2 / 2, push * dt]) + noise
    Path(__file__).parent.parent.joinpath("design/examples/cart_log.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
