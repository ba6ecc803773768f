"""The world of a simulation, as a recursion driven by random draws."""

import casadi as ca
from casadi import SX

from ...filters.algebra import depends, solve, square_root, symmetric, wrapped
from ...filters.color import stationary_covariance
from ...filters.errors import InputError
from ..compiler.recursion import column
from .calculus import replaced
from .conditions import POSITIVE, SHARE
from .world import World

# Past this many standard deviations of the sensor, rounding swamps the noise.
_BLOWN_UP = 1e12


class Plant:
    """`draws` holds the random numbers of a sample by purpose. Those named "first …" serve the start alone."""

    def __init__(self, world: World) -> None:
        self.world, context, scenario, key = world, world.context, world.scenario, world.key
        model, fixed, varying = context.model, context.fixed, context.of_state_at_sample
        self._inputs = column(
            *(varying.number(scenario.inputs.get(name, 0), f"{key}.inputs.{name}") for name in model.inputs)
        )
        self._disturbance = varying.vector(
            scenario.disturbance or 0, f"{key}.disturbance", len(model.states), "state", broadcast=True
        )
        self._dropouts = context.at_sample.vector(
            scenario.dropouts or 0, f"{key}.dropouts", len(model.outputs), "output", broadcast=True
        )
        context.require(self._dropouts, SHARE, f"{key}.dropouts")
        self._spread = fixed.number(scenario.noise_spread or 0, f"{key}.noise_spread", SHARE)
        self._outliers = scenario.outliers and (
            context.at_sample.number(scenario.outliers.rate, f"{key}.outliers.rate", SHARE),
            fixed.number(scenario.outliers.size, f"{key}.outliers.size", POSITIVE),
        )
        self.tails: float | None = None
        with context.errors.gathering():
            if scenario.tails is not None:
                self.tails = context.constant(fixed.number(scenario.tails, f"{key}.tails"), f"{key}.tails").item()
                if not self.tails > 2:
                    raise InputError(f"{key}.tails: the variance is infinite at {self.tails:g}. Go above 2.")
        self.draws: dict[str, SX] = {}
        self._carried: list[tuple[SX, SX, SX]] = []

    def build(self) -> None:
        """Once the study has been read without a fault."""
        world, context = self.world, self.world.context
        white, x = world.white, context.x
        space = white.space
        if depends(self._inputs, column(context.u, context.memory.symbols)):
            raise InputError(f"{world.key}.inputs: an input depends on an input. Use t and the states alone.")
        memory = context.memory.behind(white.f, white.h, white.G, white.Q, white.R, white.S, self._disturbance)
        if depends(column(*memory), column(context.y, context.first)):
            raise InputError(
                f"{world.key}: the simulated world makes the measurements, so it cannot use them. Take them out of "
                "[noise], and out of the memory that f and h use."
            )
        self._carried.append(memory)
        levels = SX.ones(2)
        if not self._spread.is_zero():
            levels = SX.sym("levels", 2)
            self._carried.append((levels, 1 + self._spread * (2 * self._draw("first uniform", 2) - 1), levels))
        x0 = white.x0
        if not white.P0.is_zero():
            x0 = space.retract(x0, square_root(white.P0) @ self._draw("first state", space.tangent_dim))
        w, v, deviation = self._noises()
        y, size = white.h + levels[1] * v, white.h.numel()
        if self._outliers:
            hit = self._draw("uniform outlier", size) < self._outliers[0]
            y += ca.if_else(hit, self._outliers[1] * deviation * self._draw("outlier", size), 0)
        self.present = SX.ones(size)
        if not self._dropouts.is_zero():
            self.present = self._draw("uniform dropout", size) >= self._dropouts
        self._carried.append((x, x0, space.retract(white.f + self._disturbance, levels[0] * (white.G @ w))))
        bound = ca.if_else(deviation > 0, _BLOWN_UP * deviation, 1e150)
        sound = ca.logic_and(ca.logic_all(ca.fabs(white.h) <= bound), ca.sumsqr(x) < 1e300)
        lost = SX.sym("lost")
        self._carried.append((lost, SX(0), ca.logic_or(lost, ca.logic_not(sound))))

        self.u, self.truth = column(self._inputs + ca.sparsify(SX(world.feedback)) @ x), x
        self.y = replaced(column(wrapped(y, white.output_angles)), context.u, self.u)
        self.state, start, next_state = (column(*parts) for parts in zip(*self._carried, strict=True))
        self.next_state = replaced(next_state, context.u, self.u)
        self.start = context.at_start(replaced(replaced(start, context.u, self.u), x, x0))

    def _draw(self, purpose: str, size: int) -> SX:
        self.draws[purpose] = SX.sym("draw", size)
        return self.draws[purpose]

    def _noises(self) -> tuple[SX, SX, SX]:
        """w, v, and the standard deviations of v. Where they are correlated, w is J v and an independent rest."""
        white, colors = self.world.white, self.world.dynamics.colors
        S = SX(white.Q.size1(), white.R.size1())
        if white.S.numel():
            S[: white.S.size1(), :] = white.S
        J = solve(white.R, S.T, singular=True).T if white.S.numel() else S
        w, _ = self._noise("process", symmetric(white.Q - J @ S.T), colors.process)
        v, deviation = self._noise("sensor", white.R, colors.sensor)
        return w + J @ v, v, deviation

    def _noise(self, purpose: str, covariance: SX, decay: SX | None) -> tuple[SX, SX]:
        """The noise at this sample, and its standard deviations."""
        size = covariance.size1()
        if covariance.is_zero():
            return SX.zeros(size), SX.zeros(size)
        fresh = square_root(covariance) @ self._draw(purpose, size)
        if decay is None:
            return fresh, ca.densify(ca.sqrt(ca.diag(covariance)))
        noise, settled = SX.sym("noise", size), stationary_covariance(decay, covariance)
        first = square_root(settled) @ self._draw(f"first {purpose}", size)
        self._carried.append((noise, first, decay @ noise + fresh))
        return noise, ca.densify(ca.sqrt(ca.diag(settled)))
