"""Made-up content, at the magnitudes of real studies."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pytest

from paretune.reports.content import (
    Analysis,
    Choice,
    Content,
    Design,
    EstimateSeries,
    Front,
    Lines,
    Map,
    ParameterRange,
    Plane,
    Recordings,
    Response,
    Score,
    Trace,
    Verdict,
)

HOSTILE = "<b>\"a'</b></script><img src=x onerror=alert(1)>-->%{x}$y$&amp;"


def _estimated(value: float) -> Score:
    return Score(value, value - 0.03 * abs(value), value + 0.03 * abs(value) + 0.002)


def _design(id: int | None, parameters: dict[str, float], figures: dict[str, float], scenarios: list[str]) -> Design:
    """Validated in each of `scenarios`; exact if there are none."""
    if not scenarios:
        return Design(id, parameters, figures, None, {"steady": {k: Score(v) for k, v in figures.items()}})
    luck = 1.02 + 0.015 * np.sin(id or 0)
    validation = {name: _estimated(value * luck) for name, value in figures.items()}
    metrics = {name.rpartition(".")[2]: score for name, score in validation.items()} | {"nis": _estimated(luck)}
    return Design(id, parameters, figures, validation, dict.fromkeys(scenarios, metrics))


def _content(title: str, fronts: list[Front]) -> Content:
    """Chooses a third of the way along the first front."""
    front = fronts[0]
    chosen = front.designs[len(front.designs) // 3]
    rivals = [design for other in fronts if other.sweep == front.sweep for design in other.designs]
    figures = np.array([list(design.search.values()) for design in rivals])
    scaled = (figures - figures.min(0)) / np.where(np.ptp(figures, 0) > 0, np.ptp(figures, 0), 1)

    def final(design: Design) -> dict[str, Score]:
        return design.validation or {name: Score(value) for name, value in design.search.items()}

    assert chosen.id is not None
    choice = Choice(
        id=chosen.id,
        method="knee",
        reason=f"Design {chosen.id} is the knee of the front: from here, a gain costs more than it brings.",
        tradeoffs=["Against the most accurate design it gives up 12 % and gains 43 %."],
        basis="Figures come from runs that neither the search nor the selection saw.",
        figures=final(chosen),
        baseline_figures=final(front.baseline) if front.baseline else None,
        candidates={d.id: z.tolist() for d, z in zip(rivals, scaled, strict=True) if d.id is not None},
    )
    provenance = {"seed": "1", "paretune": "0.1.0", "numpy": np.__version__}
    return Content(title, "runs/my study", list(chosen.search), [], fronts, choice, [], [], [], [], provenance)


def _progress() -> list[float]:
    return (0.82 - 0.4 * np.exp(-np.arange(60) / 9)).tolist()


def _trace(scenario: str, states: list[str], samples: int = 3000) -> Trace:
    """A consistent chosen design, a baseline that diverges, and a second output that is sparse."""
    rng = np.random.default_rng(1)
    time = 0.01 * np.arange(samples)
    truth = np.sin(time[:, None] * 30 / time[-1] + np.arange(len(states)))
    deviation = np.ones_like(truth) * (0.05 + np.exp(-3 * time))[:, None]
    noise = rng.normal(size=truth.shape)
    innovation = rng.normal(size=(samples, 2))
    innovation[np.arange(samples) % 5 > 0, 1] = np.nan
    nis, nees = np.nanmean(innovation**2, 1), (noise**2).mean(1)
    error, columns = noise * deviation, [0, -1]
    chosen = EstimateSeries(
        estimate=truth + error,
        deviation=deviation,
        output=(truth + error)[:, columns],
        error=error,
        innovation=0.2 * innovation,
        innovation_deviation=np.where(np.isfinite(innovation), 0.2, np.nan),
        rejected=np.abs(innovation) > 3,
        nis=nis,
        nees=nees,
        nees_freedom=len(states),
    )
    growth = np.where(time < 0.9 * time[-1], 1 + np.exp(200 * (time / time[-1] - 0.6)), np.nan)
    error = 1.5 * deviation * noise[::-1] + growth[:, None] - 1
    baseline = replace(
        chosen,
        estimate=truth + error,
        deviation=1.5 * deviation,
        output=(truth + error)[:, columns],
        error=error,
        innovation=chosen.innovation + 0.1,
        nis=0.2 * nis * growth,
        nees=nees[::-1] * growth,
    )
    return Trace(
        scenario=scenario,
        time=time,
        time_label="time (s)",
        parts=[(0.0, "validation")],
        states=states,
        outputs=["range", "bearing"],
        measurement=truth[:, columns] + chosen.innovation,
        withheld=np.full((samples, 2), np.nan),
        truth=truth,
        chosen=chosen,
        baseline=baseline,
    )


def pendulum() -> Content:
    """Exact figures, a sweep, a frequency response and analyses."""
    fronts = []
    for index, (zeta, size) in enumerate([(0.5, 6.19), (0.2, 3.16), (0.9, 45.9)]):
        designs = [
            _design(
                40 * index + k,
                {"theta": 0.16 * s},
                {"j2": size * (1 + 4 * s**4), "jinf": 22 * size / (1 + 2.4 * s**2)},
                [],
            )
            for k, s in enumerate(np.linspace(0, 1, 40))
        ]
        fronts.append(Front("mixed", {"zeta": zeta}, designs, replace(designs[0], id=None), _progress()))
    frequency = np.geomspace(0.01, 314, 200)
    shape = 1 / (1 + (frequency / 4) ** 2)
    costs = {"zeta": [0, 0.4, 0.7, 0.9], "augmented": [2.34, 4.76, 12.8, 45.9], "white": [2.34, 4.94, 15.5, 93.2]}
    return replace(
        _content("Inverted pendulum with coloured measurement noise", fronts),
        responses=[Response("steady", frequency, 107 * shape + 0.1, 136 * shape + 0.05, 350.0, "1/θ²")],
        analyses=[
            Analysis(
                "colour",
                "The cost of ignoring colour",
                "j2 by ζ.",
                costs,
                Lines("zeta", ["augmented", "white"], "j2"),
            )
        ],
    )


def oscillator(scenario: str = "nominal", state: str = "x1", parameter: str = "q1", kind: str = "sdre") -> Content:
    """Validated figures, rates that reach zero, a trace and a map."""
    scenarios, accuracy = [scenario, "bad_start", "loud_sensor"], f"{scenario}.rmse"
    designs = [
        _design(
            k,
            {parameter: 10 ** (-6 + 5 * s), "q2": 10 ** np.sin(k), "r1": 100 + 9e4 * s, "alpha": 0.5 + s / 3},
            {accuracy: 0.108 + 0.17 * s**2, "divergence_rate": 0.3 * (1 - s) ** 2},
            scenarios,
        )
        for k, s in enumerate(np.linspace(0, 1, 25))
    ]
    settings = {parameter: 0.05, "q2": 0.1, "r1": 100, "alpha": 0.8}
    baseline = _design(None, settings, {accuracy: 0.175, "divergence_rate": 0.667}, scenarios)
    cells = [(x, y, min(1.0, (x * x + y * y) / 20)) for x in range(-4, 5) for y in range(-4, 5)]
    basin = dict(zip([state, "x2", "diverged"], map(list, zip(*cells, strict=True)), strict=True))
    return replace(
        _content("Nonlinear oscillator", [Front(kind, {}, designs, baseline, _progress())]),
        log_parameters=[parameter, "q2", "r1"],
        warnings=["r1 lies at the upper end of its range: a wider range may hold better designs."],
        traces=[
            replace(_trace(scenario, [state, "x2"]), parts=[(0.0, "search"), (21.0, "validation"), (25.5, "test")])
        ],
        analyses=[
            Analysis(
                "basin",
                "Region of convergence",
                "By first error.",
                basin,
                Map(state, "x2", "diverged"),
                False,
            )
        ],
    )


def vehicle(loads: int = 2, designs: int = 20, gains: int = 12) -> Content:
    """Three objectives, and filters with different parameters over a sweep. The last front is empty."""
    rng = np.random.default_rng(2)
    kinds = {"pi": ["q", "qs"], "kalman": ["q"], "fixed_gain": [f"K[{k // 3},{k % 3}]" for k in range(gains)]}
    fronts: list[Front] = []
    for load in range(1, loads + 1):
        for rank, (kind, names) in enumerate(kinds.items()):
            found = []
            for k in range(designs + 1):
                a, b, c = rng.dirichlet([1, 1, 1])
                figures = {
                    "braking.rmse(vx)": 0.03 * load * 60**a,
                    "drift.rmse(vx)": 0.1 * rank + b + 0.03,
                    "nll": 90 * c - 400,
                }
                parameters = {name: 10 ** (-3 * a + rng.normal(0, 0.2)) for name in names}
                found.append(_design(len(fronts) * designs + k, parameters, figures, ["braking", "drift"]))
            fronts.append(Front(kind, {"load": load}, found[:-1], replace(found[-1], id=None), _progress()))
    fronts.append(Front("unknown_input", {"load": 1}, [], None, []))
    traces = [_trace("braking", ["vx", "vy", "yaw_rate", "front_wheel", "rear_wheel"])]
    return replace(_content("Braking vehicle", fronts), log_parameters=["q", "qs"], traces=traces)


def nile() -> Content:
    """One objective, one design, no baseline and no truth."""
    design = _design(0, {"q": 1469.1, "r": 15099.0}, {"nll": 632.54562}, [])
    trace = _trace("flow", ["level"], 100)
    trace = replace(trace, time=1871 + np.arange(100), time_label="year", truth=None, baseline=None)
    trace = replace(trace, chosen=replace(trace.chosen, nees=None))
    return replace(_content("The Nile", [Front("kalman", {}, [design], None, [1.0])]), traces=[trace])


def degenerate() -> Content:
    """A constant objective, and a baseline that is far off in it and has no figure for the other."""
    designs = [_design(k, {"q": 1.0}, {"rmse": 1 + k / 10, "divergence_rate": 0.0}, []) for k in range(3)]
    baseline = _design(None, {"q": 0.0}, {"rmse": np.nan, "divergence_rate": 1.0}, [])
    return replace(_content("Degenerate", [Front("ekf", {}, designs, baseline, [])]), log_parameters=["q"])


def tracker() -> Content:
    """Five objectives with long names, many warnings, and a log on an epoch clock with gaps in its truth."""
    rng = np.random.default_rng(3)
    names = [
        "highway.rmse(px, py)",
        "worst(rmse(vx, vy))",
        "city_at_night.nis_error",
        "nll",
        "rejection_rate",
    ]
    *designs, baseline = [
        _design(
            k,
            {name: 10 ** rng.normal(-2) for name in ("q_accel", "q_yaw", "r_range", "r_bearing", "gate")},
            dict(
                zip(
                    names,
                    rng.dirichlet(np.ones(5)) * [0.4, 3, 20, 900, 0.1] + [0.1, 1, 0, 2e4, 0],
                    strict=True,
                )
            ),
            ["highway", "city_at_night", "roundabout", "tunnel", "car_park"],
        )
        for k in range(61)
    ]
    trace = _trace("highway", ["px", "py", "vx"])
    assert trace.truth is not None
    trace.truth[np.arange(len(trace.time)) % 50 > 0, 1] = np.nan
    trace.truth[:, 2] = np.nan
    for series in (trace.chosen, trace.baseline):
        series.error[np.isnan(trace.truth)] = np.nan
    return replace(
        _content("Lidar and radar", [Front("ukf", {}, designs, replace(baseline, id=None), _progress())]),
        warnings=[f"{name} lies at the upper end of its range." for name in baseline.parameters],
        traces=[replace(trace, time=1.477e9 + trace.time, plane=Plane((0, 1), []))],
    )


def rivals() -> Content:
    """One objective, and a design from each of three filters."""
    fronts = [
        Front(
            kind,
            {},
            [_design(k, {"q": 0.01 * (k + 1)}, {"rmse": 0.11 + 0.02 * k}, ["nominal"])],
            _design(None, {"q": 1.0}, {"rmse": 0.3}, ["nominal"]),
            _progress(),
        )
        for k, kind in enumerate(["sdre", "extended", "unscented"])
    ]
    return _content("Which filter?", fronts)


def blank() -> Content:
    """No figures for the chosen design and its neighbour, and a run that fails at its first step."""
    content = oscillator()
    front, trace = content.fronts[0], content.traces[0]
    nothing = dict(zip(content.objectives, [Score(np.nan), Score(np.inf, 0, np.inf)], strict=True))
    designs = [
        replace(design, validation=nothing, scenarios={}) if design.id in (7, content.choice.id) else design
        for design in front.designs
    ]
    fields = ("estimate", "deviation", "output", "error", "innovation", "innovation_deviation", "nis", "nees")
    failed = replace(trace.chosen, **{name: np.nan * getattr(trace.chosen, name) for name in fields})
    basin = content.analyses[0]
    return replace(
        content,
        fronts=[replace(front, designs=designs, hypervolume=[np.nan] * 5)],
        choice=replace(content.choice, figures=nothing),
        traces=[replace(trace, chosen=failed, baseline=None, truth=None)],
        responses=[Response("steady", np.array([1.0, 2.0]), np.full(2, np.nan), None, None, "")],
        analyses=[replace(basin, table=basin.table | {"diverged": [np.nan] * len(basin.table["diverged"])})],
    )


def million() -> Content:
    """A million samples, of which one is wild."""
    trace = _trace("log", ["x1", "x2"], 1_000_000)
    trace.chosen.estimate[654_321, 0] = 9.0
    trace.chosen.innovation[654_321, 0] = trace.measurement[654_321, 0] = 7.0
    trace.chosen.nis[654_321] = 400.0
    return replace(oscillator(), traces=[trace])


def _recordings(names: list[str]) -> Recordings:
    errors = np.linspace(3, 1, len(names)) * np.array([[1], [1.5]])
    data = [("search", "validation", "test")[k % 3] for k in range(len(names))]
    lengths = [100 + k % 50 for k in range(len(names))]
    return Recordings("log", list(range(len(names))), names, data, lengths, {"rmse": errors}, errors > 4.4)


def tracks() -> Content:
    return replace(nile(), recordings=[_recordings([f"boxes.csv, track {k}" for k in range(10_000)])])


def hostile() -> Content:
    """Markup wherever a user's text can stand."""
    content = oscillator(HOSTILE, HOSTILE, HOSTILE, HOSTILE)
    table = {HOSTILE: [HOSTILE, "b"], HOSTILE + "2": [1.0, 2.0]}
    return replace(
        content,
        title=HOSTILE,
        folder=HOSTILE,
        warnings=[HOSTILE],
        choice=replace(
            content.choice,
            reason=HOSTILE,
            basis=HOSTILE,
            verdict=Verdict("better", HOSTILE, HOSTILE),
            ranges={HOSTILE: ParameterRange(0.1, None, HOSTILE)},
            range_title=HOSTILE,
            range_notes=[HOSTILE],
        ),
        traces=[replace(content.traces[0], outputs=[HOSTILE, "y"], plane=Plane((0, 1), [(0, 1)]))],
        analyses=[
            *content.analyses,
            Analysis(HOSTILE, HOSTILE, HOSTILE, table, Lines(HOSTILE, [HOSTILE + "2"], HOSTILE)),
        ],
        recordings=[replace(_recordings([HOSTILE, "b"]), scenario=HOSTILE)],
        provenance={HOSTILE: HOSTILE},
    )


def largest(samples: int = 20_000) -> Content:
    """Twelve fronts of 80 designs, and four traces of 15 states. Longer traces thin to the same size."""
    trace = _trace("run", [f"x{k}" for k in range(15)], samples)
    return replace(vehicle(4, 80, 60), traces=[replace(trace, scenario=f"run{k}") for k in range(4)])


@pytest.fixture(scope="session")
def study() -> Callable[[str], Content]:
    """Content by the name of the function that makes it."""
    makers = (
        pendulum,
        oscillator,
        vehicle,
        nile,
        degenerate,
        tracker,
        rivals,
        blank,
        million,
        tracks,
        hostile,
        largest,
    )
    by_name: dict[str, Callable[[], Content]] = {maker.__name__: maker for maker in makers}
    return lambda name: by_name[name]()
