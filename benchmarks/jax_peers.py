"""The filters as jit(vmap(scan)) in float64, each in two styles.

With matrices, JAX calls a small matrix product or LAPACK for each design. Unrolled into scalars, XLA fuses the
step and vectorises it across designs, which is much faster but must be written out for each model.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular
from sdre_step import DT, sdre_step
from workloads import RADAR_R

jax.config.update("jax_enable_x64", True)
Peer = Callable[[Any], Any]


def _over_designs(one: Callable[..., Any], data: Any) -> Peer:
    compiled, data = jax.jit(jax.vmap(one, in_axes=(0, None))), jnp.asarray(data)
    return lambda designs: np.asarray(compiled(designs, data))


def _rmse_over_runs(run: Callable[..., Any], data: Any) -> Peer:
    """`run` gives the sum of squared errors of (design, samples)."""
    size = data.shape[0] * data.shape[1]
    return _over_designs(lambda design, runs: jnp.sqrt(jax.vmap(run, (None, 2))(design, runs).sum() / size), data.mT)


def oscillator(data: Any, *, unrolled: bool) -> Peer:
    def with_matrices(state: Any, y1: Any, y2: Any, design: Any) -> Any:
        x, P = jnp.array(state[:2]), state[2]
        A = jnp.array([[1, DT], [-DT, 1 + DT * (x @ x - 1)]])
        C = jnp.array([[1, 1], [design[4] * x[1], (1 - design[4]) * x[0]]])
        S = C @ P @ C.T + jnp.diag(design[2:4])
        L = (
            A
            @ P
            @ C.T
            @ jnp.array([[S[1, 1], -S[0, 1]], [-S[1, 0], S[0, 0]]])
            / (S[0, 0] * S[1, 1] - S[0, 1] * S[1, 0])
        )
        return *(A @ x + L @ (jnp.array([y1, y2]) - C @ x)), A @ P @ A.T - L @ S @ L.T + jnp.diag(design[:2])

    def run(design: Any, samples: Any) -> Any:
        def step(carry: Any, sample: Any) -> Any:
            state, total = carry
            total += (state[0] - sample[2]) ** 2 + (state[1] - sample[3]) ** 2
            return ((sdre_step if unrolled else with_matrices)(state, sample[0], sample[1], design), total), None

        first = (0.3, 0.3, 1.0, 0.0, 1.0) if unrolled else (0.3, 0.3, jnp.eye(2))
        return jax.lax.scan(step, (first, 0.0), samples)[0][1]

    return _rmse_over_runs(run, data)


class Matrices:
    array = staticmethod(jnp.array)

    def update(self, x: Any, P: Any, H: Any, variances: Any, residual: Any) -> tuple[Any, Any, Any]:
        HP = H @ P
        root = jnp.linalg.cholesky(HP @ H.T + jnp.diag(jnp.array(variances)))
        both = solve_triangular(root, jnp.column_stack([HP, residual]), lower=True)
        W, z = both[:, :-1], both[:, -1]
        return x + W.T @ z, P - W.T @ W, jnp.log(jnp.diag(root)).sum() + (z @ z + len(z) * np.log(2 * np.pi)) / 2

    def propagate(self, P: Any, F: Any, Q: Any) -> Any:
        return F @ P @ F.T + Q

    def pack(self, x: Any, P: Any) -> Any:
        return x, P

    def unpack(self, carry: Any) -> Any:
        return carry


class Scalars:
    """Lists of scalars: zeros of the model cost nothing, P is symmetric, and channels update one at a time."""

    @staticmethod
    def array(values: Any) -> Any:
        return values

    def update(self, x: Any, P: Any, H: Any, variances: Any, residual: Any) -> tuple[Any, Any, Any]:
        prior, squares, determinant = x, 0.0, 1.0
        for h, variance, innovation in zip(H, variances, residual, strict=True):
            innovation -= dot(h, [now - before for now, before in zip(x, prior, strict=True)]) if x is not prior else 0
            Ph = [dot(h, row) for row in P]
            s = dot(h, Ph) + variance
            inverse = 1 / s
            gain = [each * inverse for each in Ph]
            x = [each + k * innovation for each, k in zip(x, gain, strict=True)]
            P = _symmetric(len(x), lambda i, j, P=P, gain=gain, Ph=Ph: P[i][j] - gain[i] * Ph[j])
            squares, determinant = squares + innovation**2 * inverse, determinant * s
        return x, P, (jnp.log(determinant) + squares + len(H) * np.log(2 * np.pi)) / 2

    def propagate(self, P: Any, F: Any, Q: Any) -> Any:
        FP = [[dot(f, row) for row in P] for f in F]
        return _symmetric(len(P), lambda i, j: dot(F[j], FP[i]) + Q[i][j])

    def pack(self, x: Any, P: Any) -> Any:
        return [jnp.float64(each) for each in x], [[jnp.float64(each) for each in row[i:]] for i, row in enumerate(P)]

    def unpack(self, carry: Any) -> Any:
        return carry[0], _symmetric(len(carry[0]), lambda i, j: carry[1][i][j - i])


def dot(weights: Any, values: Any) -> Any:
    terms = [w * v for w, v in zip(weights, values, strict=True) if not (isinstance(w, float) and w == 0)]
    return sum(terms[1:], terms[0])


def _symmetric(size: int, entry: Callable[..., Any]) -> Any:
    upper = {(i, j): entry(i, j) for i in range(size) for j in range(i, size)}
    return [[upper[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]


def dense(A: Any, C: Any, data: Any, *, unrolled: bool, nonlinear: bool) -> Peer:
    """The nll of a log (samples, outputs), or the rmse of runs (samples, runs, outputs then truth)."""
    style, (m, n) = Scalars() if unrolled else Matrices(), C.shape

    def times(M: Any, x: Any) -> Any:
        return [dot(row, x) for row in M.tolist()] if unrolled else M @ x

    def run(design: Any, samples: Any) -> Any:
        def step(carry: Any, sample: Any) -> Any:
            x, P = style.unpack(carry[0])
            residual = [sample[i] - each for i, each in enumerate(times(C, x))] if unrolled else sample[:m] - C @ x
            x, P, cost = style.update(x, P, C.tolist() if unrolled else C, [design[1]] * m, residual)
            if data.ndim == 3:
                cost = sum((x[i] - sample[m + i]) ** 2 for i in range(n)) if unrolled else ((x - sample[m:]) ** 2).sum()
            F, following = A.tolist() if unrolled else A, times(A, x)
            if nonlinear:
                F, following = A + jnp.diag(0.05 * jnp.cos(x)), following + 0.05 * jnp.sin(x)
            Q = (
                [[design[0] if i == j else 0.0 for j in range(n)] for i in range(n)]
                if unrolled
                else design[0] * np.eye(n)
            )
            return (style.pack(following, style.propagate(P, F, Q)), carry[1] + cost), None

        return jax.lax.scan(step, (style.pack(np.zeros(n), np.eye(n)), 0.0), samples)[0][1]

    return _rmse_over_runs(run, data) if data.ndim == 3 else _over_designs(run, data)


def radar(y: Any, *, unrolled: bool) -> Peer:
    """A step of the scan takes a lidar and a radar sample, so neither pays for the other's channels."""
    style, dt = Scalars() if unrolled else Matrices(), 0.05
    F, G = np.eye(4) + dt * np.eye(4, k=2), np.vstack([dt**2 / 2 * np.eye(2), dt * np.eye(2)])

    def run(design: Any, samples: Any) -> Any:
        Q = style.array([[design[0] * each for each in row] for row in (G @ G.T).tolist()])

        def take(x: Any, P: Any, H: Any, variances: Any, residual: Any) -> Any:
            x, P, cost = style.update(
                x, P, style.array(H), [design[1] * each for each in variances], style.array(residual)
            )
            moved = style.array([x[0] + dt * x[2], x[1] + dt * x[3], x[2], x[3]])
            return moved, style.propagate(P, style.array(F.tolist()), Q), cost

        def step(carry: Any, y: Any) -> Any:
            x, P = style.unpack(carry[0])
            (px, py, vx, vy), P, lidar = take(x, P, np.eye(2, 4).tolist(), RADAR_R[:2], [y[0] - x[0], y[1] - x[1]])
            distance = jnp.sqrt(px * px + py * py)
            c, s = px / distance, py / distance
            turn = (vx * s - vy * c) / distance
            H = [[c, s, 0.0, 0.0], [-s / distance, c / distance, 0.0, 0.0], [s * turn, -c * turn, c, s]]
            bearing = (y[3] - jnp.arctan2(py, px) + np.pi) % (2 * np.pi) - np.pi
            residual = [y[2] - distance, bearing, y[4] - c * vx - s * vy]
            x, P, cost = take(style.array([px, py, vx, vy]), P, H, RADAR_R[2:], residual)
            return (style.pack(x, P), carry[1] + lidar + cost), None

        return jax.lax.scan(step, (style.pack(np.array([40.0, 0, 0, 2]), np.eye(4)), 0.0), samples)[0][1]

    return _over_designs(run, np.hstack([y[::2, :2], y[1::2, 2:]]))
