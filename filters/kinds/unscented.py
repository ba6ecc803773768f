"""The unscented Kalman filter with additive noise and scaled sigma points."""

import operator
from collections.abc import Callable

import casadi as ca
from casadi import SX

from ..algebra import solve, square_root, symmetric
from ..kind import Key, Kind, State, Step
from ..model import Model
from ..steady.riccati import kalman_observer


def _transform(
    model: Model, x: SX, P: SX, through: Callable[[SX], SX], minus: Callable[[SX, SX], SX], plus: Callable[[SX, SX], SX]
) -> tuple[SX, SX, SX, SX]:
    """The mean of the image, the spreads of the points and of their images, and the covariance weights."""
    alpha, beta, kappa = (model.options[key] for key in ("alpha", "beta", "kappa"))
    n = P.size1()
    reach = alpha**2 * (n + kappa)
    root = ca.sqrt(reach) * square_root(P)
    spread = ca.horzcat(SX(n, 1), root, -root)
    centre, images = through(x), [through(model.retract(x, offset)) for offset in ca.horzsplit(spread)[1:]]
    # Measured from the centre, so that the mean of angles holds across ±π.
    offsets = ca.horzcat(*(minus(image, centre) for image in images))
    offsets = ca.horzcat(SX(offsets.size1(), 1), offsets)
    shift = ca.sum2(offsets) / (2 * reach)
    weights = ca.vertcat(2 - n / reach - alpha**2 + beta, ca.repmat(1 / (2 * reach), 2 * n))
    return plus(centre, shift), spread, offsets - ca.repmat(shift, 1, 2 * n + 1), ca.diag(weights)


def step(state: State, model: Model, y: SX) -> Step:
    """K = P_xy S⁻¹ from sigma points through h; fresh points of the posterior then go through f."""
    prior, R = state["x"], model.R(state["x"])
    predicted, dx, dy, W = _transform(model, prior, state["P"], model.h, model.residual, operator.add)
    S = symmetric(dy @ W @ dy.T + R)
    K = solve(S, dy @ W @ dx.T).T
    residual = model.residual(y, predicted)
    x, left = model.bounded(model.retract(prior, K @ residual)), dx - K @ dy
    P = symmetric(left @ W @ left.T + K @ R @ K.T)
    following, _, df, W = _transform(model, x, P, model.f, model.difference, model.retract)
    return Step({"x": following, "P": symmetric(df @ W @ df.T + model.Q(x))}, x, P, residual, S, K @ residual)


UNSCENTED = Kind(
    "unscented",
    step,
    keys={
        "alpha": Key("α: the points lie α√(n + κ) standard deviations from the mean.", default=1),
        "beta": Key("β: extra weight of the centre in the covariance; 2 suits a Gaussian.", default=2),
        "kappa": Key("κ: see alpha.", default=0),
    },
    steady=kalman_observer,
)
