"""The pendulum at one ζ and the full budget, beside plain pymoo with SciPy's DARE and python-control's norm."""

from typing import Any

import control
import moocore
import numpy as np
from measuring import heading, on_one_core, row, same_numbers, timed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from scipy.linalg import block_diag, expm, solve_discrete_are, solve_discrete_lyapunov

from paretune import Study
from paretune.design.examples import example_tables

A = np.array([[0, 1, 0, 0], [0, -0.1, -1.962, 0], [0, 0, 0, 1], [0, 1, 117.72, 0]])
F, H = block_diag(expm(0.01 * A), 0.5 * np.eye(2)), np.hstack([np.eye(4)[[0, 2]], np.eye(2)])
ROOT, L = np.diag([0.04] * 4 + [0.24] * 2), np.eye(4, 6)


class PlainProblem(ElementwiseProblem):
    """It is given θ_max, so none of its designs fails."""

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        weighted = x[0] * L
        P = solve_discrete_are(F.T, np.vstack([H, weighted]).T, ROOT**2, np.diag([0, 0, -1, -1, -1, -1]))
        P += P @ weighted.T @ np.linalg.solve(np.eye(4) - weighted @ P @ weighted.T, weighted @ P)
        closed = F - F @ np.linalg.solve(H @ P @ H.T, H @ P).T @ H
        j2 = np.trace(solve_discrete_lyapunov(closed, ROOT**2)[:4, :4])
        out["F"] = [j2, control.linfnorm(control.ss(closed, ROOT, L, 0, True))[0] ** 2]


def main() -> None:
    on_one_core()
    tables = example_tables("pendulum")
    tables |= {"sweep": {}, "scenarios": tables["scenarios"][:1], "analyses": {"noise_draws": 0}}
    tables["search"]["early_stop"] = False
    ours, run = timed(lambda: Study(tables).run(quiet=True))
    front = run.front[["j2", "jinf"]].to_numpy()
    plain = PlainProblem(n_var=1, n_obj=2, xl=0, xu=run.front["theta"].max())
    same_numbers(front, plain.evaluate(run.front[["theta"]].to_numpy()), "plain pymoo", 1e-6)
    theirs, result = timed(lambda: minimize(plain, NSGA2(pop_size=80), ("n_gen", 400), seed=1))
    volumes = [
        moocore.hypervolume((each - front.min(axis=0)) / np.ptp(front, axis=0), ref=1.1) for each in (front, result.F)
    ]
    heading(
        "The pendulum, 80 × 400", "paretune, s", "plain pymoo, s", "faster by", "hypervolume, paretune", "plain pymoo"
    )
    row(ours, theirs, theirs / ours, *(f"{each:.5f}" for each in volumes))


if __name__ == "__main__":
    main()
