"""A filter joined to what feeds it, as a recursion that scores or traces it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import casadi as ca
from casadi import SX

from ...filters.algebra import masked, wrapped
from ...filters.arrays import Array
from ..compiler.program import Program, program_for
from ..compiler.recursion import Recursion, column
from ..metrics.sample import Sample
from ..metrics.tally import Tally
from ..symbolic.calculus import replaced
from ..symbolic.graph import Feed, FilterGraph
from ..symbolic.pieces import Handover
from .prediction import predicted_ahead, with_outages
from .repeats import Repeating, Repeats
from .scoring import Scoring
from .smoothing import SmoothingTracer, check_can_smooth
from .tracer import Tracer

Probe = Callable[[Sample], Mapping[str, SX]]
"""Picks what a trace records."""
Traced = Callable[[FilterGraph, Probe], dict[str, Array]]
"""Runs one design of a filter over some data. It gives (samples, size) of each signal, and "diverged"."""
_FINITE = 1e300


@dataclass(frozen=True)
class Source:
    """The signals of one sample, as expressions of the data in `shared` and `per_run`, and of `state`."""

    feed: Feed
    truth: SX
    """Of the states, and then of any definitions that a log has truth for."""
    known: SX
    number: SX
    """The sample's, from 1."""
    shared: SX
    per_run: SX
    state: SX = field(default_factory=column)
    """That of a world which is simulated alongside the filter. Its last entry says that the plant blew up."""
    start: SX = field(default_factory=column)
    next_state: SX = field(default_factory=column)
    switches: SX = field(default_factory=column)
    """The shared symbols that say which outputs are present, and their most frequent values."""
    usual: tuple[tuple[float, ...], ...] = ()
    scored: SX = field(default_factory=lambda: SX(1))
    """0 at a sample that `score_when` leaves out."""


def _modes(mixture: SX, size: int) -> tuple[tuple[SX, SX, SX], ...]:
    parts = (ca.vertsplit(mixture[:, mode], [0, 1, 1 + size, mixture.size1()]) for mode in range(mixture.size2()))
    return tuple((weight, innovation, ca.reshape(S, size, size)) for weight, innovation, S in parts)


