"""A filter joined to what feeds it, as a recursion that scores or traces it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
from casadi import SX

from ...filters.algebra import masked, wrapped
from ..compiler.recursion import Recursion, column
from ..metrics.sample import Sample
from ..metrics.tally import Tally
from ..symbolic.calculus import replaced
from ..symbolic.graph import Feed, FilterGraph

Probe = Callable[[Sample], Mapping[str, SX]]
"""Picks what a trace records."""
_FINITE = 1e300


@dataclass(frozen=True)
class Source:
    """The signals of one sample, as expressions of the data in `shared` and `per_run`, and of `state`."""

    feed: Feed
    truth: SX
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


class Assembly:
    def __init__(self, graph: FilterGraph, source: Source, skip: int, diverged_above: SX | None) -> None:
        self._graph, self._source = graph, source
        self._outputs = outputs = graph.step(graph.design, source.feed)
        angles = graph.setup.equations.state_angles[: source.truth.numel()]
        error = masked(wrapped(outputs.estimate - source.truth, angles), source.known)
        self.sample = Sample(
            t=source.feed.t,
            dt=source.feed.dt_last,
            inputs=source.feed.u,
            truth=source.truth,
            known=source.known,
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
        )
        limit = SX(_FINITE) if diverged_above is None else diverged_above**2
        sound = ca.sumsqr(error) <= (ca.if_else(source.number > skip, limit, _FINITE) if skip else limit)
        if not source.known.is_one():
            sound = ca.logic_and(sound, ca.sumsqr(outputs.estimate) <= _FINITE)
        self._failed_at = SX.sym("failed_at")
        self._fails = ca.if_else(ca.logic_or(self._failed_at, sound), self._failed_at, source.number)

    def scoring(self, tally: Tally) -> Recursion:
        """Its results: the tally's slots, the sample at which the run diverged or 0, and the source's state."""
        counters = [*tally.memory, *tally.slots, (self._failed_at, self._fails)]
        source = self._source
        results = len(tally.slots) + 1 + source.state.numel()
        # A world that runs alongside must reach its end, since its blowing up clears the filter.
        halted = SX(0) if source.state.numel() else self._failed_at
        return self._recursion(counters, results=results, halted=halted, switches=source.switches, usual=source.usual)

    def tracing(self, traced: SX) -> Recursion:
        """The last traced value is the sample at which the run diverged, or 0 until then."""
        return self._recursion([(self._failed_at, self._fails)], traced=column(traced, self._fails))

    def _recursion(self, counters: list[tuple[SX, SX]], **further: Any) -> Recursion:
        graph, source = self._graph, self._source
        symbols, next_state = (column(*part) for part in zip(*counters, strict=True))
        start = replaced(graph.start(graph.design, source.feed), source.state, source.start)
        return Recursion(
            design=graph.design,
            shared=source.shared,
            per_run=source.per_run,
            state=column(graph.state, symbols, source.state),
            start=column(start, SX.zeros(symbols.numel()), source.start),
            next_state=column(self._outputs.next_state, next_state, source.next_state),
            **further,
        )
