"""A dense extended filter of any size: x⁺ = A x + 0.05 sin(x), y = C x, with Q = R = P0 = I."""

import numpy as np
import pandas as pd


def _matrices(states, outputs):
    random = np.random.default_rng(states)
    return 0.9 * np.linalg.qr(random.standard_normal((states, states)))[0], random.standard_normal((outputs, states))


def dense_log(outputs, samples=25, gaps=0.0):
    random = np.random.default_rng(0)
    y = random.standard_normal((samples, outputs))
    y[1:][random.random((samples - 1, outputs)) < gaps] = np.nan
    return pd.DataFrame(y, columns=[f"y{i}" for i in range(outputs)])


def dense_tables(states, log, kind="extended"):
    A, C = _matrices(states, log.shape[1])
    f = [
        " + ".join([*(f"{a!r}*x{j}" for j, a in enumerate(row)), f"0.05*sin(x{i})"]) for i, row in enumerate(A.tolist())
    ]
    return {
        "parameters": {"q": {"low": 0.1, "high": 10, "baseline": 1}},
        "model": {"states": [f"x{i}" for i in range(states)], "outputs": list(log), "f": f, "C": C.tolist()},
        "filter": {"kind": kind, "Q": "q", "R": 1},
        "scenarios": [{"name": "log", "kind": "log", "logs": [{"file": log}]}],
        "search": {"objectives": ["nll"]},
    }


def textbook_steps(states, log):
    """For each sample: the estimate, its covariance, and the sample's share of the nll."""
    A, C = _matrices(states, log.shape[1])
    x, P = np.zeros(states), np.eye(states)
    for y in log.to_numpy():
        H = C[np.isfinite(y)]
        residual, S = y[np.isfinite(y)] - H @ x, H @ P @ H.T + np.eye(len(H))
        K = np.linalg.solve(S, H @ P).T
        x, P = x + K @ residual, P - K @ S @ K.T
        yield x, P, (residual @ np.linalg.solve(S, residual) + np.linalg.slogdet(2 * np.pi * S)[1]) / 2
        F = A + np.diag(0.05 * np.cos(x))
        x, P = A @ x + 0.05 * np.sin(x), F @ P @ F.T + np.eye(states)


def textbook_nll(states, log):
    return sum(cost for _, _, cost in textbook_steps(states, log))
