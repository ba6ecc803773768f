"""The oscillator study beside Optuna's NSGA-II, which drives a NumPy filter vectorised over all runs.

For each seed, Optuna searches for GENERATIONS. The target is 99 % of the validated hypervolume that it ends with,
and each side is timed until it first reaches that. One judge validates both, on fresh noise and off the clock.
paretune's time is a whole `Study(...).run()`: reading, compiling, diagnosing, searching and refining.
"""

from typing import Any

import moocore
import numpy as np
import optuna
import workloads
from measuring import heading, on_one_core, row, same_numbers, timed
from sdre_step import sdre_step

from paretune import Study, TuningProblem
from paretune.problems.compiler.host import compiled

GENERATIONS, SEEDS, POPULATION, RUNS = 50, 2, 80, 128
REFERENCE = [0.3, 0.7]
TABLES = workloads.oscillator(validation_runs=1)


def with_search(**keys: int) -> Study:
    return Study(TABLES | {"search": TABLES["search"] | keys})


@np.errstate(all="ignore")
def in_numpy(design: Any, data: Any) -> tuple[float, float]:
    """`data` is (samples, 4, the runs of all three scenarios)."""
    start, total, worst = np.repeat([0.3, 3, 0.3], RUNS), np.zeros(3 * RUNS), np.zeros(3 * RUNS)
    state: tuple[Any, ...] = (start, start, 1.0, 0.0, 1.0)
    for y1, y2, x1, x2 in data:
        error = (state[0] - x1) ** 2 + (state[1] - x2) ** 2
        total += error
        np.maximum(worst, error, out=worst)
        state = sdre_step(state, y1, y2, design)
    sound = worst <= 100
    nominal = total[:RUNS][sound[:RUNS]]
    return float(np.sqrt(nominal.mean() / len(data))) if len(nominal) else 1e30, 1 - float(sound.mean())


def validated_volume(judge: TuningProblem, designs: Any) -> float:
    return float(moocore.hypervolume(judge.evaluate(judge.variables(designs))[0], ref=REFERENCE))


def by_optuna(seed: int, judge: TuningProblem) -> list[tuple[float, float]]:
    """The time so far and the validated hypervolume, after each generation."""
    problem, baseline = (
        with_search(seed=seed).problem(),
        {name: each["baseline"] for name, each in TABLES["parameters"].items()},
    )
    data = np.concatenate([workloads.simulated_runs(problem, each["name"]) for each in TABLES["scenarios"]], axis=1)
    data, trials = np.ascontiguousarray(data.mT), workloads.sound_oscillator_designs(3)
    same_numbers(
        problem.evaluate(problem.variables(trials))[0], [in_numpy(each.tolist(), data) for each in trials], "NumPy"
    )

    def objective(trial: optuna.Trial) -> tuple[float, float]:
        ranges = TABLES["parameters"].items()
        return in_numpy(
            [trial.suggest_float(name, each["low"], each["high"], log="scale" in each) for name, each in ranges], data
        )

    sampler = optuna.samplers.NSGAIISampler(population_size=POPULATION, seed=seed)
    study, spent, history = optuna.create_study(directions=["minimize"] * 2, sampler=sampler), 0.0, []
    study.enqueue_trial(baseline)
    for _ in range(GENERATIONS):
        spent += timed(lambda: study.optimize(objective, n_trials=POPULATION))[0]
        trials = study.get_trials(deepcopy=False)
        designs = np.array([[each.params[name] for name in baseline] for each in trials])
        best = moocore.is_nondominated([each.values for each in trials])
        history.append((spent, validated_volume(judge, designs[best])))
    return history


def by_paretune(seed: int, judge: TuningProblem, target: float) -> float:
    for generations in (2, 4, 6, 9, 12, 16, 20, 25, 32, 40, 50, 70, 100):
        compiled.cache_clear()
        seconds, run = timed(
            lambda generations=generations: with_search(seed=seed, generations=generations).run(quiet=True)
        )
        if validated_volume(judge, run.front[list(judge.parameter_names)].to_numpy()) >= target:
            return seconds
    return np.inf


def main() -> None:
    on_one_core()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    fresh = workloads.oscillator(runs=512)
    judge, ratios = Study(fresh | {"search": fresh["search"] | {"seed": 1000}}).problem(), []
    heading(
        "The oscillator, to the same validated hypervolume", "seed", "target", "paretune, s", "Optuna, s", "faster by"
    )
    for seed in range(1, SEEDS + 1):
        history = by_optuna(seed, judge)
        target = 0.99 * history[-1][1]
        theirs, ours = next(spent for spent, volume in history if volume >= target), by_paretune(seed, judge, target)
        ratios.append(theirs / ours)
        row(seed, f"{target:.4f}", ours, theirs, ratios[-1])
    row("median", "", "", "", float(np.median(ratios)))


if __name__ == "__main__":
    main()