class Assembly:
    def __init__(self, graph: FilterGraph, source: Source, scoring: Scoring) -> None:
        self._graph, self._source, self._scoring, model = graph, source, scoring, graph.setup.context.model
        self._feed, self._withheld = source.feed, SX.zeros(len(model.outputs))
        if scoring.outages:
            self._feed, self._withheld = with_outages(source.feed, scoring.outages, model.outputs)
        self._repeats = None
        if (pieces := graph.setup.context.pieces).in_use:
            self._repeats = Repeats(source.feed.dt_next, pieces.longest, source.shared, source.per_run)
            self._feed = replace(self._feed, piece=self._repeats.piece)
        self._outputs = outputs = graph.step(graph.design, self._feed)
        self._memory: list[tuple[SX, SX]] = []
        self._handovers = [Handover(graph.handover, outputs.handover)]
        truth, known = source.truth[: len(model.states)], source.known[: len(model.states)]
        space = graph.setup.equations.own_space
        truth, known = space.aligned(space.normalized(truth), outputs.estimate), space.wholly_known(known)
        error = masked(wrapped(outputs.estimate - truth, space.angles), known)
        self.sample = Sample(
            t=source.feed.t,
            dt=source.feed.dt_last,
            inputs=source.feed.u,
            truth=truth,
            known=known,
            estimate=outputs.estimate,
            error=error,
            covariance=outputs.covariance,
            measurement=source.feed.y,
            present=outputs.present,
            innovation=outputs.innovation,
            innovation_covariance=outputs.innovation_covariance,
            correction=outputs.correction,
            rejected=outputs.rejected,
            extras=outputs.extras,
            estimated_output=outputs.estimated_output,
            withheld=self._withheld,
            space=space,
            modes=_modes(outputs.mixture, len(model.outputs)),
        )
        limit = SX(_FINITE)
        if scoring.diverged_above is not None:
            judged = ca.if_else(source.number > scoring.skip, source.scored, 0) if scoring.skip else source.scored
            limit = ca.if_else(judged, scoring.diverged_above**2, _FINITE)
        sound = ca.sumsqr(error) <= limit
        if not known.is_one():
            sound = ca.logic_and(sound, ca.sumsqr(outputs.estimate) <= _FINITE)
        self._failed_at = SX.sym("failed_at")
        self._fails = ca.if_else(ca.logic_or(self._failed_at, sound), self._failed_at, source.number)

    @cached_property
    def during_outages(self) -> Sample:
        """With the withheld measurements alone, and the errors of their predictions as innovations."""
        seen = self._graph.step(self._graph.design, replace(self._feed, present=self._withheld))
        return replace(self.sample, present=seen.present, innovation=seen.innovation)

    @cached_property
    def ahead(self) -> Sample:
        """With the errors of predictions made `horizon` samples earlier as innovations."""
        horizon = self._scoring.horizon or 1
        errors, self._memory, handovers = predicted_ahead(self._graph, self._feed, horizon)
        self._handovers += handovers
        present = ca.if_else(self._source.number > horizon, self.sample.present, 0)
        return replace(self.sample, present=present, innovation=masked(errors, present))

    def with_definitions(self, names: Sequence[str], truth: SX, known: SX) -> Sample:
        """With these definitions after the states, in estimate, truth and error."""
        sample, angles = self.sample, self._graph.setup.context.model.angles
        estimate = self._graph.definitions(names, self._feed)
        error = masked(wrapped(estimate - truth, [name in angles for name in names]), known)
        further = {"estimate": estimate, "truth": truth, "known": known, "error": error}
        return replace(sample, **{key: column(getattr(sample, key), part) for key, part in further.items()})

    def scoring(self, tally: Tally, compiled: Callable[[Recursion], Program]) -> Program:
        """Its results: the tally's slots, the sample at which the run diverged or 0, and the source's state."""
        counters = [*self._memory, *tally.memory, *tally.slots, (self._failed_at, self._fails)]
        source = self._source
        results = len(tally.slots) + 1 + source.state.numel()
        # A world that runs alongside must reach its end, since its blowing up clears the filter.
        halted = SX(0) if source.state.numel() else self._failed_at
        switches, usual = source.switches, source.usual
        if self._repeats:
            switches, usual = column(switches, self._repeats.is_single), tuple((*each, 1.0) for each in usual or [()])
        return self._program(compiled, counters, results=results, halted=halted, switches=switches, usual=usual)

    def tracer(self, probe: Probe) -> Tracer:
        probed = probe(self.sample)
        program = self._program(
            program_for, [(self._failed_at, self._fails)], traced=column(*probed.values(), self._fails)
        )
        return Tracer(program, {name: each.numel() for name, each in probed.items()})

    def smoothing_tracer(self, probe: Probe) -> Tracer:
        check_can_smooth(self._graph)
        forward = self.tracer(lambda sample: {"for smoother": self._outputs.for_smoother, **probe(sample)})
        return SmoothingTracer.of(self._graph, forward)

    def _program(
        self, compiled: Callable[[Recursion], Program], counters: list[tuple[SX, SX]], **further: Any
    ) -> Program:
        graph, source = self._graph, self._source
        symbols, next_state = (column(*part) for part in zip(*counters, strict=True))
        start = replaced(graph.start(graph.design, self._feed), source.state, source.start)
        recursion = Recursion(
            design=graph.design,
            shared=source.shared,
            per_run=source.per_run,
            state=column(graph.state, symbols, source.state),
            start=column(start, SX.zeros(symbols.numel()), source.start),
            next_state=column(self._outputs.next_state, next_state, source.next_state),
            **further,
        )
        if self._repeats is None:
            return compiled(recursion)
        return Repeating(compiled(self._repeats.repeating(recursion, self._handovers)), self._repeats)
