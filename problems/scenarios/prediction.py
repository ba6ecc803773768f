"""A filter that runs without measurements: through outages, and several samples ahead."""

from dataclasses import replace

import casadi as ca
from casadi import SX

from ...filters.errors import InputError
from .. import limits
from ..compiler.recursion import column, picked
from ..spec.scenarios import OutageSpec
from ..symbolic.calculus import rows_in
from ..symbolic.graph import Feed, FilterGraph
from ..symbolic.pieces import Handover

# A sample at the very start or end of an outage must not fall on the other side by rounding.
_NUDGE = 1e-10


def with_outages(feed: Feed, outages: OutageSpec, outputs: list[str]) -> tuple[Feed, SX]:
    """The feed without the withheld measurements, and 1 for each of those."""
    since = feed.t + _NUDGE * outages.length - outages.first
    into = since if outages.every is None else since - outages.every * ca.floor(since / outages.every)
    during = ca.logic_and(since >= 0, into < outages.length)
    flags = column(*(during if name in (outages.outputs or outputs) else 0 for name in outputs))
    kept = column(*(ca.if_else(feed.present[row], ca.logic_not(flags[row]), 0) for row in range(len(outputs))))
    return replace(feed, present=kept), ca.if_else(feed.present, flags, 0)


def predicted_ahead(graph: FilterGraph, feed: Feed, horizon: int) -> tuple[SX, list[tuple[SX, SX]], list[Handover]]:
    """The innovation of a filter whose last measurement is `horizon` samples old, and the memory that it needs.

    A copy of the state sets out at each sample and moves on without measurements, so `horizon` − 1 are under way.
    Each carries only what the prediction depends on, which for most filters leaves out the covariance.
    """
    symbols = graph.feed
    blind = graph.step(graph.design, replace(symbols, present=SX.zeros(symbols.present.numel())))
    innovation = graph.step(graph.design, symbols).innovation
    rows, carried, results = list[int](), list[int](), [column(), column(), innovation]
    while (rows, carried) != (needed := tuple(rows_in(column(*results), of) for of in (graph.state, graph.handover))):
        rows, carried = needed
        results = [picked(blind.next_state, rows), picked(blind.handover, carried), innovation]
    state = picked(graph.state, rows)
    coast = ca.Function("coast", [state, picked(graph.handover, carried), graph.design, *symbols.parts], results)
    if (horizon - 1) * coast.n_instructions() > limits.OPERATIONS:
        longest = limits.OPERATIONS // coast.n_instructions()
        raise InputError(
            f"horizon: {horizon:,} samples ahead is too much work for this filter. Use at most {longest:,}."
        )
    memory, handovers = [], []
    for _ in range(horizon):
        handover = SX.sym("carried", len(carried))
        moved, handed_over, error = coast.call([state, handover, graph.design, *feed.parts])
        state = SX.sym("ahead", len(rows))
        memory.append((state, column(moved)))
        handovers.append(Handover(handover, column(handed_over)))
    return error, memory[:-1], handovers
