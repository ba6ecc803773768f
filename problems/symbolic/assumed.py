"""Measurements that no sensor makes, such as zero speed at rest. They follow the outputs as further rows of h."""

import math
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
from casadi import SX

from ...filters.model import Equations
from ..compiler.recursion import column
from ..spec.filters import Entry
from .calculus import jacobian, replaced
from .context import Context


class Assumed(NamedTuple):
    zero: SX
    R: SX
    holds: SX
    """For each row, whether it applies at this sample. It is free of the state."""

    def added_to(self, equations: Equations) -> Equations:
        if not self.zero.numel():
            return equations
        H = jacobian(self.zero, equations.x) @ equations.space.from_tangent(equations.x)
        return replace(
            equations,
            h=ca.vertcat(equations.h, self.zero),
            H=ca.vertcat(equations.H, H),
            R=ca.diagcat(equations.R, self.R),
            output_angles=equations.output_angles + (False,) * self.zero.numel(),
            assumed=self.holds,
        )


def read_assumed(context: Context) -> Assumed:
    reader, parts = context.of_state_at_sample, []
    for name, spec in context.model.assumed.items():
        key = f"model.assumed.{name}"
        if (zero := reader.entries(spec.zero, f"{key}.zero")) is not None:
            labels = [f"{i + 1}" for i in range(zero.numel())]
            R = context.covariance(reader, Entry(spec.R, f"{key}.R"), labels, "entry of `zero`")
            # A density over dt is infinite between two samples of one time stamp, and then says nothing.
            holds = ca.logic_and(reader.number(spec.when, f"{key}.when"), ca.trace(R) != math.inf)
            parts.append(Assumed(zero, R, ca.repmat(holds, zero.numel())))
    zero, holds = column(*(each.zero for each in parts)), column(*(each.holds for each in parts))
    # Every sigma point and every mode must see the same condition, so it is judged at the last estimate.
    last_estimate = SX.sym("last_estimate", context.x.numel())
    context.memory.add(last_estimate, context.x, context.x)
    return Assumed(zero, ca.diagcat(SX(0, 0), *(each.R for each in parts)), replaced(holds, context.x, last_estimate))
