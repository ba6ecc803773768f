"""Random linear plants with a mistuned baseline, and the exact error of any tuning of their Kalman filter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov


@dataclass(frozen=True)
class Plant:
    A: np.ndarray
    C: np.ndarray
    Q: np.ndarray
    R: np.ndarray

    def rmse(self, Q, R):
        """Of the filtered state, in the steady state of a filter that assumes Q and R."""
        P = solve_discrete_are(self.A.T, self.C.T, Q, R)
        K = P @ self.C.T @ np.linalg.inv(self.C @ P @ self.C.T + R)
        kept = np.eye(len(P)) - K @ self.C
        error = solve_discrete_lyapunov(kept @ self.A, kept @ self.Q @ kept.T + K @ self.R @ K.T)
        return np.sqrt(np.trace(error))

    def rmse_ratio(self, parameters):
        return self.rmse(
            covariance(parameters, "Q", "x", len(self.Q)), covariance(parameters, "R", "y", len(self.R))
        ) / (self.rmse(self.Q, self.R))

    def log(self, samples, random):
        w, v = (random.multivariate_normal(np.zeros(len(M)), M, samples) for M in (self.Q, self.R))
        x = np.zeros_like(w)
        for k in range(1, samples):
            x[k] = self.A @ x[k - 1] + w[k]
        return pd.DataFrame(x @ self.C.T + v).add_prefix("y")


def covariance(parameters, matrix, letter, size):
    """From variances and partial correlations."""
    root = np.zeros((size, size))
    for i in range(size):
        left = np.sqrt(parameters[f"{matrix}_{letter}{i}"])
        for j in range(i):
            correlation = parameters.get(f"{matrix}_{letter}{j}_{letter}{i}", 0)
            root[i, j], left = left * correlation, left * np.sqrt(1 - correlation**2)
        root[i, i] = left
    return root @ root.T


def random_study(seed, states, outputs, tune, samples, *, quiet=1.0, **scenario):
    """The plant and the tables of a study. `quiet` scales the process noise, and so lowers the gain."""
    random = np.random.default_rng(seed)

    def noise(size):
        sizes, mix = 10 ** random.uniform(-0.7, 0, size), random.standard_normal((size, 3 * size))
        return np.outer(sizes, sizes) * (np.corrcoef(mix) if tune == "full" else np.eye(size))

    A = random.uniform(0.9, 0.99) * np.linalg.qr(random.standard_normal((states, states)))[0]
    plant = Plant(A, random.standard_normal((outputs, states)), quiet * noise(states), noise(outputs))
    Q, R = ({"tune": tune, "baseline": np.diag(M) * 10 ** random.uniform(-2, 2, len(M))} for M in (plant.Q, plant.R))
    names = {"states": [f"x{i}" for i in range(states)], "outputs": [f"y{i}" for i in range(outputs)]}
    return plant, {
        "model": names | {"A": plant.A, "C": plant.C},
        "filter": {"kind": "kalman", "Q": Q, "R": R},
        "scenarios": [{"name": "log", "kind": "log", "logs": [{"file": plant.log(samples, random)}], **scenario}],
        "search": {"objectives": ["nll", "roughness"]},
    }
