"""The SDRE filter's stability conditions, measured along simulated runs."""

from typing import NamedTuple

import casadi as ca
import numpy as np
from casadi import SX

from ...filters.arrays import Array
from ...filters.stability import StabilityConstants, extreme_eigenvalues, gramian_range, product
from ..compiler.recursion import column
from ..metrics.sample import Sample
from ..scenarios.simulation import Simulation
from ..symbolic.calculus import jacobian, replaced

_RUNS = 32
_MOST_VALUES = 1_000_000
_PLOTTED = 300


class Stability(NamedTuple):
    scenario: str
    constants: dict[str, float]
    curves: dict[str, Array]
    """By sample: the bound on the mean square error, and what was measured."""


def _probe(simulation: Simulation, sample: Sample) -> dict[str, SX]:
    setup, world = simulation.setup, simulation.world
    context, equations = setup.context, setup.equations
    B = jacobian(equations.f, context.u) if setup.options["B"] is None else setup.options["B"]
    found = {"P": sample.covariance, "x": sample.truth, "u": sample.inputs, "e": sample.error}
    believed = {
        "A": equations.F,
        "B": B,
        "C": equations.H,
        "Q": equations.process_covariance,
        "R": equations.R,
    }
    for name, matrix in believed.items():
        for label, state in ((name, sample.estimate), (f"true {name}", sample.truth)):
            found[label] = replaced(
                matrix, column(context.x, context.u, context.t), column(state, sample.inputs, sample.t)
            )
    true = column(world.context.x, world.context.u, world.context.t)
    noises = ca.diagcat(world.white.process_covariance, world.white.R)
    return found | {"noise": replaced(noises, true, column(sample.truth, sample.inputs, sample.t))}


@np.errstate(all="ignore")
def measured_stability(simulation: Simulation, values: Array) -> Stability | None:
    """None for another kind of filter, or if every run diverges."""
    equations = simulation.setup.equations
    # Coloured noise leaves r = 0, and the bound divides by it.
    if not simulation.setup.kind.factored or equations.x.numel() > equations.own:
        return None
    model, shapes = simulation.setup.context.model, dict[str, tuple[int, int]]()
    n, m = len(model.states), len(model.outputs)

    def probe(sample: Sample) -> dict[str, SX]:
        signals = _probe(simulation, sample)
        shapes.update({name: signal.shape for name, signal in signals.items()})
        return signals

    room = _MOST_VALUES // (n + m) ** 2
    trace = simulation.trace(values, probe, max(1, min(_RUNS, room // simulation.length("validation"))), room)
    trace = {name: np.asfortranarray(table) for name, table in trace.items()}
    sound = ~trace["diverged"][-1] & np.all([np.isfinite(trace[name]).all(axis=(0, 2)) for name in shapes], axis=0)
    if not sound.any() or len(trace["e"]) < n:
        return None
    size = (len(trace["e"]), int(sound.sum()))
    M = {name: trace[name].T.compress(sound, axis=1).T.reshape(*size, *shapes[name], order="F") for name in shapes}

    def norms(matrices: Array) -> Array:
        if len(matrices) > 1 and (matrices == matrices[:1]).all():  # as noise covariances usually are
            return np.broadcast_to(norms(matrices[:1]), size)
        return np.sqrt(extreme_eigenvalues(product(matrices.mT, matrices))[1]) if matrices.size else np.zeros(size)

    error, P = norms(M["e"]), np.array(extreme_eigenvalues(M["P"]))
    k_A, k_B, k_C = (
        np.max(norms(M[name] - M[f"true {name}"]) / error**2, where=error > 0, initial=0) for name in "ABC"
    )
    a, c, sigma, rho, delta = (norms(M[name]).max() for name in ("A", "C", "x", "u", "noise"))
    q, r = (extreme_eigenvalues(M[name])[0].min() for name in "QR")
    constants = StabilityConstants(a, c, P.min(), P.max(), sigma, rho, q, r, delta, k_A, k_B, k_C, error.max(), n, m)
    gramians = gramian_range(M["A"], M["C"], n)
    first, samples = (
        float(np.sqrt(np.mean(error[0] ** 2))),
        np.linspace(0, size[0] - 1, min(size[0], _PLOTTED)).astype(int),
    )
    # Squaring loses the least singular value's digits, so it only finds the matrix that has it.
    nearest_singular = M["A"][np.unravel_index(extreme_eigenvalues(product(M["A"].mT, M["A"]))[0].argmin(), size)]
    rows = {
        "a: largest ‖A‖": a,
        "least singular value of A": np.linalg.svd(nearest_singular, compute_uv=False).min(),
        "c: largest ‖C‖": c,
        "p₋: least eigenvalue of P": constants.p_low,
        "p₊: largest eigenvalue of P": constants.p_high,
        "σ: largest ‖x‖": sigma,
        "ρ: largest ‖u‖": rho,
        f"Gramian over {n} samples: least eigenvalue": np.min(gramians),
        f"Gramian over {n} samples: largest eigenvalue": np.max(gramians),
        **{"k_A": k_A, "k_B": k_B, "k_C": k_C, "λ: rate of decay": constants.decay},
        **{"ε: admissible first error": constants.admissible_error, "first error": first},
        "bound on the final mean square error": constants.bound(first, samples)[-1],
        "measured final mean square error": np.mean(error[-1] ** 2),
    }
    curves = {
        "sample": samples,
        "bound": constants.bound(first, samples),
        "measured": (error[samples] ** 2).mean(axis=1),
    }
    return Stability(simulation.name, rows, curves)
