"""Write the logs of the attitude and gnss_ins examples: a sensor moved by hand, and a car."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from pymap3d import ned2geodetic
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

GRAVITY = 9.80665
IMU_COLUMNS = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
IMU_FORMATS = "%.2f" + ",%.4f" * 3 + ",%.3f" * 3


def save(name: str, header: str, formats: str, *columns: np.ndarray) -> None:
    path = Path(__file__).parent.parent / f"design/examples/{name}.csv"
    np.savetxt(path, np.column_stack(columns), fmt=formats, header=header, comments="")


def body_rate(attitude: Callable[[np.ndarray], Rotation], t: np.ndarray) -> np.ndarray:
    return (attitude(t - 1e-4).inv() * attitude(t + 1e-4)).as_rotvec() / 2e-4


def wandering(random: np.random.Generator, size: float, every: float, end: float, rest: float) -> CubicSpline:
    """Three smooth signals that stay at zero for the first `rest` seconds."""
    knots = np.arange(-every, end + 2 * every, every)
    fine = np.arange(-1, end + 1, 0.05)
    ramp = np.clip((fine - rest) / 3, 0, 1)
    values = CubicSpline(knots, random.normal(0, size, (len(knots), 3)))(fine)
    return CubicSpline(fine, values * (ramp**3 * (10 - 15 * ramp + 6 * ramp**2))[:, None])


def by_hand(random: np.random.Generator) -> None:
    """East, north, up. The gyro is 4 ms late and the magnetometer 15 ms, and a magnet passes by twice."""
    t = np.arange(0, 70, 0.02)
    turn, place = wandering(random, 0.9, 1.5, 70, 6), wandering(random, 0.25, 1.0, 70, 6)

    def attitude(t: np.ndarray) -> Rotation:
        return Rotation.from_rotvec(turn(t)) * Rotation.from_rotvec([0.1, -0.2, 1])

    # A gyro reports the mean rate since its last sample, which is the rate of half a sample ago.
    gyro = body_rate(attitude, t - 0.01 - 0.004) @ (np.eye(3) + random.normal(0, 0.005, (3, 3))) + [
        0.004,
        -0.006,
        0.003,
    ]
    accel = attitude(t).inv().apply(place(t, 2) + np.array([0, 0, GRAVITY]))
    magnet = sum(np.exp(-(((t[:, None] - when) / 2) ** 2)) for when in (25, 55)) * np.array([18, 8, 10])
    field = attitude(t - 0.015).inv().apply(magnet + 0.5 * place(t) + np.array([0, 18, -42]))
    save(
        "attitude_imu",
        f"{IMU_COLUMNS},mag_x,mag_y,mag_z,true_w,true_x,true_y,true_z",
        IMU_FORMATS + ",%.1f" * 3 + ",%.4f" * 4,
        t,
        random.normal(gyro, 0.003),
        random.normal(accel, 0.05),
        random.normal(field, 0.5),
        np.roll(attitude(t).as_quat(), 1, axis=1),
    )


def by_car(random: np.random.Generator) -> None:
    """North, east, down. The IMU's stamps are 0.08 s late, and the antenna is 0.5 m ahead of it."""
    fine, step = np.arange(-1, 181, 0.01), 0.04
    controls, tilts = wandering(random, 1, 5, 180, 8), wandering(random, 0.02, 4, 180, 8)
    ramp = np.clip((fine - 8) / 10, 0, 1)
    speed = ramp**2 * (3 - 2 * ramp) * (10 + 2.5 * controls(fine)[:, 0])
    heading = CubicSpline(fine, 0.5 + cumulative_trapezoid(0.015 * speed * controls(fine)[:, 1], fine, initial=0))

    def attitude(t: np.ndarray) -> Rotation:
        return Rotation.from_euler("ZYX", np.column_stack([heading(t), tilts(t)[:, :2]]))

    slip = 0.04 * speed * wandering(random, 0.1, 0.5, 180, 8)(fine)[:, 0]
    velocity = CubicSpline(fine, attitude(fine).apply(np.column_stack([speed, slip, 0 * speed])))
    stamps = np.arange(0, 180, step)
    t = stamps - 0.08 + step / 2  # a row holds until the next, so it is the value at the middle of that time

    def with_errors(true: np.ndarray, bias: float, drift: float, density: np.ndarray | float) -> np.ndarray:
        walk = np.cumsum(random.normal(0, drift * np.sqrt(step), true.shape), axis=0)
        return random.normal(true + random.normal(0, bias, 3) + walk, density / np.sqrt(step))

    road = np.interp(t, fine, speed)[:, None] / 10
    gyro = with_errors(body_rate(attitude, t), 0.003, 1e-4, 3e-4 + 7e-4 * road)
    accel = with_errors(attitude(t).inv().apply(velocity(t, 1) - [0, 0, GRAVITY]), 0.05, 3e-3, 0.01)
    save("gnss_ins_imu", IMU_COLUMNS, IMU_FORMATS, stamps, gyro, accel)

    t = stamps[::5]
    deviation = np.outer(np.where(np.sin(t / 9) > 0.8, 3, 1), [0.03, 0.03, 0.06])
    antenna = random.normal(velocity.antiderivative()(t) + attitude(t).apply([0.5, 0, 0]), deviation)
    header = "time,latitude,longitude,height,horizontal_sd,vertical_sd"
    save(
        "gnss_ins_fixes",
        header,
        "%.2f,%.8f,%.8f,%.3f,%.2f,%.2f",
        t,
        *ned2geodetic(*antenna.T, 48, 11, 500),
        deviation[:, 1:],
    )


if __name__ == "__main__":
    by_hand(np.random.default_rng(1))
    by_car(np.random.default_rng(2))
