"""The unscented Kalman filter with additive noise and scaled sigma points."""

import math
from dataclasses import dataclass

import casadi as ca
from casadi import SX

from ..algebra import solve, square_root, symmetric
from ..full_model import FullModel
from ..kind import Key, Kind, State, Step
from ..steady.riccati import kalman_observer


@dataclass(frozen=True)
class _SigmaPoints:
    """The 2n points around the centre. Their images are given as changes from the image of the centre."""

    steps: SX
    weight: SX
    """Of each."""
    shift_weight: SX
    """β − α²"""

    @classmethod
    def of(cls, model: FullModel, P: SX) -> "_SigmaPoints":
        alpha, beta, kappa = (model.options[key] for key in ("alpha", "beta", "kappa"))
        root, size = square_root(P), P.size1() + kappa
        reach = alpha**2 * size
        if (turns := _squared_turns(model, root)).numel():
            widest = ca.mmax(turns)
            reach = ca.fmin(reach, _allowed_turn(ca.sqrt(reach * widest)) ** 2 / widest)
        root = ca.sqrt(reach) * root
        return cls(ca.horzcat(root, -root), 1 / (2 * reach), beta - reach / size)

    def shift(self, changes: SX) -> SX:
        """The mean of the images. Opposite points are added first, so that linear terms cancel exactly."""
        ahead, behind = ca.horzsplit_n(changes, 2)
        return self.weight * ca.sum2(ahead + behind)

    def covariance(self, changes: SX) -> SX:
        """The textbook's sum, rearranged so that the centre's weight of about −1/α² does not appear."""
        shift = self.shift(changes)
        return symmetric(self.weight * (changes @ changes.T) + (self.shift_weight * shift) @ shift.T)


def _allowed_turn(wanted: SX) -> SX:
    """Points that are turned by π meet behind the mean, and past π they pull the estimate the wrong way.

    So from 3π/4 on they are drawn in, down to π/2, within which a sine still grows with its angle.
    """
    return ca.fmax(math.pi / 2, 3 * math.pi / 2 - wanted)


def _squared_turns(model: FullModel, steps: SX) -> SX:
    """How far each step turns each angle and each quaternion."""
    space = model.space
    groups = [[row] for row, angle in enumerate(space.angles) if angle] + [rows[1:] for rows in space.quaternions]
    turns = (ca.sum1(steps[[space.tangent_rows.index(row) for row in rows], :] ** 2) for rows in groups)
    return ca.vertcat(SX(0, 1), *(entry for each in turns for entry in ca.sparsify(each).nonzeros()))


def step(state: State, model: FullModel, y: SX) -> Step:
    """K = P_xy S⁻¹ from sigma points through h; fresh points of the posterior then go through f."""
    prior, R = state["x"], model.R(state["x"])
    points = _SigmaPoints.of(model, state["P"])
    dy = model.h_changes(prior, points.steps)
    S = symmetric(points.covariance(dy) + R)
    K = solve(S, points.weight * (dy @ points.steps.T)).T
    residual = model.residual(y, model.h(prior) + points.shift(dy))
    x = model.bounded(model.retract(prior, K @ residual))
    P = symmetric(points.covariance(points.steps - K @ dy) + K @ R @ K.T)

    points = _SigmaPoints.of(model, P)
    model = model.decorrelated(y)
    df = model.f_changes(x, points.steps)
    following = {"x": model.retract(model.f(x), points.shift(df)), "P": symmetric(points.covariance(df) + model.Q(x))}
    return Step(following, x, P, residual, S, K @ residual, cross_covariance=points.weight * (points.steps @ df.T))


UNSCENTED = Kind(
    "unscented",
    step,
    keys={
        "alpha": Key("α: the points lie α√(n + κ) standard deviations from the mean.", default=1),
        "beta": Key("β: extra weight of the centre in the covariance; 2 suits a Gaussian.", default=2),
        "kappa": Key("κ: see alpha.", default=0),
    },
    points=lambda states: 2 * states + 1,
    steady=kalman_observer,
    takes_quaternions=True,
    takes_correlation=True,
)
