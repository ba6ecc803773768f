"""Write the logs of the battery example: a slow discharge, and drive cycles of a cell that the model only resembles."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

EXAMPLES = Path(__file__).parent.parent / "design/examples"
CAPACITY, DT, SAMPLES, NOISE = 3.0, 5, 650, 0.003
RESISTANCES, TIME_CONSTANTS = np.array([0.012, 0.02, 0.01]), np.array([12, 150, 900])
FIRST_CHARGES, SENSOR_ERRORS = (1.0, 0.9, 0.95, 1.0, 0.85, 0.97), (0.03, -0.02, 0.01, -0.03, 0.02, -0.01)


def open_circuit_voltage(soc: NDArray[np.float64]) -> NDArray[np.float64]:
    return 3.4 + 0.45 * soc + 0.33 * soc**3 - 0.6 * np.exp(-25 * soc)


def cycle(random: np.random.Generator, soc: float, sensor_error: float) -> list[str]:
    drops, current, rows = np.zeros(3), 0.0, []
    for k in range(SAMPLES):
        if random.random() < 0.25:
            current = random.choice([0, random.uniform(-9, -1), random.uniform(0, 3)], p=[0.25, 0.6, 0.15])
        growth = 1 + 3 * np.exp(-soc / 0.08)
        voltage = open_circuit_voltage(np.array(soc)) + drops.sum() + 0.021 * growth * current
        voltage, measured = random.normal([voltage, current + sensor_error], [NOISE, 0.01])
        rows.append(f"{k * DT},{measured:.2f},{voltage:.3f},{soc:.4f}")
        drops += (growth * RESISTANCES * current - drops) * -np.expm1(-DT / TIME_CONSTANTS)
        soc += current * DT / 3600 / CAPACITY
    return rows


def main() -> None:
    random, charges = np.random.default_rng(5), np.linspace(0, 1, 41) ** 1.5
    lines = ["cycle,time,current,voltage,true_soc"]
    for number, start in enumerate(zip(FIRST_CHARGES, SENSOR_ERRORS, strict=True), 1):
        lines += [f"{number},{row}" for row in cycle(random, *start)]
    (EXAMPLES / "battery_cycles.csv").write_text("\n".join(lines) + "\n")
    knots = (f"{soc:.4f},{voltage:.4f}" for soc, voltage in zip(charges, open_circuit_voltage(charges), strict=True))
    (EXAMPLES / "battery_ocv.csv").write_text("\n".join(["soc,voltage", *knots]) + "\n")


if __name__ == "__main__":
    main()
